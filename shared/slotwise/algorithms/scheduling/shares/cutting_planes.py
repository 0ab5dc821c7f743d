"""Solving the divisible problem by cutting planes: solve the master problem, add the cuts that it breaks, repeat."""

import time
from collections.abc import Callable
from functools import cache

import numpy as np

from slotwise.algorithms.scheduling.market import Market
from slotwise.algorithms.scheduling.shares.curves import Curves, optimistic_curves
from slotwise.algorithms.scheduling.shares.hall_cuts import CutFinder, HallCut
from slotwise.algorithms.scheduling.shares.master import ShareProblem, Shares
from slotwise.algorithms.scheduling.shares.pools import Pools
from slotwise.arrays import Arrays

_KINDS = ("impressions", "positions")


def find_cuts(market: Market, effort: float = 1.0, deadline: float = np.inf) -> Arrays:
    """The cuts that matter where a demand can be met in part."""
    planes = CuttingPlanes(market, optimistic_curves(market))
    planes.refine(planes.master.relaxed, market.parameters.cut_work * effort, deadline)
    return planes.cuts()


def lower_bound(market: Market, cuts: Arrays | None = None) -> float:
    """No plan has less regret, even one that ignores priorities, pacing, separation and `min_screens`."""
    return CuttingPlanes(market, optimistic_curves(market), cuts or find_cuts(market)).master.bound()


class CuttingPlanes:
    """A master problem with the cuts found so far. Cuts hold for any curves, so they can pass to another master."""

    def __init__(self, market: Market, curves: Curves, known: Arrays | None = None) -> None:
        self._market, pools = market, Pools.of(market)
        self.master = ShareProblem(curves, len(market), market.parameters)
        supplies = (market.supply.size * market.open_positions, market.open_positions)
        self._finder = cache(lambda kind: CutFinder(pools, pools.totals(supplies[kind]), market.parameters))
        self._cuts: tuple[list[HallCut], ...] = ([], [])
        for kind, name in enumerate(_KINDS if known else ()):
            assert known
            self._add(kind, list(map(HallCut, known[f"{name}_members"] * 1.0, known[f"{name}_supply"].tolist())))

    def cuts(self) -> Arrays:
        """Those that hold for every plan. Cuts that were given to the master directly are not among them."""
        arrays: Arrays = {}
        for name, cuts in zip(_KINDS, self._cuts, strict=True):
            members = np.array([cut.members for cut in cuts], np.bool_).reshape(len(cuts), len(self._market))
            arrays |= {f"{name}_members": members, f"{name}_supply": np.array([cut.supply for cut in cuts])}
        return arrays

    def refine(self, solve: Callable[[], Shares], work: float, deadline: float) -> Shares:
        """Solve and add cuts in turn, until the solution fits the pools or the work or the time is used up."""
        fit = self._finder(0).fit
        most_work, shares = fit.spent + work, solve()
        for _ in range(self._market.parameters.cut_rounds):
            if fit.spent >= most_work or time.monotonic() > deadline:
                break
            amounts = (shares.impressions, shares.positions)
            found = [
                self._finder(kind).broken_by(amount) if amount.any() else [] for kind, amount in enumerate(amounts)
            ]
            if not any(found):
                break
            for kind, cuts in enumerate(found):
                self._add(kind, cuts)
            shares = solve()
        return shares

    def _add(self, kind: int, cuts: list[HallCut]) -> None:
        self._cuts[kind].extend(cuts)
        self.master.add_cuts(kind, cuts)
