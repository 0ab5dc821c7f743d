"""Assembling the exposures of all parts of the input into each zone's matrix.

How it was cut into parts makes no difference.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from slotwise import limits
from slotwise.arrays import Floats, Ints, Longs
from slotwise.forecast.audiences import in_id_order, in_label_order
from slotwise.model.audience import ZoneAudience
from slotwise.model.clock import Clock
from slotwise.model.influence import ExposureMatrix
from slotwise_ingestion.exposures.finder import PartialExposures, WeightConflict
from slotwise_ingestion.grouping import distinct, firsts, numbered
from slotwise_ingestion.inventory.billboards import InventoryTable

_PERSON_BITS = 32
"""The low bits of an exposure's key, which hold the person's number."""


def assemble(
    parts: Sequence[PartialExposures], inventory: InventoryTable, clock: Clock, scale: float
) -> tuple[tuple[ZoneAudience, ...], int]:
    """Each zone's audience, and how many trajectories are reached in all."""
    limits.EXPOSURES.check(sum(len(part.viewer) for part in parts), inventory.name)
    billboards = inventory.billboards
    in_order = in_id_order(billboards)
    counts = np.zeros(len(in_order), np.int64)
    for part in parts:
        counts += np.bincount(part.billboard, minlength=len(in_order))
    edges = np.concatenate([[0], np.cumsum(counts[in_order])])
    starts = in_label_order(
        distinct(np.concatenate([distinct(part.minute.copy()) for part in parts])) * np.int64(60), clock
    )
    keys, weight = _by_billboard(parts, edges[np.argsort(in_order)], starts)
    weight *= scale
    zones = []
    zone_edges = np.searchsorted(billboards.zone[in_order], np.arange(len(inventory.zones) + 1))
    for first, stop in itertools.pairwise(zone_edges):
        own = in_order[first:stop]
        billboard_of, start_of, sizes, people = _slots_of(own, counts[own], keys[edges[first] : edges[stop]])
        probability = np.repeat(inventory.probability[billboard_of], sizes)
        zones.append(zone_audience(billboard_of, starts[start_of], sizes, people, probability, weight))
    return tuple(zones), len(weight)


def zone_audience(
    billboard: Ints, start: Longs, sizes: Longs, people: Ints, probability: Floats, weight: Floats
) -> ZoneAudience:
    """A zone's audience from its slots' exposures. `people` are numbered across the whole dataset."""
    if 8 * len(people) < len(weight):
        reached, column = numbered(people)
    else:
        seen = np.zeros(len(weight), np.bool_)
        seen[people] = True
        reached, column = np.flatnonzero(seen).astype(np.int32), (np.cumsum(seen, dtype=np.int32) - 1)[people]
    matrix = ExposureMatrix(
        np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64), column, probability, weight[reached]
    )
    return ZoneAudience(matrix, billboard, start, reached)


def _by_billboard(parts: Sequence[PartialExposures], first: Longs, starts: Longs) -> tuple[Longs, Floats]:
    """A key for each exposure, grouped by billboard from the positions in `first`, and each person's weight.

    A key has the number of the slot's start in its high bits, and the person's number in its low bits.
    """
    people = np.empty(0, np.uint64)
    for batch in range(0, len(parts), 32):
        people = distinct(np.concatenate([people, *(part.person for part in parts[batch : batch + 32])]))
    weight, origin = np.zeros(len(people)), np.zeros(len(people), np.int64)
    earliest = int(starts.min()) // 60 if len(starts) else 0
    start_number = np.zeros(int(starts.max(initial=0)) // 60 - earliest + 1, np.int32)
    start_number[starts // 60 - earliest] = np.arange(len(starts))
    keys, free = np.empty(sum(len(part.viewer) for part in parts), np.int64), first.copy()
    for part in parts:
        person = np.searchsorted(people, part.person)
        if (differs := (weight[person] != 0) & (weight[person] != part.weight)).any():
            row = differs.argmax()
            raise WeightConflict((origin[person[row]], weight[person[row]]), (part.origin[row], part.weight[row]))
        weight[person], origin[person] = part.weight, part.origin
        counts = np.bincount(part.billboard, minlength=len(first))
        free += counts
        at = np.arange(len(part.viewer)) + (free - np.cumsum(counts))[part.billboard]
        keys[at] = start_number[part.minute - earliest].astype(np.int64) << _PERSON_BITS | person[part.viewer]
    return keys, weight


def _slots_of(billboards: Ints, counts: Longs, keys: Longs) -> tuple[Ints, Longs, Longs, Ints]:
    """Each slot's billboard, start's number and count of people, and the people of all slots in order.

    This sorts `keys`.
    """
    billboards, counts = billboards[counts > 0], counts[counts > 0]
    begins = np.cumsum(counts) - counts
    for begin, count in zip(begins.tolist(), counts.tolist(), strict=True):
        keys[begin : begin + count].sort()
    new_exposure, new_slot = firsts(keys), firsts(keys >> _PERSON_BITS)
    new_exposure[begins] = new_slot[begins] = True
    slots, people = np.flatnonzero(new_slot), keys.astype(np.int32)[new_exposure]
    sizes = np.diff(np.flatnonzero(new_slot[new_exposure]), append=len(people))
    return billboards[np.searchsorted(begins, slots, side="right") - 1], keys[slots] >> _PERSON_BITS, sizes, people
