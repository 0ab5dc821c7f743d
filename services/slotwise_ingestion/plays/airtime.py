"""From plays to airtime: the time that each campaign was on each screen in each slot, and its share of the slot."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from slotwise.arrays import Arrays, Floats, Longs, pair_keys
from slotwise.model.clock import DAY_SECONDS, Clock, day_number, slot_ends, slot_starts, wall_seconds
from slotwise_ingestion.grouping import distinct, joined, runs_of, take
from slotwise_ingestion.impressions.cells import HOUR_SECONDS
from slotwise_ingestion.plays.coverage import Coverage, screen_hours
from slotwise_ingestion.plays.rows import LAYOUT, LONGEST_PLAY, MEDIA, OF_A_DAY, SIDE_BY_SIDE, Plays

MICROSECONDS = 1_000_000
"""In a second. Airtime is in whole microseconds, so that its sums do not depend on their order."""
_KEYS = ("screen", "slot", "campaign", "layout", "kind")
_COLUMNS = (*_KEYS, "airtime")
_ROUNDED_SECONDS = 1
"""Xibo rounds the times of a play and its length separately."""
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
    plays = _in_both_passes(_without_overlaps(plays))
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

    It `is_daily` if it comes from a sum for a day, and `is_unsure` if it is of media that may have played side by side.
    Xibo's media and widgets play within a layout, so they count only where that layout has no row of its own.
    """
    screen, day = np.nonzero(coverage.is_covered)
    covered = pair_keys(coverage.screens[screen], coverage.days[day])
    sums = _sums_of(arrays).filter(np.isin(pair_keys(arrays["screen"], _local_days(clock, arrays["slot"])), covered))
    airtime, kind, bits = pl.col("airtime"), pl.col("kind"), pl.col("is_daily", "is_unsure")
    sums = sums.with_columns(kind % OF_A_DAY, is_daily=kind & OF_A_DAY > 0, is_unsure=kind & SIDE_BY_SIDE > 0)
    keys = ["screen", "slot", "campaign"]
    if (sums["kind"] != LAYOUT).any():
        sums = sums.filter((kind == LAYOUT) | (kind.min().over("screen", "slot", "layout") != LAYOUT))
        sums = sums.group_by(*keys, "layout", "kind").agg(airtime.sum(), bits.max())
        sums = sums.sort(-airtime, "is_unsure", "is_daily").unique([*keys, "layout"], keep="first")
    sums = sums.group_by(keys).agg(airtime.sum(), bits.max()).filter(airtime > 0).sort(keys)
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


def _without_overlaps(plays: Plays) -> Plays:
    """The regions of one of Xibo's layouts play side by side, so the time of their media counts once."""
    if not (is_inner := plays.kind % OF_A_DAY != LAYOUT).any():
        return plays
    start, kind, seconds, span = pl.col("start"), pl.col("kind"), pl.col("seconds"), pl.col("span")
    layout = ("screen", "layout", "campaign")
    rows = pl.DataFrame(take(plays, is_inner)._asdict()).sort("start", "span")
    is_one_play = (span > 0) & (seconds >= span - _ROUNDED_SECONDS)
    shown_until = (start + span).cum_max().shift().over(layout)
    rest = (start + span - pl.max_horizontal(start, shown_until)).clip(0)
    single = rows.filter(is_one_play).with_columns(
        start=start + span - rest, span=rest, seconds=seconds * rest / span, kind=pl.lit(MEDIA, pl.UInt8)
    )
    has_company = pl.col("detail").n_unique().over(*layout, "kind", "start") > 1
    sums = rows.filter(~is_one_play).with_columns(kind | has_company.cast(pl.UInt8) * SIDE_BY_SIDE)
    inner = pl.concat([single.filter(span > 0), sums])
    return joined([take(plays, ~is_inner), Plays(*(column.to_numpy() for column in inner))])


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
