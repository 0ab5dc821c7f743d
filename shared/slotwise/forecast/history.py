"""The part of a history that a forecast uses."""

from dataclasses import replace

import numpy as np

from slotwise.forecast.wall_clock import WEEK, by_day, day_and_time, days_of
from slotwise.model.clock import day_of
from slotwise.model.uncertainty.forecast import AudienceHistory

DAYS_USED = 60 * WEEK
"""A year, and the weeks before it with which last year's season is compared."""
_COMPARED_WEEKS = 4
"""A last day is compared with the same weekday of this many weeks."""
_MISSING_SHARE = 0.02
"""A last day is incomplete if its silent end usually has more than this share of the day's audience."""
_MISSING_SLOTS = 7
"""That end must also usually have this many slots with an audience. Chance then empties it once in a thousand days."""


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
