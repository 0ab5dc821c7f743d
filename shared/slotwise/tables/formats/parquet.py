"""Parquet files, with the types that GeoPandas, pandas and Spark write."""

import base64
import io
import json
import os
import re
import shutil
import tempfile
import weakref
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO, Any

import polars as pl

from slotwise.option_names import option
from slotwise.tables.files import InputFile
from slotwise.tables.formats.reference_systems import conversion_from, in_wgs84, needs_conversion
from slotwise.tables.sheet import FrameSheet, ReadContext, damage_explained

_INT96_COLUMN = rb"\x15\x06(?:\x25|\x15.\x15)[\x00\x02]\x18.{1,2}"
"""What precedes the name of a column of the type INT96 in a footer's schema, which is in Thrift's compact encoding.

Polars gives such a column as it gives local times, and does not tell the stored type.
"""
_OFFSET_ZONE = re.compile(rb"(?<=\x06\0\0\0)[+-]\d\d:\d\d(?=\0)")
"""A text such as +05:30 in an Arrow schema, between its length and its terminator."""
_ARROW, _SPARK = "ARROW:schema", "org.apache.spark"


def parquet_sheet(file: InputFile, context: ReadContext) -> FrameSheet:
    content = file.whole() if file.is_packed() else file.path.resolve()
    with damage_explained(file.name):
        metadata = pl.read_parquet_metadata(content)
        copy = _copy_in_utc(content, metadata.get(_ARROW, ""))
        rows = pl.scan_parquet(copy or content, glob=False, hive_partitioning=False)
        schema = rows.collect_schema()
    mended, conversions = [], {}
    for at, (name, dtype) in enumerate(schema.items()):
        if isinstance(dtype, pl.Datetime) and dtype.time_zone:
            mended.append(pl.nth(at).dt.convert_time_zone("UTC"))
        elif isinstance(dtype, pl.Datetime) and _is_int96(name, content):
            if _ARROW not in metadata or any(key.startswith(_SPARK) for key in metadata):
                mended.append(pl.nth(at).dt.replace_time_zone("UTC"))
            else:
                context.warn(
                    f"{file.name}: {name} holds INT96 times that Arrow wrote without a zone, so they were taken as "
                    f"local. If they are in UTC, as Spark's are, pass {option('input_timezone', 'UTC')}"
                )
        elif needs_conversion(system := _stated_system(name, dtype, metadata)):
            conversion_from(system, file.name)
            conversions[name] = partial(_converted, system=system, name=file.name)
    sheet = FrameSheet(file.name, rows.with_columns(mended), context)
    # pyproj keeps state for each thread, and crashes on those of Polars, so this cannot be a part of the query.
    sheet.conversions |= conversions
    if copy:
        weakref.finalize(sheet, copy.unlink, missing_ok=True)
    return sheet


def _copy_in_utc(content: bytes | Path, schema: str) -> Path | None:
    """A temporary copy whose Arrow schema has +00:00 for each zone that is an offset, or None if it has none.

    Polars panics at a zone such as +05:30. The times are stored in UTC whatever the zone.
    """
    try:
        decoded = base64.b64decode(schema)
    except ValueError:
        return None
    if (mended := _OFFSET_ZONE.sub(b"+00:00", decoded)) == decoded:
        return None
    with _opened(content) as stream, tempfile.NamedTemporaryFile(prefix="slotwise-", delete=False) as copy:
        shutil.copyfileobj(stream, copy)
        footer = _footer(stream)
        copy.seek(-8 - len(footer), os.SEEK_END)
        copy.write(footer.replace(schema.encode(), base64.b64encode(mended)))
    return Path(copy.name)


def _opened(content: bytes | Path) -> IO[bytes]:
    return io.BytesIO(content) if isinstance(content, bytes) else content.open("rb")


def _footer(stream: IO[bytes]) -> bytes:
    stream.seek(-8, os.SEEK_END)
    size = int.from_bytes(stream.read(4), "little")
    stream.seek(-8 - size, os.SEEK_END)
    return stream.read(size)


def _is_int96(column: str, content: bytes | Path) -> bool:
    with _opened(content) as stream:
        footer = _footer(stream)
    return re.search(_INT96_COLUMN + re.escape(column.encode()) + rb"[\x00\x55]", footer, re.DOTALL) is not None


def _stated_system(column: str, dtype: Any, metadata: dict[str, str]) -> Any:
    """The coordinate system of a column, as GeoParquet or GeoArrow states it."""
    with suppress(ValueError, LookupError, TypeError):
        if "geo" in metadata:
            return json.loads(metadata["geo"])["columns"][column]["crs"]
        if isinstance(dtype, pl.BaseExtension):
            return json.loads(dtype.ext_metadata() or "{}")["crs"]
    return None


def _converted(cells: pl.Series, system: Any, name: str) -> pl.Series:
    import shapely

    text = cells.cast(pl.String)
    parse = shapely.from_wkb if text.str.starts_with("0").any() else shapely.from_wkt
    geometries = in_wgs84(parse(text.to_numpy(), on_invalid="ignore"), system, name)
    return pl.Series(cells.name, shapely.to_wkb(geometries, hex=True).tolist(), pl.String)
