"""A history from rows that repeat each week."""

import numpy as np

from slotwise.arrays import Bools, Longs, pair_keys
from slotwise.forecast.wall_clock import wall_slots
from slotwise.model.clock import DAY_SECONDS, weekday_of
from slotwise.wording import counted, listed
from slotwise_ingestion.forecasting import dated_slots
from slotwise_ingestion.grouping import distinct, firsts, runs_of, take
from slotwise_ingestion.impressions.cells import HOUR_SECONDS, WEEK_DAYS
from slotwise_ingestion.impressions.history import Basis, ImpressionHistory
from slotwise_ingestion.impressions.intervals import (
    Intervals,
    refuse_overlaps,
    repeats,
    resampled,
    series_of,
    usual_lengths,
)
from slotwise_ingestion.impressions.rows import NO_FIRST_DAY, NO_LAST_DAY, Counts
from slotwise_ingestion.reading.statistics import ReadStatistics
from slotwise_ingestion.settings import IngestionSettings

_UNDATED_MONDAY = 19_723
"""The number of 1 January 2024, which starts a week without a change of the clocks. A clock must have dates."""
_LONGEST_SCHEDULE = 366
"""Days. Dates that span more than a year say that a row has no end, and not what is to be planned."""


class WeeklyCounts:
    """Rows that repeat each week by the local clock: a typical week, or a schedule with dates, frames and fallbacks."""

    def __init__(
        self, rows: Counts, ids: tuple[str, ...], settings: IngestionSettings, statistics: ReadStatistics
    ) -> None:
        self._screens = len(ids)
        self._settings = settings
        self._statistics = statistics
        rows = take(rows, np.argsort(pair_keys(rows.screen, rows.start), kind="stable"))
        if (is_open := rows.length == 0).any():
            rows.length[is_open] = usual_lengths(rows.screen[is_open], rows.start[is_open])
        rows = take(rows, ~np.isnan(rows.value))
        rows = take(rows, np.lexsort((rows.origin, *_identity(rows))))
        is_repeat = ~np.any([firsts(column) for column in _identity(rows)], axis=0)
        kept, self.repeated = repeats(is_repeat, rows.value, rows.origin, rows.screen)
        self._rows = rows = take(rows, kept)
        self.lengths: Longs = np.unique(np.where(rows.per_hour, HOUR_SECONDS, rows.length)).astype(np.int64)
        self._series, self._series_of_row = series_of(rows, len(ids))
        if several := [ids[screen] for screen in np.flatnonzero(np.bincount(self._series.screen) > 2)]:
            statistics.warn(
                f"The impressions of several frames or directions were added up on {counted(len(several), 'screen')}: "
                f"{listed(several)}. To sell them separately, list them as the billboards"
            )
        self._first_days = rows.first_day[rows.first_day > NO_FIRST_DAY]
        self._last_days = rows.last_day[rows.last_day < NO_LAST_DAY]
        self.basis: Basis = "schedule" if len(self._first_days) or len(self._last_days) else "typical week"
        self.days: range | None = None
        if len(self._first_days) and len(self._last_days):
            days = range(self._first_days.min(), max(self._first_days.max(), self._last_days.max()) + 1)
            self.days = days if len(days) <= _LONGEST_SCHEDULE else None

    def one_week(self) -> range:
        """Seven days that stand for an input without a period: from its latest start, or up to its earliest end."""
        first = _UNDATED_MONDAY
        if len(self._first_days):
            first = self._first_days.max()
        elif len(self._last_days):
            first = self._last_days.min() + 1 - WEEK_DAYS
        return range(first, first + WEEK_DAYS)

    def history(self, days: range) -> ImpressionHistory:
        clock, starts = dated_slots(days, self._screens, self._settings)
        edges = np.arange(days.start * DAY_SECONDS, days.stop * DAY_SECONDS + 1, clock.slot_seconds)
        frames, is_fallback = len(self._series.screen), self._rows.is_fallback
        counts, covered = resampled(self._occurrences(~is_fallback, days), frames, edges)
        if is_fallback.any():
            fallback, fallback_covers = resampled(self._occurrences(is_fallback, days), frames, edges)
            uncovered = 1 - covered / clock.slot_seconds
            counts += fallback * uncovered
            covered += fallback_covers * uncovered
        slot = wall_slots(clock, starts) - edges[0] // clock.slot_seconds
        totals, coverage = self._series.by_screen(counts[:, slot], covered[:, slot] / clock.slot_seconds)
        totals[coverage == 0] = np.nan
        return ImpressionHistory(clock, starts, totals, coverage)

    def rows_outside(self, days: range) -> int:
        rows = self._rows
        within = (rows.last_day >= days.start) & (rows.first_day < days.stop)
        return len(distinct(rows.origin.copy())) - len(distinct(rows.origin[within]))

    def _occurrences(self, chosen: Bools, days: range) -> Intervals:
        """An interval in wall seconds for each day to which a chosen row applies."""
        rows = self._rows
        row, weekday = np.nonzero((rows.weekdays[:, None] >> np.arange(WEEK_DAYS) & 1) * chosen[:, None])
        # A row of the day before may run past midnight.
        first, last = np.maximum(rows.first_day[row], days.start - 1), np.minimum(rows.last_day[row], days[-1])
        first = first + (weekday - weekday_of(first)) % WEEK_DAYS
        weeks = np.maximum((last - first) // WEEK_DAYS + 1, 0)
        index, week = runs_of(np.zeros_like(weeks), weeks)
        row = row[index]
        start = (first[index] + week * WEEK_DAYS) * DAY_SECONDS + rows.start[row]
        count = rows.value * np.where(rows.per_hour, rows.length / HOUR_SECONDS, 1)
        intervals = Intervals(self._series_of_row[row], start, start + rows.length[row], count[row])
        refuse_overlaps(intervals, rows.origin[row], self._statistics)
        return intervals


def _identity(rows: Counts) -> tuple[np.ndarray, ...]:
    """The columns in which a repeated row is the same, with the one to sort by first at the end."""
    times = (rows.length, rows.start, rows.weekdays, rows.last_day, rows.first_day, rows.is_fallback)
    return (*times, rows.part, rows.screen)
