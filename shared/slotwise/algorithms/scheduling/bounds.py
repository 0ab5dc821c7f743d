"""The best bound on a market's regret that needs no search for a plan."""

import time
from functools import cache

import numpy as np

from slotwise.algorithms.scheduling.market import Market
from slotwise.algorithms.scheduling.market_building import MarketBuilder
from slotwise.algorithms.scheduling.parameters import SchedulingParameters
from slotwise.algorithms.scheduling.shares.cutting_planes import find_cuts, lower_bound
from slotwise.algorithms.scheduling.shares.priority_bound import priority_bound
from slotwise.algorithms.scheduling.slot_views import is_viewed_whole, slot_view
from slotwise.algorithms.search.bounds import strong_bound
from slotwise.arrays import Arrays
from slotwise.model.brief import PlanningBrief
from slotwise.model.dataset import Dataset
from slotwise.model.plan import Plan


def market_bound(market: Market, cuts: Arrays, deadline: float = np.inf) -> float:
    """The bound by shares knows the terms, and the one for whole slots knows their sizes and overlaps."""
    bound = lower_bound(market, cuts)
    if not is_viewed_whole(market) or time.monotonic() > deadline:
        return bound
    return max(bound, strong_bound(slot_view(market, np.arange(len(market)), market.supply.fixed).problem))


class MarketBounds:
    """`BoundSteps` with a step for each market."""

    def __init__(self, dataset: Dataset, brief: PlanningBrief) -> None:
        self._builder = builder = MarketBuilder(dataset, brief, SchedulingParameters())
        self._cuts = cache(lambda index: find_cuts(builder.market(index)))
        self.names = builder.names
        self.by_zone = builder.by_zone

    def prove(self, index: int) -> float:
        return market_bound(self._builder.market(index), self._cuts(index))

    def prove_given(self, index: int, plan: Plan) -> float:
        market = self._builder.market(index)
        if not market.guaranteed.any():
            return 0.0
        return priority_bound(market, plan.regret[market.rows], plan.met[market.rows], self._cuts(index))
