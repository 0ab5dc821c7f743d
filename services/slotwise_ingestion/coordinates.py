"""Reading coordinates from a table: in two columns or one, in degrees or projected."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from slotwise.arrays import Bools, Floats
from slotwise.errors import Code, InputError, SlotwiseError
from slotwise.option_names import option, option_error
from slotwise.tables.formats.reference_systems import transformer_to_wgs84
from slotwise.tables.parsing import numbers
from slotwise.tables.parsing.cells import as_text
from slotwise.tables.roles import Role, name_key
from slotwise.tables.table import Table
from slotwise_ingestion.columns import ColumnChooser
from slotwise_ingestion.reading.notations import large_number_advice, notation_advice
from slotwise_ingestion.roles import LATITUDE, LONGITUDE, POINT, X, Y

_NUMBER = r"([-+]?[\d.]+(?:[eE][-+]?\d+)?)"
_X_FIRST = rf"(?i)^(?:(?:SRID=\d+;)?POINT ?Z?M? ?\(|\[)\s*{_NUMBER}[\s,]+{_NUMBER}(?:[\s,][^)\]]*)?[)\]]$"
_LATITUDE_FIRST = rf"^(?:\(|geo:)?\s*{_NUMBER}°?(?:\s*[,;]\s*|\s+)([-+]?\d+\.\d+)°?\s*\)?$"
_BINARY_POINT = r"(?i)^0(?:101|1e903|00000000|104000000010000000101)[0-9a-f]{32,}$"
_COMPASS = (
    r"^([NSEW]?)\s*(-?[\d.,]+)\s*(?:(?:[°ºd: -]|deg)\s*(?:([0-5]?\d(?:[.,]\d+)?)\s*"
    r"""(?:['′’m: -]\s*(?:([\d.,]+)\s*(?:["″”s]|'')?)?)?)?)?\s*([NSEW]?)$"""
)


class PlaceColumns(NamedTuple):
    """The columns of a place. If one holds both coordinates, they are the same."""

    latitude: str
    longitude: str


def find_place(columns: ColumnChooser, roles: Sequence[Role] = (LATITUDE, LONGITUDE, POINT)) -> PlaceColumns | None:
    latitude, longitude, point = roles[:3]
    plain = latitude is LATITUDE
    if not columns.is_chosen(point) and columns.has(latitude) and columns.has(longitude):
        return PlaceColumns(columns.require(latitude), columns.require(longitude))
    points = [name for name in columns.free() if _holds_points(columns.table.cells[name], point.rank(name) is not None)]
    if not columns.is_chosen(latitude, longitude) and (
        both := columns.find(point, point.candidates(points) or (points if plain else []))
    ):
        return PlaceColumns(both, both)
    if plain and columns.has(Y) and columns.has(X):
        return PlaceColumns(columns.require(Y), columns.require(X))
    return None


def missing_place(columns: ColumnChooser) -> InputError:
    table = columns.table
    error = table.missing(LONGITUDE if columns.has(LATITUDE) or columns.has(Y) else LATITUDE, columns.column_option)
    return error.reworded(f"{error}. {advice}") if (advice := notation_advice(table, table.columns)) else error


def read_place(table: Table, place: PlaceColumns, crs: str | None) -> tuple[Floats, Floats]:
    """Latitudes and longitudes, NaN where unreadable. `crs` converts them only if they cannot be degrees."""
    if place.latitude == place.longitude:
        return in_degrees(*_points(as_text(table.cells[place.latitude])), crs)
    y, x = (_degrees(table.cells[name]) for name in place)
    if scaled := re.search("(?:lat|latitude)e([67])$", name_key(place.latitude)):
        return y / 10 ** int(scaled[1]), x / 10 ** int(scaled[1])
    if crs and are_projected(y, x):
        y, x = (table.values(name) for name in place)
    return in_degrees(y, x, crs)


def in_degrees(y: Floats, x: Floats, crs: str | None) -> tuple[Floats, Floats]:
    if not crs or not are_projected(y, x):
        return y, x
    longitude, latitude = transformer(crs).transform(x, y)
    unset = (x == 0) & (y == 0)
    return np.where(unset, 0.0, latitude), np.where(unset, 0.0, longitude)


def are_projected(y: Floats, x: Floats) -> bool:
    """Whether most of them are too large to be degrees."""
    size = np.maximum(np.abs(y), np.abs(x))
    return bool(2 * np.count_nonzero(size > 360) > np.count_nonzero(size > 0))


def out_of_range(latitude: Floats, longitude: Floats) -> Bools:
    return (np.abs(latitude) > 90) | (np.abs(longitude) > 180)


def place_advice(
    table: Table, latitude: Floats, longitude: Floats, place: PlaceColumns, column_option: str
) -> str | None:
    """What is likely wrong, if most coordinates are unreadable or out of range."""
    if 2 * np.count_nonzero(np.isnan(latitude + longitude)) > len(latitude):
        return notation_advice(table, place)
    if are_projected(latitude, longitude):
        return large_number_advice(latitude, longitude, LATITUDE.rank(place.latitude) is not None)
    wrong = out_of_range(latitude, longitude)
    if 2 * np.count_nonzero(wrong & ~out_of_range(longitude, latitude)) > len(wrong):
        return f"Latitude and longitude look swapped: {swap_advice(place, column_option)}"
    return None


def swap_advice(place: PlaceColumns, column_option: str) -> str:
    if place.latitude == place.longitude:
        return f"write {place.latitude!r} in the other order"
    return f"pass {option(column_option, {'latitude': place.longitude, 'longitude': place.latitude})}"


def transformer(crs: str) -> Any:
    try:
        import pyproj
    except ImportError:
        raise SlotwiseError(f"{option('crs')} needs pyproj: pip install 'slotwise[crs]'") from None
    try:
        return transformer_to_wgs84(crs)
    except pyproj.exceptions.ProjError:
        raise option_error(
            "crs", "that is not a known coordinate system, such as EPSG:2263", Code.UNKNOWN, crs
        ) from None


def _holds_points(cells: pl.Series, well_named: bool) -> bool:
    if cells.dtype != pl.String or not len(text := as_text(cells.head(200)).drop_nulls()):
        return False
    any_form = f"(?:{_X_FIRST})|(?:{_LATITUDE_FIRST})|(?:{_BINARY_POINT})"
    forms = any_form if well_named else r"(?i)^(?:SRID=\d+;)?POINT ?Z?M? ?\("
    return 2 * text.str.contains(forms).sum() >= len(text)


def _points(text: pl.Series) -> tuple[Floats, Floats]:
    """From WKT or `[x, y]`; from `(latitude, longitude)`; or from WKB, as GeoParquet has it."""
    x, y = text.str.extract_groups(_X_FIRST).struct.unnest().cast(pl.Float64, strict=False)
    if x.null_count() > text.null_count():
        north, east = text.str.extract_groups(_LATITUDE_FIRST).struct.unnest().cast(pl.Float64, strict=False)
        x, y = x.fill_null(east), y.fill_null(north)
        if len(binary := text.str.contains(_BINARY_POINT).arg_true()):
            import shapely

            points = shapely.from_wkb(text.gather(binary).to_numpy(), on_invalid="ignore")
            points = np.where(shapely.get_num_geometries(points) == 1, shapely.get_geometry(points, 0), None)
            x, y = x.scatter(binary, shapely.get_x(points)), y.scatter(binary, shapely.get_y(points))
    return y.to_numpy(), x.to_numpy()


def _degrees(cells: pl.Series) -> Floats:
    """From decimals, or such as `73.98 W` or `40°45'36"N`."""
    if cells.dtype.is_numeric():
        return cells.cast(pl.Float64).to_numpy()
    text = cells.cast(pl.String)
    values = numbers.either(text)
    if len(rest := (values.is_null() & text.is_not_null()).arg_true()):
        before, *sizes, after = text.gather(rest).str.strip_chars().str.extract_groups(_COMPASS).struct.unnest()
        degrees, minutes, seconds = map(numbers.either, sizes)
        size = degrees.abs() + minutes.fill_null(0) / 60 + seconds.fill_null(0) / 3600
        negative = (before + after + sizes[0]).str.contains("[SW-]")
        values = values.scatter(rest, size.zip_with(~negative.fill_null(False), -size))
    return values.to_numpy()
