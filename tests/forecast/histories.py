"""Synthetic histories whose true audience is known."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from slotwise.forecast.datasets import forecast_dataset
from slotwise.forecast.wall_clock import day_and_time
from slotwise.model.clock import Clock, day_number, weekday_of
from slotwise.model.dataset import AudienceHistory
from slotwise.model.days_off import DaysOff
from slotwise.model.grid import SlotGrid
from slotwise.model.inventory import Billboards, Inventory, Zone

FIRST = date(2024, 6, 3)
"""A Monday."""


class Market:
    """Screens with a commuters' week. Days are counted from the period's first, so the history's are negative."""

    def __init__(self, weeks=12, screens=8, zones=2, size=100.0, first=FIRST, timezone="UTC", seed=0, days=28):
        self.first, self.random = first, np.random.default_rng(seed)
        self.clock = Clock(timezone, 3600, True, first - timedelta(weeks=weeks), first + timedelta(days - 1))
        ids = tuple(f"s{number}" for number in range(screens))
        billboards = Billboards(ids, np.arange(screens, dtype=np.int32) % zones, *np.zeros((2, screens)))
        named = tuple(Zone(f"z{number:02d}") for number in range(zones))
        self.inventory = Inventory(named, billboards, replace(self.clock, first_day=first))
        day, self.hour = day_and_time(self.clock)
        self.day = day - 7 * weeks
        self.weekday = weekday_of(self.day + day_number(first))
        self.sizes = size * np.linspace(0.5, 1.5, screens)[:, None]
        self.truth = self.sizes * np.where(self.weekday < 5, 1 + 3 * np.isin(self.hour, (8, 17)), 0.4)

    def on(self, *days):
        return np.isin(self.day, days)

    def with_weather(self, daily=0.0, walk=0.0):
        """Give all screens one random factor for each day, and a level that wanders."""
        days = self.day.max() - self.day.min() + 1
        log = self.random.normal(0, daily, days) + np.cumsum(self.random.normal(0, walk, days))
        self.truth = self.truth * np.exp(log)[self.day - self.day.min()]
        return self

    def counts(self):
        return self.random.poisson(self.truth).astype(np.float32)

    def history(self, counts=None, holidays=(), **fields):
        names = holidays if isinstance(holidays, dict) else dict.fromkeys(holidays, "")
        days_off = DaysOff({int(day) + day_number(self.first): name for day, name in names.items()})
        return AudienceHistory(self.clock, self.counts() if counts is None else counts, None, days_off, **fields)

    def forecast(self, counts=None, as_of=0, **fields):
        history = self.history(counts, **fields)
        return forecast_dataset(self.inventory, history, "impressions", {}, self.first + timedelta(as_of))

    def ratio(self, dataset, screens=slice(None), days=range(28)):
        """Of the forecast to the truth."""
        times = self.on(*days)
        return expected(dataset)[screens][..., times[self.day >= 0]].sum() / self.truth[screens][..., times].sum()


def expected(dataset):
    return SlotGrid(dataset.inventory).position_impressions(dataset.audience)


def warned(dataset):
    return " ".join(dataset.forecast.warnings)
