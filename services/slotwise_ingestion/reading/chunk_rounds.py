"""The first two rounds of reading a large table: cut the files into chunks, and then read the chunks."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic, TypeVar

import numpy as np
from pydantic import BaseModel, Field

from slotwise.arrays import Arrays
from slotwise.errors import Code, InputError
from slotwise.limits import Limit
from slotwise.option_names import option
from slotwise.rounds.progress import Progress
from slotwise.rounds.work import Round
from slotwise.tables.hints import DAY_FIRST, MONTH_FIRST
from slotwise.tables.reader import copy_warning
from slotwise.wording import listed
from slotwise_ingestion.reading.chunks import Chunk, ChunkedFiles
from slotwise_ingestion.reading.copies import find_copies
from slotwise_ingestion.reading.statistics import ReadStatistics
from slotwise_ingestion.settings import IngestionSettings

Outcome = TypeVar("Outcome")

OPENING = "opening the files"
_OPENING_STEPS = 64
"""With more files than this, a step opens several, so that messages do not cost more than the work."""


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

    def __init__(self, files: ChunkedFiles, settings: IngestionSettings, reading: str, most_rows: Limit) -> None:
        self._files = files
        self._settings = settings
        self._reading = reading
        self._most_rows = most_rows

    def begin(self) -> Round:
        steps = min(len(self._files), _OPENING_STEPS)
        return Round(tuple(f"open {step + 1}" for step in range(steps)), StateHeader().packed(), Progress(OPENING))

    def step(self, state: Arrays, index: int) -> Arrays:
        header, statistics = StateHeader.of(state), ReadStatistics()
        if header.stage != OPENING:
            return self._read_step(header, state, index)
        sources = np.array_split(np.arange(len(self._files)), min(len(self._files), _OPENING_STEPS))[index]
        chunks = [chunk for source in sources.tolist() for chunk in self._files.cut(source, statistics.warn)]
        return StateHeader(groups=[chunks], statistics=statistics).packed()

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
            statistics.files = header.files_read()
            header.statistics = statistics
        return self._after_reading(header, state, outputs)

    @abstractmethod
    def _read_step(self, header: StateHeader, state: Arrays, index: int) -> Arrays: ...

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
