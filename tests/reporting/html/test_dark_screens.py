"""The morning after screens were dark: the owner's page and a client's, with their terminal and JSON."""

from dataclasses import replace

import numpy as np
import pytest

from slotwise.model.allocation import Outages
from slotwise.reporting.campaign.figures import campaign_of
from slotwise.reporting.campaign.page import write_campaign_page
from slotwise_ctl.reports.campaign import deliver_campaign
from slotwise_ctl.reports.plan import print_report
from tests.reporting.hand_flights import END, MONDAY, TUESDAY, in_flight, mondays_log, on_a_forecast, two_days
from tests.reporting.hand_plans import ANYWHERE, NORTH, asks, looped
from tests.support.browser import offline_page

TOWN = looped(two_days(), 4, name=("Quay", "Arcade", "Station", "Pier"))
EVERYWHERE = {f"{board}@{day}": "aa.." for board in ("N1", "N2", "S1") for day in (MONDAY, TUESDAY)}
ORDER = {"a": asks((ANYWHERE, "impressions", 1000))}


def morning(**more):
    """On Monday N1 played in full, N2 was dark, and S1 did not report."""
    log = mondays_log(("N1", "a", 0.5))
    log = replace(log, covered=np.array([[name != "S1"] for name in log.billboard_ids]))
    return in_flight(ORDER, EVERYWHERE, dataset=TOWN, **{"played": log} | more)


def timetable_tips(page):
    """Those of each screen's Monday and Tuesday, as the keys read them."""
    page.focus(".timetable [tabindex]")
    tips = {}
    for _ in range(3):
        for key in ("ArrowLeft", "ArrowRight"):
            page.keyboard.press(key)
            screen, *_, fate = page.inner_text("#tip").split("\n")
            tips.setdefault(screen, []).append(fate)
        page.keyboard.press("ArrowDown")
    return tips


def bars_by_date(page, kind):
    bars = page.locator(".chart").last.locator(f"rect.{kind}")
    return [height for height in bars.evaluate_all("all => all.map((bar) => bar.height.baseVal.value)") if height]


@pytest.mark.parametrize("width", [1280, 390])
def test_the_owner_is_told_which_screens_were_dark_and_which_did_not_report(opened, capsys, width):
    report = morning()
    log = report.as_json()["play_log"]
    assert log["dark_billboards"] == [
        {"billboard_id": "N2", "days": ["2024-11-04"], "hours": 1, "impressions": 200, "advertisers": ["a"]}
    ]
    assert [one["billboard_id"] for one in log["unreported_billboards"]] == ["S1"]
    print_report(report)
    with opened(report, width=width) as page:
        said = page.inner_text(".headline .dark")
        assert "N2 Arcade for 1 h (2024-11-04)" in said and said.rstrip(".") in capsys.readouterr().out
        cells = page.locator(".dark-screens tbody tr > *").all_inner_texts()
        assert cells == ["Arcade\nN2", "1", "200", "2024-11-04", "a"]
        assert "200 of those were not played" in page.inner_text(".sell-through")
        assert page.evaluate("document.documentElement.scrollWidth") == width


@pytest.mark.parametrize("chosen", ["", "0"])
def test_dark_hours_are_not_drawn_as_delivered(opened, chosen):
    with opened(morning()) as page:
        page.select_option(".chooser", chosen)
        (delivered,), (missed,), (to_come,) = (bars_by_date(page, kind) for kind in ("sold", "missed", "some"))
        assert (delivered / missed, to_come / missed) == pytest.approx((2, 3), rel=1e-3)
        page.hover(".map circle.interrupted")
        assert page.inner_text("#tip").startswith("Arcade") and "not shown: 200" in page.inner_text("#tip")


def test_the_timetable_tells_shown_from_dark_unreported_and_to_come(opened):
    with opened(morning()) as page:
        page.select_option(".chooser", "0")
        assert timetable_tips(page) == {
            "Arcade": ["Booked, but not shown", "Still to come"],
            "Quay": ["Shown", "Still to come"],
            "Station": ["No play log: counted as booked", "Still to come"],
        }
        assert page.locator(".timetable .scroll path.missed").count() == 1


@pytest.mark.parametrize(
    ("share", "fate"), [(0.25, "Shown in part"), (0.49, "Shown"), (0.6, "Shown")], ids=["half", "drift", "more"]
)
def test_a_screen_that_played_some_of_its_bookings_is_not_dark(opened, share, fate):
    report = morning(played=mondays_log(("N1", "a", share), ("N2", "a", 0.5), ("S1", "a", 0.5)))
    assert report.play_log.dark_billboards == ()
    with opened(report) as page:
        page.select_option(".chooser", "0")
        assert timetable_tips(page)["Quay"][0] == fate and page.locator(".dark, .dark-screens").count() == 0


def test_a_known_outage_is_not_shown_but_is_no_news_of_the_log():
    report = morning(outages=Outages(np.array([1], np.int32)))
    assert report.play_log.dark_billboards == ()
    assert {row.billboard_id: row.missed_slots for row in campaign_of(report, 0).billboards}["N2"] == 1


def test_a_campaign_that_dark_screens_put_at_risk_has_that_cause_though_it_is_ahead(opened):
    loops = {f"N1@{MONDAY}": "aaaa", f"N2@{MONDAY}": "aa..", f"N1@{TUESDAY}": "aa.."}
    order, dataset = {"a": asks((NORTH, "impressions", 595))}, on_a_forecast().plan.dataset
    assert in_flight(order, loops, dataset=dataset).advertisers[0].status == "satisfied"
    report = in_flight(order, loops, dataset=dataset, played=mondays_log(("N1", "a", 1.0)))
    (one,) = report.as_json()["advertisers"]
    pace = one["zones"][0]["pace"]
    assert (one["status"], pace["cause"]) == ("at risk", "plays missed") and pace["lag"] < 0
    with opened(report) as page:
        assert page.inner_text(".at-risk-list td.reason").startswith("Plays missed in North")
        assert page.inner_text(".progress td.cause") == "plays missed"


@pytest.mark.parametrize("width", [1280, 390])
def test_a_client_is_told_what_was_shown_what_was_not_and_what_is_to_come(browser, tmp_path, capsys, width):
    write_campaign_page(morning(), "a", tmp_path / "client.html")
    deliver_campaign(morning(), "a", None, as_json=False)
    printed = " ".join(capsys.readouterr().out.split())
    with offline_page(browser, tmp_path / "client.html", width) as page:
        for words in (
            "shown in 2 screen-hours so far; 3 screen-hours to come",
            "1 screen-hour of its bookings (2024-11-04), on Arcade",
            "for only some of the screens on 2024-11-04",
        ):
            assert words in page.inner_text("main") and words in printed
        tables = [table.locator("tbody th").all_inner_texts() for table in page.locator("#bookings table").all()]
        assert dict(zip(page.locator("#bookings h3").all_inner_texts(), tables, strict=True)) == {
            "Booked, but not shown": ["Arcade"],
            "Shown": ["Quay"],
            "Past, and counted as booked without a play log": ["Station"],
            "Still to come": ["Quay", "Arcade", "Station"],
        }
        row = page.locator("#screens tr", has_text="Arcade").locator("td.n")
        assert row.all_inner_texts() == ["200", "0", "0", "1", "1"]
        assert timetable_tips(page)["Arcade"] == ["Booked, but not shown", "Still to come"]
        assert page.evaluate("document.documentElement.scrollWidth") == width


def test_a_client_s_day_is_logged_only_if_all_of_its_own_screens_reported():
    def days(report):
        return [(day.logged, day.unreported_screens, day.missed_slots) for day in campaign_of(report, 0).by_day]

    assert days(morning()) == [(False, 1, 1), (False, 0, 0)]
    assert days(morning(as_of=END)) == [(False, 1, 1), (False, 3, 0)]
    in_the_north = {slot: owners for slot, owners in EVERYWHERE.items() if slot.startswith("N")}
    assert days(in_flight(ORDER, in_the_north, played=morning().plan.brief.flight.played))[0] == (True, 0, 1)
