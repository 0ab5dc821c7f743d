"""The bound that knows that a demand is either met or not: the best choice of whom to meet, under all cuts."""

from collections.abc import Sequence

import numpy as np

from slotwise.algorithms.bounds.highs import TOLERANCE, add_sparse, new_model, solve_integer
from slotwise.algorithms.bounds.residual import Cut, ResidualDemands
from slotwise.arrays import Bools

_NODES = 300


def solve_master_problem(residual: ResidualDemands, cuts: Sequence[Cut], gap: float) -> tuple[float, Bools | None]:
    """A bound on the bidders' regret that is within `gap` of the best that the cuts allow, and who is met there."""
    unit = float(residual.idle_regret.mean())
    change = np.array([np.where(residual.can_be_met, cut.met - cut.short, 0) for cut in cuts]) / unit
    constant = np.array([cut.short.sum() - cut.supply for cut in cuts]) / unit
    # HiGHS drops tiny coefficients and dislikes huge ones. Lowering either only weakens a cut.
    change = np.where(np.abs(change) < 1e-7, np.where(change < 0, -1e-7, 0), np.minimum(change, 1e6))

    model = new_model(constant, np.full(len(cuts), np.inf))
    cut, demand_row = np.nonzero(change)
    add_sparse(model, np.zeros(len(residual.need)), residual.can_be_met, [(demand_row, cut, -change[cut, demand_row])])
    add_sparse(model, [1.0], np.inf, [(np.zeros(len(cuts), np.int64), np.arange(len(cuts)), np.ones(len(cuts)))])
    bound, solution = solve_integer(model, len(residual.need), gap / unit, _NODES)
    return (bound - TOLERANCE * len(residual.need)) * unit, None if solution is None else solution[:-1] > 0.5
