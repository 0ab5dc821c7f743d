"""A small synthetic dataset with something in every field."""

from datetime import date

import numpy as np

from slotwise.model.audience import Audience, ZoneAudience
from slotwise.model.clock import Clock
from slotwise.model.dataset import Dataset
from slotwise.model.influence import ExposureMatrix
from slotwise.model.inventory import Billboards, Inventory, Zone


def small_dataset(seed=0):
    random = np.random.default_rng(seed)
    busy = ExposureMatrix(
        np.array([0, 2, 3]), np.array([0, 1, 1], np.int32), random.uniform(0.1, 1, 3), np.array([1.0, 2.5])
    )
    empty = ExposureMatrix(np.zeros(1, np.int64), np.zeros(0, np.int32), np.zeros(0), np.zeros(0))
    outline = {"type": "Polygon", "coordinates": [[[0.1, 0.0], [1.0, 0.0], [1.0, 1.0], [0.1, 0.0]]]}
    zones = (
        ZoneAudience(busy, np.array([0, 0], np.int32), np.array([0, 300]), np.array([1, 0], np.int32)),
        ZoneAudience(empty, np.zeros(0, np.int32), np.zeros(0, np.int64)),
    )
    billboards = Billboards(
        ("007", "B2"),
        np.array([0, 1], np.int32),
        np.array([0.5, np.nan]),
        np.array([0.7, np.nan]),
        {"media": ("a", "")},
    )
    clock = Clock("Europe/Zurich", 300, False, date(2024, 3, 1), date(2024, 3, 7))
    inventory = Inventory((Zone("Centre", outline), Zone("Zürich Süd")), billboards, clock)
    return Dataset(inventory, Audience(zones, 2, "impressions"), {"radius": 100.0, "files": ["trips.csv"]})
