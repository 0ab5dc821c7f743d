"""The lower bound of a brief without a search for a plan, as independent steps."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from slotwise.algorithms.problem_building import ProblemBuilder
from slotwise.algorithms.routing import is_scheduled
from slotwise.arrays import Floats, Ints
from slotwise.model.brief import PlanningBrief
from slotwise.model.dataset import Dataset
from slotwise.model.plan import Plan


class BoundSteps(Protocol):
    @property
    def names(self) -> Sequence[str]:
        """By step: the zone, or the zones that are bounded together."""
        ...

    def prove(self, index: int) -> float: ...

    def prove_given(self, index: int, plan: Plan) -> float:
        """A bound among the plans that serve the guaranteed as well as this one, for `Plan.priority_bounds`."""
        ...

    def by_zone(self, bounds: Sequence[float]) -> tuple[Floats, Ints | None]:
        """The steps' bounds, as the fields `proven_bounds` and `bounded_with` of a `Plan`."""
        ...


def open_bound_steps(dataset: Dataset, brief: PlanningBrief) -> BoundSteps:
    """The solvers are imported only when they are needed, because they are slow to load."""
    if is_scheduled(dataset, brief):
        from slotwise.algorithms.scheduling.bounds import MarketBounds

        return MarketBounds(dataset, brief)
    return _ZoneBounds(dataset, brief)


class _ZoneBounds:
    def __init__(self, dataset: Dataset, brief: PlanningBrief) -> None:
        self.names = dataset.inventory.zone_names
        self._builder = ProblemBuilder(dataset, brief, sparse=True)

    def prove(self, index: int) -> float:
        from slotwise.algorithms.search.bounds import strong_bound

        return strong_bound(self._builder.zone(index))

    def prove_given(self, index: int, plan: Plan) -> float:
        return 0.0

    def by_zone(self, bounds: Sequence[float]) -> tuple[Floats, None]:
        return np.array(bounds, np.float64), None
