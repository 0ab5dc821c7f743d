"""A market's bound among the plans that serve the guaranteed as well as a given plan does."""

from typing import NamedTuple

import numpy as np

from slotwise.algorithms.scheduling.dealing.schedule import Schedule
from slotwise.algorithms.scheduling.market import Market
from slotwise.algorithms.scheduling.parameters import SchedulingParameters
from slotwise.algorithms.scheduling.shares.curves import Curves, optimistic_curves
from slotwise.algorithms.scheduling.shares.cutting_planes import CuttingPlanes
from slotwise.algorithms.scheduling.shares.hall_cuts import HallCut
from slotwise.algorithms.scheduling.shares.master import ShareProblem
from slotwise.arrays import Arrays, Bools, Floats
from slotwise.model.regret import MET

_CUT_SHARE = 0.5
"""Of the work for a market's cuts, for those that matter only once the guaranteed come first."""
_SLACK = 1e-7
"""Both conditions are relaxed by this much, in units of the largest term, so that the given plan always keeps them."""
_SMALLEST_COEFFICIENT = 1e-8
"""HiGHS drops smaller ones, so they are left out, and the condition is relaxed by all that they could add."""


def priority_bound(market: Market, regret: Floats, met: Bools, cuts: Arrays, deadline: float = np.inf) -> float:
    """No plan has less regret that leaves no more guaranteed demands short, and has no more regret among them.

    `regret` and `met` are the given plan's, by demand. `cuts` are as `find_cuts` gives them.
    """
    has = Schedule(market).delivered()
    idle = market.regret(has)
    curves = _met_at_confidence(market, optimistic_curves(market), has, idle)
    countable = market.guaranteed & np.isin(np.arange(len(market)), curves.demand[curves.is_met])
    saving = float((idle - regret)[market.guaranteed].sum())
    service = _GuaranteedService(market.guaranteed, countable, int((met & countable).sum()), saving)
    planes = CuttingPlanes(market, curves)
    master = planes.master = _PriorityShareProblem(curves, service, market.parameters)
    for kind, name in enumerate(("impressions", "positions")):
        master.add_cuts(kind, list(map(HallCut, cuts[f"{name}_members"] * 1.0, cuts[f"{name}_supply"].tolist())))
    planes.refine(master.relaxed, market.parameters.cut_work * _CUT_SHARE, deadline)
    return master.bound()


def _met_at_confidence(market: Market, curves: Curves, has: Floats, idle: Floats) -> Curves:
    """The curves, in which a guaranteed demand on a forecast counts as met only from the confidence that is asked."""
    if not market.table or not (is_sure := market.guaranteed & market.is_uncertain).any():
        return curves
    demands, levels = [np.zeros(0, np.int64)], [np.zeros(0)]
    for demand in np.flatnonzero(is_sure).tolist():
        least, most = market.enough[demand] * MET * MET, has[demand] + market.open_impressions[demand]
        if has[demand] < least <= most:
            knots = market.table.impressions[demand]
            points = np.concatenate([[least], knots[(knots > least) & (knots < most)], [most]])
            levels.append(points[: np.argmin(market.regret(points, np.full(len(points), demand))) + 1])
            demands.append(np.full(len(levels[-1]), demand))
    added, level = np.concatenate(demands), np.concatenate(levels)
    return Curves(
        np.concatenate([curves.demand, added]),
        np.concatenate([curves.impressions, level - has[added]]),
        np.concatenate([curves.positions, np.zeros(len(added))]),
        np.concatenate([curves.saving, idle[added] - market.regret(level, added)]),
        np.concatenate([curves.is_met & ~is_sure[curves.demand], np.ones(len(added), np.bool_)]),
        curves.idle_regret,
    )


class _GuaranteedService(NamedTuple):
    """How well a plan serves the guaranteed demands."""

    guaranteed: Bools
    """By demand, as is the next."""
    countable: Bools
    """The guaranteed demands that some plans may meet, and others leave short."""
    met: int
    """How many of those it meets."""
    saving: float
    """How much less regret the guaranteed have than with their locked slots alone."""


class _PriorityShareProblem(ShareProblem):
    """Its solutions meet at least as many guaranteed demands, and save them at least as much regret."""

    def __init__(self, curves: Curves, service: _GuaranteedService, parameters: SchedulingParameters) -> None:
        super().__init__(curves, len(service.guaranteed), parameters)
        saved = curves.saving * service.guaranteed[curves.demand]
        unit = float(np.abs(saved).max(initial=0)) or 1.0
        met = (curves.is_met & service.countable[curves.demand]).astype(np.float64)
        self._conditions: list[tuple[Floats, float]] = []
        for by_point, wanted in ((saved / unit, service.saving / unit), (met, float(service.met))):
            kept = np.abs(by_point) > _SMALLEST_COEFFICIENT
            least = wanted - _SLACK - float(np.abs(by_point[~kept]).sum())
            columns = (3 * self._demands + np.flatnonzero(kept)).astype(np.int32)
            self._model.addRow(least, np.inf, len(columns), columns, by_point[kept])
            self._conditions.append((by_point * kept, least))

    def _dual_bound(self) -> float:
        duals = np.nan_to_num(self._model.getSolution().row_dual)[4 * self._demands :]
        rewards, prices = np.maximum(duals[:2], 0).tolist(), np.maximum(-duals[2:], 0).tolist()
        curves = self._curves
        cost, total = -curves.saving / self._scale, 0.0
        for reward, (by_point, least) in zip(rewards, self._conditions, strict=True):
            cost, total = cost - reward * by_point, total + reward * least
        for price, (kind, cut) in zip(prices, self._cuts, strict=True):
            used = (curves.impressions, curves.positions)[kind] * cut.members[curves.demand] / cut.supply
            cost, total = cost + price * used, total - price * (1 + _SLACK)
        best = np.zeros(self._demands)
        np.minimum.at(best, curves.demand, cost)
        return float(best.sum() + total)
