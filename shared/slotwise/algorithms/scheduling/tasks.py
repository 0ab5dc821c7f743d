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
from slotwise.algorithms.scheduling.margins import settle_margins
from slotwise.algorithms.scheduling.market import Market, Upheaval
from slotwise.algorithms.scheduling.market_building import MarketBuilder
from slotwise.algorithms.scheduling.parameters import SchedulingParameters
from slotwise.algorithms.scheduling.polish import polish
from slotwise.algorithms.scheduling.shares.cutting_planes import find_cuts, lower_bound
from slotwise.algorithms.scheduling.shares.priority_bound import priority_bound
from slotwise.algorithms.scheduling.steadying.plans import can_be_steadied, is_too_large, steady_plan, steady_repair
from slotwise.arrays import Arrays, Ints


class MarketWork(IntEnum):
    """The kinds of task. The numbers name random streams, so new kinds go at the end."""

    CUTS = 0
    BOUND = 1
    PLAN = 2
    FROM_START = 3
    POLISH = 4
    REPLAN = 5
    PROOF = 6


class MarketTask(NamedTuple):
    market: int
    kind: int
    variant: int = 0
    """Which of the market's plans or replicas it is about."""


def is_unfinished(known: Arrays) -> bool:
    """Whether a market's best plan still needs its figures worked out, its margins settled or its days made alike."""
    return bool(known.keys() & {"is_annealed", "has_margins", "has_days"})


def needs_priority_bound(known: Arrays, parameters: SchedulingParameters) -> bool:
    """Whether a bound given the priorities could show anything that those which are known do not."""
    gap = known["regret"] - max(known["bound"], known.get("priority_bound", 0.0))
    return bool(known["guaranteed_stake"] and gap > parameters.mip_gap * known["stake"])


class TaskRunner:
    """A plan is its `owner` with its figures."""

    def __init__(self, builder: MarketBuilder, options: Options, polish_effort: float) -> None:
        self._builder = builder
        self._parameters = builder.parameters
        self._options = options
        self._polish_effort = polish_effort

    def run(self, task: MarketTask, known: Arrays, round_number: int, deadline: float) -> Arrays:
        market, effort = self._builder.market(task.market), self._options.effort
        if task.kind == MarketWork.CUTS:
            viewed = sum(map(len, market.viewed_demands)) / len(market)
            description = {"has_bidders": np.array(market.is_bidder.any()), "viewed": np.array(viewed)}
            if market.is_uncertain.any():
                description["has_margins"] = np.array(True)
            if can_be_steadied(market).any():
                description["has_days"] = np.array(True)
            return find_cuts(market, effort, deadline) | description
        if task.kind == MarketWork.BOUND and known:
            return {"bound": np.array(lower_bound(market, known))}
        if task.kind == MarketWork.BOUND:
            cuts = find_cuts(market, effort, deadline)
            return cuts | {"bound": np.array(market_bound(market, cuts, deadline))}
        if task.kind == MarketWork.PROOF:
            return self._proof(market, known, deadline)
        if task.kind == MarketWork.REPLAN:
            return self._replanned(task.market, deadline)
        seed = int(stream(self._options.seed, "scheduling", market.name, round_number, task.kind, task.variant)[0])
        if task.kind == MarketWork.PLAN:
            admitter, margin = Admitter(market, seed), self._parameters.margins[task.variant]
            construction.repair(admitter, deadline, construction.first_plan(admitter, known, margin, effort, deadline))
        elif task.kind == MarketWork.FROM_START:
            assert self._builder.brief.start is not None
            admitter = Admitter(market, seed, self._builder.usable(task.market, self._builder.brief.start))
            construction.use_leftovers(admitter)
            construction.repair(admitter, deadline, market.orders.is_even)
        else:
            admitter = Admitter(market, seed, known["owner"])
            polish(admitter, self._polish_effort, float(known["bound"]), deadline)
        return _plan_arrays(admitter, admitter.schedule.finished_owners())

    def _proof(self, market: Market, known: Arrays, deadline: float) -> Arrays:
        """Finish a fresh plan that needs it, and prove the bound given the priorities."""
        found: Arrays = {}
        if is_unfinished(known):
            admitter = Admitter(market, self._options.seed, known["owner"])
            settle_margins(admitter, np.full(len(market), "has_margins" in known))
            if "has_days" in known and not is_too_large(admitter.schedule, self._options.effort):
                steady_plan(self._builder, admitter, self._options.effort, deadline)
            found = _plan_arrays(admitter, admitter.schedule.finished_owners())
        if needs_priority_bound(known | found, self._parameters) and time.monotonic() < deadline:
            delivered = (known | found)["delivered"]
            bound = priority_bound(market, market.regret(delivered), market.meets(delivered), known, deadline)
            found["priority_bound"] = np.array(bound)
        return found

    def _replanned(self, number: int, deadline: float) -> Arrays:
        market, earlier = self._builder.market(number), self._builder.brief.earlier
        assert earlier
        kept, promised = self._builder.usable(number, earlier.allocation), earlier.promised[market.rows]
        planner = IncrementalScheduler(market, kept, promised, self._options.seed, self._options.effort, deadline)
        changed = earlier.changed[market.rows]
        upheaval = self._builder.upheaval(number)
        if upheaval is not Upheaval.NONE or changed.any():
            planner.replan(changed, upheaval)
            is_repair = upheaval is Upheaval.DISTURBED and market.is_uncertain.any()
            if is_repair and not is_too_large(planner.schedule, self._options.effort):
                steady_repair(self._builder, planner.admitter, kept, ~changed, deadline)
            kept = planner.schedule.finished_owners(kept)
        impossible = market.rows[planner.impossible_among(promised)]
        return _plan_arrays(planner.admitter, kept) | {"impossible": impossible}


def _plan_arrays(admitter: Admitter, owner: Ints) -> Arrays:
    schedule = admitter.schedule
    return {
        "owner": owner,
        "objective": np.array(schedule.objective()),
        "impressions": np.array(schedule.ledger.impressions.sum()),
        "regret": np.array(schedule.market.regret(schedule.delivered()).sum()),
        "stake": np.array(schedule.market.stake.sum()),
        "delivered": schedule.delivered().copy(),
        "guaranteed_stake": np.array(schedule.market.guaranteed_stake),
    }
