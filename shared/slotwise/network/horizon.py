"""The days that can be sold: their expected audience, how wrong that may be, and the reserve that is kept for it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from slotwise.arrays import TINY, Bools, Bytes, Floats
from slotwise.errors import Code, InputError
from slotwise.forecast.audiences import in_open_hours
from slotwise.forecast.credibility import ratio, sum_by
from slotwise.forecast.known_days import days_within, known_days
from slotwise.forecast.panel import panel_of
from slotwise.forecast.prediction import predict
from slotwise.forecast.screening import as_counted, impossible_counts, set_aside_warnings, without
from slotwise.model.audience import Audience
from slotwise.model.clock import WEEK
from slotwise.model.dataset import AudienceHistory, ForecastErrors
from slotwise.model.events import ScreenHours, SlotSpans
from slotwise.model.grid import QUARTERS
from slotwise.model.uncertainty.reach_curves import PanelReach
from slotwise.network.footprints import DatedGrid
from slotwise.network.settings import NetworkSettings

Singles = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Horizon:
    """Its first day is today. Days are counted from that one."""

    grid: DatedGrid
    settings: NetworkSettings
    size: Singles
    """By screen and time: the expected impressions of one position."""
    errors: ForecastErrors
    panel: Audience | None
    """The people of the latest weeks, on the days of `panel_grid`. None for counts, which give no reach."""
    outages: tuple[ScreenHours, ...]
    warnings: tuple[str, ...]

    @cached_property
    def in_service(self) -> Bytes:
        """By screen and time: the positions that are neither closed nor dark."""
        loop = self.grid.inventory.billboards.loop.astype(np.uint8)
        return loop[:, None] * (self.grid.is_open & ~dark_slots(self.grid, self.outages))

    @cached_property
    def factor(self) -> Singles:
        """That of the errors, by group of zones, day, quarter and scenario."""
        return np.ascontiguousarray(self.errors.factor.transpose(1, 2, 3, 0))

    @cached_property
    def firm(self) -> Floats:
        """By group of zones and day: the share of the expected audience that is sold. The rest is the reserve.

        It is what the weeks around that day bring at the network's confidence, so it rises as the day comes near.
        """
        half = self.settings.parameters.reserve_days // 2
        around = self._mean_factor(-half, half + 1)
        return at_confidence(around, self.settings.confidence).clip(self.settings.parameters.least_ratio, 1)

    @cached_property
    def known_level(self) -> Floats:
        """By group of zones, day and scenario: the mean factor of the days before, which that day's night has seen."""
        days = self.settings.parameters.level_days
        seen = np.minimum(np.arange(len(self.grid.days)), days)[:, None] / days
        return np.maximum(seen * self._mean_factor(-days, 0) + 1 - seen, TINY)

    @cached_property
    def panel_grid(self) -> DatedGrid:
        return _panel_grid(self.grid, self.settings)

    @cached_property
    def panel_reach(self) -> PanelReach:
        assert self.panel
        return PanelReach(self.panel_grid, self.panel)

    def _mean_factor(self, begin: int, end: int) -> Floats:
        """By group of zones, day and scenario: the factor of the days from `begin` to before `end` days after it."""
        grid, groups = self.grid, len(self.factor)
        by_time = sum_by(self.errors.group[grid.inventory.billboards.zone], self._usual_by_part, groups)
        expected = by_time.reshape(groups, len(grid.days), QUARTERS)
        actual = np.einsum("gdq,gdqk->gdk", expected, self.factor)
        first, stop = (np.clip(np.arange(len(grid.days)) + shift, 0, len(grid.days)) for shift in (begin, end))

        def summed(by_day: Floats) -> Floats:
            running = np.cumsum(np.pad(by_day, ((0, 0), (1, 0), (0, 0))), axis=1)
            return running[:, stop] - running[:, first]

        return ratio(summed(actual), summed(expected.sum(axis=2, keepdims=True)))

    @cached_property
    def _usual_by_part(self) -> Floats:
        """By screen, and by day and quarter: the expected impressions of its whole loops."""
        grid = self.grid
        part = grid.day * QUARTERS + grid.quarter
        first = np.flatnonzero(np.diff(part, prepend=-1))
        by_part = np.zeros((len(self.size), len(grid.days) * QUARTERS))
        by_part[:, part[first]] = np.add.reduceat(self.size, first, axis=1)
        return by_part * grid.inventory.billboards.loop[:, None]


def at_confidence(by_scenario: NDArray[np.floating], confidence: float) -> Floats:
    """Over the last axis: the greatest value that at least this share of the scenarios reach."""
    rank = int((1 - confidence) * by_scenario.shape[-1] + 1e-9)
    return np.partition(by_scenario, rank, axis=-1)[..., rank].astype(np.float64)


def dark_slots(grid: DatedGrid, outages: tuple[ScreenHours, ...]) -> Bools:
    """By screen and time: whether an outage touches the slot."""
    is_dark, spans = np.zeros(grid.shape, np.bool_), SlotSpans(grid.clock)
    for outage in outages:
        is_dark[list(outage.screens), spans.touched(outage)] = True
    return is_dark


def known_before(grid: DatedGrid, history: AudienceHistory, settings: NetworkSettings) -> AudienceHistory:
    """The latest years of a history before the grid's first day, without the counts that cannot be right."""
    today, history = grid.days.start, as_counted(history)
    if not history.is_observed:
        raise InputError("a network needs dated counts, and not a typical week or a schedule", Code.UNSUPPORTED)
    latest = days_within(history, today - settings.parameters.history_days, today) or history
    past = known_days(grid.inventory, latest, today, ()).past
    return without(past, impossible_counts(past, grid.inventory.billboards.zone))


def forecast_horizon(
    grid: DatedGrid, past: AudienceHistory, settings: NetworkSettings
) -> tuple[Singles, ForecastErrors, tuple[str, ...]]:
    """The `size`, `errors` and `warnings` of a horizon."""
    billboards = grid.inventory.billboards
    expected, forecast = predict(grid.inventory, past, grid.days.start)
    assert forecast.errors
    expected *= grid.is_open
    expected /= billboards.loop[:, None]
    warnings = (*set_aside_warnings(past, billboards, None), *forecast.warnings)
    return np.ascontiguousarray(expected, np.float32), forecast.errors, warnings


def panel_for(grid: DatedGrid, past: AudienceHistory, settings: NetworkSettings) -> Audience | None:
    short = _panel_grid(grid, settings)
    panel = panel_of(past, short.clock)
    return panel and in_open_hours(replace(panel, measure="reach"), short.inventory)


def _panel_grid(grid: DatedGrid, settings: NetworkSettings) -> DatedGrid:
    """It has the `panel_days` from any weekday."""
    return DatedGrid(grid.inventory, range(grid.days.start, grid.days.start + settings.parameters.panel_days + WEEK))
