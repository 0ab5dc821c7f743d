"""Cutting a zone into groups of advertisers, each with slots of its own, whose trials merge without conflict."""

import numpy as np

from slotwise.model.arrays import Bools, Ints, Longs
from slotwise.model.problem import FREE

LARGEST_GROUP = 128
_USUAL, _SMALLEST = 40, 12
_SLOTS = 6_000
"""A group has about this many slots, unless it would then be smaller than the smallest."""


def group_count(advertisers: int, slots: int) -> int:
    """With fewer slots than advertisers, all depends on who is matched with which, so such a zone stays whole."""
    if slots < min(advertisers, 1_000):
        return 1
    by_advertisers = advertisers // _USUAL if advertisers > LARGEST_GROUP else 1
    return max(by_advertisers, min(advertisers // _SMALLEST, slots // _SLOTS))


def deal(plan: Ints, advertisers: Longs, met: Bools, slots: Longs, count: int, seed: int) -> list[tuple[Longs, Longs]]:
    """Each group's advertisers and slots. Those who are short, and the free slots, are spread evenly."""
    random = np.random.default_rng(seed)
    order = advertisers[np.lexsort((random.random(len(advertisers)), met[advertisers]))]
    group_of = np.zeros(len(met), np.int64)
    group_of[order] = np.arange(len(order)) % count
    owner = plan[slots]
    group = np.where(owner == FREE, random.integers(count, size=len(slots)), group_of[owner])
    return [(np.sort(order[number::count]), slots[group == number]) for number in range(count)]
