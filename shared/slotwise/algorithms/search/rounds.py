"""The search as rounds: first a bound and a greedy plan for every zone, then trials wherever a gap is left."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from slotwise.algorithms.bounds.cuts.reach import PriceCurve
from slotwise.algorithms.bounds.residual import residual_demands
from slotwise.algorithms.kernels.primitives import stream
from slotwise.algorithms.options import Options
from slotwise.algorithms.problem import Problem, Solution
from slotwise.algorithms.search.annealing.neighbourhood import make_neighbourhood
from slotwise.algorithms.search.budget import Budget, SearchStep
from slotwise.algorithms.search.groups import deal
from slotwise.algorithms.search.improve import IteratedSearch
from slotwise.algorithms.search.initial_solution import first_standing, proof_of, starts_of
from slotwise.algorithms.search.objective import ranks
from slotwise.algorithms.search.target_selection import TargetSelector
from slotwise.algorithms.search.zone_state import GroupResult, ZoneSearchState
from slotwise.arrays import Arrays
from slotwise.rounds.progress import Progress
from slotwise.rounds.work import Round

_EARLY = 0.25
"""For this share of the budget, trials take whole groups. Later most take a few advertisers."""


class Search:
    """After the first round, the state holds each zone's `ZoneSearchState`, the round's `steps`, and the budget
    `spent`.
    """

    def __init__(self, problem: Problem, options: Options) -> None:
        self._problem, self._options, self._zones = problem, options, problem.zones
        self._budget = Budget(options.effort)
        self._residual = cache(lambda zone: residual_demands(self._zones[zone]))
        self._largest_first = sorted(range(len(self._zones)), key=lambda zone: -self._zones[zone].slots)

    def begin(self) -> Round:
        steps = [f"{self._zones[zone].name} {task}" for zone in self._largest_first for task in ("bound", "start")]
        return Round(tuple(steps), {}, Progress("proving bounds", 0.0))

    def step(self, state: Arrays, index: int) -> Arrays:
        if state:
            return self._patch(state, _steps(state)[index]).arrays()
        zone = self._largest_first[index // 2]
        if index % 2:
            return starts_of(self._problem, zone, self._residual(zone))
        return proof_of(self._zones[zone], self._residual(zone))

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Round | Solution:
        zones = self._patched(state, outputs) if state else self._opened(outputs)
        spent = float(state["spent"] + state["cost"]) if state else 0.0
        seconds = (self._options.time_limit or np.inf) - elapsed
        if spent >= self._budget.rounds or seconds <= 0 or not any(zone.open_gap for zone in zones):
            regrets = [float(zone.regret(at.plan).sum()) for zone, at in zip(self._zones, zones, strict=True)]
            bounds = np.minimum([zone.bound for zone in zones], regrets)
            return Solution(tuple(zone.plan for zone in zones), bounds=tuple(bounds.tolist()))

        steps, cost = self._budget.next_round(zones)
        # Under a time limit, steps may have to take turns on as few as two cores.
        seconds *= min(2 / len(steps), 1)
        state = {
            "steps": np.array(steps),
            "spent": np.array(spent),
            "cost": np.array(cost),
            "seconds": np.array(seconds),
        }
        for number, zone in enumerate(zones):
            state |= zone.arrays(f"zone{number}_")
        regret, bound = float(sum(zone.regret for zone in zones)), float(sum(zone.bound for zone in zones))
        stake = float(sum(zone.stake.sum() for zone in self._zones))
        figures = {"regret": regret, "lower_bound": min(bound, regret), "at_stake": stake}
        progress = Progress("searching", spent / self._budget.rounds, figures)
        return Round(tuple(self._zones[step.zone].name for step in steps), state, progress)

    def _opened(self, outputs: Sequence[Arrays]) -> list[ZoneSearchState]:
        opened = dict(zip(self._largest_first, zip(outputs[::2], outputs[1::2], strict=True), strict=True))
        return [
            first_standing(zone, self._residual(number), *opened[number], self._options.effort)
            for number, zone in enumerate(self._zones)
        ]

    def _patched(self, state: Arrays, outputs: Sequence[Arrays]) -> list[ZoneSearchState]:
        patches: list[dict[int, list[GroupResult]]] = [{} for _ in self._zones]
        for step, output in zip(_steps(state), outputs, strict=True):
            patches[step.zone].setdefault(step.group, []).append(GroupResult.of(output))
        return [_standing(state, zone).patched(list(groups.values())) for zone, groups in enumerate(patches)]

    def _patch(self, state: Arrays, step: SearchStep) -> GroupResult:
        zone, residual, at = self._zones[step.zone], self._residual(step.zone), _standing(state, step.zone)
        seed = int(stream(self._options.seed, "search", zone.name, f"{state['spent']:.3f}")[0])
        advertisers, slots = deal(at.plan, residual.advertisers, at.met, residual.slots, at.groups, seed)[step.group]
        if not len(slots):
            return GroupResult(slots, at.plan[slots], advertisers, at.met[advertisers], 0, 0.0, np.nan)
        neighbourhood = make_neighbourhood(zone, advertisers, slots)
        aims = TargetSelector(residual, PriceCurve(*at.curve), np.random.default_rng([seed, step.group, step.lane]))
        lane = IteratedSearch(neighbourhood, at.plan, ranks(zone), aims, step.work, float(state["seconds"]))
        miss = lane.pursue(at.choices[0][advertisers]) if step.pursues else np.nan
        lane.improve(at.worth_saving, 0.8 if state["spent"] < _EARLY * self._budget.rounds else 0.35)
        moved = np.flatnonzero(lane.plan != at.plan)
        return GroupResult(moved, lane.plan[moved], advertisers, neighbourhood.met(lane.delivered), *lane.change, miss)


def _steps(state: Arrays) -> list[SearchStep]:
    return [
        SearchStep(int(zone), int(group), int(lane), work, bool(pursues))
        for zone, group, lane, work, pursues in state["steps"]
    ]


def _standing(state: Arrays, zone: int) -> ZoneSearchState:
    return ZoneSearchState.of(state, f"zone{zone}_")
