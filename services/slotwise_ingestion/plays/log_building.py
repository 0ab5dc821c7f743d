"""From the airtime of all files to the log of the days that they cover, with a summary and warnings."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from slotwise.arrays import Arrays, Bools, Longs
from slotwise.errors import Code, InputError
from slotwise.forecast.wall_clock import days_of
from slotwise.model.clock import Clock, day_of
from slotwise.model.inventory import Inventory
from slotwise.model.play_log import PlayLog
from slotwise.wording import counted, listed, percent
from slotwise_ingestion.answers import PlayLogSummary
from slotwise_ingestion.plays.airtime import shares_of
from slotwise_ingestion.reading.statistics import ReadStatistics, nearest_screen

FORM = "form"
"""The key under which the statistics list the forms that were read."""
_MOST_SKIPPED = 0.1
"""As for a dataset by default. With more unusable rows, the log would show screens as dark that were not."""
_DAY_HOURS = 24
_FEWEST_USUAL_HOURS = 12
"""Screens run for at least this long a day. A log with fewer hours of the day is too sparse to show a cut."""
_MOST_MISSING = 0.25
"""Of the usual hours. With more missing, counting the day as planned is nearer the truth than counting them as dark."""
_UNREMARKABLE_HOURS = 2
"""Opening hours differ by this much from day to day."""


class IngestedPlays(NamedTuple):
    log: PlayLog
    summary: PlayLogSummary


def check_usable(statistics: ReadStatistics, usable: int, inventory: Inventory) -> None:
    """Refuse logs with too many unusable rows, or with none for the dataset's screens."""
    skipped = statistics.skipped.total()
    if skipped > _MOST_SKIPPED * statistics.rows:
        share, rows = percent(skipped, statistics.rows), counted(statistics.rows, "row")
        head = f"{skipped:,} of the play log's {rows} ({share}) are unusable, and at most {_MOST_SKIPPED:.0%} may be:"
        raise statistics.skipped_error("\n  ".join([head, *statistics.skipped_lines()]))
    if not usable and statistics.unknown_screens:
        message = f"the play log has none of the dataset's screens. It has {_unknown(statistics, inventory)}"
        raise InputError(message, Code.UNKNOWN, file=statistics.files[0])
    if not usable:
        raise InputError("the play log has no plays", Code.EMPTY, file=statistics.files[0])


def build_log(airtime: Arrays, statistics: ReadStatistics, inventory: Inventory, clock: Clock) -> IngestedPlays:
    statistics.rows_outside, statistics.uncertain_times = airtime["counts"].tolist()
    days, partial, short = (np.intersect1d(own, days_of(clock)) for own in _coverage(airtime["hours"]))
    warnings = [*statistics.warnings, *_row_warnings(statistics, inventory, clock)]
    warnings += _day_warnings(days, partial, short)
    shares = shares_of(airtime, days, clock)
    scaled = shares.filter(pl.col("scaled")).unique(["screen", "slot"], maintain_order=True)
    if len(scaled):
        first = inventory.slot_id(scaled["screen"][0], scaled["slot"][0])
        warnings.append(
            f"In {counted(len(scaled), 'slot')}, such as {first}, the plays add up to more than the slot's length, "
            "and were scaled down to fit"
        )
    screens, billboard = np.unique(shares["screen"].to_numpy(), return_inverse=True)
    marks, campaign = np.unique(shares["campaign"].to_numpy(), return_inverse=True)
    named = np.array([statistics.campaigns[mark] for mark in marks.tolist()], object)
    names, rank = np.unique(named, return_inverse=True)
    log = PlayLog(
        days=days,
        billboard_ids=tuple(inventory.billboards.ids[screen] for screen in screens.tolist()),
        advertiser_ids=tuple(names),
        billboard=billboard.astype(np.int32),
        advertiser=rank[campaign].astype(np.int32),
        start=shares["slot"].to_numpy(),
        share=shares["share"].to_numpy(),
    )
    summary = PlayLogSummary(
        forms=statistics.taken[FORM],
        files=statistics.files,
        days=_dates(days),
        partial_days=_dates(partial),
        rows_read=statistics.rows,
        rows_skipped=statistics.skipped.total(),
        rows_repeated=statistics.repeated,
        rows_outside=statistics.rows_outside,
        unknown_screens=dict(statistics.unknown_screens.most_common()),
        slots_scaled=len(scaled),
        warnings=warnings,
    )
    return IngestedPlays(log, summary)


def _row_warnings(statistics: ReadStatistics, inventory: Inventory, clock: Clock) -> Iterator[str]:
    if statistics.skipped:
        yield f"Skipped unusable rows of the play log. {'; '.join(statistics.skipped_lines())}"
    if statistics.repeated:
        yield f"Left out {counted(statistics.repeated, 'repeated row')} of the play log"
    if statistics.unknown_screens:
        yield f"Left out the play log's {_unknown(statistics, inventory)}"
    if statistics.rows_outside:
        yield (
            f"Left out {counted(statistics.rows_outside, 'row')} of the play log outside the dataset's period, "
            f"{clock.first_day} to {clock.last_day}"
        )
    if statistics.uncertain_times:
        yield (
            f"The play log has {counted(statistics.uncertain_times, 'row')} without an offset in the hour that the "
            "clocks repeat. Half of each was counted in each pass"
        )


def _unknown(statistics: ReadStatistics, inventory: Inventory) -> str:
    unknown = statistics.unknown_screens.most_common()
    hint = nearest_screen(unknown[0][0], inventory.billboards.ids)
    return (
        f"{counted(statistics.unknown_screens.total(), 'row')} on {counted(len(unknown), 'unknown screen')}: "
        f"{listed([f'{name!r} ({rows:,})' for name, rows in unknown])}. {hint}"
    )


def _day_warnings(days: Longs, partial: Longs, short: Longs) -> Iterator[str]:
    advice = "If the logs are not cut at local midnight, give the neighbouring files with them"
    if len(partial):
        yield (
            f"The play log has only a part of {listed(_dates(partial))}. That does not cover a day, so those plays "
            f"were left out. {advice}"
        )
    if len(short):
        yield (
            f"The play log starts late or stops early on {listed(_dates(short))}, and the screens count as dark for "
            f"the missing hours. {advice}"
        )
    if not len(days):
        yield "The play log covers none of the dataset's days, so it changes nothing"
    elif len(gaps := np.setdiff1d(np.arange(days[0], days[-1]), np.append(days, partial))):
        yield f"The play log has no plays on {listed(_dates(gaps))}. A day without any is not covered"


def _dates(days: Longs) -> list[str]:
    return [day_of(day).isoformat() for day in days.tolist()]


def _coverage(hours: Longs) -> tuple[Longs, Longs, Longs]:
    """The days that are covered, the others with plays, and those covered on which the log starts late or stops early.

    On a covered day, a slot without plays was dark, so a part of a day must not pass for it. The usual hours are those
    of the day that have plays on any day. Hours and days are local, and counted from 1970.
    """
    days, row = np.unique(hours // _DAY_HOURS, return_inverse=True)
    played = np.zeros((len(days), _DAY_HOURS), np.bool_)
    played[row, hours % _DAY_HOURS] = True
    in_daytime, after_first_hour = played[:, 1:-1].sum(axis=1) > 0, played[:, 1:].sum(axis=1) > 0
    is_stray = ~in_daytime & (_follows(days, in_daytime, 1) | _follows(days, in_daytime, -1))
    is_stray |= ~after_first_hour & _follows(days, after_first_hour, 1)
    usual = played[~is_stray].any(axis=0)
    before_first = (usual & (played.cumsum(axis=1) == 0)).sum(axis=1)
    after_last = (usual[::-1] & (played[:, ::-1].cumsum(axis=1) == 0)).sum(axis=1)
    # Where the log goes on into the neighbouring day, hours without plays were dark.
    missing = before_first * ~_follows(days, ~is_stray, 1) + after_last * ~_follows(days, ~is_stray, -1)
    missing *= usual.sum() >= _FEWEST_USUAL_HOURS
    is_partial = is_stray | (missing > _MOST_MISSING * usual.sum())
    return days[~is_partial], days[is_partial], days[~is_partial & (missing > _UNREMARKABLE_HOURS)]


def _follows(days: Longs, chosen: Bools, by: int) -> Bools:
    """By day: whether it is so many days after a chosen one."""
    return np.isin(days - by, days[chosen])
