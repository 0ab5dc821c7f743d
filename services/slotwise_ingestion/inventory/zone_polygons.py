"""Zones from polygons: in GeoJSON, a shapefile, KML, a GeoPackage, or any table with a column of them."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
import shapely

from slotwise.arrays import Floats, Ints
from slotwise.errors import Code, file_error
from slotwise.option_names import option
from slotwise.tables.formats.json_and_frames import features_in_wgs84, flat_feature, load_json
from slotwise.tables.formats.other_formats import refuse_other_format
from slotwise.tables.parsing.cells import as_text
from slotwise.tables.reader import Source, is_json, named_files, parts_of, read_table
from slotwise.tables.sheet import ReadContext
from slotwise.tables.table import Table
from slotwise.wording import counted, listed
from slotwise_ingestion.coordinates import are_projected, in_degrees, large_number_advice
from slotwise_ingestion.earth import METRES_PER_DEGREE, describe_extent, extent_of
from slotwise_ingestion.inventory.zone_names import group_zones, name_property
from slotwise_ingestion.roles import POINT, ZONE_NAME
from slotwise_ingestion.settings import IngestionSettings

_POLYGON = (
    r"(?i)^(?:SRID=\d+;)?(?:(?:MULTI)?POLYGON|GEOMETRYCOLLECTION)"
    r"|^(?:01(?:0[367]00|e[be]03)|000000000[367])[0-9a-f]{60}"
)
"""The start of a polygon in WKT or WKB."""
_OUTLINE_DETAIL = 4_000
"""Outlines are for maps, and keep what shows at this many pixels across."""


@dataclass(frozen=True, eq=False)
class Polygons:
    """The zones of a file: their names in order, and a shape for each."""

    name: str
    name_property: str
    zones: list[str]
    shapes: list[Any]
    files: list[str]

    def locate(self, latitude: Floats, longitude: Floats) -> tuple[Ints, Floats, list[int]]:
        """Each place's zone, or else its nearest; how many metres outside it is; and the places inside several."""
        shapes = np.array(self.shapes)
        zone, outside = np.full(len(latitude), len(self.zones), np.int32), np.zeros(len(latitude))
        inside = np.zeros(len(latitude), np.int64)
        # A zone across the date line has been given longitudes above 180.
        for turn in (0, 360):
            zones, places = shapely.STRtree(shapely.points(longitude + turn, latitude)).query(self.shapes, "covers")
            np.minimum.at(zone, places, zones)
            within = shapely.contains_xy(shapes[zones], longitude[places] + turn, latitude[places])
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
    """From files, a mapping in the form of GeoJSON, or anything with a `__geo_interface__`."""
    if not (files := named_files(source, context.warn)):
        table, geometries = _from_geojson({"the zones": getattr(source, "__geo_interface__", source)}, context)
    else:
        members = [part for part in parts_of(files, "zones", context.warn) if isinstance(part, tuple)]
        if all(is_json(member, member.head()) for member in members):
            for member in members:
                refuse_other_format(member.name, member.head())
            table, geometries = _from_geojson({member.name: load_json(member, context) for member in members}, context)
        else:
            table, geometries = _from_table(files, context)
    column = table.named(settings.zone_property) if settings.zone_property else name_property(table)
    shapes = [_polygon(table, row, geometry, settings.crs) for row, geometry in enumerate(geometries)]
    zones, zone_of = group_zones(table, column)
    table.check()
    parts = [[shapes[row] for row in np.flatnonzero(zone_of == zone)] for zone in range(len(zones))]
    joined = [own[0] if len(own) == 1 else shapely.union_all(own) for own in parts]
    return Polygons(table.name, column, zones, joined, [member.name for member in members] if files else [table.name])


def zones_by_polygon(
    table: Table, ids: list[str], places: tuple[Floats, Floats], polygons: Polygons, settings: IngestionSettings
) -> Ints:
    zone, outside, overlapped = polygons.locate(*places)
    if (outside > max(settings.zone_distance, 10_000)).all():
        raise table.error(
            f"no billboard of {table.name} is in or near a zone of {polygons.name}. "
            f"The billboards span {describe_extent(extent_of(*places))}, and the zones "
            f"{describe_extent(extent_of(*polygons.corners()))}. Are latitude and longitude swapped in one of them?",
            Code.CONFLICT,
        )

    def distance_from_zone(row: int) -> str:
        return f"{ids[row]} ({outside[row]:,.0f} m from {polygons.zones[zone[row]]})"

    limit = f"is outside every zone, by more than the {settings.zone_distance:g} m of {option('zone_distance')}"
    too_far = np.flatnonzero(outside > settings.zone_distance)
    table.reject_all(too_far, lambda row: f"{distance_from_zone(row)} {limit}", Code.OUT_OF_RANGE)
    table.check()
    if nearby := [distance_from_zone(row) for row in np.flatnonzero(outside).tolist()]:
        rule = f"outside every zone went to the nearest within {settings.zone_distance:,g} m"
        table.warn(f"{counted(len(nearby), 'billboard')} {rule}: {listed(nearby, 50)}")
    if overlapped:
        shown = listed([f"{ids[row]} ({polygons.zones[zone[row]]})" for row in overlapped])
        table.warn(f"{counted(len(overlapped), 'billboard')} inside several zones went to the first by name: {shown}")
    return zone


def _from_geojson(documents: Mapping[str, Any], context: ReadContext) -> tuple[Table, list[Any]]:
    """The features' properties, and their geometries, with None for one that is damaged."""
    features = [
        feature
        for name, document in documents.items()
        for feature in features_in_wgs84(_features(name, document), document, name)
    ]
    table = read_table([flat_feature({**feature, "geometry": None}) for feature in features], warn=context.warn)
    table.name = next(iter(documents))
    if len(table) < len(features):
        raise table.error(f"{table.name}: a feature has no name for its zone among its properties", Code.MISSING)
    return table, list(map(_geometry_of, features))


def _geometry_of(feature: Mapping[str, Any]) -> Any:
    try:
        with np.errstate(invalid="ignore"):
            return shapely.geometry.shape(feature["geometry"])
    except (KeyError, TypeError, ValueError, AttributeError, IndexError, shapely.errors.ShapelyError):
        return None


def _from_table(source: Source, context: ReadContext) -> tuple[Table, list[Any]]:
    """The same from a table that has them in a column, as WKT or WKB."""
    table = read_table(source, (ZONE_NAME, POINT), what="zones", hints=context.hints, warn=context.warn)
    column = next((name for name in table.columns if as_text(table.cells[name]).str.contains(_POLYGON).any()), None)
    if column is None:
        advice = "Give zones as GeoJSON, a shapefile, KML or a GeoPackage, or as a table with a column of WKT"
        raise table.error(f"{table.name} holds no polygons. {advice}", Code.MISSING)
    cells = [cell.rpartition(";")[2] for cell in table.text(column)]
    table.cells = table.cells.drop(pl.selectors.by_name(column))
    return table, [
        (shapely.from_wkb if cell[:1] == "0" else shapely.from_wkt)(cell, on_invalid="ignore") for cell in cells
    ]


def _features(name: str, document: Any) -> list[Mapping[str, Any]]:
    features = document.get("features", [document]) if isinstance(document, Mapping) else document
    if not isinstance(features, list) or not features:
        raise file_error(name, "holds no GeoJSON features", Code.EMPTY)
    if not all(isinstance(feature, Mapping) and feature.get("type") == "Feature" for feature in features):
        cause = "must be a GeoJSON FeatureCollection of polygons, each with a name among its properties"
        raise file_error(name, cause, Code.INVALID)
    return features


def _polygon(table: Table, row: int, geometry: Any, crs: str | None) -> Any:
    shape = shapely.force_2d(geometry)
    if isinstance(shape, shapely.GeometryCollection):
        # KML often puts the point of a label with its polygon.
        shape = shapely.union_all([shapely.make_valid(part) for part in shape.geoms if part.area > 0])
    is_finite = shape is not None and np.isfinite(shapely.get_coordinates(shape)).all()
    if not (is_finite and (shape.area > 0 or shapely.make_valid(shape).area > 0)):
        table.reject(row, "its geometry is not a polygon", Code.INVALID)
        return None
    shape = shapely.transform(shape, lambda x, y: in_degrees(y, x, crs)[::-1], interleaved=False)
    longitude, latitude = shapely.get_coordinates(shape).T
    if are_projected(latitude, longitude):
        raise table.place(row).error(
            f"its coordinates are not degrees. {large_number_advice(latitude, longitude)}", Code.OUT_OF_RANGE
        )
    crosses_date_line = (np.abs(np.diff(longitude)) > 180).any() and 90 < np.abs(longitude).min() < 180
    if crosses_date_line:
        shape = shapely.transform(shape, lambda x, y: (x % 360, y), interleaved=False)
    return shape if shape.is_valid else shapely.make_valid(shape, method="structure")
