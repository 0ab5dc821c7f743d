"""The sums behind avails: who has the impressions and positions of each place and period, from the claims' weights."""

from typing import NamedTuple

import numpy as np

from slotwise.arrays import Bools, Bytes, Floats, Longs
from slotwise.compilation.jit import allocation_free, kernel
from slotwise.model.grid import QUARTERS
from slotwise.model.inventory import LONGEST_LOOP
from slotwise.network.capacity.claims import PRIORITIES
from slotwise.network.capacity.reservations import lay, laying_order
from slotwise.network.capacity.state import Capacity
from slotwise.network.footprints import Footprint
from slotwise.network.horizon import Singles

NO_ROW = -1
SUPPLY, SELLABLE = 3, 4
"""The sums of a row are those of the three priorities, and then these."""
LOOP, UNRESERVED, FREE = range(3)
"""The least positions in a slot of a row."""
_WHOLE = 0.02
"""A position is free if all but this much of it is."""
_LARGEST_LOAD = 1e30
"""Sums of such weights still fit single precision."""


class Occupancy(NamedTuple):
    """By place and period."""

    impressions: Floats
    """Its last axis has the priorities, `SUPPLY` and `SELLABLE`."""
    positions: Bytes


def occupancy(capacity: Capacity, footprint: Footprint, place: Longs, period: Longs, periods: int) -> Occupancy:
    """`place` is by screen and `period` by time. Either is `NO_ROW` where it is not asked for."""
    shape = (max(int(place.max()), 0) + 1, periods)
    sums = Occupancy(np.zeros((*shape, SELLABLE + 1)), np.full((*shape, FREE + 1), LONGEST_LOOP, np.uint8))
    if not footprint.days:
        return sums
    horizon, claims, days, times = capacity.horizon, capacity.claims, footprint.days, footprint.times
    grid = horizon.grid
    left = np.empty((len(PRIORITIES), len(place), times.stop - times.start), np.uint8)
    reservations = laying_order(claims, days)
    for priority in range(len(PRIORITIES)):
        left[priority] = left[priority - 1] if priority else horizon.in_service[:, times]
        lay(horizon, claims, reservations[claims.priority[reservations] == priority], days, left[priority])
    rows = np.flatnonzero(~claims.is_reservation & claims.on_days(days))
    keys, bundle = np.unique(claims.screen_set[rows] * len(PRIORITIES) + claims.priority[rows], return_inverse=True)
    spans = np.column_stack([grid.day_edges[claims.first_day[rows]], grid.day_edges[claims.stop_day[rows]]])
    spans = spans.clip(times.start, times.stop)
    bundle_span = np.tile([times.stop, times.start], (len(keys), 1))
    np.minimum.at(bundle_span[:, 0], bundle, spans[:, 0])
    np.maximum.at(bundle_span[:, 1], bundle, spans[:, 1])
    offset = np.append(0, np.cumsum(np.diff(bundle_span).ravel()))
    asked = np.zeros(offset[-1])
    part = grid.day * QUARTERS + grid.quarter
    at = (offset[:-1] - bundle_span[:, 0])[bundle]
    _ask(
        claims.log_weight.reshape(len(claims), len(grid.days) * QUARTERS),
        claims.patterns,
        claims.pattern,
        rows,
        spans,
        at,
        part,
        asked,
    )
    screens = np.flatnonzero(place != NO_ROW)
    screens = screens[np.argsort(place[screens], kind="stable")]
    bundles = _Bundles(
        on_screen=np.ascontiguousarray(claims.screen_sets[keys // len(PRIORITIES)].T),
        priority=keys % len(PRIORITIES),
        first=bundle_span[:, 0] - times.start,
        offset=offset,
        asked=asked.clip(max=_LARGEST_LOAD).astype(np.float32),
    )
    firm = np.ascontiguousarray(horizon.firm[:, grid.day[times]], np.float32)
    group = horizon.errors.group[grid.inventory.billboards.zone].astype(np.int64)
    slots = _Slots(horizon.size, horizon.in_service, times.start, left, firm, group)
    _add_up(slots, bundles, screens, place, period[times], sums)
    return sums


class _Bundles(NamedTuple):
    """The lines that have the same screens and priority, with their weights added up."""

    on_screen: Bools
    """By screen and bundle."""
    priority: Longs
    first: Longs
    """Its first time within the window."""
    offset: Longs
    asked: Singles
    """With `offset`, in CSR form: its weight at each time from its first on."""


class _Slots(NamedTuple):
    size: Singles
    in_service: Bytes
    first: int
    """The window's first time in those two. The other arrays have only the window's times."""
    left: Bytes
    """By priority, screen and time: the positions that the reservations of that priority and earlier ones leave."""
    firm: Singles
    """By group of zones and time."""
    group: Longs
    """By screen."""


@allocation_free
def _ask(
    log_weight: Singles,
    patterns: Bools,
    pattern: Longs,
    rows: Longs,
    spans: Longs,
    at: Longs,
    part: Longs,
    asked: Floats,
) -> None:
    for line in range(len(rows)):
        last_part, weight = -1, 0.0
        for time in range(spans[line, 0], spans[line, 1]):
            if part[time] != last_part:
                last_part, weight = part[time], np.exp(np.float64(log_weight[rows[line], part[time]]))
            asked[at[line] + time] += weight * patterns[pattern[rows[line]], time]


@kernel
def _add_up(slots: _Slots, bundles: _Bundles, screens: Longs, place: Longs, period: Longs, sums: Occupancy) -> None:
    """The screens of a place are added up by time, which is quick, and only their totals are put into periods."""
    count = len(period)
    load, by_time = np.zeros((len(PRIORITIES), count), np.float32), np.zeros((SELLABLE + 1, count), np.float32)
    least, part, free = (
        np.full((FREE + 1, count), LONGEST_LOOP, np.uint8),
        np.empty(count, np.float32),
        np.empty(count, np.float32),
    )
    for at, screen in enumerate(screens):
        load[:] = 0
        for bundle in np.flatnonzero(bundles.on_screen[screen]):
            asked = bundles.asked[bundles.offset[bundle] : bundles.offset[bundle + 1]]
            row = load[bundles.priority[bundle], bundles.first[bundle] :]
            for time in range(len(asked)):
                row[time] += asked[time]
        _add_screen(slots, screen, load, part, free, by_time, least)
        if at + 1 == len(screens) or place[screens[at + 1]] != place[screen]:
            for time in range(count):
                if period[time] != NO_ROW:
                    for column in range(SELLABLE + 1):
                        sums.impressions[place[screen], period[time], column] += by_time[column, time]
                    for column in range(FREE + 1):
                        row_least = sums.positions[place[screen], period[time], column]
                        sums.positions[place[screen], period[time], column] = min(row_least, least[column, time])
            by_time[:], least[:] = 0, LONGEST_LOOP


@allocation_free
def _add_screen(
    slots: _Slots, screen: int, load: Singles, part: Singles, free: Singles, by_time: Singles, least: Bytes
) -> None:
    """`part` and `free` are working space, for the positions of a weight of 1 and for those that nobody has."""
    count, one = len(part), np.float32(1)
    size, in_service = slots.size[screen, slots.first :], slots.in_service[screen, slots.first :]
    unreserved, firm = slots.left[-1, screen], slots.firm[slots.group[screen]]
    first, second, third = load[0], load[1], load[2]
    for time in range(count):
        total = first[time] + second[time] + third[time]
        part[time] = np.float32(unreserved[time]) / (total if total > one else one)
        free[time] = part[time] * (one - total if total < one else np.float32(0))
    for priority in range(len(PRIORITIES)):
        before = slots.left[priority - 1, screen] if priority else in_service
        after, weight, taken = slots.left[priority, screen], load[priority], by_time[priority]
        for time in range(count):
            taken[time] += size[time] * (np.float32(before[time]) - np.float32(after[time]) + weight[time] * part[time])
    supply, sellable = by_time[SUPPLY], by_time[SELLABLE]
    for time in range(count):
        supply[time] += size[time] * np.float32(in_service[time])
    for time in range(count):
        sellable[time] += size[time] * free[time] * firm[time]
    # A slot that is not in service has no loop, and counts against no spot.
    loops, left, spots = least[LOOP], least[UNRESERVED], least[FREE]
    for time in range(count):
        unused = np.uint8(0 if in_service[time] else LONGEST_LOOP)
        loops[time] = min(loops[time], np.uint8(in_service[time] | unused))
        left[time] = min(left[time], np.uint8(unreserved[time] | unused))
    for time in range(count):
        unused = np.uint8(0 if in_service[time] else LONGEST_LOOP)
        spots[time] = min(spots[time], np.uint8(np.int32(free[time] + np.float32(_WHOLE)) | unused))
