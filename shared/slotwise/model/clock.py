"""How time is cut into slots, and conversions between UTC and local time for whole arrays.

An *instant* is in Unix seconds. *Wall* seconds are what a local clock shows, counted from 1970 in the same way. The
conversions are written here because they are much faster than Polars': docs/methods/benchmarks.md has the figures.
"""

import bisect
import functools
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from slotwise.arrays import Longs

DAY_SECONDS = 86_400
DAY_MINUTES = DAY_SECONDS // 60
WEEK = 7
WEEK_MINUTES = WEEK * DAY_MINUTES
_EPOCH = date(1970, 1, 1)


@dataclass(frozen=True)
class Clock:
    """The length and dates of an inventory's slots.

    A daily slot's start is in seconds after local midnight. A calendar slot's start is in Unix seconds.
    """

    timezone: str
    slot_seconds: int
    calendar: bool
    """Whether slots have dates. If not, all days are folded onto one."""
    first_day: date
    """With `last_day`, the local dates that the slots cover, inclusive."""
    last_day: date

    def label(self, start: int) -> str:
        """The part of a slot's id after the `@`."""
        if self.calendar:
            return datetime.fromtimestamp(start, ZoneInfo(self.timezone)).isoformat(timespec="minutes")
        return f"{start // 3600:02d}:{start // 60 % 60:02d}"


def day_number(day: date) -> int:
    """The days from 1 January 1970 to this date."""
    return (day - _EPOCH).days


def day_of(number: int) -> date:
    return _EPOCH + timedelta(days=int(number))


def weekday_of(days: Longs) -> Longs:
    """By day number. Monday is 0."""
    return (days + _EPOCH.weekday()) % WEEK


def wall_minute(moment: datetime) -> int:
    """A local time without a zone, in minutes from 1970."""
    return day_number(moment.date()) * DAY_MINUTES + moment.hour * 60 + moment.minute


def midnight(day: date) -> datetime:
    """The local time, without a zone, at which a day begins."""
    return datetime(day.year, day.month, day.day)


def local_time(clock: Clock, instant: int) -> datetime:
    """Without a zone."""
    return datetime.fromtimestamp(instant, ZoneInfo(clock.timezone)).replace(tzinfo=None)


def wall_seconds(timezone: str, instants: Longs) -> Longs:
    """The local time at each instant."""
    changes, offsets = _offsets_around(timezone, instants)
    return instants + offsets[np.searchsorted(changes, instants, side="right")]


def instants_of(timezone: str, wall: Longs, second_pass: bool = False) -> Longs:
    """The instant of each local time.

    A time in the hour that daylight saving repeats is taken as its first pass, or as its second with `second_pass`. A
    time in the hour that it skips moves forward.
    """
    changes, offsets = _offsets_around(timezone, wall)
    choose = np.minimum if second_pass else np.maximum
    return wall - offsets[np.searchsorted(changes + choose(offsets[:-1], offsets[1:]), wall, side="right")]


def span_of_days(timezone: str, days: range) -> Longs:
    """The instants at which these local days begin and end."""
    return instants_of(timezone, np.array([days.start, days.stop]) * DAY_SECONDS)


def slot_starts(timezone: str, slot_seconds: int, days: Longs) -> Longs:
    """The instants at which the slots of these local days begin, in order.

    A slot begins whenever the local clock shows a multiple of the slot length, which can happen twice on one day, and
    when the clock jumps over such a multiple.
    """
    wall = (days[:, None] * DAY_SECONDS + np.arange(0, DAY_SECONDS, slot_seconds)).ravel()
    first, second = instants_of(timezone, wall), instants_of(timezone, wall, second_pass=True)
    missing = second < first
    changes, _ = _offsets_around(timezone, wall)
    jumps = changes[np.searchsorted(changes, second[missing], side="right")]
    return np.unique(np.concatenate([first[~missing], second[second > first], jumps]))


def all_starts(clock: Clock | None) -> Longs:
    """The start of every slot of one billboard, in order."""
    if not clock:
        return np.zeros(1, np.int64)
    if not clock.calendar:
        return np.arange(0, DAY_SECONDS, clock.slot_seconds, dtype=np.int64)
    days = np.arange(day_number(clock.first_day), day_number(clock.last_day) + 1)
    return slot_starts(clock.timezone, clock.slot_seconds, days)


def slot_ends(clock: Clock, starts: Longs) -> Longs:
    """When the slots with these starts end. A calendar slot during which the clocks change is longer or shorter."""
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
    """The instants of a year at which the offset from UTC changes."""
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


def local_times(clock: Clock | None, start: Longs) -> tuple[Longs, Longs]:
    """Each start's local day, counted from 1970 (0 for daily slots), and its minutes after local midnight."""
    wall = wall_seconds(clock.timezone, start) if clock and clock.calendar else start
    return wall // DAY_SECONDS, wall % DAY_SECONDS // 60
