"""A history from dated rows, which are worked on a batch of screens at a time to bound the memory."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from slotwise.arrays import Arrays, Bools, Floats, Longs, pair_keys
from slotwise.model.clock import DAY_SECONDS, instants_of, slot_ends, span_of_days, wall_seconds
from slotwise.wording import counted
from slotwise_ingestion.forecasting import dated_slots
from slotwise_ingestion.grouping import distinct, firsts, joined, take
from slotwise_ingestion.impressions.cells import HOUR_SECONDS
from slotwise_ingestion.impressions.history import Basis, ImpressionHistory
from slotwise_ingestion.impressions.intervals import (
    Intervals,
    Repeats,
    refuse_overlaps,
    repeats,
    resampled,
    series_of,
    usual_lengths,
)
from slotwise_ingestion.impressions.narrow import narrowed, widened
from slotwise_ingestion.impressions.rows import Counts, counts_in
from slotwise_ingestion.reading.statistics import ReadStatistics
from slotwise_ingestion.reading.times import both_passes
from slotwise_ingestion.settings import IngestionSettings

BATCH_ROWS = 1_000_000
"""About the fewest rows of a batch. A screen with too few rows to show their length takes that of its batch."""
_ODD_HOURS = {
    "is_moved": "in the hour that daylight saving skips went into the next hour",
    "is_lone": "in the hour that daylight saving repeats went into its first pass, and the second is unknown",
}


class DatedCounts:
    """The dated rows of all screens. Each of the `parts` has `narrowed` columns of `Counts`."""

    basis: Basis = "dated rows"

    def __init__(
        self, parts: Sequence[Arrays], screens: int, settings: IngestionSettings, statistics: ReadStatistics
    ) -> None:
        self._screens = screens
        self._settings = settings
        self._statistics = statistics
        self._batches = [_Batch(rows, own, settings, statistics) for own, rows in _in_batches(parts, screens)]
        self.lengths: Longs = distinct(np.concatenate([batch.lengths for batch in self._batches]))
        """Those that occur, in seconds."""
        repeated = [batch.repeated for batch in self._batches]
        self.repeated = Repeats(
            joined([one.skipped for one in repeated]),
            np.hstack([one.corrections for one in repeated]),
            sum(one.doubtful for one in repeated),
        )
        ends = wall_seconds(settings.timezone, np.concatenate([batch.ends for batch in self._batches])) // DAY_SECONDS
        self.days = range(ends.min(), ends.max() + 1)
        """The local days from the first to the last."""

    def history(self, days: range) -> ImpressionHistory:
        clock, starts = dated_slots(days, self._screens, self._settings)
        edges = np.append(starts, slot_ends(clock, starts[-1:]))
        counts, coverage = np.full((self._screens, len(starts)), np.nan), np.zeros((self._screens, len(starts)))
        for batch in self._batches:
            own = slice(batch.screens.start, batch.screens.stop)
            counts[own], coverage[own] = batch.by_slot(edges)
        for name, what in _ODD_HOURS.items():
            if len(origin := np.concatenate([batch.odd_origins(name, days) for batch in self._batches])):
                first = self._statistics.place_of(origin.min())
                self._statistics.warn(f"{counted(len(origin), 'count')} {what} (first at {first})")
        return ImpressionHistory(clock, starts, counts, coverage)

    def rows_outside(self, days: range) -> int:
        """How many of the input's rows have no count on these days."""

        def rows_within(span: range) -> int:
            return len(distinct(np.concatenate([distinct(batch.origins(span)) for batch in self._batches])))

        return rows_within(self.days) - rows_within(days)

    def rows_by_day(self, days: range) -> dict[int, int]:
        """For those of these days on which any count starts: how many do."""
        edges = instants_of(self._settings.timezone, np.arange(days.start, days.stop + 1) * DAY_SECONDS)
        sizes = np.zeros(len(edges) + 1, np.int64)
        for batch in self._batches:
            sizes += np.bincount(np.searchsorted(edges, batch.intervals().start, side="right"), minlength=len(sizes))
        return {day: size for day, size in zip(days, sizes[1:].tolist(), strict=False) if size}

    def place_of(self, screen: int, start: int) -> str:
        """The file and line of a screen's largest count in the slot with this start."""
        (batch,) = (batch for batch in self._batches if screen in batch.screens)
        return str(self._statistics.place_of(batch.origin_of_largest(screen, start)))


def _in_batches(parts: Sequence[Arrays], screens: int) -> Iterator[tuple[range, Counts]]:
    """Consecutive screens with their rows, in which they are numbered from 0. A batch without a count is left out."""
    sizes = np.array([np.bincount(widened(part, "screen"), minlength=screens) for part in parts])
    before = np.cumsum(sizes.sum(axis=0))
    shares = np.linspace(0, before[-1], max(before[-1] // BATCH_ROWS, 1), endpoint=False)[1:]
    edges = np.unique([0, *np.searchsorted(before, shares, side="right"), screens]).tolist()
    for first, stop in pairwise(edges):
        if holders := [part for part, own in zip(parts, sizes, strict=True) if own[first:stop].any()]:
            rows = counts_in(holders, range(first, stop))
            if not np.isnan(rows.value).all():
                yield range(first, stop), rows._replace(screen=rows.screen - first)


class _Batch:
    """Some screens' rows as intervals between instants, with the hours that daylight saving repeats or skips."""

    def __init__(self, rows: Counts, screens: range, settings: IngestionSettings, statistics: ReadStatistics) -> None:
        self.screens = screens
        self._settings = settings
        self._series, series_of_row = series_of(rows, len(screens))
        rows = rows._replace(screen=series_of_row, part=rows.part[:0])
        rows = take(rows, np.lexsort((rows.origin, pair_keys(rows.screen, rows.start))))
        start, is_skipped, is_lone = self._starts(rows)
        length, wall, on_the_clock = self._lengths(rows)
        onward = np.where(rows.marks_end, -length, length)
        other = start + onward
        other[on_the_clock] = instants_of(self._settings.written_timezone, (wall + onward)[on_the_clock])
        other = np.where((other - start) * onward > 0, other, start + onward)
        start, stop = np.minimum(start, other), np.maximum(start, other)
        self.lengths: Longs = distinct(length.copy())
        is_moved = is_skipped & ~on_the_clock & ~rows.marks_end
        # A row that was moved out of the skipped hour repeats no row of the next hour, so it has a series of its own.
        series = (rows.screen + len(self._series.screen) * is_moved).astype(np.int32)
        known = np.flatnonzero(~np.isnan(rows.value))
        known = known[np.argsort(pair_keys(series[known], start[known]), kind="stable")]
        is_repeat = ~(firsts(series[known]) | firsts(start[known]) | firsts(stop[known]))
        kept, self.repeated = repeats(is_repeat, rows.value[known], rows.origin[known], series[known])
        kept = known[kept]
        count = rows.value * np.where(rows.per_hour, (stop - start) / HOUR_SECONDS, 1)
        series, start, stop, count = intervals = Intervals(series[kept], start[kept], stop[kept], count[kept])
        refuse_overlaps(intervals, rows.origin[kept], statistics)
        self.ends: Longs = np.array([start.min(), stop.max() - 1])
        """The first and the last second that has a count."""
        self._columns = narrowed(
            {
                "series": series,
                "start": start,
                "length": stop - start,
                "count": count,
                "origin": rows.origin[kept],
                "is_moved": (is_moved & (rows.value > 0))[kept],
                "is_lone": (is_lone & ~on_the_clock)[kept],
            }
        )

    def intervals(self, rows: Bools | slice = slice(None)) -> Intervals:
        names = ("series", "start", "length", "count")
        series, start, length, count = (widened(self._columns, name, rows) for name in names)
        return Intervals(series, start, start + length, count)

    def by_slot(self, edges: Longs) -> tuple[Floats, Floats]:
        """The counts and the coverage of a history whose slots lie between the `edges`."""
        series = len(self._series.screen)
        is_moved = widened(self._columns, "series") >= series
        counts, covered = resampled(self.intervals(~is_moved), series, edges)
        if is_moved.any():
            moved = self.intervals(is_moved)
            counts += resampled(moved._replace(series=moved.series - series), series, edges)[0]
        counts, coverage = self._series.by_screen(counts, covered / np.diff(edges))
        counts[(coverage == 0) & (counts == 0)] = np.nan
        return counts, coverage

    def origins(self, days: range, rows: Bools | slice = slice(None)) -> Longs:
        """Of those of the rows that have some time on these days."""
        first, stop = span_of_days(self._settings.timezone, days)
        intervals = self.intervals(rows)
        return widened(self._columns, "origin", rows)[(intervals.stop > first) & (intervals.start < stop)]

    def odd_origins(self, name: str, days: range) -> Longs:
        return self.origins(days, widened(self._columns, name))

    def origin_of_largest(self, screen: int, start: int) -> int:
        series, starts, stops, counts = self.intervals()
        rows = np.flatnonzero((starts < start + self._settings.slot_seconds) & (stops > start))
        rows = rows[self._series.screen[series[rows] % len(self._series.screen)] == screen - self.screens.start]
        return int(widened(self._columns, "origin")[rows[counts[rows].argmax()]])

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
