"""From plays to airtime: the time that each campaign was on each screen in each slot, and its share of the slot."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from slotwise.arrays import Arrays, Floats, Longs, pair_keys
from slotwise.model.clock import DAY_SECONDS, Clock, day_number, slot_ends, slot_starts, wall_seconds
from slotwise_ingestion.grouping import distinct, runs_of, take
from slotwise_ingestion.impressions.cells import HOUR_SECONDS
from slotwise_ingestion.plays.coverage import Coverage, screen_hours
from slotwise_ingestion.plays.rows import LAYOUT, LONGEST_PLAY, Plays

MICROSECONDS = 1_000_000
"""In a second. Airtime is in whole microseconds, so that its sums do not depend on their order."""
_KEYS = ("screen", "slot", "campaign", "layout", "kind")
_COLUMNS = (*_KEYS, "airtime")
_ROUNDING = 1_000
"""Microseconds by which splitting plays may make a full slot longer than it is."""


def joined_airtime(parts: Sequence[Arrays]) -> Arrays:
    """One result of `airtime_of` for the plays of all these parts."""
    sums = _summed(pl.concat(map(_sums_of, parts)))
    hours = {name: distinct(np.concatenate([part[name] for part in parts])) for name in ("hours", "dark_hours")}
    return sums | hours | {"counts": np.sum([part["counts"] for part in parts], axis=0)}


def airtime_of(plays: Plays, clock: Clock) -> Arrays:
    """Each row's seconds are spread evenly over its span, and cut where slots end.

    The result has the `_COLUMNS` of the sums, the screens' `hours` with plays and `dark_hours` with rows of 0 seconds,
    and two `counts`: the rows outside the clock's period, and those within it whose time the clocks showed twice.
    """
    day = _local_days(clock, plays.start)
    outside = (day < day_number(clock.first_day)) | (day > day_number(clock.last_day))
    counts = np.array([outside.sum(), np.count_nonzero(plays.second_pass[~outside])])
    plays = _in_both_passes(plays)
    start, edges = plays.start, _slot_edges(plays, clock)
    first = np.searchsorted(edges, start, side="right") - 1
    is_sum = plays.span == 0
    start, end = np.where(is_sum, edges[first], start), np.where(is_sum, edges[first + 1], start + plays.span)
    row, slot = runs_of(first, np.maximum(np.searchsorted(edges, end), first + 1))
    overlap = np.minimum(end[row], edges[slot + 1]) - np.maximum(start[row], edges[slot])
    seconds = plays.seconds[row] * overlap / np.maximum(end - start, 1 / MICROSECONDS)[row]
    pieces = {name: edges[slot] if name == "slot" else getattr(plays, name)[row] for name in _KEYS}
    sums = _summed(pl.DataFrame(pieces | {"airtime": np.rint(seconds * MICROSECONDS).astype(np.int64)}))
    last = np.where(np.maximum(plays.span, plays.seconds) > LONGEST_PLAY, end - 1, plays.start)
    first_hour, last_hour = (_wall(clock, times) // HOUR_SECONDS for times in (plays.start, last))
    row, hour = runs_of(first_hour, np.maximum(last_hour, first_hour) + 1)
    hours, is_dark = screen_hours(plays.screen[row], hour), plays.seconds[row] == 0
    return sums | {"hours": distinct(hours[~is_dark]), "dark_hours": distinct(hours[is_dark]), "counts": counts}


def shares_of(arrays: Arrays, coverage: Coverage, clock: Clock) -> pl.DataFrame:
    """Where it is covered: the `share` of each `screen`, `slot` and `campaign`, and whether it was `scaled` to fit.

    Xibo's media and widgets play within a layout, so they count only where that layout has no row of its own.
    """
    screen, day = np.nonzero(coverage.is_covered)
    covered = pair_keys(coverage.screens[screen], coverage.days[day])
    sums = _sums_of(arrays).filter(np.isin(pair_keys(arrays["screen"], _local_days(clock, arrays["slot"])), covered))
    airtime, kind = pl.col("airtime"), pl.col("kind")
    keys = ["screen", "slot", "campaign"]
    if (sums["kind"] != LAYOUT).any():
        sums = sums.filter((kind == LAYOUT) | (kind.min().over("screen", "slot", "layout") != LAYOUT))
        sums = sums.group_by(*keys, "layout").agg(airtime.max())
    sums = sums.group_by(keys).agg(airtime.sum()).filter(airtime > 0).sort(keys)
    starts, which = np.unique(sums["slot"].to_numpy(), return_inverse=True)
    length = (slot_ends(clock, starts) - starts)[which] * MICROSECONDS
    total = sums.select(airtime.sum().over("screen", "slot")).to_series().to_numpy()
    share = sums["airtime"].to_numpy() / np.maximum(total, length)
    return sums.with_columns(share=pl.Series(share), scaled=pl.Series(total > length + _ROUNDING))


def _local_days(clock: Clock, instants: Floats | Longs) -> Longs:
    return _wall(clock, instants) // DAY_SECONDS


def _wall(clock: Clock, instants: Floats | Longs) -> Longs:
    return wall_seconds(clock.timezone, instants.astype(np.int64))


def _sums_of(arrays: Arrays) -> pl.DataFrame:
    return pl.DataFrame({name: arrays[name] for name in _COLUMNS})


def _summed(pieces: pl.DataFrame) -> Arrays:
    sums = pieces.group_by(_KEYS, maintain_order=True).agg(pl.col("airtime").sum())
    return {name: sums[name].to_numpy() for name in _COLUMNS}


def _in_both_passes(plays: Plays) -> Plays:
    """A row whose local time the clocks showed twice does not say which is meant, so each gets half of it."""
    if not len(twice := np.flatnonzero(plays.second_pass)):
        return plays
    both = take(plays, np.append(np.arange(len(plays.start)), twice))
    both.start[len(plays.start) :] += plays.second_pass[twice]
    both.seconds[both.second_pass > 0] /= 2
    return both


def _slot_edges(plays: Plays, clock: Clock) -> Longs:
    """The starts of the slots on every day that a play touches, and on the next."""
    days = distinct(_local_days(clock, plays.start))
    later = np.arange(int(plays.span.max(initial=0)) // DAY_SECONDS + 3)
    return slot_starts(clock.timezone, clock.slot_seconds, distinct((days[:, None] + later).ravel()))
