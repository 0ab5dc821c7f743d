"""The days that are not ordinary: their kinds, and the names by which they are known again in other years."""

from functools import lru_cache

import numpy as np

from slotwise.arrays import Bools, Longs
from slotwise.model.clock import WEEK, day_of
from slotwise.model.days_off import DaysOff

ORDINARY, YEAR_END, BESIDE, BRIDGE, HOLIDAY, CHRISTMAS_DAY = range(6)
"""The kinds of day. A bridge is a working day that many take off, and a long weekend is beside a holiday."""
_CHRISTMAS = "12-25"
_YEAR_END_FROM, _YEAR_END_UNTIL = "12-22", "01-02"
_CALENDAR_YEAR, _MOVES_BY = 365, 6
"""A holiday that keeps its weekday comes back within this many days of its date."""


def kinds_of(days: Longs, days_off: DaysOff) -> Longs:
    """The kind of each of these consecutive days."""
    around = np.arange(days[0] - WEEK, days[-1] + WEEK + 1)
    is_holiday = days_off.is_holiday(around)
    is_free = is_holiday | days_off.is_weekend(around)

    def soon(step: int, within: int) -> Bools:
        return np.any([np.roll(is_holiday, -step * apart) for apart in range(1, within + 1)], axis=0)

    is_single = np.roll(is_free, 1) & np.roll(is_free, -1) & (soon(1, 1) | soon(-1, 1))
    is_between = np.any([soon(-1, back) & soon(1, WEEK - back) for back in range(1, WEEK)], axis=0)
    is_bridge = ~is_free & (is_single | is_between)
    is_off = is_free | is_bridge
    spell = np.cumsum(~is_off)
    is_beside = (is_off & np.isin(spell, spell[is_holiday])) | soon(1, 1)
    dates = np.array([_date(day) for day in around.tolist()])
    kinds = {
        CHRISTMAS_DAY: is_holiday & (dates == _CHRISTMAS),
        HOLIDAY: is_holiday,
        BRIDGE: is_bridge,
        YEAR_END: _is_year_end(dates),
        BESIDE: is_beside,
    }
    return np.select(list(kinds.values()), list(kinds), ORDINARY)[WEEK:-WEEK]


def names_of(days: Longs, days_off: DaysOff) -> list[str]:
    """By day: its date at the turn of the year, and otherwise the nearest holiday with the days from it."""
    names = _holiday_names(days_off)
    holidays = np.array(list(names) or [0])
    nearest = holidays[np.abs(days[:, None] - holidays).argmin(axis=1)].tolist()
    dates = np.array([_date(day) for day in days.tolist()])
    named = [f"{names.get(holiday)} {day - holiday:+}" for day, holiday in zip(days.tolist(), nearest, strict=True)]
    return np.where(_is_year_end(dates), dates, named).tolist()


def _holiday_names(days_off: DaysOff) -> dict[int, str]:
    """A holiday without a name takes that of the one that is about a year before it, if there is one."""
    names: dict[int, str] = {}
    for day, name in sorted(days_off.holidays.items()):
        anniversary = min(names, key=lambda earlier: abs(day - _CALENDAR_YEAR - earlier), default=day)
        is_back = abs(day - _CALENDAR_YEAR - anniversary) <= _MOVES_BY
        names[day] = name or (names[anniversary] if is_back else str(day))
    return names


@lru_cache(maxsize=10_000)
def _date(day: int) -> str:
    return f"{day_of(day):%m-%d}"


def _is_year_end(dates: np.ndarray) -> Bools:
    return (dates >= _YEAR_END_FROM) | (dates <= _YEAR_END_UNTIL)
