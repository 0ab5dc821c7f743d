"""The search as rounds: bounds and greedy plans, auctions, annealing wherever a gap is left, and the last proofs."""

import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from slotwise.algorithms.bounds import given_priorities
from slotwise.algorithms.bounds.zone_bound import has_many_terms
from slotwise.algorithms.options import Options
from slotwise.algorithms.problem import Problem, Solution
from slotwise.algorithms.search.budget import Budget
from slotwise.algorithms.search.guaranteed_alone import (
    has_others,
    holds_only_guaranteed,
    with_plan_alone,
    without_others,
)
from slotwise.algorithms.search.initial_solution import initial_state
from slotwise.algorithms.search.parameters import PARAMETERS
from slotwise.algorithms.search.tasks import SearchTask, TaskKind, packed, step_count, tasks_of_step, unpacked
from slotwise.algorithms.search.zone_state import ZoneSearchState
from slotwise.algorithms.search.zone_tasks import ZoneTasks
from slotwise.arrays import Arrays
from slotwise.model.checks.proofs import checked_bound
from slotwise.rounds.progress import Progress
from slotwise.rounds.work import Round, nested, within
from slotwise.wording import listed


class SearchStage(IntEnum):
    """The stages in their order. One that has nothing to do takes no round."""

    FIRST = 0
    AUCTIONS = 1
    ALONE = 2
    """All the rounds of another search, for the guaranteed alone."""
    REFILL = 3
    ANNEALING = 4
    LAST_REFILL = 5
    PROOFS = 6


_DOING = {SearchStage.FIRST: "proving bounds", SearchStage.PROOFS: "proving the gap"}


class Search:
    """The state has the `stage`, the round's `tasks` and, after the first round, each zone's `ZoneSearchState`.

    It also has the rounds of annealing `spent` so far, this round's `cost` in rounds, the `seconds` that the round may
    take, and the seconds that are `reserved` for the proofs.
    """

    def __init__(self, problem: Problem, options: Options, is_inner: bool = False) -> None:
        self._problem, self._options, self._zones, self._is_inner = problem, options, problem.zones, is_inner
        self._budget, self._tasks = Budget(options.effort), ZoneTasks(problem, options)
        self._limit = options.time_limit or np.inf
        self._round_ends: dict[tuple[int, float], float] = {}

    def begin(self) -> Round:
        largest_first = sorted(range(len(self._zones)), key=lambda zone: -self._zones[zone].slots)
        thorough = self._budget.thorough_zones(self._zones).tolist()
        bounds = [SearchTask(TaskKind.BOUND, zone, thorough[zone]) for zone in largest_first]
        tasks = bounds + [SearchTask(TaskKind.START, zone) for zone in largest_first]
        early = [zone for zone in largest_first if thorough[zone] and self._begins_with_auctions(zone)]
        tasks += [SearchTask(TaskKind.AUCTION, zone, part) for part in range(self._budget.auctions) for zone in early]
        figures = {"spent": 0.0, "cost": 0.0, "seconds": self._limit * PARAMETERS.time_for_bounds, "reserved": 0.0}
        return self._round(SearchStage.FIRST, tasks, [], figures)

    def step(self, state: Arrays, index: int) -> Arrays:
        if state["stage"] == SearchStage.ALONE:
            return self._alone.step(within("alone", state), index)
        spent, seconds = float(state["spent"]), float(state["seconds"])
        # A round's time runs from when this process first sees it, so no two machines' clocks are compared.
        ends = self._round_ends.setdefault((int(state["stage"]), spent), time.monotonic() + seconds)
        tasks, zones, found = tasks_of_step(state, index), within("zones", state), []
        share = seconds * min(PARAMETERS.cores_under_time_limit / len(state["tasks"]), 1)
        for task in tasks:
            if state["stage"] == SearchStage.FIRST:
                found.append(self._tasks.first(task, ends))
            elif (now := time.monotonic()) < ends:
                # Every zone is to have one auction before any has a second.
                deadline = min(now + share * (self._budget.auctions if task.kind == TaskKind.AUCTION else 1), ends)
                found.append(self._tasks.later(task, ZoneSearchState.of(unpacked(zones, task.zone)), spent, deadline))
            else:
                found.append({})
        return packed(found)

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Round | Solution:
        stage, spent = SearchStage(int(state["stage"])), float(state["spent"] + state["cost"])
        if stage == SearchStage.FIRST:
            zones, reserved = self._first_states(state, outputs), elapsed
        else:
            stored, reserved = within("zones", state), float(state["reserved"])
            zones = [ZoneSearchState.of(unpacked(stored, zone)) for zone in range(len(self._zones))]
        if stage == SearchStage.ALONE:
            inner = self._alone.merge(within("alone", state), outputs, elapsed)
            if isinstance(inner, Round):
                return _round_alone(state, inner)
            zones = list(map(with_plan_alone, self._zones, zones, inner.owners))
        elif stage != SearchStage.FIRST:
            for zone, found in _by_zone(state, outputs).items():
                zones[zone] = self._next_state(zone, zones[zone], found)
        return self._next_round(stage + (stage != SearchStage.ANNEALING), zones, spent, reserved, elapsed)

    def _next_round(
        self, first: int, zones: list[ZoneSearchState], spent: float, reserved: float, elapsed: float
    ) -> Round | Solution:
        """The round of the first stage from this one on that has work and time for it."""
        has_proofs = not self._is_inner and any(zone.has_auction for zone in zones)
        for stage in list(SearchStage)[first:]:
            seconds = self._limit - elapsed
            if stage == SearchStage.PROOFS:
                zones = [
                    zone.with_plan(problem, zone.fallback, zone.fallback_delivered) if zone.is_behind else zone
                    for problem, zone in zip(self._zones, zones, strict=True)
                ]
            elif has_proofs:
                seconds -= min(reserved, self._limit * PARAMETERS.time_for_proofs)
            if seconds <= 0:
                continue
            figures = {"spent": spent, "cost": 0.0, "seconds": seconds, "reserved": reserved}
            if stage == SearchStage.ALONE:
                if any(zone.broken > zone.least_broken for zone in zones) and any(map(has_others, self._zones)):
                    inner = self._alone.begin()
                    inner.state["seconds"] = np.array(seconds * PARAMETERS.time_for_bounds)
                    return _round_alone(self._round(stage, [], zones, figures).state, inner)
            elif stage == SearchStage.ANNEALING:
                if spent < self._budget.rounds and any(zone.open_gap for zone in zones):
                    tasks, figures["cost"] = self._budget.next_round(zones, spent)
                    return self._round(stage, tasks, zones, figures)
            elif tasks := [task for zone, state in enumerate(zones) for task in self._tasks_in(stage, zone, state)]:
                return self._round(stage, sorted(tasks, key=lambda task: task.part), zones, figures)
        return self._solution(zones)

    def _tasks_in(self, stage: SearchStage, number: int, state: ZoneSearchState) -> list[SearchTask]:
        zone = self._zones[number]
        if not state.size or (state.worth_saving <= 0 and not state.broken):
            return []
        if stage == SearchStage.AUCTIONS:
            kind, count = (
                TaskKind.AUCTION,
                self._budget.auctions * (state.has_auction and not self._begins_with_auctions(number)),
            )
        elif stage == SearchStage.PROOFS:
            is_wanted = state.has_auction and not self._is_inner
            kind, count = TaskKind.PROOF, len(given_priorities.methods(zone, state.delivered)) if is_wanted else 0
        else:
            # The guaranteed keep their slots. A short one takes what else helps it, and the others share the rest.
            is_alone = stage == SearchStage.REFILL and holds_only_guaranteed(zone, state.plan)
            is_wanted = is_alone or (state.broken > 0 and state.has_auction)
            kind, count = TaskKind.REFILL, int(is_wanted and has_others(zone))
        return [SearchTask(kind, number, part) for part in range(count)]

    def _begins_with_auctions(self, number: int) -> bool:
        """A large zone is sure to need them, so they do not wait for its bound, unless time may run out."""
        return not self._options.time_limit and has_many_terms(self._zones[number])

    def _round(
        self, stage: SearchStage, tasks: list[SearchTask], zones: list[ZoneSearchState], figures: dict[str, float]
    ) -> Round:
        state = {name: np.array(value) for name, value in figures.items()}
        state |= {"stage": np.array(int(stage)), "tasks": np.array(tasks, np.int64)}
        state |= nested("zones", packed([zone.arrays() for zone in zones]))
        steps = step_count(len(tasks))
        names = [f"{self._zones[task.zone].name} {TaskKind(task.kind).name.lower()}" for task in tasks]
        shown = {"regret": sum(zone.regret for zone in zones), "at_stake": self._stake} if zones else {}
        if zones:
            shown["lower_bound"] = sum(self._checked(number, zone, zone.bound) for number, zone in enumerate(zones))
        done = 1.0 if stage > SearchStage.ANNEALING else min(figures["spent"] / self._budget.rounds, 1)
        labels = tuple(listed(names[step::steps], 2) for step in range(steps))
        return Round(labels, state, Progress(_DOING.get(stage, "searching"), done, shown))

    def _first_states(self, state: Arrays, outputs: Sequence[Arrays]) -> list[ZoneSearchState]:
        by_zone, zones = _by_zone(state, outputs), []
        for number, zone in enumerate(self._zones):
            found = {task.kind: result for task, result in by_zone[number]}
            first = initial_state(zone, found[TaskKind.BOUND], found[TaskKind.START], self._options.effort)
            plans = [result for task, result in by_zone[number] if task.kind == TaskKind.AUCTION and result]
            zones.append(first.with_best_of(zone, plans) if plans and first.size else first)
        return zones

    def _next_state(
        self, number: int, state: ZoneSearchState, found: list[tuple[SearchTask, Arrays]]
    ) -> ZoneSearchState:
        zone, kind = self._zones[number], found[0][0].kind
        found = [(task, result) for task, result in found if result]
        if kind == TaskKind.ANNEAL:
            groups = defaultdict(list)
            for task, result in found:
                groups[task.part].append(result)
            return state.with_results(zone, list(groups.values()))
        if kind != TaskKind.PROOF:
            return state.with_best_of(zone, [result for _, result in found])
        bound = max((float(result["bound"]) for _, result in found), default=0.0)
        # Where nobody is guaranteed, that bound holds for all plans.
        return replace(
            state, priority_bound=bound, bound=state.bound if len(state.fallback) else max(state.bound, bound)
        )

    def _solution(self, zones: list[ZoneSearchState]) -> Solution:
        bounds = [self._checked(number, zone, zone.bound) for number, zone in enumerate(zones)]
        given = [self._checked(number, zone, max(zone.bound, zone.priority_bound)) for number, zone in enumerate(zones)]
        return Solution(tuple(zone.plan for zone in zones), bounds=tuple(bounds), priority_bounds=tuple(given))

    def _checked(self, number: int, state: ZoneSearchState, bound: float) -> float:
        """The bound, but no higher than the regret. It is left to `Plan` to raise one that is lower by a rounding."""
        zone = self._zones[number]
        if bound <= state.regret:
            return bound
        return checked_bound(bound, state.regret, zone.stake, zone.name)

    @cached_property
    def _stake(self) -> float:
        return float(sum(zone.stake.sum() for zone in self._zones))

    @cached_property
    def _alone(self) -> "Search":
        limit = self._options.time_limit and self._options.time_limit * PARAMETERS.time_for_guaranteed
        return Search(without_others(self._problem), replace(self._options, time_limit=limit), is_inner=True)


def _by_zone(state: Arrays, outputs: Sequence[Arrays]) -> dict[int, list[tuple[SearchTask, Arrays]]]:
    """Each zone's tasks, with what they found."""
    found = defaultdict(list)
    for step, output in enumerate(outputs):
        for number, task in enumerate(tasks_of_step(state, step)):
            found[task.zone].append((task, unpacked(output, number)))
    return found


def _round_alone(state: Arrays, inner: Round) -> Round:
    outer = {name: array for name, array in state.items() if not name.startswith("alone/")}
    return Round(inner.steps, outer | nested("alone", inner.state), Progress("planning the guaranteed alone", 0.0))
