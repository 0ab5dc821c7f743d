"""From a dense table of impressions to a dataset."""

from dataclasses import replace
from typing import Any

import numpy as np

from slotwise.arrays import Floats
from slotwise.model.audience import Audience, ZoneAudience
from slotwise.model.clock import DAY_SECONDS, Clock, all_starts
from slotwise.model.dataset import Dataset
from slotwise.model.influence import ExposureMatrix
from slotwise.model.inventory import Inventory
from slotwise_ingestion.exposures.assembly import in_id_order, in_label_order
from slotwise_ingestion.impressions.history import ImpressionHistory, wall_slots
from slotwise_ingestion.inventory.billboards import InventoryTable


def folded_onto_one_day(history: ImpressionHistory) -> tuple[Clock, Floats]:
    """A daily clock, and the sum of the known counts by screen and time of day."""
    slots_a_day = DAY_SECONDS // history.clock.slot_seconds
    slot = wall_slots(history.clock, history.starts) % slots_a_day
    sums = [np.bincount(slot, np.nan_to_num(screen), slots_a_day) for screen in history.counts]
    return replace(history.clock, calendar=False), np.array(sums, np.float64)


def dataset_of_counts(counts: Floats, clock: Clock, inventory: InventoryTable, provenance: dict[str, Any]) -> Dataset:
    """The dataset with these impressions, by billboard and by start of the clock. NaN counts as no audience."""
    starts, billboards = all_starts(clock), in_id_order(inventory.billboards)
    times = np.searchsorted(starts, in_label_order(starts, clock))
    zones = []
    for zone in range(len(inventory.zones)):
        own = billboards[inventory.billboards.zone[billboards] == zone]
        table = counts[np.ix_(own, times)]
        row, column = np.nonzero(table > 0)
        slots = len(row)
        matrix = ExposureMatrix(
            np.arange(slots + 1, dtype=np.int64), np.arange(slots, dtype=np.int32), np.ones(slots), table[row, column]
        )
        zones.append(ZoneAudience(matrix, own[row], starts[times[column]]))
    audience = Audience(tuple(zones), trajectories=0, measure="impressions", knows_people=False)
    return Dataset(Inventory(inventory.zones, inventory.billboards, clock), audience, provenance)
