"""The lower bound of a brief without a search for a plan, as independent steps."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from slotwise.algorithms.problem_building import ProblemBuilder
from slotwise.algorithms.routing import is_scheduled
from slotwise.arrays import Floats
from slotwise.model.brief import PlanningBrief
from slotwise.model.dataset import Dataset
from slotwise.model.plan import Plan

if TYPE_CHECKING:
    from slotwise.algorithms.scheduling.bounds import MarketBounds


def open_bound_steps(dataset: Dataset, brief: PlanningBrief) -> "MarketBounds | _ZoneBounds":
    """The solvers are imported only when they are needed, because they are slow to load."""
    if is_scheduled(dataset, brief):
        from slotwise.algorithms.scheduling.bounds import MarketBounds

        return MarketBounds(dataset, brief)
    return _ZoneBounds(dataset, brief)


class _ZoneBounds:
    """As `MarketBounds`, with a step for each zone. It proves nothing more for the priorities."""

    def __init__(self, dataset: Dataset, brief: PlanningBrief) -> None:
        self.names = dataset.inventory.zone_names
        self._builder = ProblemBuilder(dataset, brief, sparse=True)

    def prove(self, index: int) -> float:
        from slotwise.algorithms.search.bounds.zone_bound import strong_bound

        return strong_bound(self._builder.zone(index))

    def prove_given(self, index: int, plan: Plan) -> float:
        return 0.0

    def by_zone(self, bounds: Sequence[float]) -> tuple[Floats, None]:
        return np.array(bounds, np.float64), None
