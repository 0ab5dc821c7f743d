"""The days that a feed of trajectories covers, as opposed to those on which it has only stray points."""

import statistics
from collections.abc import Mapping

from slotwise.forecast.wall_clock import WEEK

_STRAY_SHARE = 0.05
"""A day with less than this share of its weekday's usual points has only strays, such as the ends of long trips."""
_COMPARED_WEEKS = 4


def covered_days(points: Mapping[int, int], period: range) -> list[int]:
    """The days in order, from the number of points of each. A day is judged by earlier days alone.

    A quiet day of the period counts if the feed goes on after it, because a storm can empty a day.
    """
    full: list[int] = []
    by_weekday: list[list[int]] = [[] for _ in range(WEEK)]
    for day in sorted(points):
        usual = by_weekday[day % WEEK][-_COMPARED_WEEKS:] or [points[one] for one in full[-WEEK:]] or [0]
        if points[day] >= _STRAY_SHARE * statistics.median_low(usual):
            full.append(day)
        if day in full[-1:] or not by_weekday[day % WEEK]:
            by_weekday[day % WEEK].append(points[day])
    return sorted({*full, *(day for day in points if period.start <= day < full[-1])})
