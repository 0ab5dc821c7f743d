"""Zones from GeoJSON polygons."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from slotwise.arrays import Floats, Ints
from slotwise.errors import InputError
from slotwise.option_names import option
from slotwise.tables.formats.json_and_frames import flat_feature, load_json
from slotwise.tables.parsing.cells import as_text
from slotwise.tables.reader import Source, named_files, parts_of, read_table
from slotwise.tables.sheet import ReadContext
from slotwise.tables.table import Table
from slotwise.wording import listed
from slotwise_ingestion.coordinates import are_projected, in_degrees
from slotwise_ingestion.earth import METRES_PER_DEGREE
from slotwise_ingestion.inventory.zone_names import group_zones
from slotwise_ingestion.roles import ZONE_NAME
from slotwise_ingestion.settings import IngestionSettings

_OUTLINE_DETAIL = 4_000
"""Outlines are for maps, and keep what shows at this many pixels across."""


@dataclass(frozen=True, eq=False)
class Polygons:
    """The zones of a GeoJSON file: their names in order, and a shape for each."""

    name: str
    name_property: str
    zones: list[str]
    shapes: list[Any]

    def locate(self, latitude: Floats, longitude: Floats) -> tuple[Ints, Floats, list[int]]:
        """Each place's zone, or else its nearest; how many metres outside it is; and the places inside several."""
        tree = shapely.STRtree(self.shapes)
        zone, outside = np.full(len(latitude), len(self.zones), np.int32), np.zeros(len(latitude))
        inside = np.zeros(len(latitude), np.int64)
        # A zone across the date line has been given longitudes above 180.
        for turn in (0, 360):
            zones, places = shapely.STRtree(shapely.points(longitude + turn, latitude)).query(self.shapes, "covers")
            np.minimum.at(zone, places, zones)
            within = shapely.contains_xy(tree.geometries[zones], longitude[places] + turn, latitude[places])
            np.add.at(inside, places, within)
        unplaced = np.flatnonzero(zone == len(self.zones))
        for band in np.unique(latitude[unplaced].round()):
            places = unplaced[latitude[unplaced].round() == band]
            zone[places], outside[places] = self._nearest(latitude[places], longitude[places])
        return zone, outside, np.flatnonzero(inside > 1).tolist()

    def _nearest(self, latitude: Floats, longitude: Floats) -> tuple[Ints, Floats]:
        """The nearest zone and its distance, for places of about one latitude, on a flat map that is accurate there."""
        metres = np.array([math.cos(math.radians(latitude.mean())), 1.0]) * METRES_PER_DEGREE
        tree = shapely.STRtree(shapely.transform(self.shapes, lambda degrees: degrees * metres))
        west, _, east, _ = shapely.total_bounds(self.shapes)
        near = longitude + 360 * np.round(((west + east) / 2 - longitude) / 360)
        points = shapely.points(np.column_stack([near, latitude]) * metres)
        (_, zone), distance = tree.query_nearest(points, return_distance=True, all_matches=False)
        return zone, distance

    def corners(self) -> tuple[Floats, Floats]:
        west, south, east, north = shapely.total_bounds(self.shapes)
        return np.array([south, north]), np.array([west, east])

    def outlines(self) -> list[dict[str, Any] | None]:
        tolerance = max(np.ptp(side) for side in self.corners()) / _OUTLINE_DETAIL
        simple = shapely.transform(shapely.simplify(self.shapes, tolerance), lambda degrees: degrees.round(6))
        return [json.loads(shapely.to_geojson(shape)) for shape in simple]


def read_polygons(source: Source, settings: IngestionSettings, context: ReadContext) -> Polygons:
    """From GeoJSON files, a mapping of the same form, or anything with a `__geo_interface__`."""
    if files := named_files(source, context.warn):
        members = [part for part in parts_of(files, "zones", context.warn) if isinstance(part, tuple)]
        name, documents = members[0].name, [load_json(member, context) for member in members]
    else:
        name, documents = "the zones", [getattr(source, "__geo_interface__", source)]
    features = [feature for document in documents for feature in _features(name, document)]
    table = read_table([flat_feature({**feature, "geometry": None}) for feature in features], warn=context.warn)
    table.name = name
    if len(table) < len(features):
        raise InputError(f"{name}: a feature has no name for its zone among its properties")
    column = table.named(settings.zone_property) if settings.zone_property else _name_property(table)
    shapes = [_polygon(table, row, feature, settings.crs) for row, feature in enumerate(features)]
    zones, zone_of = group_zones(table, column)
    table.check()
    parts = [[shapes[row] for row in np.flatnonzero(zone_of == zone)] for zone in range(len(zones))]
    return Polygons(name, column, zones, [own[0] if len(own) == 1 else shapely.union_all(own) for own in parts])


def _features(name: str, document: Any) -> list[Mapping[str, Any]]:
    features = document.get("features", [document]) if isinstance(document, Mapping) else document
    if not isinstance(features, list) or not features:
        raise InputError(f"{name} holds no GeoJSON features")
    if not all(isinstance(feature, Mapping) and feature.get("type") == "Feature" for feature in features):
        raise InputError(
            f"{name} must be a GeoJSON FeatureCollection of polygons, each with a name among its properties"
        )
    return features


def _name_property(table: Table) -> str:
    """A property with a usual name, or else the one that holds words."""
    filled = [name for name in table.columns if as_text(table.cells[name]).count()]
    worded = [name for name in filled if np.isnan(table.values(name)).any()]
    candidates = ZONE_NAME.candidates(worded) or ZONE_NAME.candidates(filled) or worded or filled
    candidates = [name for name in candidates if "name" in name.lower()] or candidates
    if len({tuple(table.text(name)) for name in candidates}) != 1:
        shown = listed([repr(name) for name in candidates], 20)
        raise InputError(
            f"{table.name}: which property names the zone? Choose among {shown} with {option('zone_property')}"
        )
    return candidates[0]


def _polygon(table: Table, row: int, feature: Mapping[str, Any], crs: str | None) -> Any:
    try:
        with np.errstate(invalid="ignore"):
            shape = shapely.force_2d(shapely.geometry.shape(feature["geometry"]))
    except (KeyError, TypeError, ValueError, AttributeError, IndexError, shapely.errors.ShapelyError):
        shape = None
    if (
        shape is None
        or not np.isfinite(shapely.get_coordinates(shape)).all()
        or (not shape.area > 0 and not shapely.make_valid(shape).area > 0)
    ):
        table.reject(row, "its geometry is not a polygon")
        return None
    shape = shapely.transform(shape, lambda x, y: in_degrees(y, x, crs)[::-1], interleaved=False)
    longitude, latitude = shapely.get_coordinates(shape).T
    if are_projected(latitude, longitude):
        table.reject(row, f"its coordinates are not degrees: name their system with {option('crs')}")
        return None
    if (np.abs(np.diff(longitude)) > 180).any() and np.abs(longitude).min() > 90 and np.abs(longitude).min() < 180:
        shape = shapely.transform(shape, lambda x, y: (x % 360, y), interleaved=False)
    return shape if shape.is_valid else shapely.make_valid(shape, method="structure")
