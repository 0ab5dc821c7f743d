"""Terms, locks and outages, from a planner's tables to the exported plan, against a plain reading of each."""

from dataclasses import replace
from datetime import date, timedelta

import pytest

import slotwise
from slotwise.algorithms.declarations import BUILT_IN
from slotwise.model.terms import Terms, TermsCheck
from tests.support.random_days import Day
from tests.support.towns import CALENDAR, DAILY, town


@pytest.mark.parametrize("seed", range(30))
def test_no_plan_breaks_anything_and_the_bound_holds(seed):
    day = Day(seed)
    optimum = day.optimum("North") + day.optimum("South")
    for algorithm in ("search", list(BUILT_IN)[seed % 6], list(BUILT_IN)[(seed + 2) % 6]):
        result = day.call(slotwise.solve, algorithm=algorithm, seed=seed)
        plan, summary = result.allocation(), result.summary()
        owners = dict(plan.select("slot_id", "advertiser_id").rows())
        assert len(owners) == len(plan)
        assert all(owners.get(slot) in day.possible_owners(slot) for slot in day.slots), algorithm
        assert summary["total_regret"] == pytest.approx(day.regret("North", owners) + day.regret("South", owners))
        assert summary["lower_bound"] - 1e-7 <= optimum <= summary["total_regret"] + 1e-7, algorithm
        for advertiser in summary["advertisers"]:
            held = [slot for slot, owner in owners.items() if owner == advertiser["advertiser_id"]]
            assert advertiser["reach"] == pytest.approx(day.reach(held))
            assert advertiser["impressions"] == pytest.approx(sum(day.reach([slot]) for slot in held))
    scored = day.call(slotwise.score, plan).summary()
    assert scored["total_regret"] == summary["total_regret"] and scored["lower_bound"] <= optimum + 1e-7


def allowed(slots, clock, terms):
    dataset = town(dict.fromkeys(slots, 1), clock)
    zone = dataset.audience.zones[0]
    return TermsCheck(dataset.inventory, zone.billboard, zone.start).allowed(terms).tolist()


def test_a_slot_must_lie_wholly_within_the_hours():
    long_slots = replace(DAILY, slot_seconds=3 * 3600)
    touching = Terms(hours=((7 * 60, 10 * 60), (10 * 60, 14 * 60)))
    assert allowed(["N1@06:00", "N1@09:00", "N1@12:00"], long_slots, touching) == [False, True, False]


def test_hours_follow_the_wall_clock_when_it_changes():
    night = ["N1@2024-11-03T01:00-04:00", "N1@2024-11-03T01:00-05:00", "N1@2024-11-03T02:00-05:00"]
    assert allowed(night, CALENDAR, Terms(hours=((60, 120),))) == [True, True, False]


def test_dates_are_local_and_inclusive():
    last = date(2024, 11, 4)
    around = [f"N1@{last}T00:00", f"N1@{last}T23:00", f"N1@{last + timedelta(1)}T00:00"]
    assert allowed(around, CALENDAR, Terms(start_date=last, end_date=last)) == [True, True, False]
