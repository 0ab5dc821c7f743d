"""The scheduler as rounds of steps. A step is one task on one market, or several tasks if there are very many.

Markets go through their tasks independently, as `steps.sequence` says. Planning again has one round.
"""

import time
from collections.abc import Sequence

import numpy as np

from slotwise.algorithms.options import Options
from slotwise.algorithms.scheduling.market_building import MarketBuilder, allocation_of
from slotwise.algorithms.scheduling.outcome import ScheduledPlan
from slotwise.algorithms.scheduling.parameters import SCHEDULING
from slotwise.algorithms.scheduling.steps.sequence import TaskSequence
from slotwise.algorithms.scheduling.steps.tasks import MarketTask, MarketWork, TaskRunner
from slotwise.arrays import Arrays
from slotwise.model.allocation import Allocation
from slotwise.model.brief import PlanningBrief
from slotwise.model.checks.proofs import checked_bound
from slotwise.model.dataset import Dataset
from slotwise.rounds.progress import Progress
from slotwise.rounds.work import Round, nested
from slotwise.wording import listed


class Scheduler:
    """The state has the round's `tasks`, its `number`, the `seconds` for a task, and what is known of each market."""

    def __init__(self, dataset: Dataset, brief: PlanningBrief, options: Options) -> None:
        self._brief, self._options, self._builder = brief, options, MarketBuilder(dataset, brief)
        self._names = [dataset.inventory.scope_name(zones) for zones in self._builder.zone_groups]
        self._is_uncertain = dataset.is_uncertain
        self._sequence = TaskSequence(
            options.effort, is_uncertain=dataset.is_uncertain, has_start=brief.start is not None
        )
        self._runner = TaskRunner(self._builder, brief, options, self._sequence.polish_effort)

    def begin(self) -> Round | ScheduledPlan:
        kinds = (MarketWork.REPLAN, MarketWork.BOUND) if self._brief.earlier else (MarketWork.CUTS,)
        tasks = [MarketTask(market, kind) for market in range(len(self._names)) for kind in kinds]
        return self._round(tasks, [{} for _ in self._names], 0, 0.0) if tasks else self._outcome([])

    def step(self, state: Arrays, index: int) -> Arrays:
        """The output has each task's, under the task's place in the round."""
        known = _by_number(state)
        output: Arrays = {}
        for place in range(index, len(state["tasks"]), SCHEDULING.most_steps):
            task, deadline = MarketTask(*state["tasks"][place].tolist()), time.monotonic() + float(state["seconds"])
            output |= nested(
                str(place), self._runner.run(task, known.get(task.market, {}), int(state["number"]), deadline)
            )
        return output

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Round | ScheduledPlan:
        by_market, by_place = _by_number(state), _by_number({name: one[name] for one in outputs for name in one})
        known = [by_market.get(market, {}) for market in range(len(self._names))]
        done: dict[int, list[tuple[MarketTask, Arrays]]] = {}
        for place, task in enumerate(map(MarketTask._make, state["tasks"].tolist())):
            done.setdefault(task.market, []).append((task, by_place[place]))
        tasks, has_time = [], elapsed < (self._options.time_limit or np.inf)
        for market in sorted(done):
            known[market], following = self._sequence.after(known[market], done[market], has_time)
            tasks += following
        # The longest kinds of task come first, and the bounds fill the gaps at the end.
        tasks.sort(key=lambda task: (task.kind == MarketWork.BOUND, task.kind))
        return self._round(tasks, known, int(state["number"]) + 1, elapsed) if tasks else self._outcome(known)

    def _round(self, tasks: list[MarketTask], known: list[Arrays], number: int, elapsed: float) -> Round:
        left = (self._options.time_limit or np.inf) - elapsed
        seconds = left * SCHEDULING.round_time_share / max(len(tasks) / 2, 1)
        state: Arrays = {"tasks": np.array(tasks), "number": np.array(number), "seconds": np.array(seconds)}
        for market, arrays in enumerate(known):
            state |= nested(str(market), arrays)
        labels = [
            f"{self._names[task.market]} {MarketWork(task.kind).name.lower().replace('_', ' ')}" for task in tasks
        ]
        most = SCHEDULING.most_steps
        steps = tuple(listed(labels[step::most], 2) for step in range(min(len(tasks), most)))
        return Round(steps, state, self._progress(known, number))

    def _progress(self, known: list[Arrays], number: int) -> Progress:
        if self._brief.earlier:
            return Progress("planning again")
        rounds = 2 + self._sequence.polish_rounds
        if not all("owner" in one for one in known):
            stage = ("proving bounds", "dealing positions", "repairing")[min(number, 2)]
            return Progress(stage, (number if number < 2 else 2 - 1 / number) / rounds)
        regret, bound, stake = (sum(float(one[name]) for one in known) for name in ("regret", "bound", "stake"))
        figures = {"regret": regret, "lower_bound": bound, "at_stake": stake, "is_expected": float(self._is_uncertain)}
        return Progress("polishing", (1 + max(int(one.get("polished", 1)) for one in known)) / rounds, figures)

    def _outcome(self, known: list[Arrays]) -> ScheduledPlan:
        parts, bounds = [self._brief.flight.aired.sorted_by_owner()] if self._brief.flight else [], []
        for number, one in enumerate(known):
            market = self._builder.market(number)
            parts.append(allocation_of(market, one["owner"]))
            bounds.append(checked_bound(float(one["bound"]), float(one["regret"]), float(one["stake"]), market.name))
        allocation = parts[0] if len(parts) == 1 else Allocation.merged(parts) if parts else Allocation()
        impossible = tuple(row for one in known for row in one.get("impossible", np.zeros(0)).tolist())
        given_priorities = None
        if any("priority_bound" in one for one in known):
            given_priorities, _ = self._builder.by_zone([float(one.get("priority_bound", 0.0)) for one in known])
        return ScheduledPlan(allocation, *self._builder.by_zone(bounds), impossible, given_priorities)


def _by_number(arrays: Arrays) -> dict[int, Arrays]:
    """The parts that are nested under numbers. It takes one pass, however many there are."""
    parts: dict[int, Arrays] = {}
    for key, array in arrays.items():
        number, is_nested, name = key.partition("/")
        if is_nested:
            parts.setdefault(int(number), {})[name] = array
    return parts
