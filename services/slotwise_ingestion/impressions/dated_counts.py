"""Dated rows as intervals between instants, with the hours that daylight saving repeats or skips."""

import numpy as np

from slotwise.arrays import Bools, Longs, pair_keys
from slotwise.model.clock import DAY_SECONDS, instants_of, slot_ends, wall_seconds
from slotwise.wording import counted
from slotwise_ingestion.grouping import distinct, firsts
from slotwise_ingestion.impressions.cells import HOUR_SECONDS
from slotwise_ingestion.impressions.history import Basis, ImpressionHistory, dated_slots
from slotwise_ingestion.impressions.intervals import Intervals, refuse_overlaps, repeats, resampled, usual_lengths
from slotwise_ingestion.impressions.rows import Counts
from slotwise_ingestion.reading.local_times import both_passes
from slotwise_ingestion.reading.skipped_rows import place_of
from slotwise_ingestion.reading.statistics import ReadStatistics
from slotwise_ingestion.settings import IngestionSettings


class DatedCounts:
    """A `CountSource` of dated rows. At least one of them must have a count."""

    basis: Basis = "dated rows"

    def __init__(self, rows: Counts, screens: int, settings: IngestionSettings, statistics: ReadStatistics) -> None:
        self._screens = screens
        self._settings = settings
        self._statistics = statistics
        rows = rows.take(np.lexsort((rows.origin, pair_keys(rows.screen, rows.start))))
        start, is_skipped, is_lone = self._starts(rows)
        length, wall, on_the_clock = self._lengths(rows)
        stop = start + length
        stop[on_the_clock] = instants_of(self._zone, (wall + length)[on_the_clock])
        stop = np.where(stop > start, stop, start + length)
        self.lengths: Longs = distinct(length.copy())
        is_moved = is_skipped & ~on_the_clock
        # A row that was moved out of the skipped hour repeats no row of the next hour, so it has a series of its own.
        series = (rows.screen + screens * is_moved).astype(np.int32)
        known = np.flatnonzero(~np.isnan(rows.value))
        known = known[np.argsort(pair_keys(series[known], start[known]), kind="stable")]
        is_repeat = ~(firsts(series[known]) | firsts(start[known]) | firsts(stop[known]))
        self.repeated = repeats(is_repeat, rows.value[known], rows.origin[known])
        kept = known[~is_repeat]
        count = rows.value * np.where(rows.per_hour, (stop - start) / HOUR_SECONDS, 1)
        self._intervals, self._origin = Intervals(series[kept], start[kept], stop[kept], count[kept]), rows.origin[kept]
        refuse_overlaps(self._intervals, self._origin, statistics)
        ends = wall_seconds(settings.timezone, np.array([start[kept].min(), stop[kept].max() - 1])) // DAY_SECONDS
        self.days: range | None = range(ends[0], ends[1] + 1)
        self._odd_rows = {
            "in the hour that daylight saving skips went into the next hour": (is_moved & (rows.value > 0))[kept],
            "in the hour that daylight saving repeats went into its first pass, and the second is unknown": (
                is_lone & ~on_the_clock
            )[kept],
        }

    def history(self, days: range) -> ImpressionHistory:
        clock, starts = dated_slots(days, self._screens, self._settings)
        edges = np.append(starts, slot_ends(clock, starts[-1:]))
        is_moved = self._intervals.series >= self._screens
        counts, covered = resampled(self._intervals.take(~is_moved), self._screens, edges)
        if is_moved.any():
            moved = self._intervals.take(is_moved)
            counts += resampled(moved._replace(series=moved.series - self._screens), self._screens, edges)[0]
        counts[(covered == 0) & (counts == 0)] = np.nan
        for what, rows in self._odd_rows.items():
            if len(origin := self._origin[rows & self._within(days)]):
                first = place_of(origin.min(), self._statistics)
                self._statistics.warn(f"{counted(len(origin), 'count')} {what} (first at {first})")
        return ImpressionHistory(clock, starts, counts, covered / np.diff(edges), self.basis)

    def rows_outside(self, days: range) -> int:
        return len(distinct(self._origin.copy())) - len(distinct(self._origin[self._within(days)]))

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
            wall = np.where(rows.absolute, wall_seconds(self._zone, rows.start), rows.start)
        length, on_the_clock = rows.length.astype(np.int64), ~rows.absolute
        if (is_open := length == 0).any():
            usual = usual_lengths(rows.screen[is_open], wall[is_open])
            on_the_clock[is_open] = True
            if rows.absolute.any():
                elapsed = usual_lengths(rows.screen[is_open], rows.start[is_open])
                usual, on_the_clock[is_open] = np.maximum(usual, elapsed), usual >= elapsed
            length[is_open] = usual
        return length, wall, on_the_clock & (length > HOUR_SECONDS)

    @property
    def _zone(self) -> str:
        return self._settings.input_timezone or self._settings.timezone
