"""What can be proved of a market without a search for a plan."""

import time
from dataclasses import replace
from functools import cache

import numpy as np

from slotwise.algorithms.scheduling.market import Market
from slotwise.algorithms.scheduling.market_building import MarketBuilder
from slotwise.algorithms.scheduling.parameters import SchedulingParameters
from slotwise.algorithms.scheduling.shares.cutting_planes import find_cuts, lower_bound
from slotwise.algorithms.scheduling.shares.priority_bound import priority_bound
from slotwise.algorithms.scheduling.slot_views import slot_view
from slotwise.algorithms.search.bounds.zone_bound import exact_plan, strong_bound
from slotwise.arrays import Arrays, Bools
from slotwise.model.brief import PlanningBrief
from slotwise.model.dataset import Dataset
from slotwise.model.plan import Plan
from slotwise.model.regret import is_met


def market_bound(market: Market, cuts: Arrays, deadline: float = np.inf) -> float:
    """The bound by shares knows the terms, and the one for whole slots knows their sizes and overlaps."""
    bound = lower_bound(market, cuts)
    has_terms = len(market.screen_sets) > 1 or (market.orders.times != market.orders.times[0]).any()
    if not market.is_viewed_whole or (has_terms and not market.is_small) or time.monotonic() > deadline:
        return bound
    return max(bound, strong_bound(slot_view(market, np.arange(len(market)), market.supply.fixed).problem))


def cannot_all_be_met(market: Market, wanted: Bools) -> bool:
    """Whether the market is small enough to be solved exactly, and no plan meets all these demands."""
    if not (market.is_small and market.is_viewed_whole):
        return False
    zone = slot_view(market, np.flatnonzero(wanted), market.supply.fixed).problem
    plan = exact_plan(replace(zone, guaranteed=np.ones(len(zone.demand), np.bool_)))
    return plan is not None and not is_met(zone.delivered(plan), zone.demand).all()


class MarketBounds:
    """A step for each market, which `names` lists. `by_zone` turns the steps' bounds into those of a `Plan`."""

    def __init__(self, dataset: Dataset, brief: PlanningBrief) -> None:
        self._builder = builder = MarketBuilder(dataset, brief, SchedulingParameters())
        self._cuts = cache(lambda index: find_cuts(builder.market(index)))
        self.names = builder.names
        self.by_zone = builder.by_zone

    def prove(self, index: int) -> float:
        return market_bound(self._builder.market(index), self._cuts(index))

    def prove_given(self, index: int, plan: Plan) -> float:
        """A bound among the plans that serve the guaranteed as well as this one."""
        market = self._builder.market(index)
        if not market.guaranteed.any():
            return 0.0
        return priority_bound(market, plan.regret[market.rows], plan.met[market.rows], self._cuts(index))
