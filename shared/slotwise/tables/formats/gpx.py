"""GPX files, as a table of points."""

import io
from xml.etree.ElementTree import ParseError

import polars as pl
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from slotwise.errors import file_error
from slotwise.tables.files import InputFile
from slotwise.tables.sheet import FrameSheet, ReadContext

_COLUMNS = ("track", "name", "latitude", "longitude", "time")


def gpx_sheet(file: InputFile, context: ReadContext) -> FrameSheet:
    """The points of its tracks; without any, those of its routes, or else its waypoints."""
    points: dict[str, list[tuple[str | None, ...]]] = {"trkpt": [], "rtept": [], "wpt": []}
    tracks = 0
    try:
        for _, element in iterparse(io.BytesIO(file.whole().lstrip())):
            tag = element.tag.rpartition("}")[2]
            tracks += tag in ("trk", "rte")
            if tag in points:
                track = f"{file.name}#{0 if tag == 'wpt' else tracks + 1}"
                time = _in_utc(element.findtext("{*}time", "").strip())
                points[tag].append((track, element.findtext("{*}name"), element.get("lat"), element.get("lon"), time))
                element.clear()
    except (ParseError, DefusedXmlException, ValueError, LookupError) as error:
        raise file_error(file.name, f"cannot be read as GPX: {error}") from None
    rows = points["trkpt"] or points["rtept"] or points["wpt"]
    return FrameSheet(file.name, pl.DataFrame(rows, dict.fromkeys(_COLUMNS, pl.String), orient="row"), context)


def _in_utc(time: str) -> str:
    """The format prescribes UTC, though some devices leave out the Z."""
    clock = time.partition("T")[2]
    return f"{time}Z" if clock and not set(clock) & set("Z+-") else time
