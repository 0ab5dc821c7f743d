"""Billboards and zone outlines, projected onto the page's map."""

import math
from functools import partial
from typing import Any

import numpy as np
import shapely

from slotwise.arrays import Bools, Floats
from slotwise.model.inventory import Inventory

SIZE = 1000.0
"""The longer side of the billboards' extent, in the map's units."""

_METRES_PER_DEGREE = 111_195.0
_OUTLINE_POINTS = 12_000
"""The most points in all outlines together, which keeps them to about 150 kB of the page."""


def _projected(points: Floats, longitude: float, latitude: float, units_per_degree: float = 1.0) -> Floats:
    """An equirectangular projection about this centre. It is accurate enough for a city, even on the date line."""
    east = ((points[:, 0] - longitude + 180) % 360 - 180) * math.cos(math.radians(latitude))
    return np.column_stack([east, latitude - points[:, 1]]) * units_per_degree


def has_coordinates(inventory: Inventory) -> Bools:
    """By billboard."""
    return np.isfinite(inventory.billboards.longitude) & np.isfinite(inventory.billboards.latitude)


def geography(inventory: Inventory, shown: Bools) -> dict[str, Any] | None:
    """The billboards that are shown and their zones, or None if none of them has coordinates."""
    boards = inventory.billboards
    points = np.column_stack([boards.longitude, boards.latitude])
    placed = shown & has_coordinates(inventory)
    if not placed.any():
        return None
    middle = math.degrees(np.angle(np.exp(1j * np.radians(points[placed, 0])).mean()))
    latitude = float(np.median(points[placed, 1]))
    extent = max(float(np.ptp(_projected(points[placed], middle, latitude), axis=0).max()), 0.005)
    project = partial(_projected, longitude=middle, latitude=latitude, units_per_degree=SIZE / extent)
    spots = project(points)

    shapes = {
        index: shapely.make_valid(shapely.transform(shapely.geometry.shape(zone.outline), project))
        for index, zone in enumerate(inventory.zones)
        if zone.outline and (shown.all() or index in boards.zone[shown])
    }
    sketched = not shapes
    if sketched and len(inventory.zones) > 1:
        inside = {index: spots[placed & (boards.zone == index)] for index in range(len(inventory.zones))}
        shapes = {index: _around(held) for index, held in inside.items() if len(held)}
    shapes = _simplified({index: shape for index, shape in shapes.items() if not shape.is_empty})
    dots = shapely.STRtree(shapely.points(spots[placed]))
    return {
        "spots": [[at, *spots[at].round(2).tolist()] for at in np.flatnonzero(placed).tolist()],
        "outlines": [_outline(inventory.zones[index].name, shape, dots) for index, shape in shapes.items()],
        "sketched": sketched and bool(shapes),
        "bounds": _bounds(spots[placed], list(shapes.values())),
        "metresPerUnit": _METRES_PER_DEGREE * extent / SIZE,
    }


def _around(spots: Floats) -> shapely.Geometry:
    """An outline for a zone that has none: a hull around its billboards."""
    return shapely.concave_hull(shapely.multipoints(spots), ratio=0.35).buffer(SIZE / 70)


def _simplified(shapes: dict[int, shapely.Geometry]) -> dict[int, shapely.Geometry]:
    """Outlines with as much detail as keeps the page small."""
    for tolerance in 0.2 * 2.0 ** np.arange(8):
        simpler = {index: shape.simplify(tolerance) for index, shape in shapes.items()}
        if sum(shapely.get_num_coordinates(shape) for shape in simpler.values()) <= _OUTLINE_POINTS:
            break
    return simpler


def _outline(name: str, shape: shapely.Geometry, dots: shapely.STRtree) -> dict[str, Any]:
    parts = shapely.get_parts(shapely.get_parts(shape))
    rings = [shapely.get_coordinates(ring).round(1).tolist() for ring in shapely.get_rings(parts)]
    path = "".join("M" + " ".join(f"{x:g},{y:g}" for x, y in ring) + "Z" for ring in rings)
    label = _clear_place(max(parts, key=lambda part: part.area), dots)
    return {"name": name, "path": path, "label": [round(label.x, 1), round(label.y, 1)]}


def _clear_place(area: shapely.Geometry, dots: shapely.STRtree) -> shapely.Point:
    """A place for a zone's name that hides no billboard if there is room, and is otherwise near the zone's middle."""
    middle = area.representative_point()
    offsets = np.stack(np.meshgrid(*[np.linspace(-SIZE / 8, SIZE / 8, 9)] * 2), axis=-1).reshape(-1, 2)
    places = shapely.points(offsets + shapely.get_coordinates(middle))
    places = np.append(middle, places[shapely.contains(area, places)])
    room = np.minimum(dots.query_nearest(places, return_distance=True, all_matches=False)[1], SIZE / 10)
    room = np.minimum(room, shapely.distance(area.boundary, places))
    return places[np.argmax(room - shapely.distance(middle, places) / 5)]


def _bounds(spots: Floats, shapes: list[shapely.Geometry]) -> list[float]:
    """The billboards, and as much of the outlines as lies near them."""
    low, high = spots.min(axis=0), spots.max(axis=0)
    if shapes:
        outlines = shapely.total_bounds(shapes)
        low = np.clip(outlines[:2], low - SIZE / 3, low)
        high = np.clip(outlines[2:], high, high + SIZE / 3)
    return [*(low - SIZE / 40).tolist(), *(high + SIZE / 40).tolist()]
