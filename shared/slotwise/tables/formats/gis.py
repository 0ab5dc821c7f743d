"""Shapefiles, KML and GeoPackage, as tables whose `geometry` column holds WKB in latitude and longitude."""

import re
import tempfile
import warnings
from pathlib import Path
from typing import Any

import polars as pl

from slotwise.errors import Code, file_error
from slotwise.tables.files import InputFile
from slotwise.tables.formats.json_and_frames import frame_of
from slotwise.tables.formats.other_formats import WITH_GDAL
from slotwise.tables.formats.reference_systems import in_wgs84
from slotwise.tables.sheet import FrameSheet, ReadContext

GEOMETRY = "geometry"
_NAMES = {".shp": "a shapefile", ".gpkg": "a GeoPackage", ".kml": "a KML file"}
_KML_DISPLAY = {"altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon", "snippet"}
"""What GDAL lists for every placemark, and only says how to draw it."""
_DIMENSIONS = {"points": 0, "polygons": 2}


def gis_suffix(head: bytes, start: str) -> str | None:
    """The usual extension of a file that starts with these bytes and this text, if it is of one of these formats."""
    if head.startswith(b"\x00\x00\x27\x0a"):
        return ".shp"
    if head.startswith(b"SQLite format 3\0") and head[68:70] == b"GP":
        return ".gpkg"
    return ".kml" if start.startswith("<") and re.search(r"<(?:\w+:)?kml\b", start) else None


def gis_sheets(file: InputFile, suffix: str, wanted: str, context: ReadContext) -> dict[str, FrameSheet]:
    """The layers by name. If any holds the `wanted` points or polygons, only those. KML's folders are one layer."""
    import shapely

    layers = {title: rows for title, rows in _layers(file, suffix, context).items() if len(rows)}
    if not layers and suffix == ".kml":
        # The main document of a KMZ archive may only link to the others.
        return {"": FrameSheet(file.name, pl.DataFrame(), context)}
    if suffix == ".kml":
        rows = pl.concat(
            [rows.with_columns(folder=pl.lit(title)) if len(layers) > 1 else rows for title, rows in layers.items()],
            how="diagonal_relaxed",
        )
        # GDAL gives a placemark's XML id, which a program made up, the name that a user's own id may have.
        if "id" in rows.columns and f' id="{rows["id"].max()!s}"'.encode() in file.whole():
            rows = rows.rename({"id": "feature id"})
        layers = {"": rows.select(column.name for column in rows if column.count() and column.name not in _KML_DISPLAY)}
    sheets, others = {}, {}
    for title, rows in layers.items():
        name = f"{file.name}#{title}" if len(layers) > 1 else file.name
        shapes = shapely.from_wkb(rows[GEOMETRY].to_numpy()) if GEOMETRY in rows.columns else []
        if not (fits := shapely.get_dimensions(shapes) == _DIMENSIONS[wanted]).any():
            others[title] = FrameSheet(name, rows, context)
            continue
        # One map often has both the screens and their zones.
        if suffix == ".kml" and not (kept := fits | shapely.is_missing(shapes)).all():
            context.warn(f"{name}: left out {(~kept).sum():,} of {len(kept):,} placemarks, which are not {wanted}")
            rows = rows.filter(kept)
        sheets[title] = FrameSheet(name, rows, context)
    return sheets or others


def _layers(file: InputFile, suffix: str, context: ReadContext) -> dict[str, pl.DataFrame]:
    kind = _NAMES[suffix]
    try:
        import pyogrio.errors
        import pyogrio.raw
    except ImportError:
        cause = f"is {kind}, which needs pyogrio: pip install 'slotwise[gis]'. {WITH_GDAL}"
        raise file_error(file.name, cause, Code.UNSUPPORTED) from None
    parts = {part.suffix: part for part in file.companions} | {suffix: file}
    if suffix == ".shp" and (missing := [other for other in (".dbf", ".shx") if other not in parts]):
        advice = "Keep all its files in one folder or zip archive, or export it as GeoJSON"
        raise file_error(file.name, f"is {kind} without its {' and '.join(missing)}. {advice}", Code.NOT_FOUND)
    # GDAL takes any file with this word for a list of other files and addresses to open.
    if any(b"<OGRVRTDataSource" in part.head() for part in parts.values()):
        raise file_error(file.name, f"refers to other data, and holds none. {WITH_GDAL}")
    with tempfile.TemporaryDirectory(prefix="slotwise-") as folder, warnings.catch_warnings(action="ignore"):
        for extension, part in parts.items():
            Path(folder, f"layer{extension}").write_bytes(part.whole())
        path, encoding = Path(folder, f"layer{suffix}"), context.hints.encoding if suffix == ".shp" else None
        try:
            return {
                title: _rows(file.name, *pyogrio.raw.read(path, at, encoding, force_2d=True, datetime_as_string=True))
                for at, (title, _) in enumerate(pyogrio.list_layers(path))
                if file.sheet in (None, title)
            }
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError) as error:
            cause = str(error).replace(str(path), file.name).split(";")[0].rstrip(".")
            advice = "Export it again, as CSV or GeoJSON"
            raise file_error(file.name, f"is {kind} that cannot be read: {cause}. {advice}") from None


def _rows(name: str, facts: dict[str, Any], _: Any, geometries: Any, fields: Any) -> pl.DataFrame:
    import shapely

    columns = {title: cells for title, cells in zip(facts["fields"], fields, strict=True) if title != GEOMETRY}
    if geometries is not None:
        shapes = in_wgs84(shapely.from_wkb(geometries, on_invalid="ignore"), facts["crs"], name)
        columns[GEOMETRY] = shapely.to_wkb(shapes, hex=True)
    return frame_of(columns, name).lazy().collect()
