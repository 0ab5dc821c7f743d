"""A bound and a plan for a zone whose bundles can be listed, by set packing over the most promising bundles."""

from typing import NamedTuple

import highspy
import numpy as np

from slotwise.algorithms.highs import TOLERANCE, add_bundles, new_model, solve_integer, use_primal_simplex
from slotwise.algorithms.search.bounds.exact.bundles import Bundles, BundleTree
from slotwise.algorithms.search.bounds.residual import SLACK
from slotwise.arrays import Floats, Ints
from slotwise.compilation.jit import kernel

_ROUNDS = 100
"""The most rounds of column generation. The prices give a valid bound even if it stops early."""
_COLUMNS, _NODES = 24_000, 8_000
"""Divided by the number of demands, and by its square: with many demands, branching seldom closes the gap."""

_FEW_DEMANDS = 6
"""Fewer demands get no more columns than this many, which keeps the model small."""

Pick = tuple[int, int]
"""A row of the residual demands, and one of its bundles."""


class PackingBound(NamedTuple):
    bound: float
    plan: Ints | None


def set_packing_bound(bundles: Bundles) -> PackingBound:
    """A bound on the zone's regret, and the best plan that the solver found on the way."""
    residual = bundles.residual
    unit = float(residual.idle_regret.mean())
    prices = _dual_prices(bundles, unit)
    costs = [_priced(tree, prices) for tree in bundles.trees]
    bound = residual.settled_regret + sum(cost.min() for cost in costs) - float(prices @ bundles.stock) * (1 + SLACK)

    # A plan with a given bundle has at least the bound plus what that bundle costs above the cheapest for its demand.
    extra = np.concatenate([cost - cost.min() for cost in costs])
    most = _COLUMNS // max(len(costs), _FEW_DEMANDS) + len(costs)
    margin = np.partition(extra, most)[most] if len(extra) > most else np.inf
    picks = [
        (demand_row, int(bundle))
        for demand_row, cost in enumerate(costs)
        for bundle in np.flatnonzero(cost - cost.min() < margin)
        if bundle
    ]
    if not picks or margin <= TOLERANCE * unit:
        return PackingBound(bound, None)
    model = _new_model(bundles)
    _add(model, bundles, picks, unit)
    saved, solution = solve_integer(model, len(picks), 0.0, _NODES // len(costs) ** 2 + 1)
    among_picks = residual.settled_regret + float(residual.idle_regret.sum()) + (saved - TOLERANCE) * unit
    bound = max(bound, min(among_picks, bound + margin))
    if solution is None:
        return PackingBound(bound, None)
    chosen = np.zeros(len(costs), np.int64)
    for column in np.flatnonzero(solution > 0.5):
        chosen[picks[column][0]] = picks[column][1]
    return PackingBound(bound, bundles.plan(chosen))


def _dual_prices(bundles: Bundles, unit: float) -> Floats:
    """The duals of the linear relaxation, by column generation."""
    model, kinds = _new_model(bundles), len(bundles.stock)
    use_primal_simplex(model)
    prices = np.zeros(kinds)
    added: set[Pick] = set()
    for _ in range(_ROUNDS):
        cheapest = [(demand_row, int(_priced(tree, prices).argmin())) for demand_row, tree in enumerate(bundles.trees)]
        if not (picks := [pick for pick in cheapest if pick not in added]):
            break
        added.update(picks)
        _add(model, bundles, picks, unit)
        model.run()
        prices = np.maximum(-np.array(model.getSolution().row_dual[:kinds]), 0) * unit
    return prices


def _new_model(bundles: Bundles) -> highspy.Highs:
    upper = np.concatenate([bundles.stock, np.ones(len(bundles.trees))])
    return new_model(np.full(len(upper), -np.inf), upper)


def _add(model: highspy.Highs, bundles: Bundles, picks: list[Pick], unit: float) -> None:
    trees, kinds = bundles.trees, len(bundles.slots_of_kind)
    saved = [(trees[demand_row].regret[bundle] - trees[demand_row].regret[0]) / unit for demand_row, bundle in picks]
    counts = np.array([trees[demand_row].counts(bundle, kinds) for demand_row, bundle in picks])
    add_bundles(model, saved, counts, np.array([demand_row for demand_row, _ in picks]))


@kernel
def _priced(tree: BundleTree, prices: Floats) -> Floats:
    """Each bundle's regret plus the price of its slots."""
    cost = np.zeros(len(tree.parent))
    for bundle in range(1, len(cost)):
        cost[bundle] = cost[tree.parent[bundle]] + prices[tree.kind[bundle]]
    for bundle in range(len(cost)):
        cost[bundle] += tree.regret[bundle]
    return cost
