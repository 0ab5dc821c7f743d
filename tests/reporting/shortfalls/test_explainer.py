"""Why a demand is short in a plan with loops. Each busy slot has ten people, so a position has 2.5 impressions."""

import tracemalloc
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from slotwise.model.allocation import Outages
from tests.reporting.hand_plans import ANYWHERE, NORTH, SOUTH, asks, looped, report_of
from tests.support.towns import CALENDAR, busy_town, town

TOWN = looped(busy_town(), 4)
AT_SEVEN = ((420, 480),)


def all_day(board, owners):
    return {f"{board}@{hour:02d}:00": owners for hour in range(7, 11)}


def shortfall_of(order, loops, dataset=TOWN, **brief):
    orders = {"a": order, "r": asks((ANYWHERE, "impressions", 1), separation="banks")}
    return report_of(dataset, orders, loops, **brief).advertisers[0].zones[0].shortfall


@pytest.mark.parametrize("goal", ["impressions", "reach"])
@pytest.mark.parametrize(
    ("scope", "amount", "terms", "loops", "reason"),
    [
        (ANYWHERE, 121, {}, {}, "beyond the zone's reach"),
        (ANYWHERE, 31, {"hours": AT_SEVEN}, {}, "its own terms"),
        (SOUTH, 10, {"hours": AT_SEVEN}, {"S1@07:00": "r..."}, "its own terms"),
        (SOUTH, 1, {}, {}, "slots too coarse"),
        (SOUTH, 2.6, {}, {"S1@07:00": "a..."}, "slots too coarse"),
        (SOUTH, 11, {}, all_day("S1", "rrr."), "out of supply"),
        (SOUTH, 10, {}, all_day("S1", "rrr."), "left unfilled"),
        (SOUTH, 10, {"separation": "Banks"}, all_day("S1", "rrr."), "separation"),
        (SOUTH, 10, {"separation": "banks"}, {"S1@07:00": "r..."}, "left unfilled"),
        (SOUTH, 35, {"separation": "banks"}, all_day("S1", "a..."), "left unfilled"),
        (NORTH, 10, {"min_screens": 2, "hours": AT_SEVEN}, all_day("N1", "rrrr"), "min_screens"),
        (NORTH, 10, {"min_screens": 2, "hours": AT_SEVEN}, all_day("N1", "rrr."), "left unfilled"),
    ],
)
def test_the_reasons_for_an_audience(goal, scope, amount, terms, loops, reason):
    if goal == "impressions":
        reason = reason.replace("zone's reach", "zone's supply")
    assert shortfall_of(asks((scope, goal, amount), **terms), loops).reason == reason


@pytest.mark.parametrize(
    ("amount", "terms", "loops", "reason"),
    [
        (0.5, {}, {}, "left unfilled"),
        (0.05, {}, {}, "slots too coarse"),
        (0.7, {}, {"S1@07:00": "rrr."}, "out of supply"),
        (0.6, {"separation": "banks"}, {"S1@07:00": "r..."}, "separation"),
        (0.5, {"exclude_billboards": ("S1", "S2")}, {}, "its own terms"),
    ],
)
def test_the_reasons_for_a_share(amount, terms, loops, reason):
    assert shortfall_of(asks((SOUTH, "share", amount), hours=AT_SEVEN, **terms), loops).reason == reason


def test_a_coarse_share_is_given_as_a_percentage():
    shortfall = shortfall_of(asks((SOUTH, "share", 0.05), hours=AT_SEVEN), {})
    assert shortfall.withheld and shortfall.detail.startswith("meeting it would deliver 12.5%, 2.5 times its demand")


def test_reach_counts_a_person_once_across_the_scope():
    commuters = looped(town({slot: dict.fromkeys("pq", 1.0) for slot in ("N1@07:00", "S1@08:00")}), 4)
    assert shortfall_of(asks((ANYWHERE, "reach", 3)), {}, commuters).detail == "all of its slots together reach 2"
    halves = {"N1@07:00": "rr..", "S1@08:00": "rr.."}
    assert shortfall_of(asks((ANYWHERE, "reach", 1.6)), halves, commuters).reason == "out of supply"
    assert shortfall_of(asks((ANYWHERE, "impressions", 1.6)), halves, commuters).reason == "left unfilled"


@pytest.mark.parametrize(("metres", "reason"), [(10, "left unfilled"), (5000, "separation")])
def test_rivals_on_close_billboards_count(metres, reason):
    order = asks((SOUTH, "impressions", 10), separation="banks")
    assert shortfall_of(order, all_day("N2", "r..."), separation_distance=metres).reason == reason


def test_screens_that_are_out_of_service_are_not_to_be_had():
    outages = Outages(whole_billboards=np.array([0], np.int32))
    shortfall = shortfall_of(asks((NORTH, "impressions", 10), min_screens=2), {}, outages=outages)
    assert (shortfall.reason, shortfall.detail) == ("min_screens", "it needs 2 screens, and 1 is to be had")


def test_min_screens_can_force_too_much_excess():
    shortfall = shortfall_of(asks((ANYWHERE, "impressions", 2.5), min_screens=4, hours=AT_SEVEN), {})
    assert (shortfall.reason, shortfall.detail) == (
        "min_screens",
        "4 screens would deliver 7.5 at least, which costs more",
    )


@pytest.mark.parametrize("seed", range(20))
def test_the_reason_for_whole_slots_follows_from_what_all_and_the_free_ones_reach(seed):
    random = np.random.default_rng(seed)
    slots = {
        f"{board}@{hour:02d}:00": {f"p{person}": random.uniform(0.2, 1) for person in random.choice(12, 4)}
        for board in ("N1", "N2")
        for hour in range(7, 11)
    }
    owners = {slot: random.choice(list("ab...")) for slot in slots}
    orders = {name: asks((NORTH, "reach", random.uniform(4, 11))) for name in "abcdefg"}

    def reach(*holders):
        seen = [people for slot, people in slots.items() if owners[slot] in holders]
        return sum(1 - np.prod([1 - people.get(f"p{person}", 0) for people in seen]) for person in range(12))

    for one in report_of(town(slots), orders, owners).advertisers:
        reasons = {shortfall.reason for _, shortfall in one.shortfalls()}
        if one.demand > reach(*"ab."):
            assert reasons == {"beyond the zone's reach"}
        elif one.demand > reach(one.advertiser_id, "."):
            assert reasons == {"out of supply"}
        elif one.demand > reach(one.advertiser_id):
            assert reasons in ({"left unfilled"}, {"slots too coarse"})
        else:
            assert not reasons


def test_a_sparse_calendar_is_explained_without_its_grid():
    """The grid has 105 million cells, and two of them reach somebody."""
    year = replace(CALENDAR, slot_seconds=300, first_day=date(2024, 1, 1), last_day=date(2024, 12, 31))
    billboards = {f"B{number}": ("North" if number % 2 else "South", "") for number in range(1000)}
    sparse = town({"B1@2024-11-04T07:00": 10, "B3@2024-11-04T08:00": 10}, year, billboards)
    order, outages = asks((NORTH, "reach", 8), separation="banks"), Outages(whole_billboards=np.array([3], np.int32))
    tracemalloc.start()
    try:
        shortfall = shortfall_of(order, {"B1@2024-11-04T07:00": "r"}, sparse, outages=outages, separation_distance=9)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert shortfall.reason == "out of supply"
    assert peak < 50e6
