"""Planning again and quoting where slots are coarse and their audiences overlap."""

import numpy as np
import pytest

import slotwise
from slotwise.algorithms import routing
from tests.support.towns import CALENDAR, met_demands, town
from tests.support.whole_slots import book_of, every_delivery, owners_of, quoted, random_case, zone_of

QUICK = {"effort": 0.02}


def met_in(result):
    return {name for name, _ in met_demands(result.summary())}


def test_nothing_moves_when_nothing_changed():
    slots, book = random_case(4, slots=200, people=200, campaigns=8, load=0.9)
    plan = slotwise.solve(zone_of(slots), book, **QUICK)
    assert owners_of(slotwise.replan(plan, seed=9)) == owners_of(plan)


@pytest.mark.parametrize("seed", range(12))
def test_promises_stand_and_what_is_quoted_is_delivered(seed):
    sizes = {"slots": 9, "people": 12} if seed % 2 else {"slots": 150, "people": 400}
    slots, book = random_case(seed, **sizes, campaigns=7, load=0.6 + seed % 3 / 4)
    plan = slotwise.solve(zone_of(slots), book[:5], **QUICK)
    booked, quotes = slotwise.replan(plan, book), quoted(plan, *book[5:])
    assert met_in(plan) <= met_in(booked)
    for quote in quotes:
        assert (quote["status"] == "available") == (quote["advertiser_id"] in met_in(booked))
    change = booked.summary()["total_regret"] - plan.summary()["total_regret"]
    assert sum(quote["regret_change"] for quote in quotes) == pytest.approx(change, abs=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_the_most_is_the_enumerated_most(seed):
    slots, book = random_case(seed, slots=7, people=12, campaigns=3, load=0.6)
    plan = slotwise.solve(zone_of(slots), book[:2])
    kept = np.array([row["Z"] * (row["advertiser_id"] in met_in(plan)) for row in book[:2]])
    most = max(delivered[2] for delivered in every_delivery(slots, 3) if (delivered[:2] >= kept).all())
    assert quoted(plan, book[2] | {"Z": 100})[0]["zones"][0]["most"] == pytest.approx(most)


@pytest.mark.parametrize("seed", range(20))
def test_after_an_outage_a_promise_is_broken_only_if_it_cannot_be_kept(seed):
    slots, book = random_case(seed, slots=8, people=12, campaigns=3, load=0.7)
    plan = slotwise.solve(zone_of(slots), book)
    repaired = slotwise.replan(plan, unavailable={"id": ["s0000", "s0001"]})
    broken = met_in(plan) - met_in(repaired)
    for name in broken:
        wanted = [row["Z"] * (row["advertiser_id"] in met_in(plan) - broken | {name}) for row in book]
        assert not any((delivered >= wanted).all() for delivered in every_delivery(slots[2:], 3))
    assert len(repaired._report.plan.impossible) == len(broken)


def test_a_newcomer_takes_free_slots_and_moves_no_others():
    book = book_of([300] * 6)
    plan = slotwise.solve(zone_of([1, 2, 3] * 400), book[:5], **QUICK)
    booked = slotwise.replan(plan, book)
    assert booked.summary()["total_regret"] == 0
    assert owners_of(plan).items() <= owners_of(booked).items()


def test_a_quote_says_when_a_guaranteed_campaign_takes_the_place_of_another():
    book = book_of([2, 4, 4], guaranteed=(0, 2))
    prospect, signed = quoted(slotwise.solve(zone_of([1] * 6), book[:1]), *book[1:])
    assert (prospect["status"], signed["status"]) == ("unavailable", "available")
    assert (signed["zones"][0]["from_free"], signed["zones"][0]["most"]) == (0, 4)


def test_free_reach_is_quoted_even_where_partial_delivery_earns_nothing():
    book = book_of([30, 40])
    (quote,) = quoted(slotwise.solve(zone_of([1] * 50), book[:1], gamma=0), book[1])
    assert [quote["zones"][0][name] for name in ("from_free", "by_reshuffling", "most")] == [20, 20, 20]


def test_a_guaranteed_newcomer_displaces_no_more_than_it_must():
    book = book_of([300] * 8 + [450], guaranteed=(8,))
    booked = slotwise.replan(slotwise.solve(zone_of([1, 2, 3] * 400), book[:8], **QUICK), book)
    assert len(met_in(booked)) == 7 and "a8" in met_in(booked)
    assert len(booked._report.plan.impossible) == 2


def test_a_sale_does_not_depend_on_the_campaigns_row():
    slots, book = random_case(1, slots=300, people=400, campaigns=6, load=0.7)
    plan = slotwise.solve(zone_of(slots), book[:5], **QUICK)
    assert owners_of(slotwise.replan(plan, book)) == owners_of(slotwise.replan(plan, [book[5], *book[:5]]))


def test_sparse_slots_are_sold_as_on_the_whole_grid(monkeypatch):
    """Five hours of one week reach anybody. A lock and an outage are on each kind of slot."""
    slots = {f"{board}@2024-11-04T{hour:02}:00": 10 for board in ("N1", "N2", "S1") for hour in range(7, 12)}
    book = [
        {"advertiser_id": "early", "payment": 9, "North": 30, "hours": "06:00-09:00", "priority": "guaranteed"},
        {"advertiser_id": "any", "payment": 9, "North": 20, "South": 20},
        {"advertiser_id": "new", "payment": 9, "North": 40, "exclude_billboards": "N2"},
    ]
    locked = {"slot_id": ["N2@2024-11-04T07:00", "N2@2024-11-04T06:00"], "advertiser_id": ["early"] * 2}
    out = {"id": ["N1@2024-11-04T11:00", "N1@2024-11-05T11:00"]}

    def sold():
        plan = slotwise.solve(town(slots, CALENDAR), book[:2], locked=locked, unavailable=out)
        booked = slotwise.replan(plan, book)
        return quoted(plan, book[2])[0]["zones"][0]["most"], met_in(booked), owners_of(booked)

    on_the_grid = sold()
    monkeypatch.setattr(routing, "_SMALL_GRID", 0)
    most, met, owners = sold()
    assert (most, met) == on_the_grid[:2] == (30, {"early", "any"})
    assert len(owners) == len(on_the_grid[2]) and owners["N2@2024-11-04T06:00-05:00"] == "early"
    assert "N1@2024-11-04T11:00-05:00" not in owners
