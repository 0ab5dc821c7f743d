"""What the scheduler returns. Importing this loads no kernel."""

from dataclasses import dataclass

from slotwise.arrays import Floats, Ints
from slotwise.model.allocation import Allocation


@dataclass(frozen=True, eq=False)
class ScheduledPlan:
    """The fields are those of `Plan`."""

    allocation: Allocation
    proven_bounds: Floats
    bounded_with: Ints
    impossible: tuple[int, ...] = ()
    priority_bounds: Floats | None = None
