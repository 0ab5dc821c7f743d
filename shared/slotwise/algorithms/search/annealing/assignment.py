"""Who holds each slot of a neighbourhood, with each holder's influence kept up to date."""

from typing import NamedTuple

import numpy as np

from slotwise.algorithms.kernels.reach import loss_and_gain, shift_missed_column
from slotwise.algorithms.search.annealing.neighbourhood import Neighbourhood, SlotArrays
from slotwise.arrays import Floats, Ints
from slotwise.compilation.jit import allocation_free, inlined


class Assignment(NamedTuple):
    """Slots belong to bundles and bundles to holders, so two holders can swap all their slots in one step.

    The last bundle has the free slots.
    """

    bundle: Ints
    """By slot."""
    holder: Ints
    """By bundle."""
    influence: Floats
    """By bundle."""
    hazard: Floats
    """By trajectory and bundle: minus the logarithm of `missed`."""
    missed: Floats
    """By trajectory and bundle: the chance that the trajectory sees none of the bundle's slots."""

    def holders(self) -> Ints:
        """Each slot's holder."""
        return self.holder[self.bundle]

    def delivered(self) -> Floats:
        """Each advertiser's influence."""
        return self.influence[np.argsort(self.holder)][:-1]


def assign(neighbourhood: Neighbourhood, holders: Ints) -> Assignment:
    """The assignment in which each slot has this holder."""
    bundles = len(neighbourhood.advertisers) + 1
    shape = (neighbourhood.trajectories, bundles)
    assignment = Assignment(
        holders.copy(), np.arange(bundles, dtype=np.int32), np.zeros(bundles), np.zeros(shape), np.ones(shape)
    )
    _fill(neighbourhood.arrays, assignment)
    return assignment


@allocation_free
def _fill(arrays: SlotArrays, assignment: Assignment) -> None:
    for slot in range(len(assignment.bundle)):
        bundle = assignment.bundle[slot]
        assignment.influence[bundle] += loss_and_gain_of(arrays, assignment, slot, bundle, bundle)[1]
        update_missed(arrays, assignment, slot, bundle, 1.0)


@inlined
def loss_and_gain_of(
    arrays: SlotArrays, assignment: Assignment, slot: int, source: int, target: int
) -> tuple[float, float]:
    """The influence that the source would lose and the target would gain, if the slot moved."""
    factors, solo = (arrays.odds, arrays.seen), arrays.solo[slot]
    return loss_and_gain(arrays.indptr, arrays.trajectory, slot, factors, assignment.missed, (source, target), solo)


@inlined
def overlap_in_swap(arrays: SlotArrays, assignment: Assignment, one: int, other: int) -> tuple[float, float]:
    """What each of two slots' bundles gains in a swap beyond the two separate moves.

    The difference comes from the trajectories that both slots reach.
    """
    first, second = 0.0, 0.0
    if arrays.signature[one] & arrays.signature[other]:
        entry, end = arrays.indptr[one], arrays.indptr[one + 1]
        match, match_end = arrays.indptr[other], arrays.indptr[other + 1]
        while entry < end and match < match_end:
            trajectory, other_trajectory = arrays.trajectory[np.uint64(entry)], arrays.trajectory[np.uint64(match)]
            if trajectory == other_trajectory:
                first += (
                    assignment.missed[trajectory, assignment.bundle[one]]
                    * arrays.odds[entry]
                    * (1 - arrays.missed[match])
                )
                second += (
                    assignment.missed[trajectory, assignment.bundle[other]]
                    * arrays.odds[match]
                    * (1 - arrays.missed[entry])
                )
            entry += trajectory <= other_trajectory
            match += trajectory >= other_trajectory
    return first, second


@inlined
def update_missed(arrays: SlotArrays, assignment: Assignment, slot: int, bundle: int, sign: float) -> None:
    """Add the slot's exposures to a bundle, or with a negative sign take them away."""
    if bundle < len(assignment.influence) - 1:
        by_exposure, by_bundle = (arrays.missed, arrays.hazard), (assignment.missed, assignment.hazard)
        shift_missed_column(arrays.indptr, arrays.trajectory, slot, by_exposure, sign, by_bundle, bundle)


@inlined
def move(arrays: SlotArrays, assignment: Assignment, slot: int, target: int) -> None:
    """Move a slot to another bundle. The caller has already worked out the two new influences, and must set them."""
    update_missed(arrays, assignment, slot, assignment.bundle[slot], -1.0)
    update_missed(arrays, assignment, slot, target, 1.0)
    assignment.bundle[slot] = target
