"""The expected impressions of a period, and their errors."""

from typing import Any, NamedTuple

import numpy as np

from slotwise.arrays import Floats
from slotwise.forecast.wall_clock import WEEK, by_day, by_slot, days_of, weekday_of
from slotwise.model.grid import QUARTERS
from slotwise.model.inventory import Inventory
from slotwise.model.uncertainty.forecast import AudienceHistory, ForecastErrors

DEFAULT_ERROR = 0.15


class Prediction(NamedTuple):
    counts: Floats
    errors: ForecastErrors
    accuracy: dict[str, Any]
    warnings: tuple[str, ...]


def predict(inventory: Inventory, past: AudienceHistory, first_unknown: int) -> Prediction:
    assert inventory.clock is not None
    table = by_day(past.counts, past.clock)[:, -8 * WEEK :]
    weekday = weekday_of(np.array(days_of(past.clock))[-8 * WEEK :])
    known, counts = ~np.isnan(table), np.nan_to_num(table).astype(np.float64)
    usual = counts.sum(axis=1) / np.maximum(known.sum(axis=1), 1)
    week = [(counts[:, weekday == w].sum(1) + usual) / (known[:, weekday == w].sum(1) + 1) for w in range(WEEK)]
    days = np.array(days_of(inventory.clock))
    expected = np.stack(week, axis=1)[:, weekday_of(days)]
    random, error = np.random.default_rng(0), past.stated_error or DEFAULT_ERROR
    shared = random.normal(size=(200, 1, 1, 1)) * 0.7 + random.normal(size=(200, 1, len(days), 1))
    factor = np.exp(error * shared * (days >= first_unknown)[:, None]).repeat(QUARTERS, axis=3)
    group = np.zeros(len(inventory.zones), np.int32)
    errors = ForecastErrors((factor / factor.mean(axis=0)).astype(np.float32), group, 0.1, 1.0)
    return Prediction(by_slot(expected, inventory.clock), errors, {}, ())
