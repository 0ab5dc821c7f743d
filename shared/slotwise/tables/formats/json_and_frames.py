"""Tables that come as objects: JSON, GeoJSON, and the frames, dicts and lists of a Python program."""

import json
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, time, timedelta
from typing import Any

import numpy as np
import polars as pl

from slotwise import limits
from slotwise.errors import Code, InputError, Place, file_error
from slotwise.tables.files import InputFile
from slotwise.tables.formats.encodings import as_utf8
from slotwise.tables.formats.reference_systems import in_wgs84, needs_conversion
from slotwise.tables.formats.tracks import google_points, line_points
from slotwise.tables.layout import column_names
from slotwise.tables.sheet import FrameSheet, ReadContext


def load_json(file: InputFile, context: ReadContext) -> Any:
    """One JSON value, or a list of them if each line holds one."""
    text = as_utf8(file.whole(), file.name, context).decode().lstrip("\ufeff")
    try:
        return _json_value(text, file.name)
    except InputError as error:
        if not str(error).endswith("(Extra data)"):
            raise
    lines = enumerate(text.split("\n"))
    return [_json_value(line, file.name, lines_before) for lines_before, line in lines if line.strip()]


def _json_value(text: str, name: str, lines_before: int = 0) -> Any:
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        raise Place(name, lines_before + error.lineno).error(f"not valid JSON ({error.msg})", Code.UNREADABLE) from None
    except (RecursionError, ValueError):
        raise file_error(name, "has JSON that is nested too deeply, or an endless number") from None


def json_sheets(file: InputFile, context: ReadContext) -> dict[str, FrameSheet]:
    """Each list of objects at the top of a JSON file, by its key."""
    document = load_json(file, context)
    if (points := google_points(document)) is not None:
        context.warn("Google's location history was taken to be one person's, in however many files it comes")
        return {"": FrameSheet(file.name, _from_rows(file.name, ({"user": "Google"} | row for row in points)), context)}
    if isinstance(document, dict) and document.get("type") == "Feature":
        document = [document]
    lists = document if isinstance(document, dict) else {"": document}
    lists = {key: rows for key, rows in lists.items() if isinstance(rows, list) and file.sheet in (None, key)}
    lists = {key: rows for key, rows in lists.items() if all(isinstance(row, dict) for row in rows)}
    if not lists and isinstance(document, dict) and file.sheet is None:
        lists = {"": [document]}
    return {
        key: FrameSheet(file.name, _from_rows(file.name, _flat_rows(rows, document, file.name)), context)
        for key, rows in lists.items()
    }


def _flat_rows(rows: list[dict[str, Any]], document: Any, name: str) -> Iterator[Mapping[str, Any]]:
    for number, row in enumerate(features_in_wgs84(rows, document, name), 1):
        yield from line_points(row, f"{name}#{number}") or [dict(flat_feature(row))]


def features_in_wgs84(features: list[Any], document: Any, name: str) -> list[Any]:
    """GeoJSON features, converted from the system that older files name in their `crs` member."""
    try:
        system = document["crs"]["properties"]["name"]
    except (LookupError, TypeError):
        return features
    if not needs_conversion(system):
        return features
    import shapely

    shapes = shapely.from_geojson([json.dumps(feature.get("geometry")) for feature in features], on_invalid="ignore")
    # Programs often keep the member when they convert a file.
    if not (abs(shapely.get_coordinates(shapes)) > 360).any():
        return features
    converted = shapely.to_geojson(in_wgs84(shapes, system, name))
    return [
        feature | {"geometry": text and json.loads(text)} for feature, text in zip(features, converted, strict=True)
    ]


def flat_feature(row: Mapping[str, Any]) -> Mapping[str, Any]:
    """A GeoJSON feature as a row: its properties, its id, and its point as text. Any other row stays as it is."""
    if row.get("type") != "Feature":
        return row
    flat = dict(row["properties"]) if isinstance(row.get("properties"), dict) else {}
    geometry = row["geometry"] if isinstance(row.get("geometry"), dict) else {}
    if "id" in row:
        flat["feature id"] = row["id"]
    place = geometry.get("coordinates")
    if geometry.get("type") == "MultiPoint" and isinstance(place, list) and len(place) == 1:
        place = place[0]
    is_point = isinstance(place, list) and not any(isinstance(part, list) for part in place)
    flat["geometry"] = f"POINT ({' '.join(map(str, place or ()))})" if is_point else geometry.get("type")
    return flat


def frame_of(source: Any, name: str) -> pl.DataFrame | pl.LazyFrame:
    """A Polars or pandas frame, a dict of columns, or a list of rows as dicts."""
    if isinstance(source, pl.DataFrame | pl.LazyFrame):
        return source
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        frame = source.reset_index() if set(source.index.names) - {None, *source.columns} else source
        return _from_columns(name, [(title, _pandas_cells(column)) for title, column in frame.items()])
    if isinstance(source, Mapping) and all(_is_column(cells) for cells in source.values()):
        return _from_columns(name, list(source.items()))
    if isinstance(source, Iterable) and not isinstance(source, bytes | Mapping):
        rows = [row._asdict() if hasattr(row, "_asdict") else row for row in source]
        if all(isinstance(row, Mapping) for row in rows):
            return _from_rows(name, rows)
    raise file_error(name, "must be a path, a data frame, a dict of columns or a list of dicts", Code.INVALID)


def _is_column(cells: Any) -> bool:
    return hasattr(cells, "__len__") and not isinstance(cells, str | bytes | Mapping)


def _pandas_cells(column: Any) -> Any:
    if getattr(column.dtype, "tz", None) is not None:
        return pl.Series(column.dt.tz_convert(None).to_numpy("datetime64[us]")).dt.replace_time_zone("UTC")
    if column.dtype.kind == "M":
        return pl.Series(column.to_numpy("datetime64[us]"))
    if column.dtype.kind == "m":
        return pl.Series(column.to_numpy("timedelta64[us]"))
    if column.dtype.kind in "iuf" and not hasattr(column.dtype, "na_value"):
        return column.to_numpy()
    return column.astype(object).where(column.notna(), None).tolist()


def _from_rows(name: str, rows: Iterable[Mapping[str, Any]]) -> pl.DataFrame:
    rows = list(rows)
    titles = dict.fromkeys(title for row in rows for title in row)
    limits.COLUMNS.check_file(len(titles), name)
    return _from_columns(name, [(title, [row.get(title) for row in rows]) for title in titles])


def _from_columns(name: str, columns: list[tuple[Any, Any]]) -> pl.DataFrame:
    if len({len(cells) for _, cells in columns}) > 1:
        raise InputError(f"the columns of {name} differ in length", Code.INVALID, file=name)
    titles = column_names([str(title) for title, _ in columns])
    return pl.DataFrame([_series(cells).alias(title) for title, (_, cells) in zip(titles, columns, strict=True)])


def _series(cells: Any) -> pl.Series:
    if isinstance(cells, pl.Series):
        return cells
    numpy_kind = getattr(getattr(cells, "dtype", None), "kind", "O")
    if numpy_kind in "iuf":
        return pl.Series(cells.to_numpy() if hasattr(cells, "to_numpy") else cells)
    if numpy_kind == "m":
        return pl.Series(np.asarray(cells, "timedelta64[us]"))
    for kind, dtype in ((float, pl.Float64), (timedelta, pl.Duration)):
        if all(cell is None or isinstance(cell, kind) for cell in cells):
            return pl.Series(list(cells), dtype=dtype)
    return pl.Series([_text(cell) for cell in cells], dtype=pl.String)


def _text(cell: Any) -> str | None:
    if cell is None or (isinstance(cell, float) and cell != cell):
        return None
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, list | tuple | dict):
        return json.dumps(cell, default=str)
    text = str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
    return text.encode(errors="replace").decode()
