"""The trade's rules, and how far margins may grow."""

import pytest

import slotwise
from slotwise_ingestion import ingest
from tests.support.contracts import SCREENS, advertisers, book, counts, line, period

MARCH = "2026-03-01", "2026-03-31"
LINES = [line(f"c{number}", 60_000, 600 * (1 + number)) for number in range(3)]


def rules_of(result):
    return tuple(result.summary()[name] for name in ("gamma", "excess_weight", "zone_payment"))


def test_a_forecast_has_the_trades_rules_and_any_other_dataset_the_papers():
    screens = {"billboard_id": list(SCREENS), "zone": list(SCREENS.values())}
    observed = ingest(impressions=counts().head(48), billboards=screens, slot="1h")
    assert rules_of(slotwise.solve(observed, book(line("gym", 500)))) == (0.5, 1, "whole")
    assert rules_of(slotwise.solve(period(*MARCH), book(*LINES))) == (1, 0.2, "prorated")
    own = slotwise.solve(period(*MARCH), book(*LINES), gamma=0.5)
    assert rules_of(slotwise.replan(own, as_of="2026-03-02")) == (0.5, 0.2, "prorated")


def test_a_shortfall_is_credited_pro_rata_and_counted_apart_from_what_is_given_away():
    plan = slotwise.solve(period(*MARCH), book(line("gym", 60_000), line("cafe", 20_000, zone="South")))
    dark = {"billboard_id": ["N1", "N2", "N3"], "start_date": ["2026-03-25"] * 3, "end_date": ["2026-03-31"] * 3}
    final = slotwise.replan(plan, dataset=period(*MARCH, "2026-04-01"), add_unavailable=dark)
    gym, cafe = advertisers(final).values()
    assert gym["delivered"] < 60_000 and cafe["delivered"] > 20_000
    assert gym["billed"] == pytest.approx(1000 * gym["delivered"] / 60_000)
    assert final.summary()["unbilled"] == pytest.approx(1000 - gym["billed"])
    assert final.summary()["given_away"] == pytest.approx(1000 * (cafe["delivered"] / 20_000 - 1))


def test_with_room_to_spare_every_demand_is_planned_to_the_confidence():
    for one in advertisers(slotwise.solve(period(*MARCH), book(*LINES))).values():
        assert one["status"] == "satisfied" and one["chance"] < 0.93


def test_no_margin_grows_past_99_percent_where_excess_is_free():
    plan = slotwise.solve(period(*MARCH), book(*LINES), excess_weight=0)
    assert all(0.97 < figures["chance"] <= 0.99 for figures in advertisers(plan).values())
    repaired = slotwise.replan(plan, dataset=period(*MARCH, "2026-03-08"))
    assert all(0.9 <= figures["chance"] <= 0.99 for figures in advertisers(repaired).values())


@pytest.mark.parametrize("terms", [{"hold_until": "2026-04-01"}, {}], ids=["an option", "a cheap campaign"])
@pytest.mark.parametrize("gamma", [1, 0.5])
def test_no_margin_passes_the_confidence_while_another_goes_short_for_it(terms, gamma):
    dataset = period(*MARCH)
    supply = slotwise.solve(dataset, book(*LINES)).summary()["zones"][0]["supply"]
    lines = [one | {"demand": round(0.2 * supply), "payment": 50_000} for one in LINES]
    last = line("last", round(0.34 * supply), 100, **terms)
    figures = advertisers(slotwise.solve(dataset, book(*lines, last), gamma=gamma, excess_weight=0))
    assert figures.pop("last")["status"] != "short"
    assert all(one["status"] == "satisfied" for one in figures.values())
