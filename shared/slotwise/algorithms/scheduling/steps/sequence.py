"""Which tasks follow from a market's last ones. It depends on the market's size, and never on the number of workers.

A small market goes through cuts, plans with the bound, and polishing. In a large one, the plans are drafts at first,
and their repair and each round of polishing take two rounds: trials, and then their adoption.
"""

import math
from collections.abc import Sequence

import numpy as np

from slotwise.algorithms.scheduling.dealing.schedule import PlanObjective, best_of
from slotwise.algorithms.scheduling.market_building import MarketBuilder
from slotwise.algorithms.scheduling.steps.tasks import (
    BEST_PLAN,
    TRIALS_OF,
    MarketTask,
    MarketWork,
    is_large,
    needs_priority_bound,
    trial_work,
)
from slotwise.arrays import Arrays
from slotwise.rounds.work import nested

Outputs = Sequence[tuple[MarketTask, Arrays]]
"""One market's tasks of a round, each with its output."""


class TaskSequence:
    """What is known of a market is its cuts and `cells`, its `bound`, its best plan, and any drafts and changes."""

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
        return task.kind != MarketWork.PROOF or "is_annealed" in known or needs_priority_bound(known, self._parameters)

    def after(self, known: Arrays, done: Outputs, has_time: bool) -> tuple[Arrays, list[MarketTask]]:
        """What is known of a market once these tasks have given their outputs, and its next tasks."""
        market, kinds = done[0][0].market, {task.kind for task, _ in done}
        if MarketWork.PROOF in kinds:
            return known | done[0][1], []
        if kinds & TRIALS_OF.keys():
            return self._after_trials(known, done)
        known = {name: array for name, array in known.items() if not name.startswith(("draft", "changes"))}
        plans = [output for _, output in done if "owner" in output]
        for _, output in done:
            if "owner" not in output and "draft" not in output:
                known |= output
        if MarketWork.CUTS in kinds:
            return known, self._first_plans(market, known)
        is_improved = bool(plans) and (best := self._best([known] * ("owner" in known) + plans)) is not known
        if is_improved:
            known |= best
        if drafts := [output for _, output in done if "draft" in output]:
            return known, self._after_drafts(market, known, drafts, has_time)
        if MarketWork.REPLAN in kinds or not (has_time and is_improved and self._begins_polishing(known, known)):
            return known, []
        if is_large(known, self._parameters):
            return known, self._trials(known, MarketTask(market, MarketWork.POLISH_TRIALS, BEST_PLAN))
        return known, [
            MarketTask(market, MarketWork.POLISH, replica) for replica in range(self._parameters.polish_replicas)
        ]

    def _first_plans(self, market: int, known: Arrays) -> list[MarketTask]:
        """An auction takes long and makes several attempts of its own, so a market that has one gets one plan."""
        variants = 1 if known["has_bidders"] else len(self._parameters.margins)
        plans = [MarketTask(market, MarketWork.PLAN, variant) for variant in range(variants)]
        starts = [MarketTask(market, MarketWork.FROM_START)] * self._has_start
        return [*plans, *starts, MarketTask(market, MarketWork.BOUND)]

    def _best(self, plans: list[Arrays]) -> Arrays:
        """Among equals, the first of those that use the least audience."""
        plans = sorted(plans, key=lambda plan: float(plan["impressions"]))
        objectives = [PlanObjective._make(plan["objective"].tolist()) for plan in plans]
        return plans[best_of(objectives, float(plans[0]["guaranteed_stake"]), self._parameters)]

    def _after_drafts(self, market: int, known: Arrays, drafts: list[Arrays], has_time: bool) -> list[MarketTask]:
        """Add the drafts that can still win to what is known. One that has no competitor is polished at once."""
        if self._has_open_gap(known, best := self._best(drafts)):
            drafts = [one for one in drafts if not any(self._is_outdone(one, other) for other in drafts)]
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
        each = max(self._parameters.trial_work_per_cell[kind] * int(known["cells"]), self._parameters.least_step_work)
        parts = max(
            round(trial_work(kind, self.polish_effort, self._parameters) / each), self._parameters.polish_replicas
        )
        if task.kind != MarketWork.POLISH_TRIALS:
            parts = min(parts, len(known[f"draft{task.variant}/{kind.name}"]))
        return [task._replace(part=part, parts=parts) for part in range(parts)]

    def _has_open_gap(self, known: Arrays, plan: Arrays) -> bool:
        broken, _, cost = plan["objective"].tolist()
        return bool(broken or cost - known["bound"] > self._closed_gap * plan["stake"])

    def _begins_polishing(self, known: Arrays, plan: Arrays) -> bool:
        """Whether the plan's gap is open and a round of polishing is left. If so, that round is counted in `known`."""
        rounds = int(known.get("polished", 0))
        is_left_to_annealing = known["viewed"] >= self._parameters.mostly_annealed
        if rounds >= self.polish_rounds or is_left_to_annealing or not self._has_open_gap(known, plan):
            return False
        known["polished"] = np.array(rounds + 1)
        return True

    def _is_outdone(self, draft: Arrays, other: Arrays) -> bool:
        """Whether the other serves the guaranteed as well, and would be well ahead even if this one kept every band."""
        (broken, guaranteed, _), (other_broken, other_guaranteed, cost) = draft["objective"], other["objective"]
        is_behind = draft["regret"] > cost + self._parameters.hopeless_lead * draft["stake"]
        return bool(is_behind and broken >= other_broken and guaranteed >= other_guaranteed)
