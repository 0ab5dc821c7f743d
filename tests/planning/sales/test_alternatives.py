"""Alternatives for a campaign in several zones, which are tried in two rounds."""

import pytest

import slotwise
from slotwise.algorithms.scheduling.sales import rounds
from tests.support.months import counted_month, hourly_counts


@pytest.mark.parametrize("full_zone", [0, 3])
def test_an_alternative_must_fit_in_every_zone(full_zone, monkeypatch):
    """The first morning is sold everywhere, and the second in one zone."""
    counts, zone = hourly_counts(12, 4, days=3)

    def order(name, number, day, share):
        terms = dict.fromkeys(("start_date", "end_date"), f"2026-06-0{day}") | {"hours": "08:00-12:00"}
        demand = share * counts[zone == number, day - 1, 8:12].sum()
        return {"advertiser_id": name, "payment": 9, "zone": f"Z{number:02}", "demand": demand} | terms

    book = [order("first", number, 1, 0.9) for number in range(4)] + [order("second", full_zone, 2, 0.9)]
    plan = slotwise.solve(counted_month(counts, zone, loop=2), book, effort=0.05)
    new = [order("new", number, 1, 0.4) for number in range(4)]
    (quote,) = slotwise.quote(plan, new).summary()["quotes"]
    later = [offer["start_date"] for offer in quote["alternatives"] if offer["change"] == "later dates"]
    assert later == ["2026-06-03"]
    monkeypatch.setattr(rounds, "_FIRST_MARKETS", 4)
    (in_one_round,) = slotwise.quote(plan, new).summary()["quotes"]
    for offer, plain in zip(quote["alternatives"], in_one_round["alternatives"], strict=True):
        assert offer == plain | {"floor_price": pytest.approx(plain["floor_price"])}
