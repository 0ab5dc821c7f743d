"""Finding the exposures in some points: who was near which billboard during which slot."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from slotwise import limits
from slotwise.arrays import Floats, Ints, Longs
from slotwise.model.clock import DAY_SECONDS, slot_starts, wall_seconds
from slotwise_ingestion.earth import chord
from slotwise_ingestion.grouping import distinct, numbered, runs_of, take
from slotwise_ingestion.inventory.billboards import InventoryTable
from slotwise_ingestion.kernels.nearby import Grid, Hits, build_grid, near_points, near_segments
from slotwise_ingestion.kernels.sphere import unit_vectors
from slotwise_ingestion.settings import IngestionSettings
from slotwise_ingestion.trajectories.points import Points

_BATCH = 2_000_000
"""Hits that are collected at a time, which takes about 50 MB."""
_FAR_ABOVE_LIMIT = 10
"""Reading stops early if the first points predict this many times the limit on exposures."""
_ROUNDING_METRES = 1e-8
"""Added to the radius, so that a point exactly on it counts despite rounding."""


class PartialExposures(NamedTuple):
    """The exposures of a part of the input, in order of billboard.

    The first three fields are by exposure, the rest by person.
    """

    billboard: Ints
    minute: Ints
    """The slot's start, in minutes."""
    viewer: Ints
    """An index into the fields that are by person."""
    person: NDArray[np.uint64]
    weight: Floats
    origin: Longs


class WeightConflict(Exception):
    """One trajectory has two weights. The arguments are two pairs of an origin and a weight."""


class ExposureFinder:
    """Finds exposures for one inventory. It keeps its spatial index between calls."""

    def __init__(self, inventory: InventoryTable, settings: IngestionSettings) -> None:
        self._settings = settings
        self._visible = np.flatnonzero(inventory.probability > 0).astype(np.int32)
        self._places = unit_vectors(inventory.billboards.latitude, inventory.billboards.longitude)[self._visible]
        self._chord = chord(settings.radius + _ROUNDING_METRES)
        self._point_grid = build_grid(self._places, self._chord)

    def find(self, points: Points, most: int) -> PartialExposures:
        """The exposures of these points. More than `most` are refused.

        With a `max_gap`, `points` must hold all the points of their trajectories.
        """
        if len(points.weight) and np.ptp(points.weight):
            _check_weights(points)
        if not points.weight.all():
            points = take(points, points.weight > 0)
        if self._settings.max_gap:
            points = _in_order_of_travel(points)
        slots = _Slots(points, self._settings)
        place, row = self._exposures(points, slots, most)
        billboard, slot = np.divmod(place, max(len(slots.starts), 1))
        viewer, own_row = _viewers(points, row)
        minute = (slots.starts // 60).astype(np.int32)[slot]
        own = (column[own_row] for column in (points.person, points.weight, points.origin))
        return PartialExposures._make([self._visible[billboard], minute, viewer, *own])

    def _exposures(self, points: Points, slots: "_Slots", most: int) -> tuple[Longs, Ints]:
        """The `_distinct_exposures` of all the hits."""
        found = [(np.empty(0, np.int64), np.empty(0, np.int32))]
        if not len(self._visible) or not len(points.wall):
            return found[0]
        for row, billboard, slot in self._hits(points, slots):
            found.append(_distinct_exposures(billboard.astype(np.int64) * len(slots.starts) + slot, row, points))
            if sum(len(rows) for _, rows in found) > most:
                found = [_together(found, points)]
            # So many from the first few points show where this is going.
            foreseen = len(found[-1][1]) * len(points.wall) // (int(row[-1]) + 1) if len(found) == 2 and len(row) else 0
            if len(found[0][1]) > most or (len(found[-1][1]) > _BATCH // 2 and foreseen > _FAR_ABOVE_LIMIT * most):
                raise limits.EXPOSURES.error(
                    f"at the rate of a part of the input, with a radius of {self._settings.radius:g} m"
                )
        return _together(found, points) if len(found) > 2 else found[-1]

    def _hits(self, points: Points, slots: "_Slots") -> Iterator[tuple[NDArray[Any], ...]]:
        """Batches of a point's row, a billboard and a slot."""
        vectors = unit_vectors(points.latitude, points.longitude)
        for hits in self._batches(partial(near_points, self._point_grid, self._chord, vectors), len(vectors)):
            yield hits.row, hits.billboard, slots.of_points(hits.row)
        if gap := self._settings.max_gap:
            lasts = np.diff(points.instant)
            is_joined = (lasts <= gap) & (np.diff(points.person) == 0) & ~points.uncertain[1:] & ~points.uncertain[:-1]
            rows = np.flatnonzero(is_joined & (np.abs(np.diff(vectors, axis=0)).max(axis=1) > 1e-12))
            for hits in self._batches(partial(near_segments, self._track_grid, self._chord, vectors, rows), len(rows)):
                start, length = points.instant[hits.row], lasts[hits.row]
                hit, slot = slots.during(start + hits.enters * length, start + hits.leaves * length)
                yield hits.row[hit], hits.billboard[hit], slot

    def _batches(self, search: Callable[[int, Hits], tuple[int, int]], rows: int) -> Iterator[Hits]:
        row, size = 0, _BATCH + len(self._visible)
        room = Hits(np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size), np.empty(size))
        while row < rows:
            row, count = search(row, room)
            yield Hits._make(column[:count] for column in room)

    @cached_property
    def _track_grid(self) -> Grid:
        return build_grid(self._places, 2 * self._chord)


def _check_weights(points: Points) -> None:
    people, number = numbered(points.person)
    first = np.empty(len(people), np.int64)
    first[number[::-1]] = np.arange(len(number))[::-1]
    if (differs := points.weight[first[number]] != points.weight).any():
        row = differs.argmax()
        raise WeightConflict(*((points.origin[at], points.weight[at]) for at in (first[number[row]], row)))


def _in_order_of_travel(points: Points) -> Points:
    """Each trajectory's points together and by time. Those of one time stay in the order of their lines."""
    keys = pl.DataFrame({"person": points.person, "instant": points.instant, "origin": points.origin})
    return take(points, keys.select(pl.arg_sort_by(keys.columns, maintain_order=True)).to_series().to_numpy())


def _viewers(points: Points, row: Ints) -> tuple[Ints, Ints]:
    """Number the people of these rows: each row's number, and a row for each number."""
    people, viewer = numbered(points.person[row])
    own_row = np.empty(len(people), np.int32)
    own_row[viewer] = row
    return viewer, own_row


def _distinct_exposures(place: Longs, row: Ints, points: Points) -> tuple[Longs, Ints]:
    """Each pair of a slot and a person once, in order. A person is given as the row of one of their points."""
    viewer, own_row = _viewers(points, row)
    place, viewer = np.divmod(distinct(place * len(own_row) + viewer), max(len(own_row), 1))
    return place, own_row[viewer]


def _together(found: list[tuple[Longs, Ints]], points: Points) -> tuple[Longs, Ints]:
    place, row = map(np.concatenate, zip(*found, strict=True))
    return _distinct_exposures(place, row, points)


class _Slots:
    """The slots that some points can fall in, by number."""

    def __init__(self, points: Points, settings: IngestionSettings) -> None:
        self._points = points
        self._settings = settings
        self._length = settings.slot_seconds
        self.starts = self._boundaries if settings.calendar else np.arange(0, DAY_SECONDS, self._length)

    def of_points(self, rows: Ints) -> Longs:
        if self._settings.calendar:
            return self._holding(self._points.instant[rows])
        return self._points.wall[rows] % DAY_SECONDS // self._length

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
