"""Every bundle of slots that a bidder could sensibly hold, in a zone where they are few enough to list."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.bounds.bidders import Bidders
from slotwise.algorithms.compact import compact
from slotwise.jit import kernel
from slotwise.model.arrays import Bools, Floats, Ints, Longs
from slotwise.model.influence import Matrix
from slotwise.model.problem import ZoneProblem
from slotwise.model.regret import MET, is_met, regret

_MOST_SLOTS = 1_000
_MOST_BUNDLES = 600_000
_FEW_SLOTS = 32
"""With no more slots than this, a proof is likely enough to be worth five times as many bundles."""
_MOST_ENTRIES = 40_000_000
"""Listing a bundle costs a pass over one slot's entries, so this limits the time spent on a zone that is too large."""


class Tree(NamedTuple):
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
    bidders: Bidders
    slots_of_kind: list[list[int]]
    trees: list[Tree]

    @property
    def stock(self) -> Longs:
        return np.array([len(slots) for slots in self.slots_of_kind], np.int64)

    def plan(self, chosen: Longs) -> Ints:
        """The plan in which each bidder holds its chosen bundle."""
        plan, left = self.zone.locked_plan(), [iter(slots) for slots in self.slots_of_kind]
        for advertiser, tree, bundle in zip(self.bidders.advertisers, self.trees, chosen, strict=True):
            for kind in np.repeat(np.arange(len(left)), tree.counts(bundle, len(left))):
                plan[next(left[kind])] = advertiser
        return plan


def list_bundles(zone: ZoneProblem, bidders: Bidders) -> Bundles | None:
    """None if there are too many. A bundle that meets the demand is not added to, as more can only cost more."""
    if len(bidders.slots) > _MOST_SLOTS:
        return None
    slots = np.concatenate([bidders.slots, np.flatnonzero(zone.fixed >= 0)])
    shared, solo = compact(zone.matrix, slots)
    allowed = np.array([zone.open_to(advertiser)[bidders.slots] for advertiser in bidders.advertisers])
    kinds: dict[tuple[float | bytes, ...], list[int]] = {}
    for row in np.argsort(-zone.own_influence[bidders.slots], kind="stable"):
        entries = slice(*shared.indptr[row : row + 2])
        audience = (solo[row], shared.trajectory[entries].tobytes(), shared.probability[entries].tobytes())
        kinds.setdefault((*audience, allowed[:, row].tobytes()), []).append(row)
    first, stock = np.array([[rows[0], len(rows)] for rows in kinds.values()], np.int64).T.copy()

    trees, room = [], min(_MOST_BUNDLES, _MOST_ENTRIES * len(slots) // (1 + len(shared.trajectory)))
    room *= 5 if len(bidders.slots) <= _FEW_SLOTS else 1
    for bidder, advertiser in enumerate(bidders.advertisers):
        shelf = _Shelf(shared, solo, first, stock * allowed[bidder, first])
        locked = np.flatnonzero(zone.fixed[slots] == advertiser)
        parent, kind, level = _list(shelf, locked, zone.demand[advertiser] * MET, room)
        if (room := room - len(level)) <= 0:
            return None
        demand, stake = (np.full(len(level), values[advertiser]) for values in (zone.demand, zone.stake))
        trees.append(Tree(parent, kind, regret(level, demand, stake, zone.rules), is_met(level, demand)))
    return Bundles(zone, bidders, [slots[rows].tolist() for rows in kinds.values()], trees)


class _Shelf(NamedTuple):
    shared: Matrix
    solo: Floats
    row: Longs
    """By kind: the row of one of its slots."""
    left: Longs


@kernel
def _take(shelf: _Shelf, row: int, unseen: Floats, saved: Floats, top: int) -> tuple[float, int]:
    """Add a slot, and save what it changes on a stack. Gives the influence that it adds, and the new top."""
    gain = shelf.solo[row]
    for entry in range(shelf.shared.indptr[row], shelf.shared.indptr[row + 1]):
        trajectory = shelf.shared.trajectory[entry]
        saved[top] = unseen[trajectory]
        gain += saved[top] * shelf.shared.probability[entry]
        unseen[trajectory] *= 1 - shelf.shared.probability[entry]
        top += 1
    return gain, top


@kernel
def _list(shelf: _Shelf, locked: Longs, enough: float, room: int) -> tuple[Ints, Ints, Floats]:
    """Depth first, with kinds in rising order along each branch. It stops at `room` bundles."""
    parent, kind, level = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room)
    unseen, saved = shelf.shared.weight.copy(), np.empty(len(shelf.shared.trajectory))
    parent[0], kind[0], level[0] = 0, 0, 0.0
    top = len(saved) * 0  # Not a literal, for which Numba would compile `_take` a second time.
    for row in locked:
        gain, top = _take(shelf, row, unseen, saved, top)
        level[0] += gain
    count, bundle, following = 1, 0, 0
    while count < room:
        if following < len(shelf.left) and level[bundle] < enough:
            if shelf.left[following]:
                shelf.left[following] -= 1
                gain, top = _take(shelf, shelf.row[following], unseen, saved, top)
                parent[count], kind[count], level[count] = bundle, following, level[bundle] + gain
                bundle, count = count, count + 1
            else:
                following += 1
        elif bundle:
            row = shelf.row[kind[bundle]]
            for entry in range(shelf.shared.indptr[row + 1] - 1, shelf.shared.indptr[row] - 1, -1):
                top -= 1
                unseen[shelf.shared.trajectory[entry]] = saved[top]
            shelf.left[kind[bundle]] += 1
            bundle, following = parent[bundle], kind[bundle] + 1
        else:
            break
    return parent[:count].copy(), kind[:count].copy(), level[:count].copy()
