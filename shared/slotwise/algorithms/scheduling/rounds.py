"""The markets' tasks as rounds of steps: cuts, then plans with the bound, and then polishing.

Markets go through their tasks independently. Which task follows never depends on the number of workers.
"""

import math
import time
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from slotwise.algorithms.options import Options
from slotwise.algorithms.scheduling.dealing.schedule import PlanObjective, best_of
from slotwise.algorithms.scheduling.market_building import MarketBuilder
from slotwise.algorithms.scheduling.tasks import MarketTask, MarketWork, TaskRunner, is_unfinished, needs_priority_bound
from slotwise.arrays import Arrays
from slotwise.rounds.batches import outputs_by_task, packed, step_labels, unpacked
from slotwise.rounds.progress import Progress
from slotwise.rounds.work import Round, nested, within

Outputs = Sequence[tuple[MarketTask, Arrays]]
"""One market's tasks of a round, each with its output."""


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
        self._sequence = _TaskSequence(builder, options.effort)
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


class _TaskSequence:
    """What is known of a market is its cuts and description, its `bound`, and its best plan."""

    def __init__(self, builder: MarketBuilder, effort: float) -> None:
        self._parameters = parameters = builder.parameters
        self._has_start = builder.brief.start is not None
        is_uncertain = builder.dataset.is_uncertain
        usual = parameters.polish_rounds_on_forecast if is_uncertain else parameters.polish_rounds
        self.polish_rounds = math.ceil(usual * math.sqrt(effort))
        self.polish_effort = effort * usual / max(self.polish_rounds, 1)
        closed = parameters.closed_gap_on_forecast if is_uncertain else parameters.closed_gap
        self._closed_gap = closed / max(effort, 1)

    def is_needed(self, task: MarketTask, known: Arrays) -> bool:
        """Whether a first task has anything to do."""
        return task.kind != MarketWork.PROOF or is_unfinished(known) or needs_priority_bound(known, self._parameters)

    def after(self, known: Arrays, done: Outputs, has_time: bool) -> tuple[Arrays, list[MarketTask]]:
        """What is known of a market once these tasks have given their outputs, and its next tasks."""
        market, kinds = done[0][0].market, {task.kind for task, _ in done}
        if kinds & {MarketWork.PROOF, MarketWork.REPLAN, MarketWork.CUTS}:
            for _, output in done:
                known = known | output
            return known, self._first_plans(market, known) if MarketWork.CUTS in kinds else []
        plans = [known] if "owner" in known else []
        for task, output in done:
            if task.kind == MarketWork.BOUND:
                known = known | output
            else:
                plans.append(output)
        best = self._best(plans)
        least_saving = self._parameters.telling_saving * float(best["stake"])
        is_improved = "owner" not in known or _objective(best).beats(_objective(known), least_saving)
        known = known | best
        if not (has_time and is_improved and self._needs_polish(known)):
            return known, []
        known["polished"] = np.array(known.get("polished", 0) + 1)
        replicas = range(self._parameters.polish_replicas)
        return known, [MarketTask(market, MarketWork.POLISH, replica) for replica in replicas]

    def _first_plans(self, market: int, known: Arrays) -> list[MarketTask]:
        """An auction takes long and makes several attempts of its own, so a market that has one gets one plan."""
        variants = 1 if known["has_bidders"] else len(self._parameters.margins)
        plans = [MarketTask(market, MarketWork.PLAN, variant) for variant in range(variants)]
        starts = [MarketTask(market, MarketWork.FROM_START)] * self._has_start
        return [*plans, *starts, MarketTask(market, MarketWork.BOUND)]

    def _best(self, plans: list[Arrays]) -> Arrays:
        """Among equals, the first of those that use the least audience."""
        plans = sorted(plans, key=lambda plan: float(plan["impressions"]))
        objectives = list(map(_objective, plans))
        return plans[best_of(objectives, float(plans[0]["guaranteed_stake"]), self._parameters)]

    def _needs_polish(self, known: Arrays) -> bool:
        if known.get("polished", 0) >= self.polish_rounds or known["viewed"] >= self._parameters.mostly_annealed:
            return False
        objective = _objective(known)
        return bool(objective.broken or objective.cost - known["bound"] > self._closed_gap * known["stake"])


def _objective(plan: Arrays) -> PlanObjective:
    return PlanObjective._make(plan["objective"].tolist())
