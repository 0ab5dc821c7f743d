"""What a reader takes from a page at a glance is true: of comparisons, avails, margins and the map."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from slotwise.reporting.comparison.tables import compare
from slotwise.reporting.report import Origin
from tests.reporting.hand_flights import MONDAY, TUESDAY, on_a_forecast, two_days
from tests.reporting.hand_plans import NORTH, SOUTH, asks, looped, report_of
from tests.reporting.html.samples import LOOPS, ORDERS, TOWN, crowded, small
from tests.support.months import counted_month

ALIKE = "June plan for the board meeting, with the new rate card and "
IS_CUT = """(one) => [null, "::before"].some((part) => getComputedStyle(one, part).textOverflow === "ellipsis")
    || one.scrollWidth > one.clientWidth"""
LIES_ON_TOP = """(dot) => {
    const { x, y, width, height } = dot.getBoundingClientRect();
    return document.elementFromPoint(x + width / 2, y + height / 2) === dot;
}"""


def on_many_screens(count):
    """They stand on one spot. Each has a smaller audience than the one before, and so a dot that lies on it."""
    counts = np.zeros((count + 1, 1, 24))
    counts[:, 0, 7] = np.arange(count + 1, 0, -1)
    dataset = counted_month(counts, (np.arange(count + 1) == count).astype(np.int32), loop=1)
    boards = dataset.inventory.billboards
    boards.latitude[:count] = 40.5
    boards.longitude[:count] = -74.1
    loops = {f"{name}@2026-06-01T07:00": "a" for name in boards.ids[:count]}
    return report_of(dataset, {"a": asks((NORTH, "impressions", 100))}, loops)


@pytest.mark.parametrize(
    ("changed", "subject", "detail"),
    [
        (asks((SOUTH, "reach", 40)), "Demands", "for b"),
        (asks((SOUTH, "reach", 50), hours=((420, 480),)), "Terms", "hours, for b"),
    ],
)
def test_two_runs_that_differ_in_a_campaign_are_not_ranked_because_a_third_lacks_it(opened, changed, subject, detail):
    other = report_of(TOWN, ORDERS | {"b": changed}, {"S1@07:00": "b"})
    without = report_of(TOWN, {"a": ORDERS["a"]}, {"N1@07:00": "a"})
    assert compare([small(), other, without]).ranking.groups == [[0], [1], [2]]
    with opened(small(), other, without) as page:
        assert "They are not ranked" in page.inner_text(".inputs .remark")
        assert f"{subject}\n{detail}" in page.locator(".inputs tbody th").all_inner_texts()
        assert page.locator(".best, .comparison .verdict").count() == 0


def test_two_runs_with_one_book_are_still_ranked_beside_a_third_that_lacks_a_campaign():
    without = report_of(TOWN, {"a": ORDERS["a"]}, {"N1@07:00": "a"})
    ranking = compare([small(), small({"S1@07:00": "b"}), without]).ranking
    assert ranking.groups == [[0, 1], [2]] and [one.subject for one in ranking.differences] == ["advertisers"]


@pytest.mark.parametrize("width", [1280, 390])
def test_labels_that_begin_alike_are_shown_whole(opened, width):
    plans = [small(dict(list(LOOPS.items())[:at])) for at in range(4)]
    labels = [f"{ALIKE}{at} more screens" for at in range(4)]
    labelled = [replace(plan, origin=Origin(label=label)) for plan, label in zip(plans, labels, strict=True)]
    with opened(*labelled, width=width) as page:
        assert page.locator(".race b").all_inner_texts() == labels * 2
        places = page.locator(".race b, .plans thead th, .plans td, .tabs button")
        assert not places.evaluate_all(f"all => all.some({IS_CUT})")


def test_a_phone_s_timetable_keeps_the_ends_of_names_that_begin_alike(opened):
    names = ("Bourke Street Mall by the tram stop (North)", "Bourke Street Mall by the tram stop (South)", "", "")
    loops = {f"{board}@{MONDAY}": "a..." for board in ("N1", "N2")}
    report = report_of(looped(two_days(), 4, name=names), {"a": asks((NORTH, "impressions", 100))}, loops)
    with opened(report, width=390) as page:
        page.select_option(".chooser", "0")
        lines = page.locator(".timetable .screens div")
        assert lines.all_inner_texts() == list(names[:2])
        assert lines.evaluate_all("all => all.every((line) => line.scrollWidth <= line.clientWidth)")


@pytest.mark.parametrize("width", [1280, 390])
def test_the_heat_map_draws_what_an_option_holds_as_taken_and_has_no_bare_price(opened, width):
    orders = {
        "o": asks((NORTH, "impressions", 1600), hold_until=date(2024, 11, 6)),
        "s": asks((SOUTH, "impressions", 200)),
    }
    loops = {f"{board}@{day}": "oooo" for board in ("N1", "N2") for day in (MONDAY, TUESDAY)} | {f"S1@{MONDAY}": "ss.."}
    with opened(report_of(two_days(), orders, loops), width=width) as page:
        held, emptier = page.locator(".heat-map td[data-tip]").all()
        assert held.inner_text().startswith("0%\nfree\n100% held") and held.get_attribute("class") == "shade-5 held"
        assert emptier.inner_text() == "75%\nfree\n2 spots" and emptier.get_attribute("class") == "shade-1"
        assert page.locator(".heat-map b").all_inner_texts() == ["0%", "75%"]
        assert page.evaluate("document.documentElement.scrollWidth") == width


def test_a_price_in_the_heat_map_is_called_a_floor(opened):
    loops = {f"S1@{day}": "ssss" for day in (MONDAY, TUESDAY)}
    with opened(report_of(two_days(), {"s": asks((SOUTH, "impressions", 1000))}, loops)) as page:
        assert page.locator(".heat-map td.shade-5 small").inner_text().startswith("floor ")


def test_who_is_at_risk_shows_the_margin(opened):
    report = on_a_forecast()
    thin = report.advertisers[1]
    with opened(report) as page:
        shown = page.inner_text(".at-risk-list tr:has(.at-risk) .delivered")
        assert shown == f"{thin.delivered / thin.demand:.1%}" and float(shown[:-1]) > 100


def test_a_sold_out_screen_reads_as_sold_out_whoever_is_chosen(opened):
    orders = {name: asks((NORTH, "impressions", 100)) for name in "ab"}
    loops = {f"N1@{MONDAY}": "aabb", f"N1@{TUESDAY}": "bbbb", f"N2@{MONDAY}": "ab.."}
    with opened(report_of(two_days(), orders, loops)) as page:
        page.select_option(".chooser", "0")
        for screen, own, others in (("N1", 2, "6; sold out"), ("N2", 1, "1; 6 unsold")):
            page.get_by_role("button", name=screen).click()
            lines = page.inner_text("#tip").split("\n")
            assert (lines[1], lines[3]) == (f"{own} of 8 positions for this advertiser", f"Others have {others}")


def test_the_chosen_dot_lies_above_its_neighbours(opened):
    with opened(on_many_screens(5)) as page:
        page.select_option(".chooser", "0")
        dots = [page.locator(f".map [data-place='{at}']") for at in range(5)]
        assert not dots[1].evaluate(LIES_ON_TOP)
        page.get_by_role("button", name="B0001").click()
        assert dots[1].evaluate(LIES_ON_TOP) and page.inner_text("#tip").startswith("B0001")
        page.keyboard.press("ArrowRight")
        assert dots[2].evaluate(LIES_ON_TOP) and page.inner_text("#tip").startswith("B0002")
        page.select_option(".chooser", "")
        assert dots[4].evaluate(LIES_ON_TOP)
        page.focus(".map svg")
        page.keyboard.press("Tab")
        assert dots[0].evaluate(LIES_ON_TOP) and page.inner_text("#tip").startswith("B0000")
        page.keyboard.press("Tab")
        assert page.locator(".map circle:focus").count() == 0


def test_tab_passes_the_list_of_screens_at_once_and_the_arrows_go_through_it(opened):
    with opened(on_many_screens(649)) as page:
        page.select_option(".chooser", "0")
        page.locator(".listing thead [role=button]").last.focus()
        for key, name in (("Tab", "B0000"), ("ArrowDown", "B0001"), ("End", "B0648"), ("ArrowUp", "B0647")):
            page.keyboard.press(key)
            assert page.inner_text(":focus") == name
        page.keyboard.press("Tab")
        assert page.inner_text(":focus") == "Show all 649 rows"
        page.keyboard.press("Shift+Tab")
        page.keyboard.press("Enter")
        assert page.inner_text("#tip").startswith("B0647")


def test_a_filtered_table_keeps_one_stop_among_the_rows_that_are_shown(opened):
    with opened(crowded(12)) as page:
        page.fill(".find", "client 1")
        page.locator(".advertisers thead [role=button]").last.focus()
        for key, name in (("Tab", "Client 10"), ("ArrowDown", "Client 11"), ("ArrowDown", "Client 11")):
            page.keyboard.press(key)
            assert page.inner_text(":focus") == name
        assert page.locator(".advertisers .name[tabindex='0']").count() == 1
