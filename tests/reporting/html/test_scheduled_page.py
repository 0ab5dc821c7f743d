"""The page of a plan with loops, goals and pacing, in a real browser with no network."""

from slotwise.reporting.html import explorer_data, frame, timetable_data
from tests.reporting.hand_plans import ANYWHERE, NORTH, SOUTH, as_counts, asks, looped, report_of
from tests.support.browser import offline_page
from tests.support.towns import CALENDAR, busy_town, town

NAMES = ("<b>Quay</b>", "Arcade", "", "Arcade")
TOWN = as_counts(looped(busy_town(CALENDAR), 4, Name=NAMES))
ORDERS = {
    "a": asks((ANYWHERE, "impressions", 30)),
    "b": asks((NORTH, "share", 0.1)),
    "c": asks((SOUTH, "impressions", 99)),
}
LOOPS = {
    "N1@2024-11-04T07:00": "aaab",
    "N1@2024-11-04T08:00": "baaa",
    "N1@2024-11-04T10:00": "a...",
    "N2@2024-11-04T07:00": "a...",
    "S1@2024-11-04T07:00": "aa..",
}
SLOTS, MONDAY = 7 * 24 + 1, 3 * 24 + 1
"""The clocks go back on Sunday."""


def tip_at(page, row, time):
    screen = page.locator(".timetable rect").nth(row)
    screen.hover(position={"x": screen.bounding_box()["width"] * (time + 0.5) / SLOTS, "y": 9})
    return page.inner_text("#tip")


def test_the_page_counts_positions_and_shows_goals_without_reach(opened):
    with opened(report_of(TOWN, ORDERS, LOOPS)) as page:
        assert page.inner_text(".holding") == "The plan uses 12 positions on 3 billboards."
        page.hover(".map circle[data-place='0']")
        assert page.inner_text("#tip") == "<b>Quay</b> (N1), North\n9 of 16 positions allocated\n22.5 of 40 impressions"
        assert page.locator(".goal").all_inner_texts() == [
            "impressions, anywhere",
            "share, North",
            "impressions, South",
        ]
        assert "0 of 3 demands met" in page.inner_text(".headline") and "share one lower bound" in page.inner_text(
            ".zones"
        )
        page.select_option(".chooser", "1")
        assert page.locator(".demands td.n").all_inner_texts() == ["10%", "0.1479%", "2"]
        assert "reach" not in page.inner_text("main").lower()


def test_the_timetable_shows_an_advertiser_s_share_of_each_screen_and_hour(opened):
    with opened(report_of(TOWN, ORDERS, LOOPS)) as page:
        assert not page.is_visible(".timetable")
        page.select_option(".chooser", "0")
        assert page.locator(".screens div").all_inner_texts() == ["<b>Quay</b>", "Arcade (N2)", "S1"]
        assert page.locator(".axis span").all_inner_texts()[::6] == ["Fri 1 Nov", "Thu 7 Nov"]
        assert page.locator(".timetable li").all_inner_texts() == [f"{share}% of the loop" for share in (25, 50, 75)]
        assert tip_at(page, 0, MONDAY + 8) == "<b>Quay</b>\nMon 4 Nov, 08:00\n3 of 4 positions (75%)"
        assert tip_at(page, 0, MONDAY + 9).endswith("Not booked")
        assert tip_at(page, 0, MONDAY + 10).endswith("1 of 4 positions (25%)")
        assert not page.is_visible(".left-out")
        page.select_option(".chooser", "2")
        assert not page.is_visible(".timetable")


def test_a_large_plan_keeps_the_screens_with_most_impressions_and_says_so(opened, monkeypatch):
    monkeypatch.setattr(timetable_data, "_MOST_BOOKINGS", 4)
    monkeypatch.setattr(explorer_data, "_MOST_DOTS", 3)
    with opened(report_of(TOWN, ORDERS, LOOPS), width=380) as page:
        page.select_option(".chooser", "0")
        assert page.locator(".screens div").all_inner_texts() == ["<b>Quay</b>", "S1"]
        assert "only the 2 of its 3 screens" in page.inner_text(".left-out")
        assert page.inner_text(".holding").startswith("a holds 10 positions on 3 billboards. The map marks the 2 ")
        assert page.evaluate("document.documentElement.scrollWidth") <= 380


def test_the_page_names_breaches_and_too_few_screens(opened):
    dataset = looped(town({"N1@03:00": 10, "N1@08:00": 10}), 8)
    orders = {"a": asks((NORTH, "reach", 10), pacing="even", min_screens=2)}
    with opened(report_of(dataset, orders, {"N1@03:00": "a" * 8})) as page:
        breach = "a in North has none of its impressions in 06:00-12:00, and should have at least 25.0%."
        assert page.locator(".breaches li").all_inner_texts() == [breach]
        assert "a (1 of 2)" in page.inner_text(".headline .remark")
        page.select_option(".chooser", "0")
        assert page.locator(".demands small").all_inner_texts() == [
            "reach, evenly paced",
            "pacing: too little in 06:00-12:00",
        ]
        assert page.locator(".axis span").all_inner_texts()[:2] == ["00:00", "03:00"]


def test_a_plan_that_allocates_nothing_has_a_page(opened):
    with opened(report_of(TOWN, ORDERS, {})) as page:
        page.select_option(".chooser", "0")
        assert page.inner_text(".holding") == "a holds 0 positions on 0 billboards."


def test_one_campaign_s_drawings_have_nothing_of_the_others(browser, tmp_path, monkeypatch):
    template = '{% extends "base.html" %}{% from "explorer/explorer.html" import explorer %}'
    template += "{% block content %}{{ explorer(data) }}{% endblock %}"
    monkeypatch.setattr(frame, "_read_asset", lambda name, read=frame._read_asset: read(name) if name else template)
    data = explorer_data.campaign_explorer(report_of(TOWN, ORDERS, LOOPS), 1)
    assets = {"styles": explorer_data.EXPLORER_STYLES, "scripts": explorer_data.EXPLORER_SCRIPTS}
    (path := tmp_path / "b.html").write_text(frame.render_frame("", "b", data=data, **assets), encoding="utf-8")
    assert not [word for word in ("Arcade", "S1", "South") if word in str(data)]
    assert data["runs"][0]["billboards"]["supply"] == data["runs"][0]["billboards"]["sold"] == []
    with offline_page(browser, path) as page:
        assert page.inner_text(".holding") == "The campaign holds 2 positions on 1 billboard."
        assert page.locator(".screens div, .listing th button").all_inner_texts() == ["<b>Quay</b>"] * 2
        page.hover(".map circle")
        assert page.inner_text("#tip") == "<b>Quay</b> (N1), North\n2 positions\n5 impressions"
