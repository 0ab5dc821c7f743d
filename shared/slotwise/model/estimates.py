"""Hours that have passed without a count. Their audience is estimated, and what aired in them is delivered."""

import numpy as np

from slotwise.arrays import Bools, Floats
from slotwise.model.brief import PlanningBrief
from slotwise.model.clock import all_starts, day_number, local_times
from slotwise.model.dataset import Dataset
from slotwise.model.delivery import Delivery


def estimated_slots(dataset: Dataset, as_of: int | None) -> Bools:
    """On a forecast, by billboard and time: whether the slot is past, or on an actual day, and has no count."""
    forecast, clock = dataset.forecast, dataset.inventory.clock
    assert forecast and clock
    starts, history = all_starts(clock), forecast.history
    is_actual_day = local_times(clock, starts)[0] < day_number(forecast.first_unknown_day)
    _, own, theirs = np.intersect1d(starts, all_starts(history.clock), assume_unique=True, return_indices=True)
    is_counted = np.zeros((len(history.counts), len(starts)), np.bool_)
    is_counted[:, own] = ~np.isnan(history.counts[:, theirs]) & is_actual_day[own]
    return ~is_counted & (is_actual_day if as_of is None else is_actual_day | (starts < as_of))


def estimated_impressions(credited: Delivery, dataset: Dataset, brief: PlanningBrief) -> Floats:
    """By demand: its impressions in the `estimated_slots`. Only a forecast has any."""
    if not dataset.forecast:
        return np.zeros(len(brief.book.demands))
    slots = estimated_slots(dataset, brief.flight.as_of if brief.flight else None)
    is_estimated = slots[credited.holdings.billboard, credited.time]
    return credited.sum_by_demand(brief.book.demands, credited.impressions * is_estimated)
