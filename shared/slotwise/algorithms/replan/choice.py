"""Which of the two incremental planners changes a plan. Importing this loads no kernel."""

import math

from slotwise.algorithms.declarations import needs_scheduler
from slotwise.model.brief import PlanningBrief
from slotwise.model.dataset import Dataset
from slotwise.model.grid import SlotGrid

_MOST_ANNEALED = 1_500_000
"""Slots times demands in a zone. Above this, annealing takes seconds for each admission, and dealing a tenth of one."""
_MOST_DEALT_SLOTS = 20_000_000
"""Dealing keeps every slot, even those that reach nobody. These many take about a gigabyte."""


def is_dealt(dataset: Dataset, brief: PlanningBrief) -> bool:
    """Whether the scheduler changes the plan. Otherwise it is annealed, which fits coarse slots more closely."""
    if needs_scheduler(dataset, brief):
        return True
    zones = dataset.audience.zones
    sizes = (len(zones[group.scope[0]].start) * len(group.rows) for group in brief.book.demands.groups)
    return max(sizes, default=0) > _MOST_ANNEALED and math.prod(SlotGrid(dataset.inventory).shape) <= _MOST_DEALT_SLOTS
