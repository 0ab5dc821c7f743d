"""The files or frames that hold the trajectories, cut into chunks that steps read one by one."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import NamedTuple

import polars as pl

from slotwise.tables.files import InputFile, members
from slotwise.tables.formats import plain_text
from slotwise.tables.formats.delimited import TextSheet
from slotwise.tables.reader import once, open_sheet
from slotwise.tables.roles import Role
from slotwise.tables.sheet import SPAN_ROWS, ReadContext, Sheet, Span
from slotwise.tables.table import Warn
from slotwise_ingestion.columns import TRAJECTORY_COLUMN
from slotwise_ingestion.coordinates import swap_advice
from slotwise_ingestion.roles import TRAJECTORY_ROLES
from slotwise_ingestion.settings import IngestionSettings
from slotwise_ingestion.trajectories.points import PointsRead, read_points
from slotwise_ingestion.trajectories.row_layout import RowLayout, find_layout
from slotwise_ingestion.trajectories.statistics import ReadStatistics

Fetch = Callable[[], InputFile | pl.DataFrame | pl.LazyFrame]
"""Gives one source, and fetches it from the store if need be."""

LayoutsByColumns = dict[tuple[str, ...], RowLayout]

_KEPT_OPEN = 64
"""How many opened files are kept, well within the usual limit on file descriptors."""


class Chunk(NamedTuple):
    """A span of one file or frame."""

    name: str
    source: int
    member: str | None
    span: Span
    file: int = 0
    """Its number among all files, those in archives included."""

    @property
    def share(self) -> float:
        """The fraction of a step's work that it is. Even a tiny file takes some time to open."""
        return max(self.span.size / plain_text.SPAN_BYTES, self.span.rows / SPAN_ROWS, 0.01)


@dataclass
class _Opened:
    sheet: Sheet
    warnings: list[str]
    layout: RowLayout | None = None


class Sources:
    """Cuts the files or frames into chunks, and reads any chunk. It may be used from several threads."""

    def __init__(self, fetchers: Sequence[Fetch], settings: IngestionSettings) -> None:
        self._fetchers, self._settings = fetchers, settings
        self._roles = [*TRAJECTORY_ROLES, *(Role(name) for _, name in settings.trajectory_column if name)]
        self._open: dict[tuple[int, str | None], _Opened] = {}
        self._locks = [threading.Lock() for _ in fetchers]

    def __len__(self) -> int:
        return len(self._fetchers)

    def cut(self, source: int, warn: Warn) -> list[Chunk]:
        part = self._fetchers[source]()
        inside = (
            [(file.name, file.member) for file in members(part, warn)] if isinstance(part, InputFile) else [("", None)]
        )
        chunks = []
        for name, member in inside:
            sheet = self._opened(source, name, member).sheet
            if not (spans := [span for span in sheet.spans() if span.rows]):
                warn(f"{sheet.name} has no rows")
            chunks += [Chunk(name, source, member, span) for span in spans]
        return chunks

    def read(
        self, chunk: Chunk, order: str | None, statistics: ReadStatistics, layouts: LayoutsByColumns
    ) -> PointsRead:
        """Read a chunk's points. `layouts` caches the columns, so that they are not found again for each small file."""
        opened = self._opened(chunk.source, chunk.name, chunk.member)
        sheet = opened.sheet
        owner = _geolife_user(chunk.name) if isinstance(sheet, TextSheet) and sheet.is_geolife else None
        settings = self._settings if owner is None else self._settings.model_copy(update={"input_timezone": "UTC"})
        if (layout := layouts.get(tuple(sheet.columns)) or opened.layout) is None:
            sample = replace(sheet.sample(), warn=opened.warnings.append)
            layout = opened.layout = find_layout(sample, settings, identified=owner is not None)
        degrees = [
            name
            for point_columns in layout.points
            if len(set(point_columns.place)) > 1 and not settings.crs
            for name in point_columns.place
        ]
        table = replace(sheet.read(chunk.span, list(layout.taken.values()), degrees), warn=statistics.warn)
        if len(table):
            layouts[tuple(sheet.columns)] = layout
        taken = ({"trajectory_id": "the folder's name"} if owner else {}) | layout.taken
        swap = swap_advice(layout.points[0].place, TRAJECTORY_COLUMN)
        statistics.add(
            ReadStatistics(warnings=opened.warnings, taken={role: [name] for role, name in taken.items()}, swap=swap)
        )
        return read_points(table, layout, chunk.file, owner, settings, order, statistics)

    def _opened(self, source: int, name: str, member: str | None) -> _Opened:
        """An opened source. The latest are cached, since opening a compressed file unpacks it."""
        with self._locks[source]:
            if (opened := self._open.get((source, member))) is None:
                part = self._fetchers[source]()
                part = part._replace(name=name, member=member) if isinstance(part, InputFile) else part
                warnings: list[str] = []
                context = ReadContext(self._roles, self._settings.hints, once(warnings.append))
                opened = self._open[source, member] = _Opened(open_sheet(part, "trajectories", context), warnings)
                for old in list(self._open)[:-_KEPT_OPEN]:
                    self._open.pop(old, None)
            return opened


def _geolife_user(name: str) -> str:
    """GeoLife keeps each user's tracks in `USER/Trajectory`."""
    folders = [part for part in PurePath(name).parts[:-1] if part.lower() not in ("trajectory", "..")]
    return folders[-1] if folders else "."
