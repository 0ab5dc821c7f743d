"""From the airtime of all files to the log of the screens and days that they cover, with a summary and warnings."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from slotwise.arrays import Arrays, Longs
from slotwise.errors import Code, InputError
from slotwise.forecast.wall_clock import days_of
from slotwise.model.clock import Clock, day_of
from slotwise.model.inventory import Inventory
from slotwise.model.play_log import PlayLog
from slotwise.wording import counted, listed, percent
from slotwise_ingestion.answers import PlayLogSummary
from slotwise_ingestion.impressions.cells import HOUR_SECONDS
from slotwise_ingestion.plays.airtime import MICROSECONDS, shares_of
from slotwise_ingestion.plays.coverage import Coverage, coverage_of
from slotwise_ingestion.plays.forms import OUTSMART
from slotwise_ingestion.plays.rows import DELETED
from slotwise_ingestion.reading.statistics import ReadStatistics, nearest_screen

FORM = "form"
"""The key under which the statistics list the forms that were read."""
_MOST_SKIPPED = 0.1
"""As for a dataset by default. With more unusable rows, the log would show screens as dark that were not."""


class IngestedPlays(NamedTuple):
    log: PlayLog
    summary: PlayLogSummary


def check_usable(statistics: ReadStatistics, usable: int, inventory: Inventory) -> None:
    """Refuse logs with too many unusable rows, or with none for the dataset's screens."""
    skipped = statistics.skipped.total()
    if skipped - statistics.skipped[DELETED] * bool(usable) > _MOST_SKIPPED * statistics.rows:
        share, rows = percent(skipped, statistics.rows), counted(statistics.rows, "row")
        head = f"{skipped:,} of the play log's {rows} ({share}) are unusable, and at most {_MOST_SKIPPED:.0%} may be:"
        raise statistics.skipped_error("\n  ".join([head, *statistics.skipped_lines()]))
    if not usable and statistics.unknown_screens:
        message = f"the play log has none of the dataset's screens. It has {_unknown(statistics, inventory)}"
        raise InputError(message, Code.UNKNOWN, file=statistics.files[0])
    if not usable:
        raise InputError("the play log has no plays", Code.EMPTY, file=statistics.files[0])


def build_log(
    airtime: Arrays, statistics: ReadStatistics, inventory: Inventory, clock: Clock, zone: str
) -> IngestedPlays:
    """`zone` is that of the times which do not say."""
    statistics.rows_outside, statistics.uncertain_times = airtime["counts"].tolist()
    coverage = coverage_of(airtime["hours"], airtime["dark_hours"], days_of(clock))
    screen_ids = [inventory.billboards.ids[screen] for screen in coverage.screens.tolist()]
    has_day = coverage.is_covered.any(axis=0)
    days = coverage.days[has_day]
    warnings = [
        *statistics.warnings,
        *_row_warnings(statistics, inventory, clock),
        *_day_warnings(coverage, screen_ids),
    ]
    shares = shares_of(airtime, coverage, clock)
    for screen, slot, mark in shares.filter("is_unsure").select("screen", "slot", "campaign").head(1).rows():
        raise InputError(
            f"the play log has only sums of several media for {statistics.campaigns[mark]!r} in "
            f"{inventory.slot_id(screen, slot)}, which do not show whether they played in turn or side by side. In "
            "Xibo, collect the statistics of layouts too, or set the aggregation level to Individual",
            Code.AMBIGUOUS,
        )
    scaled = shares.filter(pl.col("scaled")).unique(["screen", "slot"], maintain_order=True)
    if len(scaled):
        first = inventory.slot_id(scaled["screen"][0], scaled["slot"][0])
        warnings.append(
            f"In {counted(len(scaled), 'slot')}, such as {first}, the plays add up to more than the slot's length, "
            "and were scaled down to fit"
        )
    marks, campaign = np.unique(shares["campaign"].to_numpy(), return_inverse=True)
    named = np.array([statistics.campaigns[mark] for mark in marks.tolist()], object)
    names, rank = np.unique(named, return_inverse=True)
    hours = float(shares["airtime"].sum()) / MICROSECONDS / HOUR_SECONDS
    period = _dates(days[[0, -1]]) if len(days) else None
    zone = "UTC" if statistics.taken[FORM] == [OUTSMART] else zone
    reading = statistics.final_reading(zone, period, screens=len(screen_ids), campaigns=len(names), hours=hours)
    log = PlayLog(
        days=days,
        billboard_ids=tuple(screen_ids),
        advertiser_ids=tuple(names),
        billboard=np.searchsorted(coverage.screens, shares["screen"].to_numpy()).astype(np.int32),
        advertiser=rank[campaign].astype(np.int32),
        start=shares["slot"].to_numpy(),
        share=shares["share"].to_numpy(),
        covered=coverage.is_covered[:, has_day],
        is_daily=shares["is_daily"].to_numpy(),
        reading=reading,
    )
    summary = PlayLogSummary(
        forms=statistics.taken[FORM],
        files=statistics.files,
        days=_dates(days),
        partial_days=_dates(coverage.days[coverage.is_partial.any(axis=0)]),
        reading=reading,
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


def _day_warnings(coverage: Coverage, screen_ids: list[str]) -> Iterator[str]:
    advice = "If the logs are not cut at local midnight, give the neighbouring files with them"
    tables = coverage.is_covered, coverage.is_partial, coverage.is_short
    days, partial, short = (coverage.days[table.any(axis=0)] for table in tables)
    if len(partial):
        screens = listed([screen_ids[at] for at in np.flatnonzero(coverage.is_partial.any(axis=1))])
        yield (
            f"The play log has only a part of {listed(_dates(partial))} for {screens}. That does not cover a day, so "
            f"those plays were left out. {advice}"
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
