"""What a plan's page leads with, and that its drawings agree with its figures."""

from dataclasses import replace

import numpy as np
import pytest

from slotwise.errors import InputError
from slotwise.reporting.currency import checked_currency, with_currency
from slotwise.reporting.report import Origin
from tests.reporting.hand_flights import on_a_forecast
from tests.reporting.hand_forecasts import mixed_report
from tests.reporting.hand_plans import NORTH, SOUTH, asks, report_of
from tests.reporting.html.samples import LOOPS, crowded, down, small
from tests.support.towns import town


def tip_of(page, selector):
    page.hover(selector)
    return page.inner_text("#tip")


def test_it_leads_with_money_and_then_who_is_at_risk(opened):
    report = replace(small(), origin=Origin("june", label="<b>Offer</b> 2"))
    with opened(report, currency="€", java_script_enabled=False) as page:
        assert page.inner_text("h1") == "Allocation plan for june: <b>Offer</b> 2"
        # a pays 100, and b half of a fifth of 100. They hold 40 of 120 impressions.
        assert page.locator(".headline strong").all_inner_texts() == ["€110.0", "33.3%", "€2,750", "80.0", "1 of 2"]
        assert "regret" not in page.inner_text(".headline").lower()
        assert page.locator("h2").all_inner_texts()[:2] == ["Who is at risk", "Regret, and how far from the best"]
        assert page.locator(".at-risk-list tbody tr > *").all_inner_texts()[:5] == [
            "b",
            "short",
            "90.0",
            "100.0",
            "20.0%",
        ]
        assert "Payment €" in page.text_content(".advertisers thead")


def test_a_forecast_s_warnings_and_range_are_at_the_top(opened):
    with opened(mixed_report(), currency="EUR") as page:
        assert page.inner_text(".headline .warning") == "Forecast warning. <b>S2</b> is new."
        assert page.inner_text(".billing-range").count("EUR\N{NO-BREAK SPACE}") == 2
        assert page.locator(".at-risk-list tbody th").all_inner_texts() == ["c", "b"]
        assert tip_of(page, ".map circle[data-place='0']").endswith("3,000 of 4,000 expected impressions")


def test_in_flight_it_says_how_much_can_still_be_sold(opened):
    with opened(on_a_forecast()) as page:
        assert page.inner_text(".unsold strong") == "1,400" and "700 still for sale" in page.inner_text(".unsold")


def test_with_guarantees_the_gap_is_that_among_plans_which_keep_them(opened):
    report = small()
    with opened(replace(report, totals=replace(report.totals, gap_given_priorities=10.0))) as page:
        assert "with the guarantees\nat most 5.0%" in page.locator(".regret .card").last.inner_text()
        assert "served as well: 80.0" in page.inner_text(".regret .legend")


def test_a_currency_is_a_short_label():
    assert [with_currency("5", checked_currency(label)) for label in (" $", "kr.", None)] == ["$5", "kr.\xa05", "5"]
    for label in ("", "1000 EUR", "a\x1b[0m", "x" * 13):
        with pytest.raises(InputError, match="--currency"):
            checked_currency(label)


def test_slots_that_reach_nobody_are_counted_and_drawn(opened):
    report = small(LOOPS | {"S2@03:00": "b", "N1@03:00": "a"})
    with opened(report) as page:
        assert page.inner_text(".holding") == f"The plan uses {len(report.plan.allocation)} slots on 4 billboards."
        assert page.locator(".map circle.idle").count() == 0
        assert (
            tip_of(page, ".map circle[data-place='3']") == "Pier (S2), South\n1 of 1 slot allocated\n0 of 0 impressions"
        )


def test_outages_are_drawn_as_outages_and_are_no_supply(opened):
    one_slot = {"billboard": np.int32([0]), "start": np.int64([9 * 3600])}
    with opened(small({"N1@07:00": "a"}, outages=down(1, 3, **one_slot))) as page:
        kinds = [page.get_attribute(f".map circle[data-place='{at}']", "class") for at in range(4)]
        assert kinds == ["some interrupted", "down", "idle", "down"]
        assert page.locator(".map circle").last.get_attribute("class") == "down", "on top of the others"
        assert tip_of(page, ".map circle[data-place='1']") == "Arcade (N2), North\nUnavailable: 40 impressions"
        assert tip_of(page, ".map circle[data-place='3']") == "Pier (S2), South\nUnavailable"
        nine = tip_of(page, ".chart [data-place='9']")
        assert nine == "09:00\n0 of 1 slot allocated\n0 of 10 impressions\nUnavailable: 20 impressions"
        assert page.locator(".chart .outage").count() == 4 and "10.0 of 70.0 impressions" in page.inner_text(
            ".sell-through"
        )


def test_a_sold_out_zone_has_no_remainder_though_its_reach_is_below_its_supply(opened):
    regulars = {"ann": 1.0, "bob": 1.0}
    dataset = town({"N1@07:00": regulars, "N1@08:00": regulars, "S1@07:00": 1}, weights={"ann": 1_234_566})
    with opened(report_of(dataset, {"a": asks((NORTH, "reach", 9e6))}, {"N1@07:00": "a", "N1@08:00": "a"})) as page:
        north = page.locator(".zones tbody tr").first
        assert north.locator(".idle").bounding_box()["width"] == 0 and "100.0%" in north.locator(".gauge").inner_text()
        assert tip_of(page, ".map circle.sold").endswith("2,469,134 of 2,469,134 impressions")


def test_a_dataset_of_impressions_does_not_speak_of_reach(opened):
    dataset = town({"N1@07:00": 5, "S1@07:00": 5}, measure="impressions")
    orders = {"a": asks((NORTH, "impressions", 50)), "b": asks((SOUTH, "impressions", 5))}
    with opened(report_of(dataset, orders, {"N1@07:00": "a"})) as page:
        page.select_option(".chooser", "0")
        assert "reach" not in (page.inner_text("main") + tip_of(page, ".map circle[data-place='3']")).lower()


def test_what_changed_names_billboards_and_shows_that_it_has_more_rows(opened):
    with opened(crowded()) as page:
        assert "still is. No longer in the plan: gone." in page.inner_text(".changes .lead")
        assert page.locator(".by-billboard tbody tr").nth(1).locator("> *").all_inner_texts() == [
            *("B01", "1", "Café Zoë", "Bookshop")
        ]
        box = page.locator(".changes .scroll").first
        assert box.evaluate("box => box.scrollHeight > box.clientHeight")
        page.locator(".changes").get_by_role("button", name="Show all 60 rows").click()
        assert box.evaluate("box => box.scrollHeight <= box.clientHeight")
