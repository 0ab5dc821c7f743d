"""The lower bound of a brief without a search for a plan, as independent steps."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from slotwise.algorithms.declarations import needs_scheduler
from slotwise.algorithms.problem_building import ProblemBuilder
from slotwise.arrays import Arrays, Floats, Ints
from slotwise.model.allocation import FREE
from slotwise.model.brief import PlanningBrief
from slotwise.model.dataset import Dataset
from slotwise.model.plan import Plan


class BoundSteps:
    """A step for each market if the brief needs the scheduler, and otherwise for each zone."""

    def __init__(self, dataset: Dataset, brief: PlanningBrief) -> None:
        self._zones, self._markets = ProblemBuilder(dataset, brief, sparse=True), None
        if needs_scheduler(dataset, brief):
            # The solvers are imported only when they are needed, because they are slow to load.
            from slotwise.algorithms.scheduling.market_building import MarketBuilder

            self._markets = MarketBuilder(dataset, brief)
        self._cuts, self._owners = cache(self._find_cuts), cache(lambda plan: plan.allocation.owners(dataset.audience))
        inventory = dataset.inventory
        self.names = tuple(
            map(inventory.scope_name, self._markets.zone_groups) if self._markets else inventory.zone_names
        )

    def prove(self, index: int) -> float:
        if self._markets:
            from slotwise.algorithms.scheduling.shares.cutting_planes import lower_bound

            return lower_bound(self._markets.market(index), self._cuts(index))
        from slotwise.algorithms.bounds import strong_bound

        return strong_bound(self._zones.zone(index))

    def prove_given(self, index: int, plan: Plan) -> float:
        """A bound among the plans that serve the guaranteed as well as this one, for `Plan.priority_bounds`."""
        if self._markets:
            from slotwise.algorithms.scheduling.shares.priority_bound import priority_bound

            if not (market := self._markets.market(index)).guaranteed.any():
                return 0.0
            return priority_bound(market, plan.regret[market.rows], plan.met[market.rows], self._cuts(index))
        from slotwise.algorithms.bounds import bound_given_priorities

        zone = self._zones.zone(index)
        if not zone.guaranteed[zone.demand > 0].any():
            return 0.0
        owner = self._owners(plan)[index]
        return bound_given_priorities(zone, zone.from_book(np.where(np.isin(owner, zone.book_numbers), owner, FREE)))

    def _find_cuts(self, index: int) -> Arrays:
        from slotwise.algorithms.scheduling.shares.cutting_planes import find_cuts

        assert self._markets
        return find_cuts(self._markets.market(index))

    def by_zone(self, bounds: Sequence[float]) -> tuple[Floats, Ints | None]:
        """The steps' bounds, as the fields `proven_bounds` and `bounded_with` of a `Plan`."""
        return self._markets.by_zone(bounds) if self._markets else (np.array(bounds, np.float64), None)
