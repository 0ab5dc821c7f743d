"""From a dense table of impressions to a dataset."""

from dataclasses import replace
from typing import Any

import numpy as np

from slotwise.arrays import Floats
from slotwise.forecast.audiences import audience_of_counts
from slotwise.forecast.wall_clock import wall_slots
from slotwise.model.clock import DAY_SECONDS, Clock
from slotwise.model.dataset import Dataset
from slotwise.model.inventory import Inventory
from slotwise_ingestion.impressions.history import ImpressionHistory
from slotwise_ingestion.inventory.billboards import InventoryTable


def folded_onto_one_day(history: ImpressionHistory) -> tuple[Clock, Floats]:
    """A daily clock, and the sum of the known counts by screen and time of day."""
    slots_a_day = DAY_SECONDS // history.clock.slot_seconds
    slot = wall_slots(history.clock, history.starts) % slots_a_day
    sums = [np.bincount(slot, np.nan_to_num(screen), slots_a_day) for screen in history.counts]
    return replace(history.clock, calendar=False), np.array(sums, np.float64)


def dataset_of_counts(counts: Floats, clock: Clock, inventory: InventoryTable, provenance: dict[str, Any]) -> Dataset:
    """The dataset with these impressions, by billboard and by start of the clock. NaN counts as no audience."""
    slots = Inventory(inventory.zones, inventory.billboards, clock)
    return Dataset(slots, audience_of_counts(counts, slots), provenance)
