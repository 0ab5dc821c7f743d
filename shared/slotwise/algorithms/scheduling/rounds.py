"""The scheduler as rounds of steps. Every step is about one market.

A fresh plan has a round that finds cuts, one that proves the bound and makes several plans, and rounds that polish the
best of those. Planning again has one round.
"""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.kernels.random_streams import stream
from slotwise.algorithms.options import Options
from slotwise.algorithms.scheduling.admission import Admitter
from slotwise.algorithms.scheduling.construction import complete, construct
from slotwise.algorithms.scheduling.incremental import IncrementalScheduler
from slotwise.algorithms.scheduling.market_building import MarketBuilder, allocation_of
from slotwise.algorithms.scheduling.outcome import ScheduledPlan
from slotwise.algorithms.scheduling.parameters import SCHEDULING
from slotwise.algorithms.scheduling.polish import polish
from slotwise.algorithms.scheduling.shares.cutting_planes import find_cuts, lower_bound
from slotwise.arrays import Arrays, Ints
from slotwise.model.allocation import Allocation
from slotwise.model.brief import PlanningBrief
from slotwise.model.checks.proofs import checked_bound
from slotwise.model.dataset import Dataset
from slotwise.rounds.progress import Progress
from slotwise.rounds.work import Round, nested, within

_CUTS, _BOUND, _PLAN, _FROM_START, _POLISH, _REPLAN = range(6)
_TASKS = ("cuts", "bound", "plan", "plan", "polish", "plan")


class MarketStep(NamedTuple):
    market: int
    task: int
    variant: int = 0


class Scheduler:
    """The state has the round's `steps`, its `number`, the `seconds` that are left, and what is known of each market.

    That is its cuts at first, and later its `bound` and its best plan so far.
    """

    def __init__(self, dataset: Dataset, brief: PlanningBrief, options: Options) -> None:
        self._brief, self._options, self._builder = brief, options, MarketBuilder(dataset, brief)
        self._inventory, self._zone_groups = dataset.inventory, self._builder.zone_groups
        self._is_uncertain = float(dataset.is_uncertain)
        self._markets = range(len(self._zone_groups))
        usual = SCHEDULING.polish_rounds_on_forecast if dataset.is_uncertain else SCHEDULING.polish_rounds
        self._polish_rounds = math.ceil(usual * math.sqrt(options.effort))
        self._polish_effort = options.effort * usual / max(self._polish_rounds, 1)

    def begin(self) -> Round | ScheduledPlan:
        tasks = (_REPLAN, _BOUND) if self._brief.earlier else (_CUTS,)
        steps = [MarketStep(market, task) for market in self._markets for task in tasks]
        return self._round(steps, [{} for _ in self._markets], 0, 0.0) if steps else self._outcome([])

    def step(self, state: Arrays, index: int) -> Arrays:
        step = MarketStep(*state["steps"][index].tolist())
        market, known = self._builder.market(step.market), _of_market(state, step.market)
        deadline = time.monotonic() + float(state["seconds"])
        if step.task == _CUTS:
            return find_cuts(market, self._options.effort, deadline)
        if step.task == _BOUND:
            cuts = known or find_cuts(market, self._options.effort, deadline)
            return {"bound": np.array(lower_bound(market, cuts))}
        if step.task == _REPLAN:
            return self._replanned(step.market)
        seed = int(
            stream(self._options.seed, "scheduling", market.name, int(state["number"]), step.task, step.variant)[0]
        )
        start = self._brief.start if step.task == _FROM_START else None
        admitter = Admitter(
            market, seed, known.get("owner") if start is None else self._builder.usable(step.market, start)
        )
        if step.task == _PLAN:
            construct(admitter, known, SCHEDULING.margins[step.variant], self._options.effort, deadline)
        elif step.task == _FROM_START:
            complete(admitter, deadline, market.orders.is_even)
        else:
            polish(admitter, self._polish_effort, float(known["bound"]), deadline)
        return _plan_arrays(admitter, admitter.schedule.finished_owners())

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Round | ScheduledPlan:
        number, known = int(state["number"]) + 1, [_of_market(state, market) for market in self._markets]
        improved = set()
        for (market, _, _), output in zip(state["steps"].tolist(), outputs, strict=True):
            best = known[market]
            if "owner" not in output or "owner" not in best or _order(output) < _order(best):
                known[market] = best | output
                improved.add(market)
        if number == 1 and not self._brief.earlier:
            plans = [(_PLAN, variant) for variant in range(len(SCHEDULING.margins))]
            tasks = [*plans, *([(_FROM_START, 0)] if self._brief.start is not None else []), (_BOUND, 0)]
            steps = [MarketStep(market, *task) for task in tasks for market in self._markets]
            return self._round(steps, known, number, elapsed)
        has_time = elapsed < (self._options.time_limit or np.inf) and number < 2 + self._polish_rounds
        unfinished = [market for market in sorted(improved) if has_time and self._has_open_gap(known[market])]
        if self._brief.earlier or not unfinished:
            return self._outcome(known)
        replicas = range(SCHEDULING.polish_replicas)
        steps = [MarketStep(market, _POLISH, replica) for market in unfinished for replica in replicas]
        return self._round(steps, known, number, elapsed)

    def _round(self, steps: list[MarketStep], known: list[Arrays], number: int, elapsed: float) -> Round:
        seconds = (
            ((self._options.time_limit or np.inf) - elapsed) * SCHEDULING.round_time_share / max(len(steps) / 2, 1)
        )
        state: Arrays = {"steps": np.array(steps), "number": np.array(number), "seconds": np.array(seconds)}
        for market, arrays in enumerate(known):
            state |= nested(str(market), arrays)
        names = [self._inventory.scope_name(zones) for zones in self._zone_groups]
        labels = tuple(f"{names[step.market]} {_TASKS[step.task]}" for step in steps)
        if self._brief.earlier:
            return Round(labels, state, Progress("planning again"))
        figures = {}
        if number > 1:
            regret, bound, stake = (sum(float(one[name]) for one in known) for name in ("regret", "bound", "stake"))
            figures = {"regret": regret, "lower_bound": bound, "at_stake": stake, "is_expected": self._is_uncertain}
        stage = ("proving bounds", "dealing positions", "polishing")[min(number, 2)]
        return Round(labels, state, Progress(stage, number / (2 + self._polish_rounds), figures))

    def _has_open_gap(self, known: Arrays) -> bool:
        broken, _, cost = known["objective"].tolist()
        closed = SCHEDULING.closed_gap_on_forecast if self._is_uncertain else SCHEDULING.closed_gap
        return bool(broken or cost - known["bound"] > closed * known["stake"] / max(self._options.effort, 1))

    def _replanned(self, number: int) -> Arrays:
        market, earlier = self._builder.market(number), self._brief.earlier
        assert earlier
        kept, promised = self._builder.usable(number, earlier.allocation), earlier.promised[market.rows]
        planner = IncrementalScheduler(market, kept, promised, self._options.seed)
        changed, disturbed = (
            earlier.changed[market.rows],
            bool(earlier.disturbed[list(self._zone_groups[number])].any()),
        )
        if disturbed or changed.any():
            planner.replan(changed, disturbed)
            kept = planner.schedule.finished_owners(kept)
        broken = np.flatnonzero(promised & ~planner.schedule.met())[: SCHEDULING.most_proofs]
        impossible = market.rows[[demand for demand in broken.tolist() if planner.is_impossible(demand)]]
        return _plan_arrays(planner.admitter, kept) | {"impossible": impossible}

    def _outcome(self, known: list[Arrays]) -> ScheduledPlan:
        parts, bounds = [self._brief.flight.aired.sorted_by_owner()] if self._brief.flight else [], []
        for number, one in enumerate(known):
            market = self._builder.market(number)
            parts.append(allocation_of(market, one["owner"]))
            bounds.append(checked_bound(float(one["bound"]), float(one["regret"]), float(one["stake"]), market.name))
        allocation = parts[0] if len(parts) == 1 else Allocation.merged(parts) if parts else Allocation()
        impossible = tuple(row for one in known for row in one.get("impossible", np.zeros(0)).tolist())
        return ScheduledPlan(allocation, *self._builder.by_zone(bounds), impossible)


def _of_market(state: Arrays, market: int) -> Arrays:
    return within(str(market), state)


def _plan_arrays(admitter: Admitter, owner: Ints) -> Arrays:
    schedule = admitter.schedule
    return {
        "owner": owner,
        "objective": np.array(schedule.objective(admitter.rank)),
        "impressions": np.array(schedule.ledger.impressions.sum()),
        "regret": np.array(schedule.market.regret(schedule.delivered()).sum()),
        "stake": np.array(schedule.market.stake.sum()),
    }


def _order(plan: Arrays) -> tuple[float, ...]:
    return (*plan["objective"].tolist(), float(plan["impressions"]))
