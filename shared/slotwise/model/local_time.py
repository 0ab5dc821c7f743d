"""Local time in whole arrays, and where calendar slots begin on the days when clocks change.

An *instant* is in Unix seconds. *Wall* seconds are what a local clock shows, counted from 1970 in the same way.
"""

import bisect
import functools
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from slotwise.arrays import Longs
from slotwise.model.clock import DAY_SECONDS, Clock

_EPOCH = date(1970, 1, 1)


def day_number(day: date) -> int:
    return (day - _EPOCH).days


def day_of(number: int) -> date:
    return _EPOCH + timedelta(days=int(number))


def wall_seconds(timezone: str, instants: Longs) -> Longs:
    changes, offsets = _offsets_around(timezone, instants)
    return instants + offsets[np.searchsorted(changes, instants, side="right")]


def instants_of(timezone: str, wall: Longs, second_pass: bool = False) -> Longs:
    """A time in the repeated hour is its first pass, unless told otherwise. One in the missing hour moves forward."""
    changes, offsets = _offsets_around(timezone, wall)
    choose = np.minimum if second_pass else np.maximum
    return wall - offsets[np.searchsorted(changes + choose(offsets[:-1], offsets[1:]), wall, side="right")]


def slot_starts(timezone: str, slot_seconds: int, days: Longs) -> Longs:
    """The instants at which the slots of these local days begin, in order.

    A slot begins whenever the clock shows a multiple of its length, which may be twice, or jumps over one.
    """
    wall = (days[:, None] * DAY_SECONDS + np.arange(0, DAY_SECONDS, slot_seconds)).ravel()
    first, second = instants_of(timezone, wall), instants_of(timezone, wall, second_pass=True)
    missing = second < first
    changes, _ = _offsets_around(timezone, wall)
    jumps = changes[np.searchsorted(changes, second[missing], side="right")]
    return np.unique(np.concatenate([first[~missing], second[second > first], jumps]))


def slot_ends(clock: Clock, starts: Longs) -> Longs:
    """When the slots with these starts end. A calendar slot that holds a change of the clocks is longer or shorter."""
    if not clock.calendar:
        return starts + clock.slot_seconds
    days = np.unique(wall_seconds(clock.timezone, starts) // DAY_SECONDS)
    boundaries = slot_starts(clock.timezone, clock.slot_seconds, np.union1d(days, days + 1))
    return boundaries[np.searchsorted(boundaries, starts, side="right")]


def _offsets_around(timezone: str, seconds: Longs) -> tuple[Longs, Longs]:
    """The instants at which the offset from UTC changes, and the offsets before, between and after them."""
    low, high = (int(seconds.min()), int(seconds.max())) if len(seconds) else (0, 0)
    years = range(day_of(low // DAY_SECONDS - 2).year, day_of(high // DAY_SECONDS + 2).year + 1)
    changes = [change for year in years for change in _changes_in(timezone, year)]
    offsets = [_offset(timezone, instant) for instant in (_new_year(years[0]), *changes)]
    return np.array(changes, np.int64), np.array(offsets, np.int64)


@functools.cache
def _changes_in(timezone: str, year: int) -> tuple[int, ...]:
    changes = []
    for midnight in range(_new_year(year), _new_year(year + 1), DAY_SECONDS):
        before = _offset(timezone, midnight)
        if _offset(timezone, midnight + DAY_SECONDS) != before:
            day = range(midnight, midnight + DAY_SECONDS + 1)
            changes.append(day[bisect.bisect_left(day, True, key=lambda at: _offset(timezone, at) != before)])
    return tuple(changes)


def _new_year(year: int) -> int:
    return day_number(date(year, 1, 1)) * DAY_SECONDS


def _offset(timezone: str, instant: int) -> int:
    moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=instant)
    return int((moment.astimezone(ZoneInfo(timezone)).utcoffset() or timedelta()).total_seconds())
