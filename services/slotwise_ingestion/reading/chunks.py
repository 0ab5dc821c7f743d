"""The files or frames of a large table, cut into chunks that steps read one by one."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import polars as pl

from slotwise.tables.files import COMPANION_SUFFIXES, InputFile, is_companion, members, with_companions
from slotwise.tables.formats import plain_text
from slotwise.tables.formats.json_and_frames import frame_of
from slotwise.tables.path_values import SheetWithValues, partitions, path_values
from slotwise.tables.reader import Source, named_files, once, open_sheet
from slotwise.tables.roles import Role
from slotwise.tables.sheet import SPAN_ROWS, ReadContext, Span
from slotwise.tables.table import Table, Warn, log_warning
from slotwise_ingestion.settings import IngestionSettings

Fetch = Callable[[], InputFile | pl.DataFrame | pl.LazyFrame]
"""Gives one source, and fetches it from the store if need be."""

_KEPT_OPEN = 64
"""How many opened files are kept, well within the usual limit on file descriptors."""


def fetchers_of(source: Source, what: str) -> list[Fetch]:
    """One for each file of a source on this machine, or one for its frame."""
    parts: Sequence[Any] = named_files(source, log_warning) or [frame_of(source, f"the {what}")]
    return [partial(parts.__getitem__, at) for at in range(len(parts))]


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
class OpenedSheet:
    """A sheet, and the warnings from opening it."""

    sheet: SheetWithValues
    warnings: list[str]
    layout: Any = None
    """Its columns, once a reader has found them."""

    def find_layout(self, find: Callable[[Table], Any]) -> Any:
        """Its columns, which `find` tells from a sample of the rows when they are first asked for."""
        if self.layout is None:
            self.layout = find(replace(self.sheet.sample(), warn=self.warnings.append))
        return self.layout


class ChunkedFiles:
    """Cuts the files or frames into chunks, and opens the sheet of any chunk. It may be used from several threads."""

    def __init__(
        self, fetchers: Sequence[Fetch], what: str, roles: Sequence[Role], settings: IngestionSettings
    ) -> None:
        self._fetchers = fetchers
        self._what = what
        self._settings = settings
        self._roles = [*roles, *(Role(name) for _, name in settings.trajectory_column if name)]
        self._open: dict[tuple[int, str | None], OpenedSheet] = {}
        self._locks = [threading.Lock() for _ in fetchers]

    def __len__(self) -> int:
        return len(self._fetchers)

    def cut(self, source: int, warn: Warn) -> list[Chunk]:
        part = self._fetchers[source]()
        inside: list[tuple[str, str | None]] = [(f"the {self._what}", None)]
        if isinstance(part, InputFile):
            inside = [] if is_companion(part) else [(file.name, file.member) for file in members(part, warn)]
        chunks = []
        for name, member in inside:
            sheet = self.opened(source, name, member).sheet
            if not (spans := [span for span in sheet.spans() if span.rows]):
                warn(f"{sheet.name} has no rows")
            chunks += [Chunk(name, source, member, span) for span in spans]
        return chunks

    def opened(self, source: int, name: str, member: str | None) -> OpenedSheet:
        """An opened source. The latest are cached, since opening a compressed file unpacks it."""
        with self._locks[source]:
            if (opened := self._open.get((source, member))) is None:
                part = self._fetchers[source]()
                path = name if isinstance(part, InputFile) else None
                part = self._file(source, part, name, member) if isinstance(part, InputFile) else part
                warnings: list[str] = []
                context = ReadContext(self._roles, self._settings.hints, once(warnings.append))
                sheet = open_sheet(part, self._what, context)
                listed = partitions(path, sheet.columns, self._roles) if path else {}
                opened = OpenedSheet(SheetWithValues(sheet, listed, path_values(path)), warnings)
                self._open[source, member] = opened
                for old in list(self._open)[:-_KEPT_OPEN]:
                    self._open.pop(old, None)
            return opened

    def _file(self, source: int, given: InputFile, name: str, member: str | None) -> InputFile:
        """A source or one of its members. A shapefile's other files are in its archive, or are the next sources."""
        file = given._replace(name=name, member=member)
        if file.suffix != ".shp":
            return file
        if member is not None:
            return next(inside for inside in members(given, lambda _: None) if inside.member == member)
        following = (fetch() for fetch in self._fetchers[source + 1 : source + 1 + len(COMPANION_SUFFIXES)])
        return with_companions(file, (other for other in following if isinstance(other, InputFile)))
