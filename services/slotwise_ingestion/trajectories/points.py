"""From the chunks of trajectories to their usable points, with the reason for every row that is skipped."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from slotwise.arrays import Bools, Bytes, Floats, Longs
from slotwise.model.clock import DAY_SECONDS
from slotwise.option_names import option
from slotwise.tables.formats.delimited import TextSheet
from slotwise.tables.parsing.cells import as_text
from slotwise.tables.path_values import date_in_path
from slotwise.tables.table import FILE_NAME, NO_DATE
from slotwise_ingestion import coordinates
from slotwise_ingestion.columns import TRAJECTORY_COLUMN
from slotwise_ingestion.earth import extent_of
from slotwise_ingestion.grouping import distinct, joined, take
from slotwise_ingestion.kernels.hashing import fingerprints
from slotwise_ingestion.reading.chunks import Chunk, ChunkedFiles, StateHeader
from slotwise_ingestion.reading.copies import FileContent
from slotwise_ingestion.reading.statistics import (
    IN_PART,
    LINE_BITS,
    REASONS,
    ReadStatistics,
    Skipped,
    reason_name,
)
from slotwise_ingestion.reading.times import PartReader, WrittenTimes, localised, time_cells
from slotwise_ingestion.roles import TRAJECTORY_ID
from slotwise_ingestion.settings import IngestionSettings
from slotwise_ingestion.trajectories.people import is_one_track, owners_by_name, read_people
from slotwise_ingestion.trajectories.row_layout import PointColumns, RowLayout, find_layout

_LONG, _NO_ID, _NO_WEIGHT = map(REASONS.index, ("more cells than columns", "no id", "no weight"))
_NO_PLACE, _AT_ZERO, _OUT_OF_RANGE = map(REASONS.index, ("no coordinates", "at 0,0", "out of range"))
_NO_TIME, _DATE_ONLY = map(REASONS.index, ("no time", "no time of day"))
_SAMPLED = 100
"""Points kept from each part, to explain the cause if nothing is reached."""


class Points(NamedTuple):
    """Usable points, as columns."""

    person: NDArray[np.uint64]
    """The fingerprint of the trajectory's id."""
    weight: Floats
    origin: Longs
    """The file's number in the high bits, and the line in the low `LINE_BITS`."""
    latitude: Floats
    longitude: Floats
    instant: Floats
    wall: Longs
    uncertain: Bools


class _WrittenPoints(NamedTuple):
    """Points as a table gives them, usable or not. The last three are as in `WrittenTimes`."""

    row: Longs
    latitude: Floats
    longitude: Floats
    seconds: Floats
    absolute: Bools
    dated_only: Bools


@dataclass(eq=False)
class _PointReader(PartReader):
    """Reads the points of one part of a table."""

    layout: RowLayout

    def read(self, file: int, owner: str | None) -> tuple[Points, Skipped]:
        """The points of some rows. `owner` is the trajectory id of all of them, if the file's name gives it."""
        table, layout = self.table, self.layout
        origin = table.lines.astype(np.int64) + (file << LINE_BITS)
        row_fault = np.zeros(len(table), np.uint8)
        row_fault[list(table.rejected)] = _LONG
        person, weight = self._people(origin, owner, row_fault)
        read = list(map(self._read_point, layout.points))
        dates = [point.time_columns.date for point in layout.points]
        if len(dates) == 2 and dates[0] and dates[0] == dates[1]:
            # A trip that has one date and ends before it starts has passed midnight.
            start, end = read[0].seconds, read[1].seconds
            read[1] = read[1]._replace(seconds=np.where(end < start, end + DAY_SECONDS, end))
        row, latitude, longitude, seconds, absolute, dated_only = joined(read)
        faults = {
            _NO_PLACE: np.isnan(latitude + longitude),
            _AT_ZERO: (latitude == 0) & (longitude == 0),
            _OUT_OF_RANGE: coordinates.out_of_range(latitude, longitude),
            _NO_TIME: np.isnan(seconds),
            _DATE_ONLY: dated_only & (self.settings.slot < DAY_SECONDS),
        }
        usable: Any = slice(None)
        if row_fault.any() or any(fault.any() for fault in faults.values()):
            usable = _mark_unusable_rows(row, faults, row_fault)
            advice = coordinates.place_advice(table, latitude, longitude, layout.points[0].place, TRAJECTORY_COLUMN)
            self._record_skipped(row_fault, advice)
        # Most tables have one usable point in every row, and need no copying.
        row = usable if len(row) == len(table) and len(read) == 1 else row[usable]
        times = localised(seconds[usable], absolute[usable], self.settings)
        points = Points(person[row], weight[row], origin[row], latitude[usable], longitude[usable], *times)
        self.statistics.rows += len(table)
        self.statistics.undated_rows += len(table) * (dates[0] == NO_DATE)
        skipped = np.flatnonzero(row_fault)
        return points, Skipped(origin[skipped], row_fault[skipped])

    def _people(self, origin: Longs, owner: str | None, fault: Bytes) -> tuple[NDArray[np.uint64], Floats]:
        """Each row's person and weight.

        A missing id or weight skips the row. An invalid one is refused, as a wrong column.
        """
        table, layout = self.table, self.layout
        person, weight = origin.astype(np.uint64), np.ones(len(table))
        if layout.id:
            person, missing, placeholders = read_people(table, layout.id)
            said = [f"{layout.id} {text!r} stands for a missing id, so its rows have none" for text in placeholders]
            self.statistics.add(ReadStatistics(warnings=said, advice=said))
            fault[(fault == 0) & missing] = _NO_ID
        elif owner is not None:
            person = fingerprints(pl.Series([owner]))[0].repeat(len(table))
        if layout.weight:
            weight = table.numbers(layout.weight, required=False, least=0, most=1e12)
            fault[(fault == 0) & np.isnan(weight)] = _NO_WEIGHT
        table.rejected = {row: causes for row, causes in table.rejected.items() if fault[row] != _LONG}
        table.check()
        return person, weight

    def _read_point(self, point_columns: PointColumns) -> _WrittenPoints:
        table = self.table
        written = self.read_times(table, point_columns.time_columns)
        if not self.layout.is_polyline:
            latitude, longitude = coordinates.read_place(table, point_columns.place, self.settings.crs)
            return _WrittenPoints(np.arange(len(table)), latitude, longitude, *written)
        lists = as_text(table.cells[point_columns.place.latitude]).fill_null("")
        pairs = lists.str.replace_all(r"\s", "").str.strip_chars("[]").str.split("],[")
        counts = pairs.list.len().to_numpy().astype(np.int64)
        row = np.repeat(np.arange(len(table)), counts)
        numbers = pairs.explode().head(len(row)).str.split_exact(",", 1).struct.unnest()
        x, y = (part.to_numpy() for part in numbers.cast(pl.Float64, strict=False))
        elapsed = (np.arange(len(row)) - (np.cumsum(counts) - counts)[row]) * self.settings.polyline_interval
        spread = WrittenTimes(written.seconds[row] + elapsed, written.absolute[row], written.dated_only[row])
        latitude, longitude = coordinates.in_degrees(y, x, self.settings.crs)
        return _WrittenPoints(row, latitude, longitude, *spread)

    def _record_skipped(self, fault: Bytes, range_advice: str | None) -> None:
        table = self.table
        found = ReadStatistics(advice=[range_advice] if range_advice else [])
        for code in np.unique(fault[fault > 0]).tolist():
            rows = np.flatnonzero(fault == code)
            found.skip(reason_name(code), rows, table.place)
            if code in (_NO_TIME, _DATE_ONLY) and not any("time" in advice for advice in self.statistics.advice):
                cell = as_text(time_cells(table.take(rows[:1]), self.layout.points[0].time_columns))[0]
                wanted = "a date with a time of day, between 1971 and 2099"
                found.advice += [f"The time {cell!r} ({table.place(rows[0])}) is not {wanted}"] if cell else []
        self.statistics.add(found)


def _mark_unusable_rows(row: Longs, faults: dict[int, Bools], row_fault: Bytes) -> Bools:
    """Give each row the first fault among its points, and tell which points are usable."""
    fault = np.where(row_fault[row], row_fault[row], np.select(list(faults.values()), list(faults)))
    usable = fault == 0
    row_fault[row[~usable][::-1]] = fault[~usable][::-1]
    row_fault[np.unique(row[usable & (row_fault[row] > 0)])] += IN_PART
    return usable


def _observed_points(points: Points, settings: IngestionSettings, statistics: ReadStatistics) -> Points:
    """The points on the observed days. Their extent and period are added to the statistics."""
    if not len(points.wall):
        return points
    day = points.wall // DAY_SECONDS
    first_day = int(day.min())
    counts = np.bincount(day - first_day).tolist()
    found = ReadStatistics(days=Counter({number: count for number, count in enumerate(counts, first_day) if count}))
    if observed := settings.observed_days:
        rows = len(distinct(points.origin.copy()))
        points = take(points, (day >= observed.start) & (day < observed.stop))
        found.rows_outside = rows - len(distinct(points.origin.copy()))
    if len(points.wall):
        every = len(points.wall) // _SAMPLED + 1
        found.sample = list(zip(points.latitude[::every].tolist(), points.longitude[::every].tolist(), strict=True))
        found.extent = extent_of(points.latitude, points.longitude)
        found.period = (int(points.wall.min()), int(points.wall.max()))
        found.uncertain_times = int(np.count_nonzero(points.uncertain))
    statistics.add(found)
    return points


def read_points(
    files: ChunkedFiles, chunks: Sequence[Chunk], header: StateHeader, statistics: ReadStatistics
) -> Iterator[tuple[Points, Skipped]]:
    """The observed points and the skipped rows of each of a step's chunks."""
    # Files with the same columns share a layout, which spares finding one for each small file.
    layouts: dict[tuple[object, ...], RowLayout] = {}
    names = tuple(header.files_read())
    for chunk in chunks:
        opened = files.opened(chunk.source, chunk.name, chunk.member)
        sheet, key = opened.sheet, (*opened.sheet.columns, date_in_path(chunk.name) is None)
        user = _geolife_user(chunk.name) if isinstance(sheet.inner, TextSheet) and sheet.inner.is_geolife else None
        settings = files.settings if user is None else files.settings.model_copy(update={"input_timezone": "UTC"})
        find = partial(find_layout, settings=settings, identified=user is not None)
        layout = layouts.get(key) or opened.find_layout(find)
        places = [point.place for point in layout.points if point.place.latitude != point.place.longitude]
        degrees = [] if settings.crs else [name for place in places for name in place]
        table = replace(sheet.read(chunk.span, layout.columns, degrees), warn=statistics.warn)
        if len(table):
            layouts[key] = layout
        columns = ({"trajectory_id": "the folder's name"} if user else {}) | layout.taken
        taken = {role: [name] for role, name in columns.items()}
        swap = coordinates.swap_advice(layout.points[0].place, TRAJECTORY_COLUMN)
        statistics.add(ReadStatistics(warnings=opened.warnings, taken=taken, reading=layout.reading, swap=swap))
        points, skipped = _PointReader(table, settings, header.order, statistics, layout).read(chunk.file, user)
        points = _identified(points, layout, bool(user or layout.id), chunk, names, statistics)
        yield _observed_points(points, settings, statistics), skipped


def _identified(
    points: Points, layout: RowLayout, has_ids: bool, chunk: Chunk, names: tuple[str, ...], statistics: ReadStatistics
) -> Points:
    """The points, as one person's if the file's name stands for an id. Their content is noted, to find copies by."""
    told_apart = [points.person] if has_ids else []
    if layout.lacks_id:
        has_point_rows = len(layout.points) == 1 and not layout.is_polyline
        owner = owners_by_name(names).get(chunk.name) if has_point_rows else None
        if owner and is_one_track(points.latitude, points.longitude, points.instant, owner):
            # A copy of the file in another folder or archive keeps the last part of its name.
            person, last_part = fingerprints(pl.Series([owner, owner.rpartition("/")[2]]))[0]
            points = points._replace(person=np.full(len(points.person), person))
            told_apart = [np.full(len(points.person), last_part)]
            statistics.add(ReadStatistics(taken={TRAJECTORY_ID.name: [FILE_NAME]}))
        statistics.warn(_id_warning(layout.lacks_id, bool(told_apart), len(names)))
    if len(names) > 1:
        columns = [points.latitude, points.longitude, points.instant, *told_apart]
        content = FileContent.of(columns, sampled=not told_apart)
        content.has_ids = has_ids
        statistics.add(ReadStatistics(contents={chunk.file: content}))
    return points


def _id_warning(lacks_id: str, by_name: bool, files: int) -> str:
    if by_name:
        return (
            "The trajectories have no id column, and a file's points form one track, so its file name was taken for "
            f"the id. If each row is another person, pass {option(TRAJECTORY_COLUMN, {'id': ''})}"
        )
    choices = " or ".join(option(TRAJECTORY_COLUMN, {"id": f"{part} name"}) for part in ("file", "folder"))
    return f"{lacks_id}. If each file or folder is one trajectory, pass {choices}" if files > 1 else lacks_id


def _geolife_user(name: str) -> str:
    """GeoLife keeps each user's tracks in `USER/Trajectory`."""
    folders = [part for part in PurePath(name).parts[:-1] if part.lower() not in ("trajectory", "..")]
    return folders[-1] if folders else "."
