"""The days of a history that a forecast may use, and the first day of the period that is not yet known."""

import statistics
from collections.abc import Collection
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np

from slotwise.errors import Code, InputError
from slotwise.forecast.wall_clock import by_day, day_and_time, days_of
from slotwise.model.clock import WEEK, day_of
from slotwise.model.dataset import AudienceHistory
from slotwise.model.inventory import Inventory
from slotwise.model.passed_days import closed_days, end_of_past

_COMPARED_WEEKS = 4
"""A last day is compared with the same weekday of this many weeks."""
_MISSING_SHARE = 0.02
"""A last day is incomplete if its silent end usually has more than this share of the day's audience."""
_MISSING_SLOTS = 7
"""That end must also usually have this many slots with an audience. Chance then empties it once in a thousand days."""
_STRAY_SHARE = 0.25
"""A day with less than this share of the counts of the latest days has only strays."""


class KnownDays(NamedTuple):
    past: AudienceHistory
    first_unknown: int
    set_aside: list[date]
    """The days from the first unknown one on that have counts. These are not in `past`."""


def known_days(inventory: Inventory, history: AudienceHistory, stop: int, later_days: Collection[int]) -> KnownDays:
    """What is known before day `stop`. A typical week or a schedule is known in advance, so all of it may be used."""
    assert inventory.clock
    period = days_of(inventory.clock)
    if not history.is_observed:
        return KnownDays(history, period.start, [])
    stop = min(stop, period.stop)
    first = days_of(history.clock).start
    sizes = {day: size for day, size in _counts_by_day(history).items() if day < stop}
    counted = _without_strays(sizes, period)
    idle = closed_days(inventory) | _never_counted(sizes, period)
    first_unknown = min(end_of_past(period.start, {*counted, *later_days}, idle), stop)
    past = days_within(history, first, first_unknown)
    if past and first_unknown < period.stop and len(days := days_of(past.clock)) > 1 and ends_early(past):
        past = days_within(past, first, days[-1])
        first_unknown = days[-1]
    first_unknown = max(first_unknown, period.start)
    if past is None or not (past.counts > 0).any():
        raise InputError(f"there is no audience before {day_of(min(first_unknown, stop))} to forecast from", Code.EMPTY)
    return KnownDays(past, first_unknown, [day_of(day) for day in sizes if day >= first_unknown])


def _counts_by_day(history: AudienceHistory) -> dict[int, int]:
    """For each day that has any, in order: how many of its slots have a count."""
    sizes = np.bincount(day_and_time(history.clock)[0], (~np.isnan(history.counts)).sum(axis=0))
    return {day: int(size) for day, size in zip(days_of(history.clock), sizes, strict=True) if size}


def _without_strays(sizes: dict[int, int], period: range) -> list[int]:
    """The days that are counted. One of the period is judged by the week of such days before it."""
    counted = [day for day in sizes if day < period.start]
    for day in list(sizes)[len(counted) :]:
        usual = statistics.median_low([sizes[one] for one in counted[-WEEK:]] or [0])
        if sizes[day] >= _STRAY_SHARE * usual:
            counted.append(day)
    return counted


def _never_counted(sizes: dict[int, int], period: range) -> set[int]:
    """The period's days whose weekday has no count in a history of two weeks or more, such as a mall's Sundays."""
    earlier = [day for day in sizes if day < period.start]
    if not earlier or earlier[-1] - earlier[0] < 2 * WEEK:
        return set()
    weekdays = {day % WEEK for day in earlier}
    return {day for day in period if day % WEEK not in weekdays}


def days_within(history: AudienceHistory, first: int, stop: int) -> AudienceHistory | None:
    """The counts from day `first` to the last day before `stop` that has any, or None if there are none.

    Its `people` are not cut, so only their slots on its days may be read.
    """
    days, (day, _) = days_of(history.clock), day_and_time(history.clock)
    begin, end = np.searchsorted(day, [first - days.start, stop - days.start])
    known = day[begin:end][~np.isnan(history.counts[:, begin:end]).all(axis=0)]
    if not len(known):
        return None
    begin, end = np.searchsorted(day, [known[0], known[-1] + 1])
    clock = replace(history.clock, first_day=day_of(days[known[0]]), last_day=day_of(days[known[-1]]))
    return replace(history, clock=clock, counts=history.counts[:, begin:end])


def ends_early(history: AudienceHistory) -> bool:
    """Whether the input stops during its last day, at a time when there usually is an audience still to come."""
    last = days_of(history.clock)[-1]
    if (latest := days_within(history, last - _COMPARED_WEEKS * WEEK, last + 1)) is None:
        return False
    table = by_day(latest.counts, latest.clock)
    heard = (table[:, -1] > 0 if history.people else ~np.isnan(table[:, -1])).any(axis=0)
    silent_from = int(np.flatnonzero(heard).max(initial=-1)) + 1
    earlier = np.nan_to_num(table[:, -1 - WEEK :: -WEEK] if table.shape[1] > WEEK else table[:, :-1])
    if not earlier.any():
        return not history.people and silent_from < table.shape[2]
    usual = earlier[:, :, silent_from:]
    if not history.people:
        return bool(2 * usual.any(axis=(0, 2)).sum() > earlier.any(axis=(0, 2)).sum())
    is_unlikely = np.count_nonzero(usual) >= _MISSING_SLOTS * usual.shape[1]
    return bool(is_unlikely and usual.sum() > _MISSING_SHARE * earlier.sum())
