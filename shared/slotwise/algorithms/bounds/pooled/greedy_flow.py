"""Sharing pools among demands as if slots were divisible and never overlapped.

The amounts that fit form a polymatroid, so it is best to serve the demands in order of value, each by augmenting paths.
Where no path is left, the pools that the search reached are full. They give a price, and one of Hall's conditions.
"""

from typing import NamedTuple

import numpy as np

from slotwise.algorithms.bounds.pooled.slot_pools import SlotPools
from slotwise.algorithms.bounds.residual import SLACK
from slotwise.algorithms.scheduling.shares.hall_cuts import HallCut
from slotwise.arrays import Bools, Floats, Longs
from slotwise.compilation.jit import allocation_free

_MOST_CUTS = 60
"""From one flow: those that add most supply. Each is a dense row of the master problem."""
_CRUMB = 1e-9
"""A demand that lacks less than this share of its amount has it all."""


class Flow(NamedTuple):
    """The fields but the last are by demand."""

    given: Floats
    price: Floats
    """Of a unit in its cheapest pool, or its own value if that is lower. It is 0 where supply is left."""
    cuts: list[HallCut]
    """Some demands together get at most the supply of all their pools. This holds for every plan."""


class _Network(NamedTuple):
    uses: Bools
    """By demand and pool."""
    flow: Floats
    """By pool and demand."""
    left: Floats
    """By pool, as are the next three."""
    filled_by: Longs
    """The turn at which it was found to be full, or the number of turns."""
    taker: Longs
    """In a search: the demand that would take more of it, or -1 if it has not been reached."""
    queue: Longs
    gives_up: Longs
    """By demand, in a search: the pool of which it would have less, or -1 if it has not been reached."""


def greedy_flow(pools: SlotPools, amount: Floats, value: Floats) -> Flow:
    """The most valuable flow, if each demand takes up to its `amount` of own influence at its `value` for a unit."""
    order, (count, demands) = np.argsort(-value, kind="stable"), pools.users.shape
    # Paths are short and few if the pools that are least asked for are filled first.
    by_pressure = np.argsort(np.einsum("pd,d->p", pools.users, amount / pools.eligible.clip(min=1e-100)), kind="stable")
    uses, supply = np.ascontiguousarray(pools.users[by_pressure].T), pools.supply[by_pressure]
    filled_by, (taker, queue) = np.full(count, demands), np.zeros((2, count), np.int64)
    network = _Network(uses, np.zeros((count, demands)), supply.copy(), filled_by, taker, queue, order.copy())
    _serve(network, order, amount)
    last_full = (uses * filled_by.astype(np.int32)).max(axis=1)
    turns, filled = np.unique(filled_by, return_inverse=True)
    added = np.bincount(filled, supply)
    total, largest = np.cumsum(added) * (1 + SLACK), np.sort(np.argsort(-added, kind="stable")[:_MOST_CUTS])
    cuts = [HallCut((last_full <= turns[step]) * 1.0, float(total[step])) for step in largest.tolist()]
    return Flow(network.flow.sum(axis=0), np.minimum(np.append(value[order], 0)[last_full], value), cuts)


@allocation_free
def _serve(network: _Network, order: Longs, amount: Floats) -> None:
    uses, flow, left, filled_by, taker, queue, gives_up = network
    for turn in range(len(order)):
        demand = order[turn]
        lacking = amount[demand]
        while lacking > _CRUMB * amount[demand]:
            for pool in range(len(left)):
                taker[pool] = -1
            for other in range(len(order)):
                gives_up[other] = -1
            # A breadth-first search, through the holders of each pool, for a pool that has supply left.
            gives_up[demand], end, reached, head, other = len(left), -1, 0, 0, demand
            while True:
                for pool in range(len(left)):
                    if uses[other, pool] and taker[pool] < 0 and filled_by[pool] > turn:
                        taker[pool], queue[reached], reached = other, pool, reached + 1
                        if left[pool] > 0:
                            end = pool
                            break
                other = 0 if other == demand else other
                while end < 0 and head < reached and (flow[queue[head], other] <= 0 or gives_up[other] >= 0):
                    other += 1
                    if other == len(order):
                        other, head = 0, head + 1
                if end >= 0 or head == reached:
                    break
                gives_up[other] = queue[head]
            if end < 0:
                for place in range(reached):
                    filled_by[queue[place]] = turn
                break
            moved, pool = min(lacking, left[end]), end
            while taker[pool] != demand:
                moved, pool = min(moved, flow[gives_up[taker[pool]], taker[pool]]), gives_up[taker[pool]]
            left[end], lacking, pool = left[end] - moved, lacking - moved, end
            while taker[pool] != demand:
                flow[pool, taker[pool]] += moved
                flow[gives_up[taker[pool]], taker[pool]] -= moved
                pool = gives_up[taker[pool]]
            flow[pool, demand] += moved
