"""Ingesting trajectories, as rounds of steps: cut the files into chunks, read the chunks, and assemble the exposures.

With a `max_gap`, all points of a trajectory must be in one step. Reading then only counts each trajectory's points in
each step's chunks, and a further round reads the chunks again, with one bucket of trajectories for each step.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from slotwise import limits
from slotwise.arrays import Arrays
from slotwise.errors import Code, InputError
from slotwise.option_names import option
from slotwise.rounds.work import Round, nested, within
from slotwise.tables.places import Place
from slotwise.tables.reader import Source
from slotwise_ingestion.columns import TRAJECTORY_COLUMN
from slotwise_ingestion.exposures.finder import ExposureFinder, PartialExposures, WeightConflict
from slotwise_ingestion.forecasting import Forecaster
from slotwise_ingestion.grouping import joined, take
from slotwise_ingestion.inventory.billboards import read_inventory
from slotwise_ingestion.outcome import Ingested
from slotwise_ingestion.reading.chunks import ChunkedFiles, ChunkedIngestion, Fetch, StateHeader, reading_round
from slotwise_ingestion.reading.copies import overlaps
from slotwise_ingestion.reading.statistics import LINE_BITS, ReadStatistics, Skipped, check_has_rows, check_skipped
from slotwise_ingestion.roles import TRAJECTORY_ROLES
from slotwise_ingestion.settings import IngestionSettings
from slotwise_ingestion.trajectories.buckets import count_points, fill_buckets, in_bucket
from slotwise_ingestion.trajectories.dataset_building import build_dataset, nothing_observed
from slotwise_ingestion.trajectories.points import Points, read_points

_TRACING = "following tracks"


class TrajectoryIngestion(ChunkedIngestion[Ingested]):
    """The work of turning trajectories and billboards into a dataset."""

    def __init__(
        self, trajectories: Sequence[Fetch], tables: Mapping[str, Source], settings: IngestionSettings
    ) -> None:
        super().__init__(ChunkedFiles(trajectories, "trajectories", TRAJECTORY_ROLES, settings), limits.TRAJECTORY_ROWS)
        self._inventory = read_inventory(tables, settings, "trajectories")
        self._forecaster = Forecaster(self._inventory, tables.get("holidays"), settings) if settings.forecast else None

    def _read_step(self, header: StateHeader, state: Arrays, index: int, statistics: ReadStatistics) -> Arrays:
        found = read_points(self._files, header.groups[index], header, statistics)
        if header.stage == _TRACING:
            in_this_bucket = [take(points, in_bucket(points.person, state, index)) for points, _ in found]
            return self._exposures(joined(in_this_bucket), header)
        parts, skipped = zip(*found, strict=True)
        points = joined(parts)
        arrays = count_points(points.person) if self._needs_buckets(header) else self._exposures(points, header)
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
        check_has_rows(statistics)
        unusable = statistics.skipped.total() / statistics.rows
        check_skipped(statistics, self._settings, "trajectory row", unusable, bool(statistics.days))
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
        buckets, reads = fill_buckets(outputs)
        groups = [[chunk for group in read for chunk in header.groups[group]] for read in reads]
        return reading_round(
            header.model_copy(update={"stage": _TRACING, "groups": groups}), buckets | nested("skipped", skipped)
        )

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
