"""Cutting a zone into groups of advertisers, each with slots of its own, whose trials merge without conflict."""

import numpy as np

from slotwise.arrays import Bools, Ints, Longs
from slotwise.model.allocation import FREE
from slotwise.model.influence import ExposureMatrix

LARGEST_GROUP = 128
MOST_CELLS = 30_000_000
"""Advertisers times trajectories in one group, at 16 bytes each."""
_USUAL, _SMALLEST = 40, 12
_SLOTS = 6_000
"""A group has about this many slots, unless it would then be smaller than the smallest."""


def group_count(matrix: ExposureMatrix, advertisers: int, slots: int) -> int:
    count = max(
        advertisers // _USUAL if advertisers > LARGEST_GROUP else 1, min(advertisers // _SMALLEST, slots // _SLOTS)
    )
    if slots < min(advertisers, 1_000):
        count = 1  # With fewer slots than advertisers, all depends on who is matched with which.
    while count < advertisers // 3:
        shared = min(len(matrix.weight), len(matrix.trajectory) / 2 / count)
        if shared * advertisers / count <= MOST_CELLS:
            break
        count += 1
    return count + count % 2 if count > 1 else 1  # An odd step out would leave one of two workers idle.


def deal(plan: Ints, advertisers: Longs, met: Bools, slots: Longs, count: int, seed: int) -> list[tuple[Longs, Longs]]:
    """Each group's advertisers and slots. Those who are short, and the free slots, are spread evenly."""
    random = np.random.default_rng(seed)
    order = advertisers[np.lexsort((random.random(len(advertisers)), met[advertisers]))]
    group_of = np.zeros(len(met), np.int64)
    group_of[order] = np.arange(len(order)) % count
    owner = plan[slots]
    group = np.where(owner == FREE, random.integers(count, size=len(slots)), group_of[owner])
    return [(np.sort(order[number::count]), slots[group == number]) for number in range(count)]
