"""The search as rounds: first bounds and greedy plans, and then annealing wherever a gap is left."""

import time
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from slotwise.algorithms.options import Options
from slotwise.algorithms.problem import Problem, Solution
from slotwise.algorithms.search.budget import Budget, SearchTask, TaskKind
from slotwise.algorithms.search.parameters import SearchParameters
from slotwise.algorithms.search.zone_state import ZoneSearchState
from slotwise.algorithms.search.zone_tasks import ZoneTasks, initial_state
from slotwise.arrays import Arrays
from slotwise.model.checks.proofs import checked_bound
from slotwise.rounds.batches import outputs_by_task, packed, step_labels, unpacked
from slotwise.rounds.progress import Progress
from slotwise.rounds.work import Round, nested, within


class Search:
    """The state has the round's `tasks` and, after the first round, each zone's `ZoneSearchState`.

    It also has the rounds of annealing `spent` so far, this round's `cost` in rounds, and the `seconds` it may take.
    """

    def __init__(self, problem: Problem, options: Options, parameters: SearchParameters | None = None) -> None:
        self._zones = problem.zones
        self._stake = float(sum(zone.stake.sum() for zone in problem.zones))
        self._parameters = parameters or SearchParameters()
        self._budget = Budget(options.effort, self._parameters)
        self._tasks = ZoneTasks(problem, options.seed, self._budget)
        self._limit = options.time_limit or np.inf
        self._round_ends: dict[tuple[float, float], float] = {}

    def begin(self) -> Round:
        largest_first = sorted(range(len(self._zones)), key=lambda zone: -self._zones[zone].slots)
        thorough = self._budget.thorough_zones(self._zones).tolist()
        tasks = [SearchTask(TaskKind.BOUND, zone, thorough[zone]) for zone in largest_first]
        tasks += [SearchTask(TaskKind.START, zone) for zone in largest_first]
        return self._round(tasks, [], spent=0.0, cost=0.0, seconds=self._limit * self._parameters.time_for_bounds)

    def step(self, state: Arrays, index: int) -> Arrays:
        spent, seconds = float(state["spent"]), float(state["seconds"])
        # A round's time runs from when this process first sees it, so no two machines' clocks are compared.
        ends = self._round_ends.setdefault((spent, float(state["cost"])), time.monotonic() + seconds)
        seconds_for_task = seconds * min(self._parameters.cores_under_time_limit / len(state["tasks"]), 1)
        zones, found = within("zones", state), []
        for task in map(SearchTask._make, state["tasks"][index :: self._parameters.most_steps].tolist()):
            if task.kind != TaskKind.ANNEAL:
                found.append(self._tasks.first(task, ends))
            elif (now := time.monotonic()) < ends:
                current = ZoneSearchState.of(unpacked(zones, task.zone), self._parameters)
                found.append(self._tasks.anneal(task, current, spent, min(now + seconds_for_task, ends)))
            else:
                found.append({})
        return packed(found)

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Round | Solution:
        tasks = list(map(SearchTask._make, state["tasks"].tolist()))
        done = list(zip(tasks, outputs_by_task(outputs, len(tasks)), strict=True))
        stored = within("zones", state)
        zones = self._after_annealing(stored, done) if stored else self._first_states(done)
        spent, seconds = float(state["spent"] + state["cost"]), self._limit - elapsed
        if seconds <= 0 or spent >= self._budget.rounds or not any(zone.open_gap for zone in zones):
            return self._solution(zones)
        tasks, cost = self._budget.next_round(zones, spent)
        return self._round(tasks, zones, spent=spent, cost=cost, seconds=seconds)

    def _round(
        self, tasks: list[SearchTask], zones: list[ZoneSearchState], *, spent: float, cost: float, seconds: float
    ) -> Round:
        state = {"spent": np.array(spent), "cost": np.array(cost), "seconds": np.array(seconds)}
        state["tasks"] = np.array(tasks, np.int64)
        state |= nested("zones", packed([zone.arrays() for zone in zones]))
        names = [f"{self._zones[task.zone].name} {TaskKind(task.kind).name.lower()}" for task in tasks]
        progress = Progress("proving bounds", 0.0)
        if zones:
            regret, bound = sum(zone.regret for zone in zones), sum(self._bounds(zones))
            figures = {"regret": regret, "at_stake": self._stake, "lower_bound": bound}
            progress = Progress("searching", min(spent / self._budget.rounds, 1), figures)
        return Round(step_labels(names, self._parameters.most_steps), state, progress)

    def _first_states(self, done: list[tuple[SearchTask, Arrays]]) -> list[ZoneSearchState]:
        found = {(task.zone, task.kind): output for task, output in done}
        states = []
        for number, zone in enumerate(self._zones):
            proof, start = found[number, TaskKind.BOUND], found[number, TaskKind.START]
            states.append(initial_state(zone, proof, start, self._budget.effort, self._parameters))
        return states

    def _after_annealing(self, stored: Arrays, done: list[tuple[SearchTask, Arrays]]) -> list[ZoneSearchState]:
        states = [ZoneSearchState.of(unpacked(stored, zone), self._parameters) for zone in range(len(self._zones))]
        results: dict[int, dict[int, list[Arrays]]] = {task.zone: defaultdict(list) for task, _ in done}
        for task, output in done:
            if output:
                results[task.zone][task.part].append(output)
        for zone, by_group in results.items():
            states[zone] = states[zone].with_results(self._zones[zone], list(by_group.values()))
        return states

    def _solution(self, states: list[ZoneSearchState]) -> Solution:
        states = [
            state.with_plan(zone, state.fallback, state.fallback_delivered) if state.is_behind else state
            for zone, state in zip(self._zones, states, strict=True)
        ]
        bounds = self._bounds(states)
        # A zone that is solved exactly has the best plan by the priorities.
        given = tuple(bound if state.size else state.regret for state, bound in zip(states, bounds, strict=True))
        return Solution(tuple(state.plan for state in states), bounds=bounds, priority_bounds=given)

    def _bounds(self, states: list[ZoneSearchState]) -> tuple[float, ...]:
        """None is higher than the regret. It is left to `Plan` to raise one that is lower by a rounding."""
        return tuple(
            state.bound
            if state.bound <= state.regret
            else checked_bound(state.bound, state.regret, zone.stake, zone.name)
            for zone, state in zip(self._zones, states, strict=True)
        )
