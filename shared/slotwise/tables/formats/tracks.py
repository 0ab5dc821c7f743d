"""Nested tracks as rows of points: GPX files, GeoJSON lines with times, and Google's location history."""

import io
import re
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from typing import Any
from xml.etree.ElementTree import ParseError

import polars as pl
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from slotwise.errors import file_error
from slotwise.tables.files import InputFile
from slotwise.tables.sheet import FrameSheet, ReadContext

_GPX_COLUMNS = ("track", "name", "latitude", "longitude", "time")

Row = dict[str, Any]

_GOOGLE_LISTS = ("semanticSegments", "rawSignals", "timelineObjects", "timelineEdits")
_GOOGLE_SEGMENTS = ("timelinePath", "visit", "activity")
_GOOGLE_STARTS = ("time", "timestamp", "timestampMs", "startTime", "startTimestamp", "startTimestampMs")
_GOOGLE_POINT = re.compile(r"(?:geo:)?(-?[\d.]+)°?, ?(-?[\d.]+)°?")
_TIME_LISTS = ("coordTimes", "times", "timestamps")


def gpx_sheet(file: InputFile, context: ReadContext) -> FrameSheet:
    """The points of a GPX file's tracks; without any, those of its routes, or else its waypoints."""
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
    return FrameSheet(file.name, pl.DataFrame(rows, dict.fromkeys(_GPX_COLUMNS, pl.String), orient="row"), context)


def _in_utc(time: str) -> str:
    """The format prescribes UTC, though some devices leave out the Z."""
    clock = time.partition("T")[2]
    return f"{time}Z" if clock and not set(clock) & set("Z+-") else time


def line_points(feature: Mapping[str, Any], track: str) -> list[Row] | None:
    """The points of a GeoJSON line that has a time for each, as a fourth coordinate or in a list among its properties.

    `track` is its id, unless its properties have one.
    """
    try:
        geometry, properties = feature["geometry"], dict(feature.get("properties") or {})
        lists = properties | properties.pop("coordinateProperties", {})
        times = next((lists[key] for key in _TIME_LISTS if isinstance(lists.get(key), list)), None)
        points = geometry["coordinates"]
        if geometry["type"] == "MultiLineString":
            points, times = [point for line in points for point in line], times and [t for line in times for t in line]
        elif geometry["type"] != "LineString":
            return None
        own = {key: value for key, value in properties.items() if not isinstance(value, list)}
        return [
            {"line_id": feature.get("id", track)} | own | {"longitude": point[0], "latitude": point[1], "time": time}
            for point, time in zip(points, times or [point[3] for point in points], strict=True)
        ]
    except (LookupError, TypeError, ValueError):
        return None


def google_points(document: Any) -> list[Row] | None:
    """The timed places of one person's Google Timeline or Takeout export, or None if it is no such document."""
    match document:
        case {"locations": [{"latitudeE7": _}, *_]}:
            is_google = True
        case [{"startTime": _} as first, *_]:
            is_google = any(isinstance(first.get(key), dict | list) for key in _GOOGLE_SEGMENTS)
        case _:
            is_google = isinstance(document, dict) and any(key in document for key in _GOOGLE_LISTS)
    return list(_timed_places(document, None, None)) if is_google else None


def _timed_places(node: Any, start: Any, end: Any) -> Iterator[Row]:
    """The places within a node. One without its own time has the start of its segment, or the end if it is the last."""
    if isinstance(node, list):
        for item in node:
            yield from _timed_places(item, start, end)
    if not isinstance(node, dict):
        return
    span = node["duration"] if isinstance(node.get("duration"), dict) else node
    start = _first_of(span, *_GOOGLE_STARTS) or start
    end = _first_of(span, "endTime", "endTimestamp", "endTimestampMs") or end
    if (minutes := node.get("durationMinutesOffsetFromStartTime")) is not None:
        start = _later(start, minutes)
    if start and isinstance(north := _first_of(node, "latitudeE7", "latE7"), int):
        east = _first_of(node, "longitudeE7", "lngE7")
        yield {"latitude": north / 1e7, "longitude": east / 1e7 if isinstance(east, int) else None, "time": start}
    for key, value in node.items():
        time = end if key in ("end", "endLocation") else start
        if time and isinstance(value, str) and (point := _GOOGLE_POINT.fullmatch(value)):
            yield {"latitude": point[1], "longitude": point[2], "time": time}
        # These hold places that were only considered, and places on the way that have no time.
        elif key not in ("otherCandidateLocations", "waypointPath", "transitPath", "roadSegment", "timelineMemory"):
            yield from _timed_places(value, time, end)


def _first_of(node: Mapping[str, Any], *keys: str) -> Any:
    return next((node[key] for key in keys if key in node), None)


def _later(time: Any, minutes: Any) -> str | None:
    try:
        return (datetime.fromisoformat(time) + timedelta(minutes=float(minutes))).isoformat()
    except (TypeError, ValueError, OverflowError):
        return None
