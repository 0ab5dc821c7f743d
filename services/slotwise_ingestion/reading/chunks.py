"""Reading a large table in rounds: its files or frames are cut into chunks, which steps read one by one."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
import polars as pl
from pydantic import BaseModel, Field

from slotwise.arrays import Arrays
from slotwise.errors import Code, InputError
from slotwise.limits import Limit
from slotwise.option_names import option
from slotwise.rounds.progress import Progress
from slotwise.rounds.work import Round
from slotwise.tables.files import COMPANION_SUFFIXES, InputFile, is_companion, members, with_companions
from slotwise.tables.formats import plain_text
from slotwise.tables.formats.json_and_frames import frame_of
from slotwise.tables.hints import DAY_FIRST, MONTH_FIRST
from slotwise.tables.path_values import SheetWithValues, partitions, path_values
from slotwise.tables.reader import Source, copy_warning, named_files, once, open_sheet
from slotwise.tables.roles import Role
from slotwise.tables.sheet import SPAN_ROWS, ReadContext, Span
from slotwise.tables.table import Table, Warn, log_warning
from slotwise.wording import listed
from slotwise_ingestion.reading.copies import find_copies
from slotwise_ingestion.reading.statistics import ReadStatistics
from slotwise_ingestion.settings import IngestionSettings

Fetch = Callable[[], InputFile | pl.DataFrame | pl.LazyFrame]
"""Gives one source, and fetches it from the store if need be."""

_KEPT_OPEN = 64
"""How many opened files are kept, well within the usual limit on file descriptors."""
Outcome = TypeVar("Outcome")

OPENING = "opening the files"
_OPENING_STEPS = 64
"""With more files than this, a step opens several, so that messages do not cost more than the work."""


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
        self.fetchers = fetchers
        self.what = what
        self.settings = settings
        self._roles = [*roles, *(Role(name) for _, name in settings.trajectory_column if name)]
        self._open: dict[tuple[int, str | None], OpenedSheet] = {}
        self._locks = [threading.Lock() for _ in fetchers]

    def cut(self, source: int, warn: Warn) -> list[Chunk]:
        part = self.fetchers[source]()
        inside: list[tuple[str, str | None]] = [(f"the {self.what}", None)]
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
                part = self.fetchers[source]()
                path = name if isinstance(part, InputFile) else None
                part = self._file(source, part, name, member) if isinstance(part, InputFile) else part
                warnings: list[str] = []
                context = ReadContext(self._roles, self.settings.hints, once(warnings.append))
                sheet = open_sheet(part, self.what, context)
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
        following = (fetch() for fetch in self.fetchers[source + 1 : source + 1 + len(COMPANION_SUFFIXES)])
        return with_companions(file, (other for other in following if isinstance(other, InputFile)))


class StateHeader(BaseModel):
    """The part of a round's state, or of a step's output, that is not an array."""

    stage: str = OPENING
    groups: list[list[Chunk]] = []
    """The chunks that each step reads."""
    order: str | None = None
    statistics: ReadStatistics = Field(default_factory=ReadStatistics)

    def packed(self) -> Arrays:
        return {"header": np.frombuffer(self.model_dump_json().encode(), np.uint8)}

    @classmethod
    def of(cls, arrays: Arrays) -> "StateHeader":
        return cls.model_validate_json(arrays["header"].tobytes())

    def names(self) -> list[str]:
        named = {chunk.file: chunk.name for group in self.groups for chunk in group}
        return [named.get(file, "") for file in range(max(named) + 1)]

    def files_read(self) -> list[str]:
        return list(filter(None, self.names()))


class ChunkedIngestion(ABC, Generic[Outcome]):
    """Work that opens its files, and reads their chunks until all agree on the order of day and month.

    A subclass says how a step reads, and what follows. Its further rounds have another stage than `reading`.
    """

    def __init__(self, files: ChunkedFiles, most_rows: Limit) -> None:
        self._files = files
        self._settings = files.settings
        self._reading = f"reading {files.what}"
        self._most_rows = most_rows
        self._opening = np.array_split(np.arange(len(files.fetchers)), min(len(files.fetchers), _OPENING_STEPS))

    def begin(self) -> Round:
        steps = tuple(f"open {step + 1}" for step in range(len(self._opening)))
        return Round(steps, StateHeader().packed(), Progress(OPENING))

    def step(self, state: Arrays, index: int) -> Arrays:
        header, found = StateHeader.of(state), StateHeader()
        if header.stage != OPENING:
            return self._read_step(header, state, index, found.statistics) | found.packed()
        sources = self._opening[index].tolist()
        found.groups = [[chunk for source in sources for chunk in self._files.cut(source, found.statistics.warn)]]
        return found.packed()

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Round | Outcome:
        header = StateHeader.of(state)
        if header.stage == OPENING:
            return reading_round(_grouped_into_steps(outputs, self._reading, self._most_rows))
        if header.stage == self._reading:
            statistics = header.statistics.model_copy(deep=True)
            for output in outputs:
                statistics.add(StateHeader.of(output).statistics)
            header.order = _date_order(statistics, self._settings)
            took_wrong_order = bool(set(statistics.orders_used) - {header.order})
            if took_wrong_order or _drop_copies(header, statistics):
                return reading_round(header)
            _check_timezone(statistics, self._settings, self._files.what)
            statistics.files = header.files_read()
            header.statistics = statistics
        return self._after_reading(header, state, outputs)

    @abstractmethod
    def _read_step(self, header: StateHeader, state: Arrays, index: int, statistics: ReadStatistics) -> Arrays:
        """The arrays of one group of chunks. Whatever else is found goes into `statistics`."""

    @abstractmethod
    def _after_reading(self, header: StateHeader, state: Arrays, outputs: Sequence[Arrays]) -> Round | Outcome:
        """The header has the statistics of the whole input."""


def _grouped_into_steps(opened: Sequence[Arrays], stage: str, most_rows: Limit) -> StateHeader:
    """Number the files, and put consecutive small chunks into one step."""
    plan = StateHeader(stage=stage)
    files: dict[tuple[int, str | None], int] = {}
    share = 1.0
    for header in map(StateHeader.of, opened):
        plan.statistics.add(header.statistics)
        for chunk in header.groups[0]:
            if (share := share + chunk.share) > 1:
                plan.groups.append([])
                share = chunk.share
            plan.groups[-1].append(chunk._replace(file=files.setdefault((chunk.source, chunk.member), len(files))))
    if not plan.groups:
        raise InputError(listed(plan.statistics.warnings, 3), Code.EMPTY)
    most_rows.check_file(sum(chunk.span.rows for group in plan.groups for chunk in group), plan.names()[0])
    return plan


def reading_round(header: StateHeader, arrays: Arrays | None = None) -> Round:
    steps = tuple(f"part {number + 1} of {len(header.groups)}" for number in range(len(header.groups)))
    return Round(steps, header.packed() | (arrays or {}), Progress(header.stage))


def _drop_copies(header: StateHeader, statistics: ReadStatistics) -> bool:
    """Take out of the header the files whose rows would count twice. If there are any, the rest must be read again."""
    names, dropped = header.names(), set()
    for file, originals in find_copies(statistics.contents).items():
        original = listed([names[number] for number in originals], 4)
        if statistics.contents[file].has_ids:
            statistics.warn(
                f"{names[file]} has the same rows as {original}. Their ids are the same, so they count once"
            )
        else:
            header.statistics.warn(copy_warning(names[file], original))
            dropped.add(file)
    groups = ([chunk for chunk in group if chunk.file not in dropped] for group in header.groups)
    header.groups = list(filter(None, groups))
    return bool(dropped)


def _check_timezone(statistics: ReadStatistics, settings: IngestionSettings, what: str) -> None:
    """Offsets show that the city is not in UTC, but not when its clocks change."""
    if not statistics.offsets or "Z" in statistics.offsets:
        return
    message = (
        f"The times have the offset {' or '.join(statistics.offsets)}, but the slots would be in UTC. "
        f"Name the city's zone with {option('timezone')}, or pass {option('timezone', 'UTC')}"
    )
    is_far = len(statistics.offsets) == 1 and abs(int(statistics.offsets[0][:3])) > 1
    if settings.calendar or what == "impressions" or is_far:
        raise InputError(message, Code.MISSING, field="timezone")
    statistics.warn(message)


def _date_order(statistics: ReadStatistics, settings: IngestionSettings) -> str | None:
    """Decide the order of day and month. The user is asked only where it would change the slots."""
    stated, evidence = settings.hints.date_order, statistics.evidence
    order = evidence.order(stated)
    if stated and order != stated:
        proof = evidence.proofs[str(order)]
        statistics.warn(f"{option('date_order', stated)} was not followed: {proof} can only be {order}")
    if order is None and evidence.doubt:
        joins_days = settings.max_gap and len(statistics.days) > 1
        if settings.calendar or settings.observed or statistics.order_moves_times or joins_days:
            raise evidence.question()
        order = min((DAY_FIRST, MONTH_FIRST), key=lambda one: np.ptp(statistics.period_by_order[one]))
        statistics.warn(
            f"Dates such as {evidence.doubt} were read {order}. "
            "With daily slots, that affects only the period that is shown"
        )
    if statistics.orders_used:
        statistics.taken["date order"] = [str(order)]
    return order
