"""The lower bound of a brief without a search for a plan, as independent steps."""

from collections.abc import Sequence

import numpy as np

from slotwise.algorithms.declarations import needs_scheduler
from slotwise.algorithms.problem_building import ProblemBuilder
from slotwise.arrays import Floats, Ints
from slotwise.model.brief import PlanningBrief
from slotwise.model.dataset import Dataset


class BoundSteps:
    """A step for each market if the brief needs the scheduler, and otherwise for each zone."""

    def __init__(self, dataset: Dataset, brief: PlanningBrief) -> None:
        self._zones, self._markets = ProblemBuilder(dataset, brief), None
        if needs_scheduler(dataset, brief):
            # The solvers are imported only when they are needed, because they are slow to load.
            from slotwise.algorithms.scheduling.market_building import MarketBuilder

            self._markets = MarketBuilder(dataset, brief)
        inventory = dataset.inventory
        self.names = tuple(
            map(inventory.scope_name, self._markets.zone_groups) if self._markets else inventory.zone_names
        )

    def prove(self, index: int) -> float:
        if self._markets:
            from slotwise.algorithms.scheduling.shares.cutting_planes import lower_bound

            return lower_bound(self._markets.market(index))
        from slotwise.algorithms.bounds import strong_bound

        return strong_bound(self._zones.zone(index))

    def by_zone(self, bounds: Sequence[float]) -> tuple[Floats, Ints | None]:
        """The steps' bounds, as the fields `proven_bounds` and `bounded_with` of a `Plan`."""
        return self._markets.by_zone(bounds) if self._markets else (np.array(bounds, np.float64), None)
