"""Projecting movement onto future dates: each takes the movement of one observed date of the same weekday."""

import math
from collections.abc import Sequence
from datetime import date

import numpy as np

from slotwise.arrays import Longs
from slotwise.errors import InputError
from slotwise.model.clock import DAY_SECONDS, day_number, day_of, slot_starts, wall_seconds
from slotwise.option_names import option
from slotwise.tables import limits
from slotwise_ingestion.exposures.finder import PartialExposures, without_unseen
from slotwise_ingestion.grouping import runs_of
from slotwise_ingestion.settings import IngestionSettings


def days_between(ends: tuple[date, date]) -> range:
    return range(day_number(ends[0]), day_number(ends[1]) + 1)


def latest_weeks(with_data: Sequence[int], wanted_days: int) -> range:
    """The latest whole weeks of data, as many as are needed and available, or all days if there is no whole week."""
    span = with_data[-1] - with_data[0] + 1
    length = 7 * min(span // 7, math.ceil(wanted_days / 7)) or span
    return range(with_data[-1] + 1 - length, with_data[-1] + 1)


def source_days(observed: range, future: range) -> Longs:
    """The observed day for each future day. The first Monday takes the first observed Monday, and so on in a cycle."""
    sources = []
    for number, day in enumerate(future):
        alike = observed[(day - observed.start) % 7 :: 7]
        if not alike:
            raise InputError(
                f"{option('project')} needs a {day_of(day):%A} for {day_of(day)}, and the observed days, "
                f"{day_of(observed[0])} to {day_of(observed[-1])}, have none"
            )
        sources.append(alike[number // 7 % len(alike)])
    return np.array(sources, np.int64)


def projected(
    parts: Sequence[PartialExposures], sources: Longs, future: range, settings: IngestionSettings
) -> list[PartialExposures]:
    """Each future slot takes the audience of its source day's slot at the same time on the clock."""
    length = settings.slot_seconds

    def on_the_clock(starts: Longs) -> Longs:
        return wall_seconds(settings.timezone, starts) // length

    starts = slot_starts(settings.timezone, length, np.array(future))
    day, slot = np.divmod(on_the_clock(starts), DAY_SECONDS // length)
    source = sources[day - future.start] * (DAY_SECONDS // length) + slot
    order = np.argsort(source, kind="stable")
    source, minutes = source[order], (starts[order] // 60).astype(np.int32)

    def targets(part: PartialExposures) -> tuple[Longs, Longs]:
        seen = on_the_clock(part.minute.astype(np.int64) * 60)
        return np.searchsorted(source, seen), np.searchsorted(source, seen, side="right")

    # All parts are counted before any is made, so that too many are refused while they take no memory.
    limits.EXPOSURES.check(sum(int((stop - first).sum()) for first, stop in map(targets, parts)), option("project"))
    moved = []
    for part in parts:
        row, target = runs_of(*targets(part))
        moved.append(
            without_unseen(
                part._replace(billboard=part.billboard[row], minute=minutes[target], viewer=part.viewer[row])
            )
        )
    return moved
