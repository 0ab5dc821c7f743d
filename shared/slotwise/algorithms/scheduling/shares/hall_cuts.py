"""Hall's conditions: no set of demands can have more than the supply of all the pools that any of them may use.

Amounts fit the pools exactly when every such condition holds. There are too many to list, so the broken ones are found
from a proportional fit: the demands of a set that wants too much are those whose every pool is congested.
"""

from typing import NamedTuple

import numpy as np

from slotwise.algorithms.scheduling.parameters import SchedulingParameters
from slotwise.algorithms.scheduling.shares.fitting import ProportionalFit
from slotwise.algorithms.scheduling.shares.pools import Pools
from slotwise.arrays import Bools, Floats, Longs
from slotwise.compilation.jit import kernel


class HallCut(NamedTuple):
    """What the demands must take from some pools is at most the supply of those pools."""

    members: Floats
    """By demand: the share of its amount that must come from them. Without pacing, it is 0 or 1."""
    supply: float


class CutFinder:
    """Finds the conditions that some amounts break, for one kind of supply: impressions or positions."""

    def __init__(self, pools: Pools, supply: Floats, parameters: SchedulingParameters) -> None:
        self._pools, self._supply, self._parameters = pools, supply, parameters
        self.fit = ProportionalFit(pools, supply, parameters)

    def broken_by(self, amount: Floats) -> list[HallCut]:
        """The most broken conditions that are found. Each holds for every plan, whether or not the fit converged."""
        if not amount.any() or self.fit.fit(amount):
            return []
        pools, parameters = self._pools, self._parameters
        congestion = self.fit.least_congestion().min(axis=1)
        order = np.argsort(-congestion, kind="stable")
        order = order[(congestion[order] > 1) & (self.fit.eligible[order] > 0)]
        parent, supply, wanted = _merge_in_order(
            pools.in_set, pools.screen_set, pools.times, self._supply, amount, order
        )
        excess = wanted - supply * (1 + parameters.violation)
        # Along a line of growing sets, only those that are broken more than their neighbours are kept.
        below = np.full(len(order) + 1, -np.inf)
        np.maximum.at(below, parent, excess)
        peaks = np.flatnonzero((excess > 0) & (excess > below[:-1]) & (excess >= np.append(excess, -np.inf)[parent]))
        peaks = peaks[np.argsort(-excess[peaks] / np.sqrt(supply[peaks]), kind="stable")][: parameters.cuts_per_round]
        members = np.zeros((len(order) + 1, len(amount)), np.bool_)
        for step, demand in enumerate(order.tolist()):
            members[step, demand] = True
            members[parent[step]] |= members[step]
        return [HallCut(members[step] * 1.0, float(supply[step])) for step in peaks.tolist()]


@kernel
def _merge_in_order(
    in_set: Bools, screen_set: Longs, times: Bools, supply: Floats, amount: Floats, order: Longs
) -> tuple[Longs, Floats, Floats]:
    """Add the demands one at a time, and join the sets that share a pool, as in Kruskal's algorithm.

    Each step makes one set. Returns, by step: the step whose set next takes it in, or -1; its supply; and its amount.
    """
    first_user = np.full(supply.shape, -1, np.int32)
    parent, root = np.full(len(order), -1), np.arange(len(order))
    total, wanted = np.zeros(len(order)), np.zeros(len(order))
    seen_at = np.full(len(order), -1)
    for step, demand in enumerate(order):
        wanted[step] = amount[demand]
        allowed = np.flatnonzero(times[demand])
        for screens in np.flatnonzero(in_set[screen_set[demand]]):
            for time in allowed:
                user = first_user[screens, time]
                if user < 0:
                    if supply[screens, time] > 0:
                        first_user[screens, time] = step
                        total[step] += supply[screens, time]
                elif seen_at[user] != step:
                    seen_at[user], top = step, np.int64(user)
                    while root[top] != top:
                        root[top], top = step, root[top]
                    if top != step:
                        root[top] = parent[top] = step
                        total[step] += total[top]
                        wanted[step] += wanted[top]
    return parent, total, wanted
