"""Terms, locks and outages, from a planner's tables to the exported plan, against a plain reading of each."""

import itertools
import math
import random
from dataclasses import replace
from datetime import date, datetime, timedelta

import pytest

import slotwise
from slotwise.algorithms.registry import BUILT_IN
from slotwise.model.terms import Terms, TermsCheck
from tests import reference
from tests.towns import BILLBOARDS, CALENDAR, DAILY, town

DAYS = {"Mon-Fri": {0, 1, 2, 3, 4}, "Sat;Sun": {5, 6}, "Sun-Tue": {6, 0, 1}}
HOURS = {
    "07:00-10:00;16:00-19:00": {7, 8, 9, 16, 17, 18},
    "22:00-02:00": {22, 23, 0, 1},
    "06:30-17:30": {*range(7, 17)},
}
CHOICES = {
    "start_date": ["2024-11-02", "2024-11-04"],
    "end_date": ["2024-11-04", "2024-11-06"],
    "days": list(DAYS),
    "hours": list(HOURS),
    "exclude_billboards": ["N1", "N2;S1"],
    "require": ["media=Poster"],
    "exclude": ["media=digital"],
    "priority": ["guaranteed"],
}


def obeys(campaign, slot):
    billboard, start = slot.split("@")
    moment, (zone, media) = datetime.fromisoformat(start), BILLBOARDS[billboard]
    return (
        campaign[zone] > 0
        and campaign.get("start_date", "0") <= start[:10] <= campaign.get("end_date", "9")
        and moment.weekday() in DAYS.get(campaign.get("days"), range(7))
        and moment.hour in HOURS.get(campaign.get("hours"), range(24))
        and billboard not in campaign.get("exclude_billboards", "")
        and ("require" not in campaign or media == "Poster")
        and ("exclude" not in campaign or media != "Digital")
    )


class Day:
    """A random small town with campaigns, locks and outages."""

    def __init__(self, seed):
        draw = random.Random(seed)
        self.slots = {}
        for billboard in ["N1", "N2", "S1", "S2"] * 3:
            day, hour = draw.randrange(1, 8), draw.choice([0, 1, 6, 7, 9, 10, 16, 17, 22])
            start = f"2024-11-{day:02d}T{hour:02d}:00-0{4 if (day, hour) < (3, 2) else 5}:00"
            people = draw.sample(range(6), draw.randint(1, 3))
            self.slots[f"{billboard}@{start}"] = {f"p{person}": draw.choice([0.3, 0.5, 1.0]) for person in people}
        self.weights = {f"p{person}": draw.choice([1.0, 2.5]) for person in range(6)}
        self.campaigns = {
            name: {"advertiser_id": name, "payment": draw.randint(5, 30)}
            | {zone: draw.choice([0, 1, 1.5, 2.5, 4]) for zone in ("North", "South")}
            | {term: draw.choice(cells) for term, cells in CHOICES.items() if draw.random() < 0.2}
            for name in "abc"
        }
        self.out = [draw.choice([*self.slots, "S2"])]
        wishes = [(slot, draw.choice("abc")) for slot in draw.sample(sorted(self.slots), 3)]
        self.locks = {slot: name for slot, name in wishes if self.is_on(slot) and obeys(self.campaigns[name], slot)}
        self.rules = {"gamma": draw.choice([0, 0.5, 1]), "excess_weight": draw.choice([1, 0.25])}
        self.rules["zone_payment"] = draw.choice(["whole", "prorated"])

    def is_on(self, slot):
        return slot not in self.out and slot.split("@")[0] not in self.out

    def call(self, function, *tables, **options):
        locked = {"slot_id": list(self.locks), "advertiser_id": list(self.locks.values())}
        dataset, campaigns = town(self.slots, CALENDAR, weights=self.weights), list(self.campaigns.values())
        return function(
            dataset, campaigns, *tables, locked=locked, unavailable={"id": self.out}, **self.rules | options
        )

    def possible_owners(self, slot):
        if slot in self.locks:
            return [self.locks[slot]]
        return [None, *(name for name, one in self.campaigns.items() if self.is_on(slot) and obeys(one, slot))]

    def reach(self, slots):
        unseen = {who: math.prod(1 - self.slots[slot].get(who, 0) for slot in slots) for who in self.weights}
        return sum(self.weights[who] * (1 - chance) for who, chance in unseen.items())

    def regret(self, zone, owners):
        total = 0
        for name, one in self.campaigns.items():
            if one[zone]:
                share = one[zone] / (one["North"] + one["South"]) if self.rules["zone_payment"] == "prorated" else 1
                reach = self.reach([slot for slot, owner in owners.items() if owner == name and slot[0] == zone[0]])
                rules = self.rules["gamma"], self.rules["excess_weight"]
                total += reference.regret(reach, one[zone], one["payment"] * share, *rules)
        return total

    def optimum(self, zone):
        slots = [slot for slot in self.slots if slot[0] == zone[0]]
        plans = itertools.product(*map(self.possible_owners, slots))
        return min(self.regret(zone, dict(zip(slots, plan, strict=True))) for plan in plans)


@pytest.mark.parametrize("seed", range(30))
def test_no_plan_breaks_anything_and_the_bound_holds(seed):
    day = Day(seed)
    optimum = day.optimum("North") + day.optimum("South")
    for algorithm in ("search", BUILT_IN[seed % 6], BUILT_IN[(seed + 2) % 6]):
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
    zone = dataset.zones[0]
    return TermsCheck(dataset, zone.billboard, zone.start).allowed(terms).tolist()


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
