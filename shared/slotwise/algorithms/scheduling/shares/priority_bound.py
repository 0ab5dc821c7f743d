"""A market's bound among the plans that serve the guaranteed as well as a given plan does."""

import numpy as np

from slotwise.algorithms.scheduling.dealing.schedule import Schedule
from slotwise.algorithms.scheduling.market import Market
from slotwise.algorithms.scheduling.shares.curves import Curves, optimistic_curves
from slotwise.algorithms.scheduling.shares.cutting_planes import CuttingPlanes
from slotwise.algorithms.scheduling.shares.hall_cuts import HallCut
from slotwise.algorithms.scheduling.shares.priorities import GuaranteedService, PriorityShareProblem
from slotwise.arrays import Arrays, Bools, Floats
from slotwise.model.regret import MET

_CUT_SHARE = 0.5
"""Of the work for a market's cuts, for those that matter only once the guaranteed come first."""


def priority_bound(market: Market, regret: Floats, met: Bools, cuts: Arrays, deadline: float = np.inf) -> float:
    """No plan has less regret that leaves no more guaranteed demands short, and has no more regret among them.

    `regret` and `met` are the given plan's, by demand. `cuts` are as `find_cuts` gives them.
    """
    has = Schedule(market).delivered()
    idle = market.regret(has)
    curves = _met_at_confidence(market, optimistic_curves(market), has, idle)
    countable = market.guaranteed & np.isin(np.arange(len(market)), curves.demand[curves.is_met])
    saving = float((idle - regret)[market.guaranteed].sum())
    service = GuaranteedService(market.guaranteed, countable, int((met & countable).sum()), saving)
    planes = CuttingPlanes(market, curves)
    master = planes.master = PriorityShareProblem(curves, service, market.parameters)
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
