"""Splitting a large zone into groups of advertisers. Each group has its own slots, so their results never conflict."""

import numpy as np

from slotwise.algorithms.bounds.residual import ResidualDemands
from slotwise.algorithms.search.parameters import PARAMETERS
from slotwise.arrays import Bools, Ints, Longs
from slotwise.model.allocation import FREE
from slotwise.model.influence import ExposureMatrix


def group_count(matrix: ExposureMatrix, advertisers: int, slots: int) -> int:
    """How many groups a zone needs for its advertisers, its open slots and its memory."""
    for_advertisers = advertisers // PARAMETERS.usual_group if advertisers > PARAMETERS.largest_group else 1
    count = max(for_advertisers, min(advertisers // PARAMETERS.smallest_group, slots // PARAMETERS.slots_per_group))
    if slots < min(advertisers, PARAMETERS.matching_slots):
        count = 1
    while count < advertisers // PARAMETERS.fewest_in_group:
        # A group keeps only the trajectories that at least two of its exposures share.
        trajectories = min(len(matrix.weight), len(matrix.trajectory) / 2 / count)
        if trajectories * advertisers / count <= PARAMETERS.most_cells:
            break
        count += 1
    return count


def group_of_split(
    plan: Ints, residual: ResidualDemands, met: Bools, number: int, count: int, seed: int
) -> tuple[Longs, Longs]:
    """The advertisers and slots of one of `count` random groups. Short advertisers and free slots are spread evenly."""
    random, advertisers, slots = np.random.default_rng(seed), residual.advertisers, residual.slots
    order = advertisers[np.lexsort((random.random(len(advertisers)), met[advertisers]))]
    is_member = np.zeros(len(met) + 1, np.bool_)
    is_member[order[number::count]] = True
    owner = plan[slots]
    is_taken, free = is_member[owner], np.flatnonzero(owner == FREE)
    is_taken[free[random.integers(count, size=len(free)) == number]] = True
    return np.flatnonzero(is_member), slots[is_taken]
