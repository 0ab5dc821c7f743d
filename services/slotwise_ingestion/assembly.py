"""Putting the sightings of all parts together as each zone's matrix. The result does not depend on the parts."""

from collections.abc import Sequence

import numpy as np

from slotwise.model.arrays import Floats, Ints, Longs
from slotwise.model.clock import Clock
from slotwise.model.dataset import Zone
from slotwise.model.influence import Matrix
from slotwise.model.local_time import wall_seconds
from slotwise.tables import limits
from slotwise_ingestion.grouping import distinct, firsts, numbered
from slotwise_ingestion.inventory import Inventory
from slotwise_ingestion.sightings import Sightings, WeightConflict

_PERSON_BITS = 32


def assemble(
    parts: Sequence[Sightings], inventory: Inventory, clock: Clock, scale: float
) -> tuple[tuple[Zone, ...], int]:
    """The zones, and how many trajectories they reach."""
    limits.EXPOSURES.check(sum(len(part.viewer) for part in parts), inventory.name)
    billboards = inventory.billboards
    in_order = sorted(range(len(billboards.ids)), key=lambda at: (billboards.zone[at], f"{billboards.ids[at]}@"))
    counts = sum(np.bincount(part.billboard, minlength=len(in_order)) for part in parts)
    stops = np.zeros(len(in_order), np.int64)
    stops[in_order] = np.cumsum(np.asarray(counts)[in_order])
    starts = _in_label_order(
        distinct(np.concatenate([distinct(part.minute.copy()) for part in parts])) * np.int64(60), clock
    )
    keys, weight = _by_billboard(parts, stops - counts, starts)
    weight *= scale
    members: list[list[int]] = [[] for _ in inventory.zones]
    for billboard in in_order:
        members[billboards.zone[billboard]].append(billboard)
    zones = []
    for number, own in enumerate(members):
        pieces = [keys[stops[billboard] - np.asarray(counts)[billboard] : stops[billboard]] for billboard in own]
        billboard_of, start_of, sizes, people = _slots_of(own, pieces)
        probability = np.repeat(inventory.probability[billboard_of], sizes)
        zones.append(make_zone(inventory, number, billboard_of, starts[start_of], sizes, people, probability, weight))
    return tuple(zones), len(weight)


def make_zone(
    inventory: Inventory,
    number: int,
    billboard: Ints,
    start: Longs,
    sizes: Longs,
    people: Ints,
    probability: Floats,
    weight: Floats,
) -> Zone:
    """A zone from its slots' exposures, whose `people` are numbered across the dataset."""
    if 8 * len(people) < len(weight):
        reached, column = numbered(people)
    else:
        seen = np.zeros(len(weight), np.bool_)
        seen[people] = True
        reached, column = np.flatnonzero(seen).astype(np.int32), (np.cumsum(seen, dtype=np.int32) - 1)[people]
    matrix = Matrix(np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64), column, probability, weight[reached])
    return Zone(inventory.zones[number], matrix, billboard, start, inventory.outlines[number], reached)


def _in_label_order(starts: Longs, clock: Clock) -> Longs:
    """As their ids sort, which in a repeated hour is not the order of time."""
    if not clock.calendar:
        return starts
    wall = wall_seconds(clock.timezone, starts)
    return starts[np.lexsort((np.abs(wall - starts), wall))]


def _by_billboard(parts: Sequence[Sightings], first: Longs, starts: Longs) -> tuple[Longs, Floats]:
    """Each exposure as its start's number above its person's, from `first` on for each billboard; and the weights."""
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
        for row in np.flatnonzero((weight[person] != 0) & (weight[person] != part.weight))[:1]:
            raise WeightConflict((origin[person[row]], weight[person[row]]), (part.origin[row], part.weight[row]))
        weight[person], origin[person] = part.weight, part.origin
        counts = np.bincount(part.billboard, minlength=len(first))
        free += counts
        at = np.arange(len(part.viewer)) + (free - np.cumsum(counts))[part.billboard]
        keys[at] = start_number[part.minute - earliest].astype(np.int64) << _PERSON_BITS | person[part.viewer]
    return keys, weight


def _slots_of(billboards: list[int], keys: list[Longs]) -> tuple[Ints, Longs, Longs, Ints]:
    """Each slot's billboard, start's number and size, and the people of one slot after another."""
    nothing = np.empty(0, np.int64)
    found = [(nothing.astype(np.int32), nothing, nothing, nothing.astype(np.int32))]
    for billboard, own in zip(billboards, keys, strict=True):
        if len(own):
            exposures = distinct(own)
            start = exposures >> _PERSON_BITS
            first = np.flatnonzero(firsts(start))
            sizes = np.diff(first, append=len(start))
            found.append((np.full(len(first), billboard, np.int32), start[first], sizes, exposures.astype(np.int32)))
    owner, start, sizes, people = map(np.concatenate, zip(*found, strict=True))
    return owner, start, sizes, people
