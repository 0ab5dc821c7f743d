"""Ingesting trajectories, as rounds of steps: cut the files into chunks, read the chunks, and assemble the exposures.

With a `max_gap`, all points of a trajectory must be in one step. Reading then only counts each trajectory's points in
each step's chunks, and a further round reads the chunks again, with one bucket of trajectories for each step.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from pydantic import BaseModel, Field

from slotwise.arrays import Arrays
from slotwise.errors import InputError
from slotwise.option_names import option
from slotwise.rounds.progress import Progress
from slotwise.rounds.work import Round
from slotwise.tables import limits
from slotwise.tables.reader import Source
from slotwise.wording import listed
from slotwise_ingestion.columns import TRAJECTORY_COLUMN
from slotwise_ingestion.exposures.finder import ExposureFinder, PartialExposures, WeightConflict
from slotwise_ingestion.inventory.billboards import InventoryTable, read_inventory
from slotwise_ingestion.outcome import Ingested
from slotwise_ingestion.settings import IngestionSettings
from slotwise_ingestion.trajectories import input_checks
from slotwise_ingestion.trajectories.buckets import count_points, fill_buckets, in_bucket
from slotwise_ingestion.trajectories.dataset_building import build_dataset
from slotwise_ingestion.trajectories.points import LINE_BITS, Points
from slotwise_ingestion.trajectories.sources import Chunk, Fetch, LayoutsByColumns, Sources
from slotwise_ingestion.trajectories.statistics import ReadStatistics

_OPENING, _READING, _TRACING = "opening the files", "reading trajectories", "following tracks"
_OPENING_STEPS = 64
"""With more files than this, a step opens several, so that messages do not cost more than the work."""
_SKIPPED = ("skipped_origin", "skipped_reason")


class _StateHeader(BaseModel):
    """The part of a round's state, or of a step's output, that is not an array."""

    stage: str = _OPENING
    groups: list[list[Chunk]] = []
    """The chunks that each step reads."""
    order: str | None = None
    statistics: ReadStatistics = Field(default_factory=ReadStatistics)

    def packed(self) -> Arrays:
        return {"header": np.frombuffer(self.model_dump_json().encode(), np.uint8)}

    @classmethod
    def of(cls, arrays: Arrays) -> "_StateHeader":
        return cls.model_validate_json(arrays["header"].tobytes())

    def names(self) -> list[str]:
        named = {chunk.file: chunk.name or "the trajectories" for group in self.groups for chunk in group}
        return [named.get(file, "") for file in range(max(named) + 1)]


class TrajectoryIngestion:
    """The work of turning trajectories and billboards into a dataset."""

    def __init__(
        self, trajectories: Sequence[Fetch], billboards: Source, zones: Source | None, settings: IngestionSettings
    ) -> None:
        self._sources, self._settings = Sources(trajectories, settings), settings
        self._warnings: list[str] = []
        self._inventory: InventoryTable = read_inventory(billboards, zones, settings, self._warnings.append)

    def begin(self) -> Round:
        steps = min(len(self._sources), _OPENING_STEPS)
        return Round(tuple(f"open {step + 1}" for step in range(steps)), _StateHeader().packed(), Progress(_OPENING))

    def step(self, state: Arrays, index: int) -> Arrays:
        header = _StateHeader.of(state)
        if header.stage == _OPENING:
            statistics = ReadStatistics()
            sources = np.array_split(np.arange(len(self._sources)), min(len(self._sources), _OPENING_STEPS))[index]
            chunks = [chunk for source in sources.tolist() for chunk in self._sources.cut(source, statistics.warn)]
            return _StateHeader(groups=[chunks], statistics=statistics).packed()
        try:
            return self._read(header, state, index)
        except WeightConflict as conflict:
            raise _two_weights(conflict, header) from None

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Round | Ingested:
        header = _StateHeader.of(state)
        if header.stage == _OPENING:
            return _round(_grouped_into_steps([_StateHeader.of(output) for output in outputs]))
        if header.stage == _TRACING:
            return self._completed(header, outputs, {name: state[name] for name in (*_SKIPPED, "files")})
        statistics = header.statistics.model_copy(deep=True)
        for output in outputs:
            statistics.add(_StateHeader.of(output).statistics)
        header.order = input_checks.date_order(statistics, self._settings)
        if set(statistics.orders_used) - {header.order}:
            # Some part could not tell the order of day and month, and took the wrong one, so all are read again.
            return _round(header)
        input_checks.check_skipped(statistics, self._settings)
        header.statistics = statistics
        skipped = {name: np.concatenate([output[name] for output in outputs]) for name in _SKIPPED}
        skipped["files"] = np.array(header.names() if self._settings.list_skipped else [], np.str_)
        if not self._needs_buckets(header):
            return self._completed(header, outputs, skipped)
        if statistics.period is None:
            return self._completed(header, [], skipped)
        buckets, reads = fill_buckets(outputs)
        groups = [[chunk for group in read for chunk in header.groups[group]] for read in reads]
        return _round(header.model_copy(update={"stage": _TRACING, "groups": groups}), buckets | skipped)

    def _completed(self, header: _StateHeader, outputs: Sequence[Arrays], skipped: Arrays) -> Ingested:
        parts = [PartialExposures._make(output[name] for name in PartialExposures._fields) for output in outputs]
        header.statistics.warnings[:0] = self._warnings
        try:
            return Ingested(*build_dataset(parts, self._inventory, header.statistics, self._settings), skipped)
        except WeightConflict as conflict:
            raise _two_weights(conflict, header) from None

    def _read(self, header: _StateHeader, state: Arrays, index: int) -> Arrays:
        statistics = ReadStatistics()
        shapes: LayoutsByColumns = {}
        found = (self._sources.read(chunk, header.order, statistics, shapes) for chunk in header.groups[index])
        most = _most_exposures(len(header.groups))
        if header.stage == _TRACING:
            points = Points.joined([one.points.take(in_bucket(one.points.person, state, index)) for one in found])
            return self._finder.find(points, most)._asdict()
        parts, *skipped = zip(*found, strict=True)
        joined = Points.joined(parts)
        arrays = (
            count_points(joined.person) if self._needs_buckets(header) else self._finder.find(joined, most)._asdict()
        )
        kept = None if self._settings.list_skipped else 0
        arrays |= {name: np.concatenate(column)[:kept].copy() for name, column in zip(_SKIPPED, skipped, strict=True)}
        return arrays | _StateHeader(statistics=statistics).packed()

    def _needs_buckets(self, header: _StateHeader) -> bool:
        return self._settings.max_gap > 0 and len(header.groups) > 1

    @cached_property
    def _finder(self) -> ExposureFinder:
        return ExposureFinder(self._inventory, self._settings)


def _grouped_into_steps(opened: list[_StateHeader]) -> _StateHeader:
    """Number the files, and put consecutive small chunks into one step."""
    plan, files, share = _StateHeader(stage=_READING), dict[tuple[int, str | None], int](), 1.0
    for header in opened:
        plan.statistics.add(header.statistics)
        for chunk in header.groups[0]:
            if (share := share + chunk.share) > 1:
                plan.groups.append([])
                share = chunk.share
            plan.groups[-1].append(chunk._replace(file=files.setdefault((chunk.source, chunk.member), len(files))))
    if not plan.groups:
        raise InputError(listed(plan.statistics.warnings, 3))
    limits.TRAJECTORY_ROWS.check(sum(chunk.span.rows for group in plan.groups for chunk in group), plan.names()[0])
    return plan


def _most_exposures(steps: int) -> int:
    """The most exposures that one step may find.

    It is a few times its share of the limit, so an excess stops the run early.
    """
    limit = limits.EXPOSURES.most
    return min(max(4 * limit // steps, limit // 50), limit // 4)


def _round(header: _StateHeader, arrays: Arrays | None = None) -> Round:
    steps = tuple(f"part {number + 1} of {len(header.groups)}" for number in range(len(header.groups)))
    return Round(steps, header.packed() | (arrays or {}), Progress(header.stage))


def _two_weights(conflict: WeightConflict, header: _StateHeader) -> InputError:
    given = [(*divmod(int(origin), 1 << LINE_BITS), weight) for origin, weight in sorted(conflict.args)]
    first, second = (f"{weight:g} ({header.names()[file]}, line {line})" for file, line, weight in given)
    return InputError(
        f"one trajectory has two weights, {first} and {second}. A weight is how many people a trajectory stands for; "
        f"if the column means something else, ignore it with {option(TRAJECTORY_COLUMN, {'weight': ''})}"
    )
