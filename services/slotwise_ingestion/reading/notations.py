"""Ways of writing a place that are not read: recognising them, and saying how to convert them."""

import re
from collections.abc import Iterable

import numpy as np

from slotwise.arrays import Floats
from slotwise.option_names import option
from slotwise.tables.parsing.cells import as_text
from slotwise.tables.table import Table

_SAMPLE = 200
"""Cells that are examined to tell what a column holds."""
_LARGEST_NORTHING, _LARGEST_EASTING = 2.1e7, 6.1e7
"""Projections end at about these. An easting may begin with the number of one of 60 zones."""
_INTO_COLUMNS = "Convert them to latitude and longitude"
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
    ("", r"8[0-9a-f]{13}f", "H3 cells", f"{_INTO_COLUMNS} with h3.cell_to_latlng in Python"),
    ("h3", r"[0-9a-f]{15}|\d{18}", "H3 cells", f"{_INTO_COLUMNS} with h3.cell_to_latlng in Python"),
    ("s2", r"[0-9a-f]{4,20}", "S2 cells", f"{_INTO_COLUMNS} with the package s2sphere"),
    ("quad", r"[0-3]{6,}", "quadkeys", f"{_INTO_COLUMNS} with the package mercantile"),
    (
        "",
        r"(?i)[2-9CFGHJMPQRVWX]{4,8}\+[2-9CFGHJMPQRVWX]{2,}.*",
        "Plus Codes",
        f"{_INTO_COLUMNS} with openlocationcode",
    ),
    ("", r"\d\d? ?[C-X] ?[A-Z]{2} ?\d{2,5} ?\d{2,5}", "MGRS references", f"{_INTO_COLUMNS} with the package mgrs"),
    ("", r"\d\d? ?[C-X][ ,]+\d{6}\S*[ ,]+\d{6,7}\S*", "UTM references", f"{_INTO_COLUMNS} with the package utm"),
    ("", r"[HNOST][A-Z] ?(?:\d{3,5} \d{3,5})", "British grid references", f"{_INTO_COLUMNS} with OSGridConverter"),
    ("grid|ngr", r"[HNOST][A-Z] ?\d{6,10}", "British grid references", f"{_INTO_COLUMNS} with OSGridConverter"),
    ("", r"(?:///)?[a-z]{3,}\.[a-z]{3,}\.[a-z]{4,}", "what3words addresses", f"{_INTO_COLUMNS} with that service"),
    ("hash|^gh|loc|pos|cell|geo", r"(?=.*[b-z])[0-9b-hjkmnp-z]{5,12}", "geohashes", f"{_INTO_COLUMNS} with pygeohash"),
    (
        "polyline|path|route|geom|shape",
        r"(?=.*[@-`{-~])[?-~]{8,}",
        "encoded polylines",
        f"{_INTO_COLUMNS} with polyline.decode",
    ),
    ("", r'(?i)\{.*"lat.*', "objects with coordinates", "Give each its own column, as pandas.json_normalize does"),
    ("", r"https?://\S*maps\S*", "links to a map", "Copy each one's latitude and longitude into two columns"),
    ("", r"(?i)[NS]? ?-?\d+ ?°.*\d ?°.*", "both coordinates in degrees and minutes", "Split them into two columns"),
    ("", r"\[\s*[\[({].*\d.*", "lists of points", "Give one row for each point, with its id and time"),
    ("location_?id$", r"\d{1,3}", "the numbers of areas, such as taxi zones", "Join the areas' centres to the rows"),
    ("addr|street|post.?code|zip", r".*\w.*", "addresses", "Geocode them first, as with QGIS or Nominatim"),
)


def notation_advice(table: Table, columns: Iterable[str]) -> str | None:
    """What one of these columns holds instead of latitudes and longitudes, if that can be told."""
    samples = {name: as_text(table.cells[name].head(_SAMPLE)).drop_nulls().to_list() for name in columns}
    for header, cell, what, advice in _NOTATIONS:
        for name, cells in samples.items():
            if re.search(header, name.casefold()) and 2 * _matches(cell, cells) > len(cells):
                return f"{name!r} seems to hold {what}, which cannot be used. {advice}"
    return None


def _matches(pattern: str, cells: list[str]) -> int:
    return sum(bool(re.fullmatch(pattern, cell)) for cell in cells)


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
