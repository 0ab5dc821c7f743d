"""What every planner returns. Importing this loads no kernel."""

from dataclasses import dataclass

import numpy as np

from slotwise.arrays import Arrays, Floats, Ints
from slotwise.model.allocation import Allocation
from slotwise.model.brief import PlanningBrief
from slotwise.model.dataset import Dataset
from slotwise.model.plan import Plan


@dataclass(frozen=True, eq=False)
class Outcome:
    """The part of a `Plan` that is stored with a run. The fields are explained there."""

    allocation: Allocation
    proven_bounds: Floats
    released: tuple[int, ...] = ()
    impossible: tuple[int, ...] = ()
    bounded_with: Ints | None = None
    priority_bounds: Floats | None = None

    def plan(self, dataset: Dataset, brief: PlanningBrief) -> Plan:
        return Plan(dataset, brief, **vars(self))

    def arrays(self) -> Arrays:
        optional = {"bounded_with": self.bounded_with, "priority_bounds": self.priority_bounds}
        return {
            **self.allocation.arrays("allocation"),
            "bounds": self.proven_bounds,
            "released": np.array(self.released, np.int32),
            "impossible": np.array(self.impossible, np.int64),
            **{name: array for name, array in optional.items() if array is not None},
        }

    @classmethod
    def of(cls, arrays: Arrays) -> "Outcome":
        return cls(
            allocation=Allocation.of_arrays("allocation", arrays),
            proven_bounds=arrays["bounds"],
            released=tuple(arrays["released"].tolist()),
            impossible=tuple(arrays["impossible"].tolist()),
            bounded_with=arrays.get("bounded_with"),
            priority_bounds=arrays.get("priority_bounds"),
        )
