"""Which days of which screens a log covers.

On a covered day, a screen was dark in each slot without plays. So a part of a day must not pass for the whole.
"""

from typing import NamedTuple

import numpy as np

from slotwise.arrays import Bools, Ints, Longs

DAY_HOURS = 24
_SCREENS = 1 << 32
_FEWEST_USUAL_HOURS = 12
"""Screens run for at least this long a day. A log with fewer hours of the day is too sparse to show a cut."""
_MOST_MISSING = 0.25
"""Of the usual hours. With more missing, counting the day as planned is nearer the truth than counting them as dark."""
_UNREMARKABLE_HOURS = 2
"""Opening hours differ by this much from day to day."""


class Coverage(NamedTuple):
    """Each table is by screen and day."""

    screens: Longs
    days: Longs
    is_covered: Bools
    is_partial: Bools
    """It has plays, but is not covered."""
    is_short: Bools
    """It is covered, though the log starts late or stops early on it."""


def screen_hours(screen: Ints, hour: Longs) -> Longs:
    """One number for each screen's local hour, which is counted from 1970."""
    return hour * _SCREENS + screen


def coverage_of(played_hours: Longs, dark_hours: Longs, period: range) -> Coverage:
    """From the `screen_hours` that have plays, and those that have a row of 0 seconds.

    A day is judged by the screens that report on it, so a late log of one screen is not held to the others' hours.
    """
    hour, screen = np.divmod(np.append(played_hours, dark_hours), _SCREENS)
    screens, row = np.unique(screen, return_inverse=True)
    days, column = np.unique(hour // DAY_HOURS, return_inverse=True)
    has_row = np.zeros((len(screens), len(days), DAY_HOURS), np.bool_)
    has_row[row, column, hour % DAY_HOURS] = True
    has_plays = np.zeros(has_row.shape[:2], np.bool_)
    has_plays[row[: len(played_hours)], column[: len(played_hours)]] = True
    is_dark = has_row.any(axis=2) & ~has_plays
    has_row &= has_plays[:, :, None]

    reports = has_plays & ~_are_strays(has_row, days) & ~_are_strays(has_row.sum(axis=0, keepdims=True) > 0, days)
    has_row &= reports[:, :, None]
    heard = np.asarray(has_row.any(axis=0))
    usual = reports.T @ has_row.any(axis=1)
    before_first = (usual & (heard.cumsum(axis=1) == 0)).sum(axis=1)
    after_last = (usual[:, ::-1] & (heard[:, ::-1].cumsum(axis=1) == 0)).sum(axis=1)
    # Where a screen's log goes on into the neighbouring day, hours without plays were dark.
    began_before, goes_on = ((reports & _follows(days, reports | is_dark, by)).any(axis=0) for by in (1, -1))
    missing = (before_first * ~began_before + after_last * ~goes_on) * (usual.sum(axis=1) >= _FEWEST_USUAL_HOURS)
    is_whole = reports & (missing <= _MOST_MISSING * usual.sum(axis=1))
    tables = is_whole | is_dark, has_plays & ~is_whole, is_whole & (missing > _UNREMARKABLE_HOURS)
    in_period = (days >= period.start) & (days < period.stop)
    return Coverage(screens, days[in_period], *(table[:, in_period] for table in tables))


def _are_strays(has_row: Bools, days: Longs) -> Bools:
    """By screen and day: it has rows only within an hour of midnight, beside a day with more."""
    in_daytime = has_row[:, :, 1:-1].sum(axis=2) > 0
    after_first_hour = has_row[:, :, 1:].sum(axis=2) > 0
    is_stray = ~in_daytime & (_follows(days, in_daytime, 1) | _follows(days, in_daytime, -1))
    return is_stray | (~after_first_hour & _follows(days, after_first_hour, 1))


def _follows(days: Longs, chosen: Bools, by: int) -> Bools:
    """By screen and day: whether it is so many days after a chosen one of that screen."""
    at = np.searchsorted(days, days - by).clip(max=len(days) - 1)
    return chosen[:, at] & (days[at] == days - by)
