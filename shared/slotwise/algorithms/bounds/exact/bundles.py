"""Every bundle of slots that a bidder could sensibly hold, in a zone where they are few enough to list."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.bounds.residual import ResidualDemands
from slotwise.algorithms.compact import compact
from slotwise.algorithms.problem import ZoneProblem
from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.jit import kernel
from slotwise.model.influence import ExposureMatrix
from slotwise.model.regret import MET, is_met, regret

_MOST_SLOTS = 1_000
_MOST_BUNDLES = 600_000
_FEW_SLOTS = 32
"""With no more slots than this, a proof is likely enough to be worth five times as many bundles."""
_MOST_ENTRIES = 40_000_000
"""Listing a bundle costs a pass over one slot's entries, so this limits the time spent on a zone that is too large."""


class BundleTree(NamedTuple):
    """One bidder's bundles. The first is empty, and each other is an earlier one with one more slot."""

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
    """Slots are of one kind if they have the same audience and are open to the same bidders."""

    zone: ZoneProblem
    residual: ResidualDemands
    slots_of_kind: list[list[int]]
    trees: list[BundleTree]

    @property
    def stock(self) -> Longs:
        return np.array([len(slots) for slots in self.slots_of_kind], np.int64)

    def plan(self, chosen: Longs) -> Ints:
        """The plan in which each bidder holds its chosen bundle."""
        plan, left = self.zone.locked_plan(), [iter(slots) for slots in self.slots_of_kind]
        for advertiser, tree, bundle in zip(self.residual.advertisers, self.trees, chosen, strict=True):
            for kind in np.repeat(np.arange(len(left)), tree.counts(bundle, len(left))):
                plan[next(left[kind])] = advertiser
        return plan


def list_bundles(zone: ZoneProblem, residual: ResidualDemands) -> Bundles | None:
    """None if there are too many. A bundle that meets the demand is not added to, as more can only cost more."""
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

    trees, room = [], min(_MOST_BUNDLES, _MOST_ENTRIES * len(slots) // (1 + len(shared.trajectory)))
    room *= 5 if len(residual.slots) <= _FEW_SLOTS else 1
    for demand_row, advertiser in enumerate(residual.advertisers):
        for_sale = _SlotKinds(shared, solo, first, stock * allowed[demand_row, first])
        locked = np.flatnonzero(zone.fixed[slots] == advertiser)
        parent, kind, level = _list(for_sale, locked, zone.demand[advertiser] * MET, room)
        if (room := room - len(level)) <= 0:
            return None
        demand, stake = (np.full(len(level), values[advertiser]) for values in (zone.demand, zone.stake))
        trees.append(BundleTree(parent, kind, regret(level, demand, stake, zone.rules), is_met(level, demand)))
    return Bundles(zone, residual, [slots[rows].tolist() for rows in kinds.values()], trees)


class _SlotKinds(NamedTuple):
    shared: ExposureMatrix
    solo: Floats
    row: Longs
    """By kind: the row of one of its slots."""
    left: Longs


@kernel
def _take(kinds: _SlotKinds, row: int, unseen: Floats, saved: Floats, top: int) -> tuple[float, int]:
    """Add a slot, and save what it changes on a stack. Gives the influence that it adds, and the new top."""
    gain = kinds.solo[row]
    for entry in range(kinds.shared.indptr[row], kinds.shared.indptr[row + 1]):
        trajectory = kinds.shared.trajectory[entry]
        saved[top] = unseen[trajectory]
        gain += saved[top] * kinds.shared.probability[entry]
        unseen[trajectory] *= 1 - kinds.shared.probability[entry]
        top += 1
    return gain, top


@kernel
def _list(kinds: _SlotKinds, locked: Longs, enough: float, room: int) -> tuple[Ints, Ints, Floats]:
    """Depth first, with kinds in rising order along each branch. It stops at `room` bundles."""
    parent, kind, level = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room)
    unseen, saved = kinds.shared.weight.copy(), np.empty(len(kinds.shared.trajectory))
    parent[0], kind[0], level[0] = 0, 0, 0.0
    top = len(saved) * 0  # Not a literal, for which Numba would compile `_take` a second time.
    for row in locked:
        gain, top = _take(kinds, row, unseen, saved, top)
        level[0] += gain
    count, bundle, following = 1, 0, 0
    while count < room:
        if following < len(kinds.left) and level[bundle] < enough:
            if kinds.left[following]:
                kinds.left[following] -= 1
                gain, top = _take(kinds, kinds.row[following], unseen, saved, top)
                parent[count], kind[count], level[count] = bundle, following, level[bundle] + gain
                bundle, count = count, count + 1
            else:
                following += 1
        elif bundle:
            row = kinds.row[kind[bundle]]
            for entry in range(kinds.shared.indptr[row + 1] - 1, kinds.shared.indptr[row] - 1, -1):
                top -= 1
                unseen[kinds.shared.trajectory[entry]] = saved[top]
            kinds.left[kind[bundle]] += 1
            bundle, following = parent[bundle], kind[bundle] + 1
        else:
            break
    return parent[:count].copy(), kind[:count].copy(), level[:count].copy()
