"""The page of a month in flight, in a real browser with no network."""

import pytest

from slotwise.reporting.html.page import write_page
from tests.reporting.hand_flights import END, MONDAY, in_flight, mondays_log, on_a_forecast
from tests.reporting.hand_plans import ANYWHERE, NORTH, SOUTH, asks
from tests.support.browser import offline_page


def drawn(page, shape):
    """The heights of a shape's points, as shares of the goal."""
    points = [float(point.split(",")[1]) for point in page.get_attribute(f".progress {shape}", "points").split()]
    zero, goal = (float(page.locator(f".progress {line}").first.get_attribute("y1")) for line in ("line", "line.goal"))
    return [(zero - point) / (zero - goal) for point in points]


@pytest.mark.parametrize("width", [1280, 390])
def test_the_chosen_demand_is_drawn_against_its_goal_with_the_range_ahead(browser, tmp_path, width):
    report = on_a_forecast()
    write_page([report], tmp_path / "report.html")
    with offline_page(browser, tmp_path / "report.html", width) as page:
        assert page.locator(".progress .pill").all_inner_texts() == ["short", "at risk", "on pace"]
        assert "<b>x</b> (1,800 s)" in page.inner_text(".progress") and "a (360 s)" in page.inner_text(".progress")
        assert drawn(page, ".aired[points]") == pytest.approx([0, 0, 0, 0, 0.25])
        assert drawn(page, ".even[points]") == pytest.approx([0, 0, 0, 0, 0.5, 1, 1, 1])
        page.click(".progress .name:text-is('b')")
        assert page.inner_text(".progress h3 b") == "b (impressions, North)"
        demand = report.advertisers[1].zones[0]
        amounts = (demand.delivered_to_date, demand.delivered_low, demand.delivered, demand.delivered_high)
        now, low, mean, high = (amount / demand.demand for amount in amounts)
        assert drawn(page, ".ahead[points]") == pytest.approx([now, *[mean] * 3], abs=1e-3)
        assert drawn(page, "polygon") == pytest.approx([now, *[low] * 3, *[high] * 3, now], abs=1e-3)
        page.hover(".progress rect[data-place='4']")
        assert page.inner_text("#tip").startswith("End of Mon 4 Nov\n50.6% delivered")
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_the_final_account_has_nothing_ahead_and_no_chances(browser, tmp_path):
    write_page([on_a_forecast(END)], tmp_path / "report.html")
    with offline_page(browser, tmp_path / "report.html") as page:
        text = page.inner_text("main").lower()
        assert page.inner_text("h1") == "Final account" and "still counted at their forecast" in text
        assert not [word for word in ("chance", "at risk", "can save", "proven", "lower bound") if word in text]
        assert drawn(page, ".aired[points]")[-1] == pytest.approx(0.75)
        assert page.locator(".progress polygon, .progress .ahead").count() == 0


@pytest.mark.parametrize("as_of", ["2024-10-01T00:00", "2024-11-04T08:30", "2025-01-01T00:00"])
@pytest.mark.parametrize("loops", [{}, {f"N1@{MONDAY}": "ac..", f"S1@{MONDAY}": "bc.."}])
def test_every_goal_is_drawn_to_what_it_gets_at_any_moment(browser, tmp_path, as_of, loops):
    demands = (NORTH, "reach", 200), (SOUTH, "share", 0.01), (ANYWHERE, "impressions", 400)
    orders = {name: asks(demand) for name, demand in zip("abc", demands, strict=True)}
    report = in_flight(orders, loops, as_of, mondays_log(("N1", "a", 0.1), ("S1", "b", 0.2)))
    write_page([report], tmp_path / "report.html")
    with offline_page(browser, tmp_path / "report.html") as page:
        for one in report.advertisers:
            page.click(f".progress .name:text-is('{one.advertiser_id}')")
            end = drawn(page, ".aired[points]" if report.is_final else ".ahead[points]")[-1]
            assert end == pytest.approx(one.delivered / one.demand, abs=1e-3)
