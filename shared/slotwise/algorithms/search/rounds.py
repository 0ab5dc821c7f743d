"""The search as rounds: first a bound and a greedy plan for every zone, and then annealing wherever a gap is left."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from slotwise.algorithms.bounds.cuts.reach import PriceCurve
from slotwise.algorithms.bounds.residual import residual_demands
from slotwise.algorithms.kernels.random_streams import stream
from slotwise.algorithms.options import Options
from slotwise.algorithms.problem import Problem, Solution
from slotwise.algorithms.search.annealing.neighbourhood import make_neighbourhood
from slotwise.algorithms.search.budget import Budget, SearchStep
from slotwise.algorithms.search.groups import split_into_groups
from slotwise.algorithms.search.improve import IteratedSearch
from slotwise.algorithms.search.initial_solution import bound_step, initial_state, start_step
from slotwise.algorithms.search.objective import ranks
from slotwise.algorithms.search.parameters import PARAMETERS
from slotwise.algorithms.search.target_selection import TargetSelector
from slotwise.algorithms.search.zone_state import GroupResult, ZoneSearchState
from slotwise.arrays import Arrays
from slotwise.model.checks.proofs import checked_bound
from slotwise.rounds.progress import Progress
from slotwise.rounds.work import Round


class Search:
    """After the first round, the state has each zone's `ZoneSearchState` and the round's `steps`.

    It also has the rounds `spent` so far, this round's `cost` in rounds, and the `seconds` that a step may take.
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
            return self._search_group(state, _steps(state)[index]).arrays()
        zone = self._largest_first[index // 2]
        if index % 2:
            return start_step(self._problem, zone, self._residual(zone))
        return bound_step(self._zones[zone], self._residual(zone))

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Round | Solution:
        zones = self._next_states(state, outputs) if state else self._initial_states(outputs)
        spent = float(state["spent"] + state["cost"]) if state else 0.0
        seconds = (self._options.time_limit or np.inf) - elapsed
        if spent >= self._budget.rounds or seconds <= 0 or not any(zone.open_gap for zone in zones):
            bounds = (
                checked_bound(float(current.bound), zone.regret(current.plan), zone.stake, zone.name)
                for zone, current in zip(self._zones, zones, strict=True)
            )
            return Solution(tuple(zone.plan for zone in zones), bounds=tuple(bounds))

        steps, cost = self._budget.next_round(zones)
        seconds *= min(PARAMETERS.cores_under_time_limit / len(steps), 1)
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

    def _initial_states(self, outputs: Sequence[Arrays]) -> list[ZoneSearchState]:
        by_zone = dict(zip(self._largest_first, zip(outputs[::2], outputs[1::2], strict=True), strict=True))
        return [
            initial_state(zone, self._residual(number), *by_zone[number], self._options.effort)
            for number, zone in enumerate(self._zones)
        ]

    def _next_states(self, state: Arrays, outputs: Sequence[Arrays]) -> list[ZoneSearchState]:
        results: list[dict[int, list[GroupResult]]] = [{} for _ in self._zones]
        for step, output in zip(_steps(state), outputs, strict=True):
            results[step.zone].setdefault(step.group, []).append(GroupResult.of(output))
        return [_zone_state(state, zone).with_results(list(groups.values())) for zone, groups in enumerate(results)]

    def _search_group(self, state: Arrays, step: SearchStep) -> GroupResult:
        zone, residual, current = self._zones[step.zone], self._residual(step.zone), _zone_state(state, step.zone)
        seed = int(stream(self._options.seed, "search", zone.name, f"{state['spent']:.3f}")[0])
        groups = split_into_groups(
            current.plan, residual.advertisers, current.met, residual.slots, current.groups, seed
        )
        advertisers, slots = groups[step.group]
        if not len(slots):
            return GroupResult(slots, current.plan[slots], advertisers, current.met[advertisers], 0, 0.0, np.nan)
        group = make_neighbourhood(zone, advertisers, slots)
        random = np.random.default_rng([seed, step.group, step.replica])
        selector = TargetSelector(residual, PriceCurve(*current.curve), random)
        search = IteratedSearch(group, current.plan, ranks(zone), selector, step.work, float(state["seconds"]))
        miss = search.try_targets(current.choices[0][advertisers]) if step.tries_bound_choice else np.nan
        is_early = state["spent"] < PARAMETERS.early_share * self._budget.rounds
        search.improve(current.worth_saving, PARAMETERS.whole_group_shares[0 if is_early else 1])
        moved = np.flatnonzero(search.plan != current.plan)
        return GroupResult(moved, search.plan[moved], advertisers, group.met(search.delivered), *search.change, miss)


def _steps(state: Arrays) -> list[SearchStep]:
    return [
        SearchStep(int(zone), int(group), int(replica), work, bool(tries_choice))
        for zone, group, replica, work, tries_choice in state["steps"]
    ]


def _zone_state(state: Arrays, zone: int) -> ZoneSearchState:
    return ZoneSearchState.of(state, f"zone{zone}_")
