"""Reading the points of the trajectories, chunk by chunk."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import PurePath

import numpy as np
import polars as pl

from slotwise.option_names import option
from slotwise.tables.formats.delimited import TextSheet
from slotwise.tables.path_values import date_in_path
from slotwise.tables.table import FILE_NAME
from slotwise_ingestion.columns import TRAJECTORY_COLUMN
from slotwise_ingestion.coordinates import swap_advice
from slotwise_ingestion.kernels.hashing import fingerprints
from slotwise_ingestion.reading.chunk_rounds import StateHeader
from slotwise_ingestion.reading.chunks import Chunk, ChunkedFiles, Fetch
from slotwise_ingestion.reading.copies import FileContent
from slotwise_ingestion.reading.statistics import ReadStatistics
from slotwise_ingestion.roles import TRAJECTORY_ID, TRAJECTORY_ROLES
from slotwise_ingestion.settings import IngestionSettings
from slotwise_ingestion.trajectories.people import is_one_track, owners_by_name
from slotwise_ingestion.trajectories.points import PointReader, PointsRead, observed_points
from slotwise_ingestion.trajectories.row_layout import RowLayout, find_layout

_LayoutsByColumns = dict[tuple[object, ...], RowLayout]


class Sources(ChunkedFiles):
    """The files or frames that hold the trajectories."""

    def __init__(self, fetchers: Sequence[Fetch], settings: IngestionSettings) -> None:
        super().__init__(fetchers, "trajectories", TRAJECTORY_ROLES, settings)

    def read(self, chunks: Sequence[Chunk], header: StateHeader, statistics: ReadStatistics) -> Iterator[PointsRead]:
        """The observed points of each of a step's chunks."""
        layouts: _LayoutsByColumns = {}
        names = tuple(header.files_read())
        for chunk in chunks:
            found, layout, has_ids = self._read(chunk, header.order, statistics, layouts)
            points = found.points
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
            yield found._replace(points=observed_points(points, self._settings, statistics))

    def _read(
        self, chunk: Chunk, order: str | None, statistics: ReadStatistics, layouts: _LayoutsByColumns
    ) -> tuple[PointsRead, RowLayout, bool]:
        """A chunk's points, its layout, and whether it has ids. `layouts` spares finding one for each small file."""
        opened = self.opened(chunk.source, chunk.name, chunk.member)
        sheet, key = opened.sheet, (*opened.sheet.columns, date_in_path(chunk.name) is None)
        owner = _geolife_user(chunk.name) if isinstance(sheet.inner, TextSheet) and sheet.inner.is_geolife else None
        settings = self._settings if owner is None else self._settings.model_copy(update={"input_timezone": "UTC"})
        find = partial(find_layout, settings=settings, identified=owner is not None)
        layout = layouts.get(key) or opened.find_layout(find)
        places = [point.place for point in layout.points if point.place.latitude != point.place.longitude]
        degrees = [] if settings.crs else [name for place in places for name in place]
        table = replace(sheet.read(chunk.span, layout.columns, degrees), warn=statistics.warn)
        if len(table):
            layouts[key] = layout
        taken = ({"trajectory_id": "the folder's name"} if owner else {}) | layout.taken
        swap = swap_advice(layout.points[0].place, TRAJECTORY_COLUMN)
        statistics.add(
            ReadStatistics(warnings=opened.warnings, taken={role: [name] for role, name in taken.items()}, swap=swap)
        )
        found = PointReader(table, settings, order, statistics, layout).read(chunk.file, owner)
        return found, layout, bool(owner or layout.id)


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
