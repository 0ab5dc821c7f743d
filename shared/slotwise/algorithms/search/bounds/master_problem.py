"""The master problem: choosing the set of demands to meet that has the least regret under all cuts.

Each demand is a binary variable, so the bound reflects that a demand is either met or not.
"""

from collections.abc import Sequence

import numpy as np

from slotwise.algorithms.highs import TOLERANCE, add_sparse, new_model, solve_integer
from slotwise.algorithms.search.bounds.residual import Cut, ResidualDemands
from slotwise.arrays import Bools

_NODES = 300
"""The most nodes of branch and bound. If it stops there, its dual bound is weaker but still valid."""
_SMALLEST, _LARGEST = 1e-7, 1e6
"""HiGHS drops tiny coefficients and loses accuracy on huge ones. Both are lowered, which only weakens a cut."""


def solve_master_problem(residual: ResidualDemands, cuts: Sequence[Cut], gap: float) -> tuple[float, Bools | None]:
    """A bound on the residual demands' regret within `gap` of the best that the cuts allow, and the set to meet."""
    unit = float(residual.idle_regret.mean())
    change = np.array([np.where(residual.can_be_met, cut.met - cut.short, 0) for cut in cuts]) / unit
    constant = np.array([cut.short.sum() - cut.supply for cut in cuts]) / unit
    change = np.where(np.abs(change) < _SMALLEST, np.where(change < 0, -_SMALLEST, 0), np.minimum(change, _LARGEST))

    model = new_model(constant, np.full(len(cuts), np.inf))
    cut, demand_row = np.nonzero(change)
    add_sparse(model, np.zeros(len(residual.need)), residual.can_be_met, [(demand_row, cut, -change[cut, demand_row])])
    add_sparse(model, [1.0], np.inf, [(np.zeros(len(cuts), np.int64), np.arange(len(cuts)), np.ones(len(cuts)))])
    bound, solution = solve_integer(model, len(residual.need), gap / unit, _NODES)
    return (bound - TOLERANCE * len(residual.need)) * unit, None if solution is None else solution[:-1] > 0.5
