"""The best plan for a small zone, by dynamic programming over how many slots of each kind are left."""

import math
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.search.bounds.exact.bundles import Bundles, BundleTree
from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.compilation.jit import kernel

_MOST_CELLS = 8_000_000
"""The table's entries for all demands together. Their choices take 32 MB."""
_MOST_STEPS = 3e8
"""The pairs of a bundle and a remaining stock to look at, which take about a second."""
_ROUNDING = 1e-12
"""Regrets within this share of each other are equal: they are the same terms, added in another order."""


class _BestByStock(NamedTuple):
    """For each stock of slots, numbered in mixed radix: the best that the demands so far can do with it."""

    broken: Longs
    guaranteed_regret: Floats
    regret: Floats


def is_small(bundles: Bundles) -> bool:
    """Whether the table and the work are within the limits."""
    stock = bundles.stock
    if math.prod((stock + 1).tolist()) * len(bundles.trees) > _MOST_CELLS:
        return False
    return sum(_steps(tree, stock) for tree in bundles.trees) <= _MOST_STEPS


def best_plan(bundles: Bundles, guaranteed: Bools) -> Ints:
    """The plan for a small zone that leaves the fewest of the `guaranteed` short.

    Among those, it has the least regret among the guaranteed, then the least in all, and then uses least audience.
    """
    stock = bundles.stock
    place = np.cumprod(np.concatenate([[1], stock + 1]))
    table, picks = _BestByStock(np.zeros(place[-1], np.int64), np.zeros(place[-1]), np.zeros(place[-1])), []
    for tree, advertiser in zip(bundles.trees, bundles.residual.advertisers, strict=True):
        counts = int(guaranteed[advertiser])
        idle = (counts, counts * tree.regret[0], tree.regret[0])
        before, table = table, _BestByStock._make(column + added for column, added in zip(table, idle, strict=True))
        picks.append(_add_demand(before, table, tree, counts, stock))
    enough = np.flatnonzero(np.all([column <= column[-1] * (1 + _ROUNDING) for column in table], axis=0))
    sizes = bundles.zone.own_influence[[slots[0] for slots in bundles.slots_of_kind]]
    audience = sum(enough // place[kind] % (stock[kind] + 1) * size for kind, size in enumerate(sizes.tolist()))
    chosen, left = [], enough[np.argmin(audience)]
    for tree, pick in zip(reversed(bundles.trees), reversed(picks), strict=True):
        chosen.append(pick[left])
        left -= tree.counts(pick[left], len(stock)) @ place[:-1]
    return bundles.plan(np.array(chosen[::-1]))


@kernel
def _left_by(tree: BundleTree, bundle: int, stock: Longs, left: Longs) -> None:
    for kind in range(len(stock)):
        left[kind] = stock[kind]
    while bundle:
        left[tree.kind[bundle]] -= 1
        bundle = tree.parent[bundle]


@kernel
def _steps(tree: BundleTree, stock: Longs) -> float:
    total, left = 0.0, stock.copy()
    for bundle in range(len(tree.parent)):
        _left_by(tree, bundle, stock, left)
        ways = 1.0
        for count in left:
            ways *= count + 1
        total += ways
    return total


@kernel
def _add_demand(before: _BestByStock, after: _BestByStock, tree: BundleTree, counts: int, stock: Longs) -> Ints:
    """Improve `after`, in which this demand has nothing, with each of its bundles.

    `counts` is 1 if it is guaranteed, and otherwise 0. Returns its bundle for each stock.
    """
    pick = np.zeros(len(after.regret), np.int32)
    left, digit, place = stock.copy(), np.zeros(len(stock), np.int64), stock.copy()
    for kind in range(len(stock)):
        place[kind] = place[kind - 1] * (stock[kind - 1] + 1) if kind else 1
    for bundle in range(1, len(tree.parent)):
        if not tree.met[bundle] and tree.regret[bundle] >= tree.regret[tree.parent[bundle]]:
            continue
        _left_by(tree, bundle, stock, left)
        taken = 0
        for kind in range(len(stock)):
            taken += (stock[kind] - left[kind]) * place[kind]
        rest, kind = 0, 0
        while kind < len(stock):
            broken = before.broken[rest] + (0 if tree.met[bundle] else counts)
            regret, both = before.regret[rest] + tree.regret[bundle], rest + taken
            guaranteed, known = (
                before.guaranteed_regret[rest] + counts * tree.regret[bundle],
                after.guaranteed_regret[both],
            )
            is_lower = guaranteed < known * (1 - _ROUNDING) or (
                guaranteed <= known * (1 + _ROUNDING) and regret < after.regret[both]
            )
            if broken < after.broken[both] or (broken == after.broken[both] and is_lower):
                after.broken[both], after.regret[both], pick[both] = broken, regret, bundle
                after.guaranteed_regret[both] = guaranteed
            kind = 0
            while kind < len(stock) and digit[kind] == left[kind]:
                rest -= digit[kind] * place[kind]
                digit[kind] = 0
                kind += 1
            if kind < len(stock):
                digit[kind] += 1
                rest += place[kind]
    return pick
