"""Splitting a large zone into groups of advertisers. Each group has its own slots, so their results never conflict."""

import numpy as np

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
    return count + count % 2 if count > 1 else 1  # An even number, so that neither of two workers is idle.


def split_into_groups(
    plan: Ints, advertisers: Longs, met: Bools, slots: Longs, count: int, seed: int
) -> list[tuple[Longs, Longs]]:
    """Each group's advertisers and slots, at random. Short advertisers and free slots are spread evenly."""
    random = np.random.default_rng(seed)
    order = advertisers[np.lexsort((random.random(len(advertisers)), met[advertisers]))]
    group_of = np.zeros(len(met), np.int64)
    group_of[order] = np.arange(len(order)) % count
    owner = plan[slots]
    group = np.where(owner == FREE, random.integers(count, size=len(slots)), group_of[owner])
    return [(np.sort(order[number::count]), slots[group == number]) for number in range(count)]
