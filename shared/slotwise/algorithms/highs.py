"""The solver HiGHS, set up so that its answers do not depend on the machine's speed."""

from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from slotwise.arrays import Floats, Longs

TOLERANCE = 1e-6
"""What is taken off a dual bound of HiGHS, on a model scaled to costs of about 1, to allow for its tolerances."""

_WITHOUT_UNBOUNDED_WORK: dict[str, Any] = {
    "presolve": "off",
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 50,
    "mip_heuristic_effort": 0.0,
    **{f"mip_heuristic_run_{name}": False for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")},
}
"""A node limit bounds the time only with these off. Probing and strong branching took 20 s on 40 slots."""

Entries = tuple[Longs, Longs, Floats]
"""The columns, rows and values of some coefficients."""


def new_model(row_lower: ArrayLike, row_upper: ArrayLike) -> highspy.Highs:
    """A minimisation with these rows, and no columns yet."""
    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.setOptionValue("threads", 1)
    lower, upper = np.asarray(row_lower, np.float64), np.asarray(row_upper, np.float64)
    model.addRows(len(lower), lower, upper, 0, np.zeros(len(lower), np.int32), np.zeros(0, np.int32), np.zeros(0))
    return model


def copy_of(model: highspy.Highs) -> highspy.Highs:
    copy = new_model([], [])
    copy.passModel(model.getLp())
    return copy


def use_primal_simplex(model: highspy.Highs) -> None:
    """For column generation: after columns are added, the last basis is still feasible for the primal method."""
    model.setOptionValue("simplex_strategy", 4)


def add_sparse(model: highspy.Highs, cost: ArrayLike, upper: ArrayLike, entries: Sequence[Entries]) -> None:
    """Add variables that run from 0 to `upper`."""
    cost = np.asarray(cost, np.float64)
    column, row, value = (np.concatenate(parts) for parts in zip(*entries, strict=True))
    order, count = np.argsort(column, kind="stable"), len(cost)
    starts = np.searchsorted(column[order], np.arange(count)).astype(np.int32)
    upper = np.broadcast_to(upper, count).astype(np.float64)
    model.addCols(count, cost, np.zeros(count), upper, len(row), starts, row[order].astype(np.int32), value[order])


def add_bundles(model: highspy.Highs, cost: ArrayLike, counts: Longs, demand_row: Longs) -> None:
    """Add a variable for each row of `counts`, to a model with a row for each kind of slot and then for each demand."""
    bundle, kind = np.nonzero(counts)
    held = (bundle, kind, counts[bundle, kind].astype(np.float64))
    chosen = (np.arange(len(demand_row)), counts.shape[1] + demand_row, np.ones(len(demand_row)))
    add_sparse(model, cost, np.inf, [held, chosen])


def solve_integer(
    model: highspy.Highs, whole: int, gap: float, nodes: int, start: Floats | None = None
) -> tuple[float, Floats | None]:
    """Solve with the first `whole` variables as integers. Returns the proven bound, and the best solution if any."""
    model.changeColsIntegrality(whole, np.arange(whole, dtype=np.int32), np.ones(whole, np.uint8))
    limits = {"mip_rel_gap": 0.0, "mip_abs_gap": gap, "mip_max_nodes": nodes}
    for option, value in (_WITHOUT_UNBOUNDED_WORK | limits).items():
        model.setOptionValue(option, value)
    if start is not None:
        model.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    model.run()
    if model.getModelStatus() not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kSolutionLimit):
        return -np.inf, None
    solution = model.getSolution()
    return model.getInfo().mip_dual_bound, np.array(solution.col_value) if solution.value_valid else None
