"""Who was near which billboard in which slot."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slotwise.model.arrays import Floats, Ints, Longs
from slotwise.model.clock import DAY_SECONDS
from slotwise.model.local_time import slot_starts, wall_seconds
from slotwise.tables import limits
from slotwise_ingestion.earth import chord, unit_vectors
from slotwise_ingestion.grouping import distinct, numbered, runs_of
from slotwise_ingestion.inventory import Inventory
from slotwise_ingestion.kernels.nearby import Grid, Hits, build_grid, near_points, near_stretches, room_for_hits
from slotwise_ingestion.points import Points
from slotwise_ingestion.settings import Settings

_BATCH = 2_000_000
_ROUNDING_METRES = 1e-8


class Sightings(NamedTuple):
    """The exposures of a part of the input, in the order of their billboards. Only the first three go by exposure."""

    billboard: Ints
    minute: Ints
    """The slot's start, in minutes."""
    viewer: Ints
    """An index into the rest."""
    person: NDArray[np.uint64]
    weight: Floats
    origin: Longs


class WeightConflict(Exception):
    """One trajectory has two weights. The arguments are two pairs of an origin and a weight."""


def check_weights(group: NDArray[Any], weight: Floats, origin: Longs, groups: int) -> tuple[Floats, Longs]:
    """Each group's one weight, and a place where it is given."""
    agreed, source = np.zeros(groups), np.zeros(groups, np.int64)
    agreed[group[::-1]], source[group[::-1]] = weight[::-1], origin[::-1]
    for row in np.flatnonzero(agreed[group] != weight)[:1]:
        raise WeightConflict((source[group[row]], agreed[group[row]]), (origin[row], weight[row]))
    return agreed, source


class Finder:
    def __init__(self, inventory: Inventory, settings: Settings) -> None:
        self._settings = settings
        self._visible = np.flatnonzero(inventory.probability > 0).astype(np.int32)
        self._places = unit_vectors(inventory.billboards.latitude, inventory.billboards.longitude)[self._visible]
        self._chord = chord(settings.radius + _ROUNDING_METRES)

    def sightings(self, points: Points, most: int) -> Sightings:
        """With a `max_gap`, `points` must hold all of their trajectories' points. More than `most` are refused."""
        people, viewer = numbered(points.person)
        weight, origin = check_weights(viewer, points.weight, points.origin, len(people))
        if not weight.all():
            points, viewer = points.take(points.weight > 0), viewer[points.weight > 0]
        if self._settings.max_gap:
            order = np.lexsort((points.origin, points.instant, viewer))
            points, viewer = points.take(order), viewer[order]
        slots = _Slots(points, self._settings)
        sizes = (len(self._visible), len(slots.starts), len(people))
        found = [np.empty(0, np.int64)]
        for row, billboard, slot in self._hits(points, slots) if len(self._visible) and len(viewer) else ():
            found.append(distinct((billboard.astype(np.int64) * sizes[1] + slot) * sizes[2] + viewer[row]))
            if sum(map(len, found)) > most:
                found = [distinct(np.concatenate(found))]
                if len(found[0]) > most:
                    raise limits.EXPOSURES.error(f"with a radius of {self._settings.radius:g} m, this input is heading")
        place, seen = np.divmod(found[-1] if len(found) < 3 else distinct(np.concatenate(found)), max(sizes[2], 1))
        billboard, slot = np.divmod(place, max(sizes[1], 1))
        minute = (slots.starts // 60).astype(np.int32)[slot]
        return without_unseen(Sightings(self._visible[billboard], minute, seen, people, weight, origin))

    def _hits(self, points: Points, slots: "_Slots") -> Iterator[tuple[NDArray[Any], ...]]:
        """Batches of a point's row, a billboard and a slot."""
        vectors = unit_vectors(points.latitude, points.longitude)
        for hits in self._batches(partial(near_points, self._point_grid, self._chord, vectors), len(vectors)):
            yield hits.row, hits.billboard, slots.of_points(hits.row)
        if gap := self._settings.max_gap:
            lasts = np.diff(points.instant)
            joined = (lasts <= gap) & (np.diff(points.person) == 0) & ~points.uncertain[1:] & ~points.uncertain[:-1]
            rows = np.flatnonzero(joined & (np.abs(np.diff(vectors, axis=0)).max(axis=1) > 1e-12))
            for hits in self._batches(partial(near_stretches, self._track_grid, self._chord, vectors, rows), len(rows)):
                start, length = points.instant[hits.row], lasts[hits.row]
                hit, slot = slots.during(start + hits.enters * length, start + hits.leaves * length)
                yield hits.row[hit], hits.billboard[hit], slot

    def _batches(self, search: Callable[[int, Hits], tuple[int, int]], rows: int) -> Iterator[Hits]:
        room, row = room_for_hits(_BATCH + len(self._visible)), 0
        while row < rows:
            row, count = search(row, room)
            yield Hits(*(column[:count] for column in room))

    @cached_property
    def _point_grid(self) -> Grid:
        return build_grid(self._places, self._chord)

    @cached_property
    def _track_grid(self) -> Grid:
        return build_grid(self._places, 2 * self._chord)


def without_unseen(sightings: Sightings) -> Sightings:
    """Leave out the people who have no exposure."""
    seen = np.bincount(sightings.viewer, minlength=len(sightings.person)) > 0
    viewer = (np.cumsum(seen, dtype=np.int32) - 1)[sightings.viewer]
    return Sightings(sightings.billboard, sightings.minute, viewer, *(column[seen] for column in sightings[3:]))


class _Slots:
    """The slots that some points can fall in, by number."""

    def __init__(self, points: Points, settings: Settings) -> None:
        self._points, self._settings, self._length = points, settings, settings.slot_seconds
        self.starts = self._boundaries if settings.calendar else np.arange(0, DAY_SECONDS, self._length)

    def of_points(self, rows: Ints) -> Longs:
        if self._settings.calendar:
            return self._holding(self._points.instant[rows])
        return (self._points.wall % DAY_SECONDS // self._length)[rows]

    def during(self, first: Floats, last: Floats) -> tuple[Longs, Longs]:
        """For each slot that an interval touches: the interval's index and the slot."""
        interval, slot = runs_of(self._holding(first), self._holding(last) + 1)
        if not self._settings.calendar:
            slot = (wall_seconds(self._settings.timezone, self._boundaries) % DAY_SECONDS // self._length)[slot]
        return interval, slot

    def _holding(self, instants: Floats) -> Longs:
        return np.searchsorted(self._boundaries, instants.astype(np.int64), side="right") - 1

    @cached_property
    def _boundaries(self) -> Longs:
        timezone = self._settings.timezone
        days = distinct(wall_seconds(timezone, self._points.instant.astype(np.int64)) // DAY_SECONDS)
        return slot_starts(timezone, self._length, days)
