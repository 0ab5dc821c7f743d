"""Cutting a zone into groups of advertisers, each with slots of its own, whose trials merge without conflict."""

import numpy as np

from slotwise.model.arrays import Bools, Ints, Longs
from slotwise.model.problem import FREE

LARGEST_GROUP = 128
_SMALLEST = 12
_SLOTS = 6_000
"""A group has about this many slots, unless it would then be smaller than the smallest."""


def group_count(advertisers: int, slots: int) -> int:
    return max(-(-advertisers // LARGEST_GROUP), min(advertisers // _SMALLEST, slots // _SLOTS), 1)


def deal(plan: Ints, advertisers: Longs, met: Bools, slots: Longs, count: int, seed: int) -> list[tuple[Longs, Longs]]:
    """Each group's advertisers and slots. Those who are short, and the free slots, are spread evenly."""
    random = np.random.default_rng(seed)
    order = advertisers[np.lexsort((random.random(len(advertisers)), met[advertisers]))]
    group_of = np.zeros(len(met), np.int64)
    group_of[order] = np.arange(len(order)) % count
    owner = plan[slots]
    group = np.where(owner == FREE, random.integers(count, size=len(slots)), group_of[owner])
    return [(np.sort(order[number::count]), slots[group == number]) for number in range(count)]
