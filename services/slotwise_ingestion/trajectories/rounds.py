"""Ingesting trajectories, as rounds of steps: cut the files into chunks, read the chunks, and assemble the exposures.

With a `max_gap`, all points of a trajectory must be in one step. Reading then only counts each trajectory's points in
each step's chunks, and a further round reads the chunks again, with one bucket of trajectories for each step.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from slotwise import limits
from slotwise.arrays import Arrays, Bools
from slotwise.errors import Code, InputError, Place
from slotwise.option_names import option
from slotwise.rounds.work import Round, nested, within
from slotwise.tables.reader import Source
from slotwise_ingestion.columns import TRAJECTORY_COLUMN
from slotwise_ingestion.exposures.finder import ExposureFinder, PartialExposures, WeightConflict
from slotwise_ingestion.forecasting import forecaster_for
from slotwise_ingestion.grouping import joined, numbered, take
from slotwise_ingestion.inventory.billboards import read_inventory
from slotwise_ingestion.outcome import Ingested
from slotwise_ingestion.reading.chunks import ChunkedFiles, ChunkedIngestion, Fetch, StateHeader, reading_round
from slotwise_ingestion.reading.copies import overlaps
from slotwise_ingestion.reading.statistics import LINE_BITS, ReadStatistics, Skipped
from slotwise_ingestion.roles import TRAJECTORY_ROLES
from slotwise_ingestion.settings import IngestionSettings
from slotwise_ingestion.trajectories.dataset_building import build_dataset, nothing_observed
from slotwise_ingestion.trajectories.points import Points, read_points

_TRACING = "following tracks"
BUCKET_POINTS = 2_500_000
"""About 150 MB of points, so that a step's memory stays bounded."""


class TrajectoryIngestion(ChunkedIngestion[Ingested]):
    """The work of turning trajectories and billboards into a dataset."""

    def __init__(
        self, trajectories: Sequence[Fetch], tables: Mapping[str, Source], settings: IngestionSettings
    ) -> None:
        super().__init__(ChunkedFiles(trajectories, "trajectories", TRAJECTORY_ROLES, settings), limits.TRAJECTORY_ROWS)
        self._inventory = read_inventory(tables, settings, "trajectories")
        self._forecaster = forecaster_for(self._inventory, tables, settings)

    def _read_step(self, header: StateHeader, state: Arrays, index: int, statistics: ReadStatistics) -> Arrays:
        found = read_points(self._files, header.groups[index], header, statistics)
        if header.stage == _TRACING:
            in_this_bucket = [take(points, _in_bucket(points.person, state, index)) for points, _ in found]
            return self._exposures(joined(in_this_bucket), header)
        parts, skipped = zip(*found, strict=True)
        points = joined(parts)
        arrays = _count_points(points.person) if self._needs_buckets(header) else self._exposures(points, header)
        return arrays | (joined(skipped)._asdict() if self._settings.list_skipped else {})

    def _exposures(self, points: Points, header: StateHeader) -> Arrays:
        """One step may find a few times its share of the limit on exposures, so an excess stops the run early."""
        limit = limits.EXPOSURES.most
        most = min(max(4 * limit // len(header.groups), limit // 50), limit // 4)
        try:
            return self._finder.find(points, most)._asdict()
        except WeightConflict as conflict:
            raise _two_weights(conflict, header) from None

    def _after_reading(self, header: StateHeader, state: Arrays, outputs: Sequence[Arrays]) -> Round | Ingested:
        if header.stage == _TRACING:
            return self._completed(header, outputs, within("skipped", state))
        statistics = header.statistics
        statistics.check_has_rows()
        unusable = statistics.skipped.total() / statistics.rows
        statistics.check_skipped(self._settings, "trajectory row", unusable, bool(statistics.days))
        names = header.names()
        for first, second in overlaps(statistics.contents):
            statistics.warn(
                f"{names[first]} and {names[second]} have some rows in common. Without an id, these count as two people"
            )
        statistics.contents = {}
        skipped: Arrays = {}
        if self._settings.list_skipped:
            skipped = {name: np.concatenate([output[name] for output in outputs]) for name in Skipped._fields}
            skipped["files"] = np.array(names, np.str_)
        if statistics.period is None:
            raise nothing_observed(statistics, self._settings)
        if not self._needs_buckets(header):
            return self._completed(header, outputs, skipped)
        buckets, reads = _fill_buckets(outputs)
        groups = [[chunk for group in read for chunk in header.groups[group]] for read in reads]
        tracing = header.model_copy(update={"stage": _TRACING, "groups": groups})
        return reading_round(tracing, buckets | nested("skipped", skipped))

    def _completed(self, header: StateHeader, outputs: Sequence[Arrays], skipped: Arrays) -> Ingested:
        parts = [PartialExposures._make(output[name] for name in PartialExposures._fields) for output in outputs]
        header.statistics.warnings[:0] = self._inventory.warnings
        try:
            built = build_dataset(parts, self._inventory, header.statistics, self._settings, self._forecaster)
        except WeightConflict as conflict:
            raise _two_weights(conflict, header) from None
        return Ingested(*built, skipped)

    def _needs_buckets(self, header: StateHeader) -> bool:
        return self._settings.max_gap > 0 and len(header.groups) > 1

    @cached_property
    def _finder(self) -> ExposureFinder:
        return ExposureFinder(self._inventory, self._settings)


def _two_weights(conflict: WeightConflict, header: StateHeader) -> InputError:
    given = [(*divmod(int(origin), 1 << LINE_BITS), weight) for origin, weight in sorted(conflict.args)]
    (first, weight), (second, other) = ((Place(header.names()[file], line), weight) for file, line, weight in given)
    message = (
        f"one trajectory has two weights, {weight:g} ({first}) and {other:g} ({second}). "
        "A weight is how many people a trajectory stands for; "
        f"if the column means something else, ignore it with {option(TRAJECTORY_COLUMN, {'weight': ''})}"
    )
    return InputError(message, Code.CONFLICT, file=second.file, line=second.line, field="weight")


def _count_points(person: NDArray[np.uint64]) -> Arrays:
    """Who is in a part of the input, with how many points."""
    people, number = numbered(person)
    return {"people": people, "points": np.bincount(number).astype(np.int32)}


def _fill_buckets(parts: Sequence[Arrays]) -> tuple[Arrays, list[list[int]]]:
    """Each person's bucket, and the parts that each bucket must read.

    Buckets are filled in order of first appearance. A file that is sorted by id, or has short trips, is then read about
    once.
    """
    people, number = numbered(np.concatenate([part["people"] for part in parts]))
    points = np.bincount(number, np.concatenate([part["points"] for part in parts]))
    first_seen = np.empty(len(people), np.int64)
    first_seen[number[::-1]] = np.arange(len(number))[::-1]
    order = np.argsort(first_seen)
    bucket = np.empty(len(people), np.int32)
    bucket[order] = numbered((np.cumsum(points[order]) - points[order]) // BUCKET_POINTS)[1]
    reads: list[list[int]] = [[] for _ in range(bucket.max() + 1)]
    for index, own in enumerate(np.split(bucket[number], np.cumsum([len(part["people"]) for part in parts])[:-1])):
        for wanted in np.unique(own):
            reads[wanted].append(index)
    return {"people": people, "bucket": bucket}, reads


def _in_bucket(person: NDArray[np.uint64], buckets: Arrays, bucket: int) -> Bools:
    people, number = numbered(person)
    return (buckets["bucket"][np.searchsorted(buckets["people"], people)] == bucket)[number]
