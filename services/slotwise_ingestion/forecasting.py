"""From an input's history and its public holidays to the forecast dataset that the settings ask for."""

import statistics
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from slotwise import limits
from slotwise.arrays import Longs
from slotwise.errors import Code, InputError
from slotwise.forecast.datasets import forecast_dataset
from slotwise.forecast.known_days import days_within, ends_early
from slotwise.forecast.screening import PlaceOf
from slotwise.forecast.wall_clock import day_and_time, days_of
from slotwise.model.clock import DAY_SECONDS, WEEK, Clock, all_starts, day_of
from slotwise.model.dataset import AudienceHistory, Dataset
from slotwise.model.events import Event
from slotwise.model.inventory import Billboards, Inventory
from slotwise.option_names import option, option_error
from slotwise.tables.reader import Source
from slotwise.tables.table import Warn
from slotwise.wording import counted
from slotwise_ingestion.event_input import confirmed_hours, read_events
from slotwise_ingestion.holiday_input import days_off_within
from slotwise_ingestion.inventory.billboards import InventoryTable
from slotwise_ingestion.settings import IngestionSettings

ONLY_HISTORY = (date(2099, 12, 31), date(2099, 12, 31))
"""As the period of a forecast, it asks for the whole input as a history."""

_STRAY_SHARE = 0.05
"""A day with less than this share of its weekday's usual points has only strays, such as the ends of long trips."""
_COMPARED_WEEKS = 4
_LEAST_WEEKS_KEPT = 8
_LONG_YEAR_DAYS = 400
_NIGHT_SECONDS = 2 * 3600
"""On each side of midnight."""
_BUSY_SLOTS = 15
"""Chance does not empty a day that usually has this many slots with an audience."""


def covered_days(points: Mapping[int, int], period: range) -> list[int]:
    """The days in order, from the number of points of each. A day is judged by earlier days alone.

    A quiet day of the period counts if the feed goes on after it, because a storm can empty a day.
    """
    full: list[int] = []
    by_weekday: list[list[int]] = [[] for _ in range(WEEK)]
    for day in sorted(points):
        usual = by_weekday[day % WEEK][-_COMPARED_WEEKS:] or [points[one] for one in full[-WEEK:]] or [0]
        if points[day] >= _STRAY_SHARE * statistics.median_low(usual):
            full.append(day)
        if day in full[-1:] or not by_weekday[day % WEEK]:
            by_weekday[day % WEEK].append(points[day])
    return sorted({*full, *(day for day in points if period.start <= day < full[-1])})


def _without_silent_days(history: AudienceHistory, period: range) -> AudienceHistory:
    """A day of the period that has people only around midnight has no data: those are the ends of other days' trips."""
    day, time = day_and_time(history.clock)
    seconds = time * history.clock.slot_seconds
    in_daytime = (seconds + history.clock.slot_seconds > _NIGHT_SECONDS) & (seconds < DAY_SECONDS - _NIGHT_SECONDS)
    slots = np.bincount(day, (history.counts > 0).sum(axis=0) * in_daytime)
    if not slots.any() or np.median(slots[slots > 0]) < _BUSY_SLOTS:
        return history
    is_silent = (slots == 0) & (np.array(days_of(history.clock)) >= period.start)
    return replace(history, counts=np.where(is_silent[day], np.nan, history.counts))


class Forecaster:
    """Chooses the days of an input that a forecast needs, and makes the dataset from their history."""

    def __init__(self, inventory: InventoryTable, tables: Mapping[str, Source], settings: IngestionSettings) -> None:
        assert settings.forecast_days is not None
        self._table = inventory
        self._tables = tables
        self._settings = settings
        self.period = settings.forecast_days
        _check_plannable(self.period, inventory.billboards, settings)
        self._confirmed = confirmed_hours(settings, inventory.billboards)
        self.around_end = range(self.period.stop - _COMPARED_WEEKS * WEEK, self.period.stop + _COMPARED_WEEKS * WEEK)
        """The days that tell whether the input goes on after the period."""
        self.with_week_around = range(self.period.start - WEEK, self.period.stop + WEEK)
        """The days on which weekly counts are laid, so that a holiday has a day of rest to follow."""

    def days_to_keep(self, with_data: Collection[int]) -> range:
        """The days up to the period's last, within any `observed`. The oldest are left out if the limits say so."""
        allowed = self._settings.observed_days or range(self.period.stop)
        if not (usable := [day for day in with_data if day in allowed and day < self.period.stop]):
            within = f" within {option('observed')}" if self._settings.observed else ""
            cause = f"needs a history, and the input has no day{within} up to {day_of(self.period[-1])}"
            extent = f"It runs from {day_of(min(with_data))} to {day_of(max(with_data))}"
            raise option_error("forecast", f"{cause}. {extent}", Code.EMPTY)
        before = max((day for day in usable if day < self.period.start), default=self.period.start)
        slots_a_day = len(self._table.billboards.ids) * DAY_SECONDS // self._settings.slot_seconds
        most = min(limits.DAYS.most, limits.COUNTED_SLOTS.most // slots_a_day)
        first = min(max(usable) + 1 - most, before - _LEAST_WEEKS_KEPT * WEEK)
        return range(min(day for day in usable if day >= first), max(usable) + 1)

    def dataset(
        self,
        history: AudienceHistory,
        input_ends: bool,
        with_data: Collection[int],
        provenance: dict[str, Any],
        warnings: list[str],
        place_of: PlaceOf | None = None,
    ) -> Dataset:
        """The forecast, whose warnings are added. `input_ends` tells that no row follows the history's last day.

        `with_data` are the input's days, of which only those after the period are read.
        """
        days, settings = days_of(history.clock), self._settings
        later_days = [day for day in with_data if day >= self.period.stop and day in (settings.observed_days or [day])]
        assumed = []
        if input_ends and days[-1] in self.period and ends_early(history):
            assumed.append(f"The input covers only a part of {day_of(days[-1])}, so that day is forecast")
            if (whole_days := days_within(history, days.start, days[-1])) is None:
                cause = f"needs a history, and the input has only a part of {day_of(days[-1])}"
                raise option_error("forecast", cause, Code.EMPTY)
            history = whole_days
        if history.people:
            history = _without_silent_days(history, self.period)
        # A holiday just outside these days affects the days beside it.
        around = range(min(days.start, self.period.start) - WEEK, self.period.stop + WEEK)
        history = replace(
            history,
            counts=np.ascontiguousarray(history.counts, None if history.people is None else np.float32),
            days_off=days_off_within(around, self.period, self._tables.get("holidays"), settings, assumed.append),
            stated_error=settings.forecast_error,
            events=self._events(history, warnings.append),
            confirmed=self._confirmed,
        )
        clock, _ = dated_slots(self.period, len(history.counts), settings)
        inventory = Inventory(self._table.zones, self._table.billboards, clock)
        provenance = provenance | {"forecast": [str(clock.first_day), str(clock.last_day)]}
        dataset = forecast_dataset(
            inventory, history, settings.measure, provenance, later_days=later_days, place_of=place_of
        )
        assert dataset.forecast is not None
        forecast = replace(dataset.forecast, warnings=(*assumed, *dataset.forecast.warnings))
        warnings += forecast.warnings
        return replace(dataset, forecast=forecast)

    def _events(self, history: AudienceHistory, warn: Warn) -> tuple[Event, ...]:
        if (source := self._tables.get("events")) is None:
            return ()
        observed = days_of(history.clock) if history.is_observed else range(0)
        return read_events(source, self._table, observed, self._settings, warn)


class _HistoryKeeper(Forecaster):
    """Keeps all that was observed, and forecasts nothing. A network does that each night, from the history so far."""

    def dataset(
        self,
        history: AudienceHistory,
        input_ends: bool,
        with_data: Collection[int],
        provenance: dict[str, Any],
        warnings: list[str],
        place_of: PlaceOf | None = None,
    ) -> Dataset:
        if not history.is_observed:
            raise InputError("a network needs dated counts, and not a typical week or a schedule", Code.UNSUPPORTED)
        inventory = Inventory(self._table.zones, self._table.billboards, history.clock)
        return Dataset.of_history(inventory, replace(history, counts=history.counts.astype(np.float32)), provenance)


def forecaster_for(
    inventory: InventoryTable, tables: Mapping[str, Source], settings: IngestionSettings
) -> Forecaster | None:
    if settings.forecast == ONLY_HISTORY:
        return _HistoryKeeper(inventory, tables, settings)
    return Forecaster(inventory, tables, settings) if settings.forecast else None


def _check_plannable(period: range, billboards: Billboards, settings: IngestionSettings) -> None:
    """A year is always forecast, since it can be sold a part at a time. A longer period must fit one plan."""
    where = f"a forecast of {counted(len(billboards.ids), 'screen')} from {day_of(period[0])} to {day_of(period[-1])}"
    limits.FORECAST_DAYS.check(len(period), where)
    in_a_slot = int(billboards.loop.sum()) if len(period) > _LONG_YEAR_DAYS else len(billboards.ids)
    limits.POSITIONS.check(in_a_slot * len(period) * DAY_SECONDS // settings.slot_seconds, where)


def dated_slots(days: range, screens: int, settings: IngestionSettings) -> tuple[Clock, Longs]:
    """The clock and the starts of a history of these days."""
    period = f"{screens:,} screens from {day_of(days[0])} to {day_of(days[-1])}"
    limits.COUNTED_SLOTS.check(screens * len(days) * DAY_SECONDS // settings.slot_seconds, period)
    clock = Clock(settings.timezone, settings.slot_seconds, True, day_of(days[0]), day_of(days[-1]))
    return clock, all_starts(clock)
