"""Which of the two incremental planners changes a plan. Importing this loads no kernel."""

import numpy as np

from slotwise.algorithms.declarations import needs_scheduler
from slotwise.model.brief import PlanningBrief
from slotwise.model.dataset import Dataset
from slotwise.model.grid import SlotGrid

_MOST_ANNEALED = 1_500_000
"""Slots times demands in a zone. Above this, annealing takes seconds for each admission, and dealing a tenth of one."""
_MOST_DEALT = 30_000_000
"""Dealing keeps figures for every slot, and for each demand by screen and by time. So many take about a gigabyte."""


def is_dealt(dataset: Dataset, brief: PlanningBrief) -> bool:
    """Whether the scheduler changes the plan. Otherwise it is annealed, which fits coarse slots more closely."""
    if needs_scheduler(dataset, brief):
        return True
    zones, demands = dataset.audience.zones, brief.book.demands
    pairs = (len(zones[group.scope[0]].start) * len(group.rows) for group in demands.groups)
    if max(pairs, default=0) <= _MOST_ANNEALED:
        return False
    billboards, times = SlotGrid(dataset.inventory).shape
    in_zone = np.bincount(dataset.inventory.billboards.zone, minlength=len(zones))[demands.first_zone]
    return billboards * times + int(in_zone.sum()) + len(demands) * times <= _MOST_DEALT
