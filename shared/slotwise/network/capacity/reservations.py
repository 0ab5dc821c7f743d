"""Spots and takeovers, which are kept as rules and laid onto the slots when they are needed."""

import numpy as np

from slotwise.arrays import Bools, Bytes, Floats, Longs
from slotwise.compilation.jit import kernel
from slotwise.network.capacity.claims import Claims
from slotwise.network.horizon import Horizon


def laying_order(claims: Claims, days: range) -> Longs:
    """The rows of the reservations on these days, by priority and then the earliest first."""
    rows = np.flatnonzero(claims.is_reservation & claims.on_days(days))
    return rows[np.lexsort((claims.number[rows], claims.priority[rows]))]


def lay(horizon: Horizon, claims: Claims, rows: Longs, days: range, left: Bytes) -> Floats:
    """Take these reservations in turn from the positions that are `left` on these days, by screen and time.

    Returns the positions that each gets, by day. No slot gives more than it has, whatever has been sold.
    """
    grid, times = horizon.grid, horizon.grid.times_of(days)
    first = grid.day_edges[np.maximum(claims.first_day[rows], days.start)] - times.start
    stop = grid.day_edges[np.minimum(claims.stop_day[rows], days.stop)] - times.start
    return _take(
        left,
        claims.screen_sets[claims.screen_set[rows]],
        np.ascontiguousarray(claims.patterns[:, times][claims.pattern[rows]]),
        np.column_stack([first, stop]),
        claims.spots[rows].astype(np.uint8),
        grid.day[times] - days.start,
    )


@kernel
def _take(left: Bytes, screens: Bools, patterns: Bools, spans: Longs, spots: Bytes, day: Longs) -> Floats:
    by_day = np.zeros((len(spots), day[-1] + 1))
    for row in range(len(spots)):
        first, stop = spans[row]
        wanted, by_time = patterns[row, first:stop].astype(np.uint8) * spots[row], np.zeros(stop - first, np.int32)
        for screen in np.flatnonzero(screens[row]):
            own = left[screen, first:stop]
            for time in range(len(own)):
                taken = min(own[time], wanted[time])
                own[time] -= taken
                by_time[time] += taken
        for time in range(len(by_time)):
            by_day[row, day[first + time]] += by_time[time]
    return by_day
