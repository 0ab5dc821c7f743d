"""Listing every bundle of slots that is worth giving to each demand, in a zone where they are few enough."""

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
