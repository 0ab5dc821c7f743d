"""What the past has given a market's demands, as the totals from which dealing goes on."""

import numpy as np

from slotwise.algorithms.scheduling.dealing.market_arrays import POSITIONS, REACH, Supply
from slotwise.algorithms.scheduling.market import HeadStart
from slotwise.arrays import Floats, Ints, KeyIndex, Longs
from slotwise.model.delivery import Delivery
from slotwise.model.demands import Demands
from slotwise.model.grid import QUARTERS
from slotwise.model.influence import log_missed, weakened_rows

_LEAST_LOG = -30.0
"""Stands in for the logarithm of 0, for somebody who has been reached for sure."""


def head_start(
    past: Delivery, *, demands: Demands, rows: Longs, billboards: Longs, supply: Supply, goal: Ints, least_size: Floats
) -> tuple[HeadStart, tuple[Longs, Longs, Floats]]:
    """The totals of these rows of the demands, and the three fields of `Orders` that say whom they have reached."""
    served = past.served_demand(demands)
    demand = KeyIndex(rows).positions(np.arange(-1, len(demands)))[served + 1]
    held = np.flatnonzero(demand >= 0)
    demand, time, given = demand[held], past.time[held], past.impressions[held]
    screen, positions = np.searchsorted(billboards, past.holdings.billboard[held]), past.holdings.positions[held]
    count, parts, screens = len(rows), supply.day[-1] + 1 + QUARTERS, len(billboards)
    by_part = sum(
        np.bincount(demand * parts + part[time], given, count * parts) for part in (supply.day, supply.quarter)
    )
    first = np.flatnonzero(np.diff(demand * screens + screen, prepend=-1))
    impressions = np.bincount(demand, given, count).astype(np.float64)
    counted, delivered = np.zeros(count), impressions.copy()
    if (counts_positions := goal == POSITIONS).any():
        counted += np.bincount(demand, past.counted_positions(demands)[held], count) * counts_positions
        by_audience = np.divide(impressions, least_size, out=np.full(count, np.inf), where=least_size > 0)
        delivered[counts_positions] = np.minimum(counted, by_audience)[counts_positions]
    people, logs = [np.zeros(0, np.int64)] * count, [np.zeros(0)] * count
    for one in np.intersect1d(np.flatnonzero(goal == REACH), demand[first]).tolist():
        own = np.flatnonzero(demand == one)
        own = own[supply.slot[screen[own], time[own]] >= 0]
        slots = supply.slot[screen[own], time[own]].astype(np.int64)
        missed = log_missed(weakened_rows(supply.exposures, slots, positions[own] / supply.loop[screen[own]]))
        people[one] = np.flatnonzero(missed)
        logs[one] = np.maximum(missed[people[one]], _LEAST_LOG)
        delivered[one] = (-np.expm1(logs[one]) * supply.exposures.weight[people[one]]).sum()
    on_screen = np.add.reduceat(given, first)
    totals = HeadStart(
        delivered=delivered,
        impressions=impressions,
        counted=counted,
        by_part=np.reshape(by_part, (count, parts)) * 1.0,
        demand=demand[first],
        screen=screen[first],
        on_screen=on_screen,
    )
    return totals, (np.cumsum([0, *map(len, people)], dtype=np.int64), np.concatenate(people), np.concatenate(logs))
