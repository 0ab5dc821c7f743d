"""Splitting a large zone into groups of advertisers. Each group has its own slots, so their results never conflict."""

import numpy as np

from slotwise.algorithms.search.bounds.residual import ResidualDemands
from slotwise.algorithms.search.parameters import SearchParameters
from slotwise.arrays import Bools, Ints, Longs
from slotwise.model.allocation import FREE
from slotwise.model.influence import ExposureMatrix


def group_count(matrix: ExposureMatrix, advertisers: int, slots: int, parameters: SearchParameters) -> int:
    """How many groups a zone needs for its advertisers, its open slots and its memory."""
    for_advertisers = advertisers // parameters.usual_group if advertisers > parameters.largest_group else 1
    count = max(for_advertisers, min(advertisers // parameters.smallest_group, slots // parameters.slots_per_group))
    if slots < min(advertisers, parameters.matching_slots):
        count = 1
    while count < advertisers // parameters.fewest_in_group:
        # A group keeps only the trajectories that at least two of its exposures share.
        trajectories = min(len(matrix.weight), len(matrix.trajectory) / 2 / count)
        if trajectories * advertisers / count <= parameters.most_cells:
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
