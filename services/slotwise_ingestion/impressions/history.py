"""The impressions of every screen in every dated slot of a period, from dated rows or from weekly ones."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from slotwise.arrays import Bools, Floats, Longs, pair_keys
from slotwise.forecast.wall_clock import wall_slots
from slotwise.model.clock import DAY_SECONDS, Clock, instants_of, slot_ends, wall_seconds, weekday_of
from slotwise.wording import counted, listed
from slotwise_ingestion.forecasting import dated_slots
from slotwise_ingestion.grouping import distinct, firsts, runs_of, take
from slotwise_ingestion.impressions.cells import HOUR_SECONDS, WEEK_DAYS
from slotwise_ingestion.impressions.intervals import (
    Intervals,
    Series,
    refuse_overlaps,
    repeats,
    resampled,
    usual_lengths,
)
from slotwise_ingestion.impressions.rows import NO_FIRST_DAY, NO_LAST_DAY, Counts
from slotwise_ingestion.reading.statistics import ReadStatistics
from slotwise_ingestion.reading.times import both_passes
from slotwise_ingestion.settings import IngestionSettings

Basis = Literal["dated rows", "schedule", "typical week"]
"""Only dated rows are observations. A schedule repeats weekly between its dates, and a typical week has no dates."""
_UNDATED_MONDAY = 19_723
"""The number of 1 January 2024, which starts a week without a change of the clocks. A clock must have dates."""
_LONGEST_SCHEDULE = 366
"""Days. Dates that span more than a year say that a row has no end, and not what is to be planned."""


@dataclass(frozen=True, eq=False)
class ImpressionHistory:
    """A dense table of screens by slots. The screens are the inventory's billboards, in its order."""

    clock: Clock
    """It always has a calendar."""
    starts: Longs
    """By slot: its start in Unix seconds. These are all the starts of the clock, in order."""
    counts: Floats
    """By screen and slot: the impressions, before any `scale`. NaN where nothing is known."""
    coverage: Floats
    """By screen and slot: the share of its time that the input covers. Below 1, the count is of that part alone."""


class DatedCounts:
    """Dated rows as intervals between instants, with the hours that daylight saving repeats or skips."""

    basis: Basis = "dated rows"

    def __init__(self, rows: Counts, screens: int, settings: IngestionSettings, statistics: ReadStatistics) -> None:
        self._screens = screens
        self._settings = settings
        self._statistics = statistics
        self._series = Series(rows, screens)
        rows = rows._replace(screen=self._series.of_row, part=rows.part[:0])
        rows = take(rows, np.lexsort((rows.origin, pair_keys(rows.screen, rows.start))))
        start, is_skipped, is_lone = self._starts(rows)
        length, wall, on_the_clock = self._lengths(rows)
        onward = np.where(rows.marks_end, -length, length)
        other = start + onward
        other[on_the_clock] = instants_of(self._settings.written_timezone, (wall + onward)[on_the_clock])
        other = np.where((other - start) * onward > 0, other, start + onward)
        start, stop = np.minimum(start, other), np.maximum(start, other)
        self.lengths: Longs = distinct(length.copy())
        """Those that occur, in seconds."""
        is_moved = is_skipped & ~on_the_clock & ~rows.marks_end
        # A row that was moved out of the skipped hour repeats no row of the next hour, so it has a series of its own.
        series = (rows.screen + len(self._series.screen) * is_moved).astype(np.int32)
        known = np.flatnonzero(~np.isnan(rows.value))
        known = known[np.argsort(pair_keys(series[known], start[known]), kind="stable")]
        is_repeat = ~(firsts(series[known]) | firsts(start[known]) | firsts(stop[known]))
        kept, self.repeated = repeats(is_repeat, rows.value[known], rows.origin[known], series[known])
        kept = known[kept]
        count = rows.value * np.where(rows.per_hour, (stop - start) / HOUR_SECONDS, 1)
        self._intervals, self._origin = Intervals(series[kept], start[kept], stop[kept], count[kept]), rows.origin[kept]
        refuse_overlaps(self._intervals, self._origin, statistics)
        ends = wall_seconds(settings.timezone, np.array([start[kept].min(), stop[kept].max() - 1])) // DAY_SECONDS
        self.days = range(ends[0], ends[1] + 1)
        """The local days from the first to the last."""
        self._odd_rows = {
            "in the hour that daylight saving skips went into the next hour": (is_moved & (rows.value > 0))[kept],
            "in the hour that daylight saving repeats went into its first pass, and the second is unknown": (
                is_lone & ~on_the_clock
            )[kept],
        }

    def history(self, days: range) -> ImpressionHistory:
        clock, starts = dated_slots(days, self._screens, self._settings)
        edges = np.append(starts, slot_ends(clock, starts[-1:]))
        series = len(self._series.screen)
        is_moved = self._intervals.series >= series
        counts, covered = resampled(take(self._intervals, ~is_moved), series, edges)
        if is_moved.any():
            moved = take(self._intervals, is_moved)
            counts += resampled(moved._replace(series=moved.series - series), series, edges)[0]
        counts, coverage = self._series.by_screen(counts, covered / np.diff(edges))
        counts[(coverage == 0) & (counts == 0)] = np.nan
        for what, rows in self._odd_rows.items():
            if len(origin := self._origin[rows & self._within(days)]):
                first = self._statistics.place_of(origin.min())
                self._statistics.warn(f"{counted(len(origin), 'count')} {what} (first at {first})")
        return ImpressionHistory(clock, starts, counts, coverage)

    def rows_outside(self, days: range) -> int:
        """How many of the input's rows have no count on these days."""
        return len(distinct(self._origin.copy())) - len(distinct(self._origin[self._within(days)]))

    def rows_by_day(self, days: range) -> dict[int, int]:
        """For those of these days on which any count starts: how many do."""
        edges = instants_of(self._settings.timezone, np.arange(days.start, days.stop + 1) * DAY_SECONDS)
        sizes = np.bincount(np.searchsorted(edges, self._intervals.start, side="right"), minlength=len(edges))
        return {day: size for day, size in zip(days, sizes[1:].tolist(), strict=False) if size}

    def place_of(self, screen: int, start: int) -> str:
        """The file and line of a screen's largest count in the slot with this start."""
        series, starts, stops, counts = self._intervals
        rows = np.flatnonzero((starts < start + self._settings.slot_seconds) & (stops > start))
        rows = rows[self._series.screen[series[rows] % len(self._series.screen)] == screen]
        return str(self._statistics.place_of(self._origin[rows[counts[rows].argmax()]]))

    def _within(self, days: range) -> Bools:
        first, stop = instants_of(self._settings.timezone, np.array([days.start, days.stop]) * DAY_SECONDS)
        return (self._intervals.stop > first) & (self._intervals.start < stop)

    def _starts(self, rows: Counts) -> tuple[Longs, Bools, Bools]:
        """Each row's instant, whether the clocks skipped its time, and whether they repeated it but no row does."""
        first, second = both_passes(rows.start, self._settings)
        is_twice = ~rows.absolute & (second > first)
        is_new = firsts(rows.screen) | firsts(rows.start)
        is_second = is_twice & ~is_new & np.roll(is_new, 1)
        start = np.where(rows.absolute, rows.start, np.where(is_second, second, first))
        return start, ~rows.absolute & (second < first), is_twice & is_new & np.roll(is_new, -1)

    def _lengths(self, rows: Counts) -> tuple[Longs, Longs, Bools]:
        """Each row's length and local start, and whether the length is on the local clock and not elapsed time."""
        wall = rows.start
        if rows.absolute.any():
            wall = np.where(rows.absolute, wall_seconds(self._settings.written_timezone, rows.start), rows.start)
        length, on_the_clock = rows.length.astype(np.int64), ~rows.absolute
        if (is_open := length == 0).any():
            usual = usual_lengths(rows.screen[is_open], wall[is_open])
            on_the_clock[is_open] = True
            if rows.absolute.any():
                elapsed = usual_lengths(rows.screen[is_open], rows.start[is_open])
                usual, on_the_clock[is_open] = np.maximum(usual, elapsed), usual >= elapsed
            length[is_open] = usual
        return length, wall, on_the_clock & (length > HOUR_SECONDS)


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
        self._series = Series(rows, len(ids))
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
        intervals = Intervals(self._series.of_row[row], start, start + rows.length[row], count[row])
        refuse_overlaps(intervals, rows.origin[row], self._statistics)
        return intervals


def _identity(rows: Counts) -> tuple[np.ndarray, ...]:
    """The columns in which a repeated row is the same, with the one to sort by first at the end."""
    times = (rows.length, rows.start, rows.weekdays, rows.last_day, rows.first_day, rows.is_fallback)
    return (*times, rows.part, rows.screen)


CountSource = DatedCounts | WeeklyCounts
"""All the usable counts of an input, at least one of which has a value. Its `history` can be made for any days."""
