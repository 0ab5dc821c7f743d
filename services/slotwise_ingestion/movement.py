"""Ingesting trajectories, as rounds of steps: cut the files into pieces, read the pieces, and put them together.

With a `max_gap`, a trajectory's points must meet in one step. Reading then only counts who is in which step's pieces,
and a further round reads them again, a bucket of trajectories to a step.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from pydantic import BaseModel, Field

from slotwise.errors import InputError
from slotwise.model.arrays import Arrays
from slotwise.model.rounds import Progress, Round
from slotwise.tables import limits
from slotwise.tables.reader import Source
from slotwise.wording import listed
from slotwise_ingestion import verdicts
from slotwise_ingestion.buckets import census, fill_buckets, in_bucket
from slotwise_ingestion.completing import complete
from slotwise_ingestion.inventory import Inventory, read_inventory
from slotwise_ingestion.outcome import Ingested
from slotwise_ingestion.points import LINE_BITS, Points
from slotwise_ingestion.settings import Settings
from slotwise_ingestion.shapes import FLAG
from slotwise_ingestion.sightings import Finder, Sightings, WeightConflict
from slotwise_ingestion.sources import Fetch, Piece, Shapes, Sources
from slotwise_ingestion.tally import Tally

_OPENING, _READING, _TRACING = "opening the files", "reading trajectories", "following tracks"
_OPENING_STEPS = 64
_SKIPPED = ("skipped_origin", "skipped_reason")


class _Notes(BaseModel):
    """What passes between steps and merges, beside arrays."""

    stage: str = _OPENING
    groups: list[list[Piece]] = []
    """The pieces that each step reads."""
    order: str | None = None
    tally: Tally = Field(default_factory=Tally)

    def packed(self) -> Arrays:
        return {"notes": np.frombuffer(self.model_dump_json().encode(), np.uint8)}

    @classmethod
    def of(cls, arrays: Arrays) -> "_Notes":
        return cls.model_validate_json(arrays["notes"].tobytes())

    def names(self) -> list[str]:
        named = {piece.file: piece.name or "the trajectories" for group in self.groups for piece in group}
        return [named.get(file, "") for file in range(max(named) + 1)]


class MovementWork:
    def __init__(
        self, trajectories: Sequence[Fetch], billboards: Source, zones: Source | None, settings: Settings
    ) -> None:
        self._sources, self._settings = Sources(trajectories, settings), settings
        self._warnings: list[str] = []
        self._inventory: Inventory = read_inventory(billboards, zones, settings, self._warnings.append)

    def begin(self) -> Round:
        steps = min(len(self._sources), _OPENING_STEPS)
        return Round(tuple(f"open {step + 1}" for step in range(steps)), _Notes().packed(), Progress(_OPENING))

    def step(self, state: Arrays, index: int) -> Arrays:
        notes = _Notes.of(state)
        if notes.stage == _OPENING:
            tally = Tally()
            sources = np.array_split(np.arange(len(self._sources)), min(len(self._sources), _OPENING_STEPS))[index]
            pieces = [piece for source in sources.tolist() for piece in self._sources.cut(source, tally.warn)]
            return _Notes(groups=[pieces], tally=tally).packed()
        try:
            return self._read(notes, state, index)
        except WeightConflict as conflict:
            raise _two_weights(conflict, notes) from None

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Round | Ingested:
        notes = _Notes.of(state)
        if notes.stage == _OPENING:
            return _round(_planned([_Notes.of(output) for output in outputs]))
        if notes.stage == _TRACING:
            return self._completed(notes, outputs, {name: state[name] for name in (*_SKIPPED, "files")})
        tally = notes.tally.model_copy(deep=True)
        for output in outputs:
            tally.add(_Notes.of(output).tally)
        notes.order = verdicts.date_order(tally, self._settings)
        if set(tally.orders_used) - {notes.order}:
            # Some part had no clue to the order of day and month, and took the wrong one.
            return _round(notes)
        verdicts.check_skipped(tally, self._settings)
        notes.tally = tally
        skipped = {name: np.concatenate([output[name] for output in outputs]) for name in _SKIPPED}
        skipped["files"] = np.array(notes.names() if self._settings.list_skipped else [], np.str_)
        if not self._needs_buckets(notes):
            return self._completed(notes, outputs, skipped)
        if tally.period is None:
            return self._completed(notes, [], skipped)
        buckets, reads = fill_buckets(outputs)
        groups = [[piece for group in read for piece in notes.groups[group]] for read in reads]
        return _round(notes.model_copy(update={"stage": _TRACING, "groups": groups}), buckets | skipped)

    def _completed(self, notes: _Notes, outputs: Sequence[Arrays], skipped: Arrays) -> Ingested:
        parts = [Sightings._make(output[name] for name in Sightings._fields) for output in outputs]
        notes.tally.warnings[:0] = self._warnings
        try:
            return Ingested(*complete(parts, self._inventory, notes.tally, self._settings), skipped)
        except WeightConflict as conflict:
            raise _two_weights(conflict, notes) from None

    def _read(self, notes: _Notes, state: Arrays, index: int) -> Arrays:
        tally = Tally()
        shapes: Shapes = {}
        found = (self._sources.read(piece, notes.order, tally, shapes) for piece in notes.groups[index])
        most = _most_exposures(len(notes.groups))
        if notes.stage == _TRACING:
            points = Points.joined([one.points.take(in_bucket(one.points.person, state, index)) for one in found])
            return self._finder.sightings(points, most)._asdict()
        parts, *skipped = zip(*found, strict=True)
        joined = Points.joined(parts)
        arrays = census(joined.person) if self._needs_buckets(notes) else self._finder.sightings(joined, most)._asdict()
        kept = None if self._settings.list_skipped else 0
        arrays |= {name: np.concatenate(column)[:kept].copy() for name, column in zip(_SKIPPED, skipped, strict=True)}
        return arrays | _Notes(tally=tally).packed()

    def _needs_buckets(self, notes: _Notes) -> bool:
        return self._settings.max_gap > 0 and len(notes.groups) > 1

    @cached_property
    def _finder(self) -> Finder:
        return Finder(self._inventory, self._settings)


def _planned(opened: list[_Notes]) -> _Notes:
    """Number the files, and give small pieces company."""
    plan, files, share = _Notes(stage=_READING), dict[tuple[int, str | None], int](), 1.0
    for notes in opened:
        plan.tally.add(notes.tally)
        for piece in notes.groups[0]:
            if (share := share + piece.share) > 1:
                plan.groups.append([])
                share = piece.share
            plan.groups[-1].append(piece._replace(file=files.setdefault((piece.source, piece.member), len(files))))
    if not plan.groups:
        raise InputError(listed(plan.tally.warnings, 3))
    limits.TRAJECTORY_ROWS.check(sum(piece.span.rows for group in plan.groups for piece in group), plan.names()[0])
    return plan


def _most_exposures(steps: int) -> int:
    """A step that finds far more than its share of the limit, or than it can hold, stops the run at once."""
    limit = limits.EXPOSURES.most
    return min(max(4 * limit // steps, limit // 50), limit // 4)


def _round(notes: _Notes, arrays: Arrays | None = None) -> Round:
    steps = tuple(f"part {number + 1} of {len(notes.groups)}" for number in range(len(notes.groups)))
    return Round(steps, notes.packed() | (arrays or {}), Progress(notes.stage))


def _two_weights(conflict: WeightConflict, notes: _Notes) -> InputError:
    given = [(*divmod(int(origin), 1 << LINE_BITS), weight) for origin, weight in sorted(conflict.args)]
    first, second = (f"{weight:g} ({notes.names()[file]}, line {line})" for file, line, weight in given)
    return InputError(
        f"one trajectory has two weights, {first} and {second}. A weight is how many people a trajectory stands for; "
        f"if the column means something else, ignore it with {FLAG} weight="
    )
