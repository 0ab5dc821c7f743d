"""Random problems with every feature of the scheduler, and their rules written plainly, position by position."""

import itertools
import math
from collections import Counter
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cache

import numpy as np

import slotwise
from slotwise.model.clock import Clock
from tests.support.towns import town

ZONES = {"N1": "North", "N2": "North", "S1": "South", "S2": "South", "N3": "North", "S3": "South"}
MONDAY = date(2024, 6, 3)
METRES_APART = 1111.95
"""The screens stand in a line, in the order of `ZONES`."""


@dataclass
class PlainMonth:
    """A position is (screen, day, hour, number from 1), and a plan maps positions to advertisers' ids."""

    loops: dict
    times: list
    seen: dict
    """By (screen, day, hour): {person: probability}."""
    book: list
    """The rows of a long book."""
    rules: dict
    locked: dict
    out: set
    distance: float | None

    @property
    def positions(self):
        slots = itertools.product(self.loops, self.times)
        return [(screen, *time, k) for screen, time in slots for k in range(1, self.loops[screen] + 1)]

    def demand_at(self, advertiser, position):
        """The row of the book that this position would serve, if the advertiser may have it."""
        rows = (row for row in self.book if row["advertiser_id"] == advertiser and self.is_within(row, position))
        return next(rows, None)

    def is_within(self, row, position):
        screen, day, hour, _ = position
        line = list(ZONES)
        return (
            row["zone"] in ("anywhere", ZONES[screen])
            and (not row["start_date"] or str(MONDAY + timedelta(day)) >= row["start_date"])
            and (not row["hours"] or hour >= 12)
            and (not row["near"] or line.index(screen) <= 2)
            and (not row["not_near"] or line.index(screen) > 0)
        )

    def size(self, position):
        return sum(self.seen.get(position[:3], {}).values()) / self.loops[position[0]]

    def held(self, row, plan):
        return [one for one, who in plan.items() if who == row["advertiser_id"] and self.is_within(row, one)]

    def delivered(self, row, plan):
        held = self.held(row, plan)
        if row["goal"] == "share":
            within = [position for position in self.positions if self.is_within(row, position)]
            audience = 0.95 * sum(map(self.size, within))
            return min(len(held) / max(len(within), 1), sum(map(self.size, held)) / audience if audience else 1)
        if row["goal"] == "impressions":
            return sum(map(self.size, held))
        missed = {}
        for slot, count in Counter(position[:3] for position in held).items():
            for person, probability in self.seen.get(slot, {}).items():
                missed[person] = missed.get(person, 1) * (1 - probability * count / self.loops[slot[0]])
        return sum(1 - chance for chance in missed.values())

    def is_met(self, row, plan):
        return self.delivered(row, plan) >= row["demand"] * (1 - 1e-9)

    def regret(self, row, plan):
        ratio = self.delivered(row, plan) / row["demand"]
        over = self.rules["excess_weight"] * max(ratio - 1, 0)
        return row["payment"] * (over if ratio >= 1 - 1e-9 else 1 - self.rules["gamma"] * ratio)

    def rivals_meet(self, plan):
        group = {row["advertiser_id"]: row["separation"] for row in self.book}
        line, grouped = list(ZONES), [(position, who) for position, who in plan.items() if group[who]]
        return any(
            who != other
            and here[1:3] == there[1:3]
            and abs(line.index(here[0]) - line.index(there[0])) * METRES_APART <= (self.distance or 0)
            for (here, who), (there, other) in itertools.combinations(grouped, 2)
        )

    def lacks_screens(self, plan):
        least = {row["advertiser_id"]: row["min_screens"] or 0 for row in self.book}
        chosen = {who for position, who in plan.items() if position not in self.locked}
        return any(len({one[0] for one, owner in plan.items() if owner == who}) < least[who] for who in chosen)

    def faults(self, plan):
        return [
            *(
                f"{who} may not have {one}"
                for one, who in plan.items()
                if not self.demand_at(who, one) or one in self.out
            ),
            *(f"{one} is locked" for one, who in self.locked.items() if plan.get(one) != who),
            *(["rivals meet"] if self.rivals_meet(plan) else []),
            *(["too few screens"] if self.lacks_screens(plan) else []),
        ]

    def breaches_pacing(self, row, plan):
        held = self.held(row, plan)
        in_service = [one for one in self.positions if self.is_within(row, one) and one not in self.out]
        total, supply = sum(map(self.size, held)), sum(map(self.size, in_service))
        for kind, part_of in enumerate([lambda one: one[0], lambda one: one[1], lambda one: one[2] // 6]):
            for part in set(map(part_of, in_service)) if row["pacing"] == "even" and total else ():
                sizes = [self.size(one) for one in in_service if part_of(one) == part]
                fair, given = sum(sizes) / supply, sum(self.size(one) for one in held if part_of(one) == part)
                least, most = (fair / 2, 2 * fair) if kind else (0, max(0.25, 3 * fair))
                if not least * total - max(sizes) - 1e-9 <= given <= most * total + max(sizes) + 1e-9:
                    return True
        return False

    def all_plans(self):
        ids = list(dict.fromkeys(row["advertiser_id"] for row in self.book))
        free = [one for one in self.positions if one not in self.locked and one not in self.out]
        for owners in itertools.product(*([None, *(who for who in ids if self.demand_at(who, one))] for one in free)):
            plan = self.locked | {one: who for one, who in zip(free, owners, strict=True) if who}
            if not self.rivals_meet(plan) and not self.lacks_screens(plan):
                yield plan

    def least_regret(self):
        """Of all plans. An advertiser's regret depends only on its own positions, and many plans share those."""

        @cache
        def regret_with(who, positions):
            plan = dict.fromkeys(positions, who)
            return sum(self.regret(row, plan) for row in self.book if row["advertiser_id"] == who)

        ids = dict.fromkeys(row["advertiser_id"] for row in self.book)
        return min(
            sum(regret_with(who, tuple(one for one in plan if plan[one] == who)) for who in ids)
            for plan in self.all_plans()
        )

    def dataset(self):
        hours = 24 // len({hour for _, hour in self.times})
        clock = Clock("UTC", 3600 * hours, True, MONDAY, MONDAY + timedelta(self.times[-1][0]))
        seen = {_slot_id(slot): people for slot, people in self.seen.items()}
        made = town(seen, clock, {screen: (ZONES[screen], "") for screen in self.loops})
        count = len(self.loops)
        places = {"latitude": 40 + 0.01 * np.arange(count), "longitude": np.full(count, -74.0)}
        billboards = replace(made.inventory.billboards, **places, loop=np.array([*self.loops.values()], np.int32))
        return replace(made, inventory=replace(made.inventory, billboards=billboards))

    def tables(self):
        locks = [{"slot_id": position_id(one), "advertiser_id": who} for one, who in self.locked.items()]
        outages = [{"slot_id": position_id(one)} for one in sorted(self.out)]
        return {"locked": locks or None, "unavailable": outages or None, "separation_distance": self.distance}

    def solve(self, **options):
        return slotwise.solve(self.dataset(), self.book, **self.rules, **self.tables(), **options)


def _slot_id(slot):
    return f"{slot[0]}@{MONDAY + timedelta(slot[1])}T{slot[2]:02}:00"


def position_id(position):
    return f"{_slot_id(position)}#{position[3]}"


def plan_of(result):
    """The exported rows as a plan. No position may be in it twice."""
    rows = result.allocation().to_dicts()
    plan = {
        (
            row["billboard_id"],
            (date.fromisoformat(row["start"][:10]) - MONDAY).days,
            int(row["start"][11:13]),
            row["position"],
        ): row["advertiser_id"]
        for row in rows
    }
    assert len(plan) == len(rows)
    return plan


def random_month(seed, screens, days, hours, longest_loop, campaigns, load=1.0):
    random = np.random.default_rng(seed)
    loops = {screen: int(random.integers(1, longest_loop + 1)) for screen in list(ZONES)[:screens]}
    loops["N1"] = longest_loop
    times = list(itertools.product(range(days), range(0, 24, hours)))
    people = 2 * len(times) + 3
    seen = {
        (screen, *time): {
            f"p{person}": random.choice([1.0, random.uniform(0.1, 1)])
            for person in random.choice(people, random.integers(1, 5), replace=False)
        }
        for screen in loops
        for time in times
        if random.random() < 0.85 or time == times[-1]
    }
    rules = {"gamma": random.choice([0, 0.5, 0.5, 1]), "excess_weight": random.choice([0, 0.2, 1])}
    month = PlainMonth(loops, times, seen, [], rules, {}, set(), random.choice([None, 1200.0]))
    for number in range(campaigns):
        month.book += _random_campaign(month, f"c{number}", load / campaigns, random)
    positions = month.positions
    month.out = {one for one in positions if random.random() < 0.08}
    for one in positions:
        who = f"c{random.integers(campaigns)}"
        may_lock = (
            one not in month.out and month.demand_at(who, one) and not month.rivals_meet(month.locked | {one: who})
        )
        if may_lock and random.random() < min(0.1, 3 / len(positions)):
            month.locked[one] = who
    return month


def _random_campaign(month, name, size, random):
    def sometimes(value, chance=0.2):
        return value if random.random() < chance else None

    terms = {
        "advertiser_id": name,
        "payment": float(random.integers(1, 20)),
        "priority": sometimes("guaranteed"),
        "start_date": sometimes(str(MONDAY + timedelta(month.times[-1][0] // 2))),
        "hours": sometimes("12:00-24:00"),
        "near": sometimes("40.01 -74"),
        "not_near": sometimes("39.99 -74"),
        "within": 1200,
        "separation": sometimes("banks", 0.5),
        "pacing": sometimes("even", 0.5),
    }
    rows, everything = [], dict.fromkeys(month.positions, name)
    for zone in [["anywhere"], ["North"], ["South"], ["North", "South"]][random.integers(4)]:
        row = terms | {"zone": zone, "goal": str(random.choice(["reach", "impressions", "share"]))}
        most = month.delivered(row, everything) or 1.0
        rows.append(
            row
            | {
                "demand": min(
                    round(most * size * random.uniform(0.3, 2), 3) + 0.01, most if row["goal"] == "share" else math.inf
                )
            }
        )
    screens = len({one[0] for one in month.positions if any(month.is_within(row, one) for row in rows)})
    least = sometimes(int(random.integers(2, screens + 1)), 0.3) if screens > 1 else None
    return [row | {"min_screens": least} for row in rows]
