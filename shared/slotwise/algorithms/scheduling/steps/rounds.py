"""The markets' tasks as rounds of steps. Markets go through their tasks independently, as `sequence` says."""

import time
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from slotwise.algorithms.options import Options
from slotwise.algorithms.scheduling.market_building import MarketBuilder
from slotwise.algorithms.scheduling.steps.sequence import TaskSequence
from slotwise.algorithms.scheduling.steps.tasks import MarketTask, MarketWork, TaskRunner
from slotwise.arrays import Arrays
from slotwise.rounds.batches import outputs_by_task, packed, step_labels, unpacked
from slotwise.rounds.progress import Progress
from slotwise.rounds.work import Round, nested, within


class MarketRounds:
    """Work that begins with these kinds of task for each market. Its outcome is what is then known of each, `packed`.

    The state has the round's `tasks`, its `number`, the `seconds` for a task, and what is `known` so far.
    """

    def __init__(
        self, builder: MarketBuilder, options: Options, kinds: Sequence[MarketWork], known: Arrays | None = None
    ) -> None:
        self._builder = builder
        self._parameters = builder.parameters
        self._limit = options.time_limit or np.inf
        self._kinds = kinds
        self._known = known or {}
        self._sequence = TaskSequence(builder, options.effort)
        self._runner = TaskRunner(builder, options, self._sequence.polish_effort)

    def begin(self) -> Round | Arrays:
        known = self._by_market(self._known)
        tasks = [MarketTask(market, kind) for market in range(len(known)) for kind in self._kinds]
        tasks = [task for task in tasks if self._sequence.is_needed(task, known[task.market])]
        return self._round(tasks, known, 0, 0.0) if tasks else self._known

    def step(self, state: Arrays, index: int) -> Arrays:
        known, outputs = within("known", state), []
        for task in map(MarketTask._make, state["tasks"][index :: self._parameters.most_steps].tolist()):
            deadline = time.monotonic() + float(state["seconds"])
            outputs.append(self._runner.run(task, unpacked(known, task.market), int(state["number"]), deadline))
        return packed(outputs)

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Round | Arrays:
        known = self._by_market(within("known", state))
        done = defaultdict(list)
        for row, output in zip(state["tasks"].tolist(), outputs_by_task(outputs, len(state["tasks"])), strict=True):
            task = MarketTask._make(row)
            done[task.market].append((task, output))
        tasks = []
        for market in sorted(done):
            known[market], following = self._sequence.after(known[market], done[market], elapsed < self._limit)
            tasks += following
        # The longest kinds of task come first, and the bounds fill the gaps at the end.
        tasks.sort(key=lambda task: (task.kind == MarketWork.BOUND, task.kind))
        return self._round(tasks, known, int(state["number"]) + 1, elapsed) if tasks else packed(known)

    def _by_market(self, known: Arrays) -> list[Arrays]:
        return [unpacked(known, market) for market in range(len(self._builder.zone_groups))]

    def _round(self, tasks: list[MarketTask], known: list[Arrays], number: int, elapsed: float) -> Round:
        seconds = (self._limit - elapsed) * self._parameters.round_time_share / max(len(tasks) / 2, 1)
        state: Arrays = {"tasks": np.array(tasks), "number": np.array(number), "seconds": np.array(seconds)}
        names = self._builder.names
        labels = [f"{names[task.market]} {MarketWork(task.kind).name.lower().replace('_', ' ')}" for task in tasks]
        steps = step_labels(labels, self._parameters.most_steps)
        return Round(steps, state | nested("known", packed(known)), self._progress(known, number))

    def _progress(self, known: list[Arrays], number: int) -> Progress:
        if MarketWork.PROOF in self._kinds:
            return Progress("proving the gap", 1.0)
        if MarketWork.REPLAN in self._kinds:
            return Progress("planning again")
        rounds = 2 + self._sequence.polish_rounds
        if not all("owner" in one for one in known):
            return Progress("dealing positions" if number else "proving bounds", number / rounds)
        regret, bound, stake = (sum(float(one[name]) for one in known) for name in ("regret", "bound", "stake"))
        is_expected = float(self._builder.dataset.is_uncertain)
        figures = {"regret": regret, "lower_bound": bound, "at_stake": stake, "is_expected": is_expected}
        return Progress("polishing", (1 + max(int(one.get("polished", 1)) for one in known)) / rounds, figures)
