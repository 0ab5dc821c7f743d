"""One screen's bookings as sets of days, and what they cost in playout rows.

A *pattern* is an array by level and hour, where an hour is a slot of the day. Each entry is the set of days on which
a demand has that many positions in that hour, with a bit for each day. Hours with the same entry share their rows.
"""

from typing import NamedTuple

from slotwise.arrays import Floats, Longs
from slotwise.compilation.jit import inlined_allocation_free

MOST_DAYS = 56
"""A set of so many days can be shifted by a week within 63 bits."""
WEEK = 7


class RowCosts(NamedTuple):
    """What a pattern costs."""

    by_hours: Floats
    """A row, by its number of hours. It rises a little, so that a small row gains by losing an hour to a large one."""
    edge: float
    """Each place where an hour differs from the next, which keeps bookings long."""
    slot: float
    """Each slot that is not at the level `zero`."""
    zero: int
    """The level that needs no row."""


@inlined_allocation_free
def day_count(days: int) -> int:
    count = 0
    while days:
        days &= days - 1
        count += 1
    return count


@inlined_allocation_free
def date_ranges(days: int) -> int:
    """How many rows these days need. Within a row's dates, a weekday is always or never booked."""
    count, unlike_last_week = 0, days ^ (days << WEEK)
    while days:
        breaks = unlike_last_week & -((days & -days) << WEEK)
        days &= -(breaks & -breaks)
        count += 1
    return count


@inlined_allocation_free
def level_on(pattern: Longs, hour: int, day: int) -> int:
    """`day` is a set of one day."""
    level = 0
    while not pattern[level, hour] & day:
        level += 1
    return level


@inlined_allocation_free
def shift(pattern: Longs, hour: int, days: int, step: int) -> None:
    """Give these days one position more in this hour, or with a step of -1 one fewer."""
    level = 0
    while days:
        here = pattern[level, hour] & days
        if here:
            pattern[level, hour] ^= here
            pattern[level + step, hour] |= here
            days ^= here
        level += 1


@inlined_allocation_free
def costed_shift(pattern: Longs, hour: int, days: int, step: int, costs: RowCosts) -> float:
    """The same, and return by how much the pattern's cost has risen."""
    level, rise = 0, 0.0
    while days:
        here = pattern[level, hour] & days
        if here:
            for changed in (level, level + step):
                if changed != costs.zero:
                    rise += _rise(pattern[changed], hour, pattern[changed, hour] ^ here, costs)
                pattern[changed, hour] ^= here
            days ^= here
        level += 1
    return rise


@inlined_allocation_free
def _rise(by_hour: Longs, hour: int, new: int, costs: RowCosts) -> float:
    """If one level had these days in this hour."""
    old, like_old, like_new = by_hour[hour], 0, 0
    for other in range(len(by_hour)):
        like_old += by_hour[other] == old
        like_new += by_hour[other] == new
    rise = date_ranges(new) * (costs.by_hours[like_new + 1] - costs.by_hours[like_new])
    rise -= date_ranges(old) * (costs.by_hours[like_old] - costs.by_hours[like_old - 1])
    for beside in (hour - 1, hour + 1):
        if 0 <= beside < len(by_hour):
            rise += costs.edge * (int(by_hour[beside] == old) - int(by_hour[beside] == new))
    return rise + costs.slot * (day_count(new) - day_count(old))


@inlined_allocation_free
def row_count(pattern: Longs) -> int:
    rows = 0
    for level in range(1, len(pattern)):
        for hour in range(pattern.shape[1]):
            first_alike = 0
            while pattern[level, first_alike] != pattern[level, hour]:
                first_alike += 1
            rows += date_ranges(pattern[level, hour]) if first_alike == hour else 0
    return rows
