"""Solving a small zone exactly: list every bundle of slots that is worth giving to each demand, and choose among them.

The choice is by dynamic programming over how many slots of each kind are left.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.compact import compact
from slotwise.algorithms.kernels.reach import marginal_reach, multiply_missed
from slotwise.algorithms.problem import ZoneProblem
from slotwise.algorithms.search.bounds.residual import ResidualDemands
from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.compilation.jit import kernel
from slotwise.model.influence import ExposureMatrix
from slotwise.model.regret import MET, is_met, regret

_MOST_SLOTS = 1_000
"""With more slots, the bundles are almost always too many, and trying would waste time."""
_MOST_BUNDLES = 600_000
"""For all demands together. So many are listed in a fraction of a second."""
_FEW_SLOTS, _MORE_IF_FEW = 32, 5
"""With so few slots, a proof is likely enough to be worth listing this many times more bundles."""
_MOST_ENTRIES = 40_000_000
"""Listing a bundle costs a pass over one slot's entries, so this limits the time spent on a zone that is too large."""
_MOST_CELLS = 8_000_000
"""The table's entries for all demands together. Their choices take 32 MB."""
_MOST_STEPS = 3e8
"""The pairs of a bundle and a remaining stock to look at, which take about a second."""
_ROUNDING = 1e-12
"""Regrets within this share of each other are equal: they are the same terms, added in another order."""


class BundleTree(NamedTuple):
    """One demand's bundles. The first is empty, and each other is its parent with one more slot."""

    parent: Ints
    kind: Ints
    """The kind of the slot that was added."""
    regret: Floats
    met: Bools

    def counts(self, bundle: int, kinds: int) -> Longs:
        """How many slots of each kind the bundle holds."""
        counts = np.zeros(kinds, np.int64)
        while bundle:
            counts[self.kind[bundle]] += 1
            bundle = self.parent[bundle]
        return counts


@dataclass(frozen=True, eq=False)
class Bundles:
    """All demands' bundles. Slots are of one *kind* if they have the same audience and are open to the same demands."""

    zone: ZoneProblem
    residual: ResidualDemands
    slots_of_kind: list[list[int]]
    trees: list[BundleTree]

    @property
    def stock(self) -> Longs:
        """How many slots there are of each kind."""
        return np.array([len(slots) for slots in self.slots_of_kind], np.int64)

    def plan(self, chosen: Longs) -> Ints:
        """The plan in which each demand has its chosen bundle."""
        plan, left = self.zone.locked_plan(), [iter(slots) for slots in self.slots_of_kind]
        for advertiser, tree, bundle in zip(self.residual.advertisers, self.trees, chosen, strict=True):
            for kind in np.repeat(np.arange(len(left)), tree.counts(bundle, len(left))):
                plan[next(left[kind])] = advertiser
        return plan


def list_bundles(zone: ZoneProblem, residual: ResidualDemands) -> Bundles | None:
    """The bundles, or None if there are too many.

    One that meets its demand is not extended: more can only cost more.
    """
    if len(residual.slots) > _MOST_SLOTS:
        return None
    slots = np.concatenate([residual.slots, np.flatnonzero(zone.fixed >= 0)])
    shared, solo = compact(zone.matrix, slots)
    allowed = np.array([zone.open_to(advertiser)[residual.slots] for advertiser in residual.advertisers])
    kinds: dict[tuple[float | bytes, ...], list[int]] = {}
    for row in np.argsort(-zone.own_influence[residual.slots], kind="stable"):
        entries = slice(*shared.indptr[row : row + 2])
        exposures = (solo[row], shared.trajectory[entries].tobytes(), shared.probability[entries].tobytes())
        kinds.setdefault((*exposures, allowed[:, row].tobytes()), []).append(row)
    first, stock = np.array([[rows[0], len(rows)] for rows in kinds.values()], np.int64).T.copy()

    trees, limit = [], min(_MOST_BUNDLES, _MOST_ENTRIES * len(slots) // (1 + len(shared.trajectory)))
    limit *= _MORE_IF_FEW if len(residual.slots) <= _FEW_SLOTS else 1
    for demand_row, advertiser in enumerate(residual.advertisers):
        for_sale = _SlotKinds(shared, solo, first, stock * allowed[demand_row, first])
        locked = np.flatnonzero(zone.fixed[slots] == advertiser)
        parent, kind, influence = _enumerate(for_sale, locked, zone.demand[advertiser] * MET, limit)
        if (limit := limit - len(influence)) <= 0:
            return None
        demand, stake = (np.full(len(influence), values[advertiser]) for values in (zone.demand, zone.stake))
        trees.append(BundleTree(parent, kind, regret(influence, demand, stake, zone.rules), is_met(influence, demand)))
    return Bundles(zone, residual, [slots[rows].tolist() for rows in kinds.values()], trees)


class _SlotKinds(NamedTuple):
    """The kinds of slots that one demand may have, and how many of each are `left`."""

    shared: ExposureMatrix
    solo: Floats
    row: Longs
    """By kind: the row of one of its slots."""
    left: Longs


@kernel
def _take(kinds: _SlotKinds, row: int, unreached: Floats, saved: Floats, top: int) -> tuple[float, int]:
    """Add a slot, and push the values that it changes onto the stack `saved`.

    Returns its gain and the stack's new top.
    """
    indptr, trajectory, probability, _ = kinds.shared
    gain = marginal_reach(indptr, trajectory, row, probability, unreached, kinds.solo[row])
    for entry in range(indptr[row], indptr[row + 1]):
        saved[top] = unreached[trajectory[entry]]
        top += 1
    multiply_missed(indptr, trajectory, row, probability, unreached)
    return gain, top


@kernel
def _enumerate(kinds: _SlotKinds, locked: Longs, enough: float, limit: int) -> tuple[Ints, Ints, Floats]:
    """List one demand's bundles depth first, with kinds in ascending order along each branch, up to `limit` bundles."""
    parent, kind, influence = np.empty(limit, np.int32), np.empty(limit, np.int32), np.empty(limit)
    unreached, saved = kinds.shared.weight.copy(), np.empty(len(kinds.shared.trajectory))
    parent[0], kind[0], influence[0] = 0, 0, 0.0
    top = len(saved) * 0  # Not a literal, for which Numba would compile `_take` a second time.
    for row in locked:
        gain, top = _take(kinds, row, unreached, saved, top)
        influence[0] += gain
    count, bundle, following = 1, 0, 0
    while count < limit:
        if following < len(kinds.left) and influence[bundle] < enough:
            if kinds.left[following]:
                kinds.left[following] -= 1
                gain, top = _take(kinds, kinds.row[following], unreached, saved, top)
                parent[count], kind[count], influence[count] = bundle, following, influence[bundle] + gain
                bundle, count = count, count + 1
            else:
                following += 1
        elif bundle:
            row = kinds.row[kind[bundle]]
            for entry in range(kinds.shared.indptr[row + 1] - 1, kinds.shared.indptr[row] - 1, -1):
                top -= 1
                unreached[kinds.shared.trajectory[entry]] = saved[top]
            kinds.left[kind[bundle]] += 1
            bundle, following = parent[bundle], kind[bundle] + 1
        else:
            break
    return parent[:count].copy(), kind[:count].copy(), influence[:count].copy()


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
