"""Which tasks follow from a market's last ones. It depends on the market's size, and never on the number of workers.

A small market goes through cuts, plans with the bound, and polishing. In a large one, the plans are drafts at first,
and their repair and each round of polishing take two rounds: trials, and then their adoption. If a plan with
guaranteed demands ends with a gap, a last task proves the bound given the priorities.
"""

import math
from collections.abc import Sequence

import numpy as np

from slotwise.algorithms.scheduling.parameters import SCHEDULING
from slotwise.algorithms.scheduling.steps.tasks import (
    BEST_PLAN,
    TRIALS_OF,
    MarketTask,
    MarketWork,
    is_large,
    trial_work,
)
from slotwise.arrays import Arrays
from slotwise.rounds.work import nested

Outputs = Sequence[tuple[MarketTask, Arrays]]
"""One market's tasks of a round, each with its output."""


class TaskSequence:
    """What is known of a market is its cuts and `cells`, its `bound`, its best plan, and any drafts and changes."""

    def __init__(self, effort: float, *, is_uncertain: bool, has_start: bool) -> None:
        usual = SCHEDULING.polish_rounds_on_forecast if is_uncertain else SCHEDULING.polish_rounds
        self.polish_rounds = math.ceil(usual * math.sqrt(effort))
        self.polish_effort = effort * usual / max(self.polish_rounds, 1)
        closed = SCHEDULING.closed_gap_on_forecast if is_uncertain else SCHEDULING.closed_gap
        self._closed_gap, self._has_start = closed / max(effort, 1), has_start

    def after(self, known: Arrays, done: Outputs, has_time: bool) -> tuple[Arrays, list[MarketTask]]:
        """What is known of a market once these tasks have given their outputs, and its next tasks."""
        task, output = done[0]
        if task.kind == MarketWork.PRIORITY_BOUND:
            return known | output, []
        known, tasks = self._planning_after(known, done, has_time)
        if not tasks and has_time and known["has_guaranteed"] and self._leaves_a_gap(known):
            tasks = [MarketTask(task.market, MarketWork.PRIORITY_BOUND)]
        return known, tasks

    def _leaves_a_gap(self, known: Arrays) -> bool:
        """Whether a bound given the priorities could show anything that the plain one does not."""
        return bool(known["regret"] - known["bound"] > SCHEDULING.mip_gap * known["stake"])

    def _planning_after(self, known: Arrays, done: Outputs, has_time: bool) -> tuple[Arrays, list[MarketTask]]:
        market, kinds = done[0][0].market, {task.kind for task, _ in done}
        if kinds & TRIALS_OF.keys():
            return self._after_trials(known, done)
        known = {name: array for name, array in known.items() if not name.startswith(("draft", "changes"))}
        is_improved = False
        for task, output in done:
            if "draft" not in output and not (
                "owner" in output and "owner" in known and _order(output) >= _order(known)
            ):
                known |= output
                is_improved |= task.kind != MarketWork.BOUND
        if MarketWork.CUTS in kinds:
            plans = [MarketTask(market, MarketWork.PLAN, variant) for variant in range(len(SCHEDULING.margins))]
            starts = [MarketTask(market, MarketWork.FROM_START)] * self._has_start
            return known, [*plans, *starts, MarketTask(market, MarketWork.BOUND)]
        if drafts := [output for _, output in done if "draft" in output]:
            return known, self._after_drafts(market, known, drafts, has_time)
        if MarketWork.REPLAN in kinds or not (has_time and is_improved and self._begins_polishing(known, known)):
            return known, []
        if is_large(known):
            return known, self._trials(known, MarketTask(market, MarketWork.POLISH_TRIALS, BEST_PLAN))
        return known, [MarketTask(market, MarketWork.POLISH, replica) for replica in range(SCHEDULING.polish_replicas)]

    def _after_drafts(self, market: int, known: Arrays, drafts: list[Arrays], has_time: bool) -> list[MarketTask]:
        """Add the drafts that can still win to what is known. One that has no competitor is polished at once."""
        if self._has_open_gap(known, best := min(drafts, key=_order)):
            drafts = [one for one in drafts if not any(_is_outdone(one, other) for other in drafts)]
        else:
            drafts = [best]
        kinds = [MarketWork.PACING_TRIALS, MarketWork.ADMISSION_TRIALS] if has_time else []
        if has_time and len(drafts) == 1 and self._begins_polishing(known, drafts[0]):
            kinds.append(MarketWork.POLISH_TRIALS)
        tasks = []
        for variant, draft in enumerate(drafts):
            known |= nested(f"draft{variant}", draft)
            tasks += [task for kind in kinds for task in self._trials(known, MarketTask(market, kind, variant))]
        return tasks or [MarketTask(market, MarketWork.ADOPTION, variant) for variant in range(len(drafts))]

    def _after_trials(self, known: Arrays, done: Outputs) -> tuple[Arrays, list[MarketTask]]:
        """Every draft has to be finished. The best plan gets a further step only if a trial improved it."""
        market, known = done[0][0].market, dict(known)
        gains = [len(output["trials"]) for task, output in done if task.kind == MarketWork.POLISH_TRIALS]
        if gains and not any(gains):
            known["polished"] = np.array(self.polish_rounds)
        drafts, tasks = sum(name.endswith("/draft") for name in known), []
        for variant in range(drafts) or [BEST_PLAN]:
            outputs = [output for task, output in done if task.variant == variant and len(output["trials"])]
            for step, output in enumerate(outputs):
                known |= nested(f"changes{variant}/{step}", output)
            if outputs or drafts:
                tasks.append(MarketTask(market, MarketWork.ADOPTION, variant))
        return known, tasks

    def _trials(self, known: Arrays, task: MarketTask) -> list[MarketTask]:
        """The task, cut into as many parts as its work has room for trials."""
        kind = TRIALS_OF[MarketWork(task.kind)]
        each = max(SCHEDULING.trial_work_per_cell[kind] * int(known["cells"]), SCHEDULING.least_step_work)
        parts = max(round(trial_work(kind, self.polish_effort) / each), SCHEDULING.polish_replicas)
        if task.kind != MarketWork.POLISH_TRIALS:
            parts = min(parts, len(known[f"draft{task.variant}/{kind.name}"]))
        return [task._replace(part=part, parts=parts) for part in range(parts)]

    def _has_open_gap(self, known: Arrays, plan: Arrays) -> bool:
        broken, _, cost = plan["objective"].tolist()
        return bool(broken or cost - known["bound"] > self._closed_gap * plan["stake"])

    def _begins_polishing(self, known: Arrays, plan: Arrays) -> bool:
        """Whether the plan's gap is open and a round of polishing is left. If so, that round is counted in `known`."""
        rounds = int(known.get("polished", 0))
        if rounds >= self.polish_rounds or not self._has_open_gap(known, plan):
            return False
        known["polished"] = np.array(rounds + 1)
        return True


def _order(plan: Arrays) -> tuple[float, ...]:
    return (*plan["objective"].tolist(), float(plan["impressions"]))


def _is_outdone(draft: Arrays, other: Arrays) -> bool:
    """Whether the other serves the guaranteed as well, and would still be well ahead if this one kept every band."""
    (broken, guaranteed, _), (other_broken, other_guaranteed, cost) = draft["objective"], other["objective"]
    is_behind = draft["regret"] > cost + SCHEDULING.hopeless_lead * draft["stake"]
    return bool(is_behind and broken >= other_broken and guaranteed >= other_guaranteed)
