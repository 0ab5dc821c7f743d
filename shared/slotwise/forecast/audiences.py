"""Making an audience from a table of impressions, or from some slots of another audience."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from slotwise.arrays import Bools, Ints, Longs
from slotwise.model.audience import Audience, ZoneAudience
from slotwise.model.clock import Clock, all_starts, wall_seconds
from slotwise.model.influence import ExposureMatrix, entry_slots, weakened_rows
from slotwise.model.inventory import Billboards, Inventory


def in_id_order(billboards: Billboards) -> Ints:
    """The billboards zone by zone, in the order of their slots' ids."""
    order = sorted(range(len(billboards.ids)), key=lambda at: (billboards.zone[at], f"{billboards.ids[at]}@"))
    return np.array(order, np.int32)


def in_label_order(starts: Longs, clock: Clock) -> Longs:
    """The starts in the order of their slots' ids. In a repeated hour, that is not the order of time."""
    if not clock.calendar:
        return starts
    wall = wall_seconds(clock.timezone, starts)
    return starts[np.lexsort((np.abs(wall - starts), wall))]


def audience_of_counts(counts: NDArray[np.floating], inventory: Inventory) -> Audience:
    """The audience with these impressions, by billboard and by start of the clock. NaN counts as no audience."""
    assert inventory.clock is not None
    starts, billboards = all_starts(inventory.clock), in_id_order(inventory.billboards)
    times = np.searchsorted(starts, in_label_order(starts, inventory.clock))
    zones = []
    for zone in range(len(inventory.zones)):
        own = billboards[inventory.billboards.zone[billboards] == zone]
        table = counts[np.ix_(own, times)]
        row, column = np.nonzero(table > 0)
        slots, weight = len(row), table[row, column].astype(np.float64, copy=False)
        matrix = ExposureMatrix(
            np.arange(slots + 1, dtype=np.int64), np.arange(slots, dtype=np.int32), np.ones(slots), weight
        )
        zones.append(ZoneAudience(matrix, own[row], starts[times[column]]))
    return Audience(tuple(zones), trajectories=0, measure="impressions", knows_people=False)


def with_slots(audience: Audience, choose: Callable[[ZoneAudience], tuple[Longs, Longs]]) -> Audience:
    """The audience of chosen slots, which may repeat. `choose` gives a zone's slots in order, and their new starts."""
    zones = []
    for zone in audience.zones:
        slots, starts = choose(zone)
        exposures = weakened_rows(zone.exposures, slots, np.ones(len(slots)))
        zones.append(ZoneAudience(exposures, zone.billboard[slots], starts, zone.people))
    return _renumbered(audience, zones)


def moved(audience: Audience, sources: Longs, targets: Longs, clock: Clock) -> Audience:
    """The audience in which each of the `targets` has the slots of its source. Both are starts."""
    starts = in_label_order(np.sort(targets), clock)
    by_start = np.argsort(targets)
    sources = sources[by_start[np.searchsorted(targets, starts, sorter=by_start)]]
    order = np.argsort(sources, kind="stable")
    sources = sources[order]

    def copied(zone: ZoneAudience) -> tuple[Longs, Longs]:
        first = np.searchsorted(sources, zone.start)
        copies = np.searchsorted(sources, zone.start, side="right") - first
        slot = np.repeat(np.arange(len(copies)), copies)
        target = order[np.arange(len(slot)) + (first + copies - np.cumsum(copies))[slot]]
        billboard = np.cumsum(np.diff(zone.billboard, prepend=-1) != 0)[slot]
        by_id = np.lexsort((target, billboard))
        return slot[by_id], starts[target[by_id]]

    return with_slots(audience, copied)


def in_open_hours(audience: Audience, inventory: Inventory) -> Audience:
    """The audience without the slots in which their screens are closed."""
    if not inventory.billboards.ever_close:
        return audience

    def open_slots(zone: ZoneAudience) -> tuple[Longs, Longs]:
        slots = np.flatnonzero(inventory.is_open(zone.billboard, zone.start))
        return slots, zone.start[slots]

    opened = with_slots(audience, open_slots)
    return opened if audience.knows_people else replace(opened, trajectories=0)


def with_people(audience: Audience, kept: Bools) -> Audience:
    """A sample of the people. Their weights are raised so that they stand for all."""
    zones = []
    for zone in audience.zones:
        matrix = zone.exposures
        entries = kept[matrix.trajectory if zone.people is None else zone.people[matrix.trajectory]]
        slots, sizes = np.unique(entry_slots(matrix)[entries], return_counts=True)
        indptr = np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)
        weight = matrix.weight / kept.mean()
        sample = ExposureMatrix(indptr, matrix.trajectory[entries], matrix.probability[entries], weight)
        zones.append(ZoneAudience(sample, zone.billboard[slots], zone.start[slots], zone.people))
    return _renumbered(audience, zones)


def _renumbered(audience: Audience, zones: Sequence[ZoneAudience]) -> Audience:
    """An audience of these zones, without the people whom they do not reach. The others keep their order."""
    reached = np.zeros(audience.trajectories, np.bool_)
    unshared = 0
    compact = []
    for zone in zones:
        matrix = zone.exposures
        seen = np.zeros(len(matrix.weight), np.bool_)
        seen[matrix.trajectory] = True
        column = (np.cumsum(seen, dtype=np.int32) - 1)[matrix.trajectory]
        people = None if zone.people is None else zone.people[seen]
        compact.append(
            replace(zone, exposures=matrix._replace(trajectory=column, weight=matrix.weight[seen]), people=people)
        )
        if people is None:
            unshared += int(seen.sum())
        else:
            reached[people] = True
    number = np.cumsum(reached, dtype=np.int32) - 1
    numbered = tuple(zone if zone.people is None else replace(zone, people=number[zone.people]) for zone in compact)
    return replace(audience, zones=numbered, trajectories=int(reached.sum()) + unshared)
