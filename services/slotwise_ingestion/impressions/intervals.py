"""Intervals of time with counts: their lengths, their overlaps, and their shares in slots."""

from typing import NamedTuple

import numpy as np
import polars as pl

from slotwise.arrays import Bools, Floats, Ints, Longs, pair_keys
from slotwise.errors import Code
from slotwise.model.clock import DAY_SECONDS
from slotwise_ingestion.grouping import firsts, numbered, runs_of, take
from slotwise_ingestion.impressions.cells import HOUR_SECONDS
from slotwise_ingestion.impressions.rows import WHOLE, Counts
from slotwise_ingestion.reading.statistics import REASONS, ReadStatistics, Skipped

_STRAY_GAPS = 0.05
"""This share of the gaps between rows may be shorter than usual, so that a stray row does not set the length."""
_ENOUGH_GAPS = 20
"""With this many gaps, a screen's own rows decide their length. Fewer may all be gaps in the record."""
_PIECES = 2_000_000
"""The most pairs of an interval and a slot that are worked on at once, to bound the memory."""


class Intervals(NamedTuple):
    """Intervals `[start, stop)` in seconds, each with its count."""

    series: Ints
    """The screen or frame that it belongs to."""
    start: Longs
    stop: Longs
    impressions: Floats


def usual_lengths(screen: Ints, start: Longs) -> Longs:
    """The length of each row's interval, from the gaps between the starts of a screen, which are in order.

    It is at most an hour, unless the starts fill the whole day at a longer step. Rows at 08:00 and 10:00 alone are two
    hours of the day with one missing between them.
    """
    gap = pl.col("start").diff()
    is_regular = (gap > 0) & ((HOUR_SECONDS % gap == 0) | (gap % (HOUR_SECONDS // 2) == 0))
    rows = pl.DataFrame({"screen": screen, "start": start}).with_columns(
        gap=pl.when(is_regular & (pl.col("screen").diff() == 0)).then(gap), time=pl.col("start") % DAY_SECONDS
    )
    evidence = {
        "gaps": pl.col("gap").count(),
        "usual": pl.col("gap").quantile(_STRAY_GAPS, "lower").fill_null(HOUR_SECONDS).cast(pl.Int64),
        "times": pl.col("time").n_unique(),
        "earliest": pl.col("time").min(),
    }

    def lengths(found: pl.DataFrame) -> Longs:
        usual, times, earliest = (found[name].to_numpy().astype(np.int64) for name in ("usual", "times", "earliest"))
        fills_the_day = (usual * times == DAY_SECONDS) & ((times > 1) | (earliest == 0))
        return np.where(fills_the_day, usual, np.gcd(usual, HOUR_SECONDS))

    by_screen = np.full(screen.max() + 1, lengths(rows.select(**evidence))[0])
    own = rows.group_by("screen").agg(**evidence).filter(pl.col("gaps") >= _ENOUGH_GAPS)
    by_screen[own["screen"].to_numpy()] = lengths(own)
    return by_screen[screen]


class Repeats(NamedTuple):
    """The rows that are left out because another has their interval."""

    skipped: Skipped
    corrections: Longs
    """Two rows of origins: of each count that was replaced, and of the one that replaced it."""
    doubtful: int
    """How many are copies, or are on a screen with so many corrections that they may be something else."""


def repeats(is_repeat: Bools, value: Floats, origin: Longs, screen: Ints) -> tuple[Longs, Repeats]:
    """The rows to keep, which have the last count of each interval. A row that `is_repeat` follows one for its own."""
    is_copy = is_repeat & ~firsts(value)
    rest = np.flatnonzero(~is_copy)
    is_replaced = np.roll(is_repeat[rest], -1)
    reasons = np.array([REASONS.index("repeated row"), REASONS.index("replaced by a later count")], np.uint8)
    origins = origin[is_copy], origin[rest[is_replaced]]
    skipped = Skipped(np.concatenate(origins), reasons.repeat(list(map(len, origins))))
    kept, later = rest[~is_replaced], rest[is_repeat[rest]]
    corrected = np.bincount(screen[later], minlength=screen.max() + 1)
    doubtful = len(origins[0]) + corrected[2 * corrected > np.bincount(screen[kept])].sum()
    return kept, Repeats(skipped, np.array([origins[1], origin[later]]), int(doubtful))


class Series(NamedTuple):
    """The directions, lanes or frames of all screens."""

    screens: int
    screen: Ints
    """By series. The first are the screens themselves, for rows that count a whole audience."""

    def by_screen(self, counts: Floats, coverage: Floats) -> tuple[Floats, Floats]:
        """From tables by series and slot. The parts count where no row has the whole."""
        screens, owner = self.screens, self.screen[self.screens :]
        uncovered = 1 - coverage[owner]
        np.add.at(counts, owner, counts[screens:] * uncovered)
        np.add.at(coverage, owner, coverage[screens:] * uncovered / np.bincount(owner)[owner, None])
        return counts[:screens], coverage[:screens]


def series_of(rows: Counts, screens: int) -> tuple[Series, Ints]:
    """The series that the rows count, and the number of each row's."""
    screen, of_row = np.arange(screens, dtype=np.int32), rows.screen
    if len(in_part := np.flatnonzero(rows.part != WHOLE)):
        keys, number = numbered(pair_keys(rows.screen[in_part], numbered(rows.part[in_part])[1]))
        of_row = rows.screen.copy()
        of_row[in_part] = screens + number
        screen = np.append(screen, np.zeros(len(keys), np.int32))
        screen[of_row] = rows.screen
    return Series(screens, screen), of_row


def refuse_overlaps(intervals: Intervals, origin: Longs, statistics: ReadStatistics) -> None:
    """Refuse intervals of one series that share some time, since neither can be preferred."""
    order = np.argsort(pair_keys(intervals.series, intervals.start), kind="stable")
    (series, start, stop, _), origin = take(intervals, order), origin[order]
    if len(later := np.flatnonzero((series[1:] == series[:-1]) & (start[1:] < stop[:-1])) + 1):
        first, second = map(statistics.place_of, sorted(origin[later[0] - 1 : later[0] + 1]))
        others = len(np.unique(origin[later])) - 1
        raise second.error(
            f"its time overlaps that of {first}, on the same screen, so it would be counted twice"
            + (f". So do {others:,} more" if others else ""),
            Code.CONFLICT,
        )


def resampled(intervals: Intervals, series: int, edges: Longs) -> tuple[Floats, Floats]:
    """By series and slot: the impressions, and the seconds that intervals cover. Slots lie between the `edges`.

    An interval's count is spread evenly over its time.
    """
    slots = len(edges) - 1
    first = (np.searchsorted(edges, intervals.start, side="right") - 1).clip(0, slots)
    stop = np.searchsorted(edges, intervals.stop).clip(first, slots)
    counts, covered = np.zeros(series * slots), np.zeros(series * slots)
    pieces = np.cumsum(stop - first)
    cuts = np.searchsorted(pieces, np.arange(_PIECES, pieces.max(initial=0), _PIECES))
    for rows in np.split(np.arange(len(first)), cuts):
        index, slot = runs_of(first[rows], stop[rows])
        own, begins, ends, count = take(intervals, rows[index])
        shared = (np.minimum(ends, edges[slot + 1]) - np.maximum(begins, edges[slot])).astype(np.float64)
        cell = own.astype(np.int64) * slots + slot
        np.add.at(counts, cell, count * (shared / (ends - begins)))
        np.add.at(covered, cell, shared)
    return counts.reshape(series, slots), covered.reshape(series, slots)
