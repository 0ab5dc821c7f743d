"""Reading coordinates from a table, in degrees or projected, and saying how to convert those that cannot be read."""

import re
from collections.abc import Iterable, Sequence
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
from slotwise_ingestion.roles import LATITUDE, LONGITUDE, POINT, X, Y

_NUMBER = r"([-+]?[\d.]+(?:[eE][-+]?\d+)?)"
_X_FIRST = rf"(?i)^(?:(?:SRID=\d+;)?POINT ?Z?M? ?\(|\[)\s*{_NUMBER}[\s,]+{_NUMBER}(?:[\s,][^)\]]*)?[)\]]$"
_LATITUDE_FIRST = rf"^(?:\(|geo:)?\s*{_NUMBER}°?(?:\s*[,;]\s*|\s+)([-+]?\d+\.\d+)°?\s*\)?$"
_BINARY_POINT = r"(?i)^0(?:101|1e903|00000000|104000000010000000101)[0-9a-f]{32,}$"
_COMPASS = (
    r"^([NSEW]?)\s*(-?[\d.,]+)\s*(?:(?:[°ºd: -]|deg)\s*(?:([0-5]?\d(?:[.,]\d+)?)\s*"
    r"""(?:['′’m: -]\s*(?:([\d.,]+)\s*(?:["″”s]|'')?)?)?)?)?\s*([NSEW]?)$"""
)
_SAMPLE = 200
"""Cells that are examined to tell what a column holds."""
_LARGEST_NORTHING, _LARGEST_EASTING = 2.1e7, 6.1e7
"""Projections end at about these. An easting may begin with the number of one of 60 zones."""
_CONVERT = "Convert them to latitude and longitude with"
_LINES = (
    "LineStrings, without a time for each point",
    "Give one row for each point, with its id and time, or GeoJSON with a Unix time as each point's fourth coordinate. "
    "GPSBabel converts a KML track to GPX",
)
_POLYGONS = ("polygons, and not points", "Give their centres, as with Centroids in QGIS")
_NOTATIONS = (
    # A pattern for the header, one for the cells, what they are, and the advice.
    ("", r"(?i)(?:SRID=\d+;)?(?:MULTI)?LINESTRING.*|010[25]0000[0-9a-f]{26,}", *_LINES),
    ("", r"(?i)(?:SRID=\d+;)?(?:MULTI)?POLYGON.*|010[36]0000[0-9a-f]{26,}", *_POLYGONS),
    ("", r"(?i)(?:SRID=\d+;)?MULTIPOINT.*|01040000[0-9a-f]{26,}", "several points each", "Give one row for each point"),
    ("", r"8[0-9a-f]{13}f", "H3 cells", f"{_CONVERT} h3.cell_to_latlng in Python"),
    ("h3", r"[0-9a-f]{15}|\d{18}", "H3 cells", f"{_CONVERT} h3.cell_to_latlng in Python"),
    ("s2", r"[0-9a-f]{4,20}", "S2 cells", f"{_CONVERT} the package s2sphere"),
    ("quad", r"[0-3]{6,}", "quadkeys", f"{_CONVERT} the package mercantile"),
    ("", r"(?i)[2-9CFGHJMPQRVWX]{4,8}\+[2-9CFGHJMPQRVWX]{2,}.*", "Plus Codes", f"{_CONVERT} openlocationcode"),
    ("", r"\d\d? ?[C-X] ?[A-Z]{2} ?\d{2,5} ?\d{2,5}", "MGRS references", f"{_CONVERT} the package mgrs"),
    ("", r"\d\d? ?[C-X][ ,]+\d{6}\S*[ ,]+\d{6,7}\S*", "UTM references", f"{_CONVERT} the package utm"),
    ("", r"[HNOST][A-Z] ?(?:\d{3,5} \d{3,5})", "British grid references", f"{_CONVERT} OSGridConverter"),
    ("grid|ngr", r"[HNOST][A-Z] ?\d{6,10}", "British grid references", f"{_CONVERT} OSGridConverter"),
    ("", r"(?:///)?[a-z]{3,}\.[a-z]{3,}\.[a-z]{4,}", "what3words addresses", f"{_CONVERT} that service"),
    ("hash|^gh|loc|pos|cell|geo", r"(?=.*[b-z])[0-9b-hjkmnp-z]{5,12}", "geohashes", f"{_CONVERT} pygeohash"),
    ("polyline|path|route|geom|shape", r"(?=.*[@-`{-~])[?-~]{8,}", "encoded polylines", f"{_CONVERT} polyline.decode"),
    ("", r'(?i)\{.*"lat.*', "objects with coordinates", "Give each its own column, as pandas.json_normalize does"),
    ("", r"https?://\S*maps\S*", "links to a map", "Copy each one's latitude and longitude into two columns"),
    ("", r"(?i)[NS]? ?-?\d+ ?°.*\d ?°.*", "both coordinates in degrees and minutes", "Split them into two columns"),
    ("", r"\[\s*[\[({].*\d.*", "lists of points", "Give one row for each point, with its id and time"),
    ("location_?id$", r"\d{1,3}", "the numbers of areas, such as taxi zones", "Join the areas' centres to the rows"),
    ("addr|street|post.?code|zip", r".*\w.*", "addresses", "Geocode them first, as with QGIS or Nominatim"),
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
    return error.reworded(f"{error}. {advice}") if (advice := _notation_advice(table, table.columns)) else error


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
        return _notation_advice(table, place)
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
    if cells.dtype != pl.String or not len(text := as_text(cells.head(_SAMPLE)).drop_nulls()):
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


def _notation_advice(table: Table, columns: Iterable[str]) -> str | None:
    """What one of these columns holds instead of latitudes and longitudes, if that can be told."""
    samples = {name: as_text(table.cells[name].head(_SAMPLE)).drop_nulls().to_list() for name in columns}
    for header, cell, what, advice in _NOTATIONS:
        for name, cells in samples.items():
            matches = (text for text in cells if re.fullmatch(cell, text))
            if re.search(header, name.casefold()) and 2 * len(list(matches)) > len(cells):
                return f"{name!r} seems to hold {what}, which cannot be used. {advice}"
    return None


def large_number_advice(y: Floats, x: Floats, in_degree_columns: bool = False) -> str:
    """What coordinates are that are too large for degrees. A coordinate system is advised only if they may have one."""
    known = np.isfinite(y + x) & ((y != 0) | (x != 0))
    y, x = np.abs(y[known]), np.abs(x[known])
    north, east = np.median(y), np.median(x)
    are_whole = not (y % 1).any() and not (x % 1).any()
    if north <= 9_000 and east <= 18_000 and (y % 100 < 60).all() and (x % 100 < 60).all():
        return (
            "These look like NMEA's degrees and minutes, ddmm.mmmm. Convert each to degrees: "
            "the hundreds, plus the rest divided by 60"
        )
    if north > _LARGEST_NORTHING or east > _LARGEST_EASTING:
        if north <= 9e7 and east <= 1.8e8:
            return "These look like degrees without their decimal point (E6 or E7): divide them by 1e6, or by 1e7"
        if north <= 2**30 and east <= 2**31:
            return (
                "These look like degrees times 10,000,000 (E7): divide them by 1e7. "
                "If they are Garmin's semicircles, multiply them by 180 / 2^31"
            )
        return "These are too large for any coordinates. Has a spreadsheet dropped their decimal points?"
    if min(north, east) <= 180:
        return (
            "Only one of the two can be degrees. Is the other in the right column, and has it lost its decimal point?"
        )
    advice = (
        f"These look like projected coordinates, not degrees: name their system, as in {option('crs', 'EPSG:2263')}"
    )
    if in_degree_columns and are_whole:
        advice += ". If they are degrees without a decimal point, or packed as DDMMSS, convert them to degrees instead"
    return advice
