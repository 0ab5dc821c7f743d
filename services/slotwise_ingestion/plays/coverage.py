"""Which days a log covers. On such a day, a slot without plays was dark, so a part of a day must not pass for it."""

from typing import NamedTuple

import numpy as np

from slotwise.arrays import Bools, Longs

_DAY_HOURS = 24
_FEWEST_USUAL_HOURS = 12
"""Screens run for at least this long a day. A log with fewer hours of the day is too sparse to show a cut."""
_MOST_MISSING = 0.25
"""Of the usual hours. With more missing, counting the day as planned is nearer the truth than counting them as dark."""
_UNREMARKABLE_HOURS = 2
"""Opening hours differ by this much from day to day."""


class Coverage(NamedTuple):
    """Local days, counted from 1970."""

    covered: Longs
    partial: Longs
    """Days with plays that are not covered."""
    short: Longs
    """Covered days on which the log starts late or stops early."""


def coverage_of(hours: Longs) -> Coverage:
    """From the local hours that have plays. The usual hours are those of the day that have plays on any day."""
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
    return Coverage(days[~is_partial], days[is_partial], days[~is_partial & (missing > _UNREMARKABLE_HOURS)])


def _follows(days: Longs, chosen: Bools, by: int) -> Bools:
    """By day: whether it is so many days after a chosen one."""
    return np.isin(days - by, days[chosen])
