"""What each task does to a market. It is given what is known of the market, and returns more."""

import time
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.kernels.random_streams import stream
from slotwise.algorithms.options import Options
from slotwise.algorithms.scheduling import construction
from slotwise.algorithms.scheduling.admission import Admitter
from slotwise.algorithms.scheduling.bounds import market_bound
from slotwise.algorithms.scheduling.incremental import IncrementalScheduler
from slotwise.algorithms.scheduling.market import Market
from slotwise.algorithms.scheduling.market_building import MarketBuilder
from slotwise.algorithms.scheduling.parameters import SchedulingParameters
from slotwise.algorithms.scheduling.polish import polish
from slotwise.algorithms.scheduling.shares.cutting_planes import find_cuts, lower_bound
from slotwise.algorithms.scheduling.shares.priority_bound import priority_bound
from slotwise.algorithms.scheduling.slot_views import viewed_demands
from slotwise.algorithms.scheduling.steps import trials
from slotwise.algorithms.scheduling.steps.trials import TrialKind
from slotwise.arrays import Arrays, Ints
from slotwise.rounds.work import within


class MarketWork(IntEnum):
    """The kinds of task. The numbers name random streams, so new kinds go at the end."""

    CUTS = 0
    BOUND = 1
    PLAN = 2
    FROM_START = 3
    POLISH = 4
    REPLAN = 5
    PACING_TRIALS = 6
    ADMISSION_TRIALS = 7
    POLISH_TRIALS = 8
    ADOPTION = 9
    PROOF = 10


TRIALS_OF = {
    MarketWork.PACING_TRIALS: TrialKind.PACE,
    MarketWork.ADMISSION_TRIALS: TrialKind.ADMIT,
    MarketWork.POLISH_TRIALS: TrialKind.REBUILD,
}
BEST_PLAN = -1
"""The `variant` of a task that works on the market's best plan, and not on a draft."""


class MarketTask(NamedTuple):
    market: int
    kind: int
    variant: int = 0
    """Which of the market's plans, drafts or replicas it is about."""
    part: int = 0
    """With `parts`: its share of the trials."""
    parts: int = 1


def trial_work(kind: TrialKind, polish_effort: float, parameters: SchedulingParameters) -> float:
    """The work for all of a plan's trials of one kind in one round."""
    if kind == TrialKind.REBUILD:
        return parameters.polish_replicas * parameters.polish_work * polish_effort
    return parameters.repair_work * (parameters.pacing_work if kind == TrialKind.PACE else 1)


def is_large(known: Arrays, parameters: SchedulingParameters) -> bool:
    return bool(known["cells"] >= parameters.large_market)


def needs_priority_bound(known: Arrays, parameters: SchedulingParameters) -> bool:
    """Whether a bound given the priorities could show anything that those which are known do not."""
    gap = known["regret"] - max(known["bound"], known.get("priority_bound", 0.0))
    return bool(known["has_guaranteed"] and gap > parameters.mip_gap * known["stake"])


class TaskRunner:
    """A plan is its `owner` with its figures. A *draft* is a large market's plan that still awaits its trials."""

    def __init__(self, builder: MarketBuilder, options: Options, polish_effort: float) -> None:
        self._builder = builder
        self._parameters = builder.parameters
        self._options = options
        self._polish_effort = polish_effort

    def run(self, task: MarketTask, known: Arrays, round_number: int, deadline: float) -> Arrays:
        market, effort = self._builder.market(task.market), self._options.effort
        if task.kind == MarketWork.CUTS:
            return find_cuts(market, effort, deadline) | _description(market)
        if task.kind == MarketWork.BOUND and known:
            return {"bound": np.array(lower_bound(market, known))}
        if task.kind == MarketWork.BOUND:
            cuts = find_cuts(market, effort, deadline)
            return cuts | {"bound": np.array(market_bound(market, cuts, deadline))}
        if task.kind == MarketWork.PROOF:
            return self._proof(market, known, deadline)
        if task.kind == MarketWork.REPLAN:
            return self._replanned(task.market, deadline)
        names = (round_number, task.kind, task.variant, *([task.part] if task.part else []))
        seed = int(stream(self._options.seed, "scheduling", market.name, *names)[0])
        if task.kind in (MarketWork.PLAN, MarketWork.FROM_START):
            return self._first_plan(task, known, seed, deadline)
        draft = within(f"draft{task.variant}", known) if task.kind != MarketWork.POLISH else {}
        admitter = Admitter(market, seed, draft["draft"] if draft else known["owner"])
        if draft:
            admitter.schedule.target = draft["target"].copy()
        if task.kind == MarketWork.POLISH:
            polish(admitter, self._polish_effort, float(known["bound"]), deadline)
        elif task.kind == MarketWork.ADOPTION:
            self._adopt(admitter, draft, within(f"changes{task.variant}", known), deadline)
        else:
            return self._trials(admitter, task, draft, deadline)
        return _plan_arrays(admitter, admitter.schedule.finished_owners())

    def _proof(self, market: Market, known: Arrays, deadline: float) -> Arrays:
        """Work out the figures of a plan that was annealed, and prove the bound given the priorities."""
        found: Arrays = {}
        if "is_annealed" in known:
            admitter = Admitter(market, self._options.seed, known["owner"])
            found = _plan_arrays(admitter, admitter.schedule.finished_owners())
        if needs_priority_bound(known | found, self._parameters) and time.monotonic() < deadline:
            delivered = (known | found)["delivered"]
            bound = priority_bound(market, market.regret(delivered), delivered >= market.enough, known, deadline)
            found["priority_bound"] = np.array(bound)
        return found

    def _first_plan(self, task: MarketTask, known: Arrays, seed: int, deadline: float) -> Arrays:
        market, start = self._builder.market(task.market), self._builder.brief.start
        is_small = not is_large(known, self._parameters)
        if task.kind == MarketWork.FROM_START:
            assert start is not None
            admitter, is_paced = Admitter(market, seed, self._builder.usable(task.market, start)), market.orders.is_even
            construction.use_leftovers(admitter)
        else:
            admitter, margin = Admitter(market, seed), self._parameters.margins[task.variant]
            is_paced = construction.first_plan(
                admitter, known, margin, self._options.effort, deadline, restores_pacing=is_small
            )
        if is_small:
            construction.repair(admitter, deadline, is_paced)
            return _plan_arrays(admitter, admitter.schedule.finished_owners())
        admitter.restore_pacing(is_paced & ~admitter.schedule.met())
        draft: Arrays = {
            "draft": admitter.schedule.ledger.owner,
            "target": admitter.schedule.target,
            "is_paced": is_paced,
        }
        candidates = {kind.name: demands for kind, demands in trials.repair_candidates(admitter, is_paced).items()}
        return draft | candidates | _figures(admitter)

    def _trials(self, admitter: Admitter, task: MarketTask, draft: Arrays, deadline: float) -> Arrays:
        kind = TRIALS_OF[MarketWork(task.kind)]
        if kind == TrialKind.REBUILD:
            demands = trials.costly_demands(admitter, int(self._parameters.polish_failures * self._polish_effort) + 1)
        else:
            demands = iter(draft[kind.name][task.part :: task.parts].tolist())
        work = trial_work(kind, self._polish_effort, self._parameters)
        return trials.run_trials(admitter, kind, demands, work / task.parts, deadline)

    def _adopt(self, admitter: Admitter, draft: Arrays, changes: Arrays, deadline: float) -> None:
        outputs = [within(str(step), changes) for step in range(sum(name.endswith("/trials") for name in changes))]
        work = self._parameters.repair_work if draft else self._parameters.polish_work * self._polish_effort
        if trials.adopt(admitter, outputs, work, deadline) and draft:
            construction.use_leftovers(admitter)
            admitter.restore_pacing(draft["is_paced"] & ~admitter.schedule.met())

    def _replanned(self, number: int, deadline: float) -> Arrays:
        market, earlier = self._builder.market(number), self._builder.brief.earlier
        assert earlier
        kept, promised = self._builder.usable(number, earlier.allocation), earlier.promised[market.rows]
        planner = IncrementalScheduler(market, kept, promised, self._options.seed, self._options.effort, deadline)
        changed = earlier.changed[market.rows]
        disturbed = self._builder.is_disturbed(number)
        if disturbed or changed.any():
            planner.replan(changed, disturbed)
            kept = planner.schedule.finished_owners(kept)
        impossible = market.rows[planner.impossible_among(promised)]
        return _plan_arrays(planner.admitter, kept) | {"impossible": impossible}


def _description(market: Market) -> Arrays:
    """What decides a market's sequence of tasks."""
    return {
        "cells": np.array(len(market.supply.fixed)),
        "has_bidders": np.array(market.is_bidder.any()),
        "viewed": np.array(sum(map(len, viewed_demands(market))) / len(market)),
    }


def _plan_arrays(admitter: Admitter, owner: Ints) -> Arrays:
    return {"owner": owner} | _figures(admitter)


def _figures(admitter: Admitter) -> Arrays:
    schedule = admitter.schedule
    return {
        "objective": np.array(schedule.objective()),
        "impressions": np.array(schedule.ledger.impressions.sum()),
        "regret": np.array(schedule.market.regret(schedule.delivered()).sum()),
        "stake": np.array(schedule.market.stake.sum()),
        "delivered": schedule.delivered().copy(),
        "has_guaranteed": np.array(schedule.market.guaranteed.any()),
        "guaranteed_stake": np.array(schedule.market.guaranteed_stake),
    }
