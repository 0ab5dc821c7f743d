"""Who holds which slot of a market, with each holder's influence kept up to date."""

import math
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.search.annealing.neighbourhood import Neighbourhood, SlotArrays
from slotwise.arrays import Floats, Ints
from slotwise.jit import allocation_free, inlined

_FAINT = 600.0
"""Above this hazard a product of chances is about to underflow, and could not be divided back."""


class Assignment(NamedTuple):
    """Slots lie in bundles, so that two holders can swap all that they have at once. The last bundle is free."""

    bundle: Ints
    """By slot."""
    holder: Ints
    """By bundle."""
    level: Floats
    """By bundle: its influence."""
    hazard: Floats
    """By trajectory and bundle."""
    missed: Floats
    """`exp(-hazard)`: the chance that the bundle misses the trajectory."""

    def holders(self) -> Ints:
        """By slot."""
        return self.holder[self.bundle]

    def delivered(self) -> Floats:
        """By advertiser of the market."""
        return self.level[np.argsort(self.holder)][:-1]


def assign(neighbourhood: Neighbourhood, holders: Ints) -> Assignment:
    bundles = len(neighbourhood.advertisers) + 1
    shape = (neighbourhood.trajectories, bundles)
    holdings = Assignment(
        holders.copy(), np.arange(bundles, dtype=np.int32), np.zeros(bundles), np.zeros(shape), np.ones(shape)
    )
    _fill(neighbourhood.stock, holdings)
    return holdings


@allocation_free
def _fill(stock: SlotArrays, assignment: Assignment) -> None:
    for slot in range(len(assignment.bundle)):
        bundle = assignment.bundle[slot]
        assignment.level[bundle] += shift(stock, assignment, slot, bundle, bundle)[1]
        expose(stock, assignment, slot, bundle, 1.0)


@inlined
def shift(stock: SlotArrays, assignment: Assignment, slot: int, source: int, target: int) -> tuple[float, float]:
    """The influence that the source would lose and the target would gain, if the slot moved."""
    lost = gained = stock.solo[slot]
    for entry in range(stock.indptr[slot], stock.indptr[slot + 1]):
        trajectory = np.uint32(stock.trajectory[np.uint64(entry)])
        lost += stock.odds[np.uint64(entry)] * assignment.missed[trajectory, np.uint32(source)]
        gained += stock.seen[np.uint64(entry)] * assignment.missed[trajectory, np.uint32(target)]
    return lost, gained


@inlined
def overlap(stock: SlotArrays, assignment: Assignment, one: int, other: int) -> tuple[float, float]:
    """What the bundles of two slots gain by a swap, beyond the two shifts, where the slots share trajectories."""
    first, second = 0.0, 0.0
    if stock.signature[one] & stock.signature[other]:
        entry, end = stock.indptr[one], stock.indptr[one + 1]
        match, match_end = stock.indptr[other], stock.indptr[other + 1]
        while entry < end and match < match_end:
            trajectory, rival = stock.trajectory[np.uint64(entry)], stock.trajectory[np.uint64(match)]
            if trajectory == rival:
                first += (
                    assignment.missed[trajectory, assignment.bundle[one]]
                    * stock.odds[entry]
                    * (1 - stock.missed[match])
                )
                second += (
                    assignment.missed[trajectory, assignment.bundle[other]]
                    * stock.odds[match]
                    * (1 - stock.missed[entry])
                )
            entry += trajectory <= rival
            match += trajectory >= rival
    return first, second


@inlined
def expose(stock: SlotArrays, assignment: Assignment, slot: int, bundle: int, sign: float) -> None:
    """Add the slot's exposures to a bundle, or with a negative sign take them away."""
    if bundle < len(assignment.level) - 1:
        for entry in range(stock.indptr[slot], stock.indptr[slot + 1]):
            trajectory, at = np.uint32(stock.trajectory[np.uint64(entry)]), np.uint32(bundle)
            hazard = assignment.hazard[trajectory, at] + sign * stock.hazard[np.uint64(entry)]
            assignment.hazard[trajectory, at] = hazard
            if hazard > _FAINT:
                assignment.missed[trajectory, at] = math.exp(-hazard)
            elif sign > 0:
                assignment.missed[trajectory, at] *= stock.missed[np.uint64(entry)]
            else:
                assignment.missed[trajectory, at] /= stock.missed[np.uint64(entry)]


@inlined
def move(stock: SlotArrays, assignment: Assignment, slot: int, target: int) -> None:
    """Move a slot to another bundle. The caller, who has the new levels already, sets them."""
    expose(stock, assignment, slot, assignment.bundle[slot], -1.0)
    expose(stock, assignment, slot, target, 1.0)
    assignment.bundle[slot] = target
