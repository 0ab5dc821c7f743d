"""Which tasks follow from a market's last ones. It never depends on the number of workers.

A market goes through cuts, then plans with the bound, and then rounds of polishing.
"""

import math
from collections.abc import Sequence

import numpy as np

from slotwise.algorithms.scheduling.dealing.schedule import PlanObjective, best_of
from slotwise.algorithms.scheduling.market_building import MarketBuilder
from slotwise.algorithms.scheduling.steps.tasks import MarketTask, MarketWork, needs_priority_bound
from slotwise.arrays import Arrays

Outputs = Sequence[tuple[MarketTask, Arrays]]
"""One market's tasks of a round, each with its output."""


class TaskSequence:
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
        return task.kind != MarketWork.PROOF or "is_annealed" in known or needs_priority_bound(known, self._parameters)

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
        is_improved = best is not known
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
        objectives = [PlanObjective._make(plan["objective"].tolist()) for plan in plans]
        return plans[best_of(objectives, float(plans[0]["guaranteed_stake"]), self._parameters)]

    def _needs_polish(self, known: Arrays) -> bool:
        if known.get("polished", 0) >= self.polish_rounds or known["viewed"] >= self._parameters.mostly_annealed:
            return False
        objective = PlanObjective._make(known["objective"].tolist())
        return bool(objective.broken or objective.cost - known["bound"] > self._closed_gap * known["stake"])
