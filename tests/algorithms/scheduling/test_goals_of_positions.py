"""Spots, takeovers, plays and shares in a tiny day, against a plain reading of each and against every possible plan."""

import itertools

import numpy as np
import pytest

import slotwise
from slotwise_ingestion import ingest
from tests.support.contracts import book, line, positions_by_slot

HOURS = (0, 8, 16)
NAMES = "abc"


class TinyDay:
    """Screen A has three slots and B two, since B is closed at night."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.loop = {"A": 2, "B": int(random.integers(1, 3))}
        self.seconds = {"A": 1440, "B": int(random.choice([1440, 2880]))}
        self.counts = {(screen, hour): int(random.choice([0, 5, 20, 60])) for screen in "AB" for hour in HOURS}
        self.counts["A", 8] += 10
        self.slots = [slot for slot in self.counts if slot != ("B", 0)]
        self.lines = [self._line(random, name) for name in NAMES]
        self.out = self.slots[random.integers(len(self.slots))] if random.random() < 0.4 else None
        self.rules = {"gamma": float(random.choice([0, 0.5, 1])), "excess_weight": float(random.choice([0.2, 1]))}

    @staticmethod
    def _line(random, name):
        goal = str(random.choice(["spots", "takeover", "plays", "share", "impressions"]))
        amounts = {"spots": [1], "takeover": [1], "plays": [10, 25, 40], "share": [0.2, 0.5], "impressions": [15, 40]}
        terms = {
            "hours": random.choice([None, None, "08:00-16:00", "08:00-24:00"]),
            "screens": random.choice([None, None, "A", "B"]),
            "priority": random.choice([None, None, "guaranteed"]),
        }
        return line(name, random.choice(amounts[goal]), int(random.integers(5, 30)), "Town", goal=goal, **terms)

    @staticmethod
    def slot_id(slot):
        return f"{slot[0]}@2026-03-02T{slot[1]:02}:00+00:00"

    def solved(self):
        rows = [
            {"billboard_id": screen, "time": f"2026-03-02 {hour:02}:00", "impressions": count}
            for (screen, hour), count in self.counts.items()
        ]
        screens = {
            "billboard_id": ["A", "B"],
            "zone": ["Town", "Town"],
            "loop": list(self.loop.values()),
            "spot_seconds": list(self.seconds.values()),
            "opening_hours": ["", "08:00-24:00"],
        }
        dataset = ingest(impressions=rows, billboards=screens, slot="8h", calendar=True)
        unavailable = {"slot_id": [self.slot_id(self.out)]} if self.out else None
        return slotwise.solve(dataset, book(*self.lines), unavailable=unavailable, **self.rules)

    def is_within(self, one, slot):
        hours = {None: HOURS, "08:00-16:00": (8,), "08:00-24:00": (8, 16)}[one["hours"]]
        return slot[1] in hours and one["screens"] in (None, slot[0])

    def every_plan(self):
        """By plan, slot and line: the positions held."""
        ways = []
        for slot in self.slots:
            most = [self.loop[slot[0]] * (self.is_within(one, slot) and slot != self.out) for one in self.lines]
            held = itertools.product(*(range(count + 1) for count in most))
            ways.append([one for one in held if sum(one) <= self.loop[slot[0]]])
        return np.array(list(itertools.product(*ways)))

    def delivered(self, one, held):
        """`held` is by plan and slot."""
        within = np.array([self.is_within(one, slot) for slot in self.slots])
        loop = np.array([self.loop[screen] for screen, _ in self.slots])
        audience = np.array([self.counts[slot] for slot in self.slots])
        of_positions, impressions = held.sum(axis=1) / (loop @ within), held @ (audience / loop)
        return {
            "impressions": impressions,
            "plays": held @ (8 * 3600 / loop / [self.seconds[screen] for screen, _ in self.slots]),
            "spots": held.clip(max=1).sum(axis=1) / within.sum(),
            "takeover": of_positions,
            "share": np.minimum(of_positions, impressions / whole / 0.95 if (whole := audience @ within) else np.inf),
        }[one["goal"]]

    def figures(self, plans):
        """By plan: the guaranteed demands that are short, and the regret."""
        short, regret = 0, 0
        for number, one in enumerate(self.lines):
            part = self.delivered(one, plans[:, :, number]) / one["demand"]
            gamma = 1 if one["goal"] in ("spots", "takeover") else self.rules["gamma"]
            is_short = part < 1 - 1e-9
            regret += one["payment"] * np.where(is_short, 1 - gamma * part, self.rules["excess_weight"] * (part - 1))
            short += is_short * (one["priority"] is not None)
        return short, regret


@pytest.mark.parametrize("seed", range(30))
def test_the_bound_is_below_every_plan_and_the_report_is_true(seed):
    day = TinyDay(seed)
    result = day.solved()
    held = [positions_by_slot(result, name) for name in NAMES]
    assert set().union(*held) <= set(map(day.slot_id, day.slots))
    (own_short,), (own_regret,) = day.figures(
        np.array([[[one.get(day.slot_id(at), 0) for one in held] for at in day.slots]])
    )
    short, regret = day.figures(day.every_plan())
    summary = result.summary()
    assert summary["total_regret"] == pytest.approx(own_regret, abs=1e-6)
    assert summary["lower_bound"] <= regret.min() + 1e-6
    if not any(one["priority"] for one in day.lines):
        assert summary["total_regret"] <= regret.min() + 0.15 * summary["at_stake"]
    assert own_short == short.min()
