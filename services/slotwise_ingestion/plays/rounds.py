"""Ingesting play logs, as rounds of steps.

The files are cut into chunks, and each step sums the plays of its chunks and gives a fingerprint of every row. If some
rows turn out to repeat others, the steps that have them are done again without those rows.
"""

from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np

from slotwise.arrays import Arrays, Bools, Longs
from slotwise.errors import Code, InputError
from slotwise.limits import Limit
from slotwise.model.clock import Clock
from slotwise.model.inventory import Inventory
from slotwise.option_names import option
from slotwise.rounds.work import Round
from slotwise.tables.hints import ReadingHints
from slotwise_ingestion.grouping import firsts, joined, take
from slotwise_ingestion.plays.airtime import airtime_of, joined_airtime
from slotwise_ingestion.plays.forms import HEADER_ROLES, find_log_columns
from slotwise_ingestion.plays.log_building import FORM, IngestedPlays, build_log, check_usable
from slotwise_ingestion.plays.rows import Fingerprints, PlayReader, Plays
from slotwise_ingestion.reading.chunks import Chunk, ChunkedFiles, ChunkedIngestion, Fetch, StateHeader, reading_round
from slotwise_ingestion.reading.copies import mixed
from slotwise_ingestion.reading.statistics import ReadStatistics
from slotwise_ingestion.settings import IngestionSettings, log_timezone

_REREADING = "leaving out repeated plays"
_ROWS = Limit(600_000_000, "rows of plays", "Give fewer days at a time: logs carry over to later runs.")
"""A month of a play every ten seconds on 2,000 screens."""
_BUCKET_ROWS = 500_000
"""Fingerprints that are compared at a time, so that comparing takes little memory beside that of keeping them."""
_ONE = np.uint64(1)


def dated_clock(inventory: Inventory) -> Clock:
    if not (inventory.clock and inventory.clock.calendar):
        makers = f"{option('forecast')} or {option('calendar', True)}"
        raise InputError(f"a play log needs dated slots, which ingesting with {makers} makes", Code.UNSUPPORTED)
    return inventory.clock


class PlayIngestion(ChunkedIngestion[IngestedPlays]):
    """The work of turning logs into a `PlayLog` for an inventory."""

    def __init__(self, logs: Sequence[Fetch], inventory: Inventory, hints: ReadingHints, timezone: str | None) -> None:
        self._inventory, self._clock = inventory, dated_clock(inventory)
        zones = {"timezone": self._clock.timezone, "input_timezone": log_timezone(timezone)}
        settings = IngestionSettings.from_options(
            calendar=True, slot=f"{self._clock.slot_seconds}s", **zones, **asdict(hints)
        )
        super().__init__(ChunkedFiles(logs, "plays", HEADER_ROLES, settings), _ROWS)

    def _read_step(self, header: StateHeader, state: Arrays, index: int, statistics: ReadStatistics) -> Arrays:
        parts = [self._read(chunk, header.order, statistics) for chunk in header.groups[index]]
        marks = [_row_fingerprints(part) for part in parts]
        if header.stage == _REREADING:
            repeats = np.unpackbits(state[f"repeats/{index}"]).view(np.bool_)
            return airtime_of(joined(_without(repeats, parts, marks)), self._clock)
        return {f"marks/{at}": np.sort(own) for at, own in enumerate(marks)} | airtime_of(joined(parts), self._clock)

    def _read(self, chunk: Chunk, order: str | None, statistics: ReadStatistics) -> Plays:
        opened, screens = self._files.opened(chunk.source, chunk.name, chunk.member), self._inventory.billboards.ids
        table = replace(opened.sheet.read(chunk.span), warn=statistics.warn)
        columns = opened.find_layout(lambda sample: find_log_columns(sample, screens, self._settings))
        taken = {FORM: [columns.form]}
        statistics.add(ReadStatistics(rows=len(table), warnings=opened.warnings, taken=taken, reading=columns.reading))
        return PlayReader(table, self._settings, order, statistics, columns).read(screens)

    def _after_reading(self, header: StateHeader, state: Arrays, outputs: Sequence[Arrays]) -> Round | IngestedPlays:
        """The outcome, or the round that reads again the steps of which only some rows are repeats."""
        statistics = header.statistics
        if header.stage == _REREADING:
            parts = [state, *outputs] if "airtime" in state else outputs
            return build_log(
                joined_airtime(parts), statistics, self._inventory, self._clock, self._settings.written_timezone
            )
        steps = list(zip(header.groups, outputs, strict=True))
        marks = [output[f"marks/{at}"] for group, output in steps for at in range(len(group))]
        check_usable(statistics, sum(map(len, marks)), self._inventory)
        by_chunk = iter(_find_repeats(marks, [chunk.file for group in header.groups for chunk in group]))
        again = StateHeader(stage=_REREADING, order=header.order, statistics=statistics)
        kept, masks = [], {}
        for group, output in steps:
            repeats = np.concatenate([next(by_chunk) for _ in group])
            statistics.repeated += int(repeats.sum())
            if not repeats.any():
                kept.append(output)
            elif not repeats.all():
                masks[f"repeats/{len(again.groups)}"] = np.packbits(repeats)
                again.groups.append(group)
        carried = joined_airtime(kept) if kept else {}
        if not again.groups:
            return build_log(carried, statistics, self._inventory, self._clock, self._settings.written_timezone)
        return reading_round(again, carried | masks)


def _without(repeats: Bools, parts: Sequence[Plays], marks: Sequence[Fingerprints]) -> list[Plays]:
    """The rows that are not repeats. These are flagged part by part, in the order of the rows' fingerprints."""
    flags = np.split(repeats, np.cumsum([len(own) for own in marks]))
    return [take(part, np.argsort(own)[~flag]) for part, own, flag in zip(parts, marks, flags, strict=False)]


def _row_fingerprints(plays: Plays) -> Fingerprints:
    """A number for what each row says, however it was written. It is odd if the clocks showed the row's time twice."""
    milliseconds = [np.rint(column * 1000) for column in (plays.start, plays.span, plays.seconds)]
    bits = mixed([plays.campaign, plays.screen, plays.layout, plays.kind, plays.detail, *milliseconds])
    return bits << _ONE | (plays.second_pass > 0)


def _find_repeats(chunks: Sequence[Fingerprints], files: Sequence[int]) -> list[Bools]:
    """For each chunk's sorted fingerprints: which of them are repeats. `files` has the file of each chunk."""
    repeats = [np.zeros(len(chunk), np.bool_) for chunk in chunks]
    buckets = sum(map(len, chunks)) // _BUCKET_ROWS + 1
    lowest = np.array([(bucket << 64) // buckets for bucket in range(buckets)], np.uint64)
    edges = np.array([np.append(np.searchsorted(chunk, lowest), len(chunk)) for chunk in chunks])
    for bucket in range(buckets):
        parts = [slice(*pair) for pair in edges[:, bucket : bucket + 2].tolist()]
        marks = np.concatenate([chunk[part] for chunk, part in zip(chunks, parts, strict=True)])
        if firsts(np.sort(marks)).all():
            continue
        sizes = edges[:, bucket + 1] - edges[:, bucket]
        found = np.split(_are_repeats(marks, np.repeat(files, sizes)), np.cumsum(sizes)[:-1])
        for own, part, flags in zip(repeats, parts, found, strict=True):
            own[part] = flags
    return repeats


def _are_repeats(marks: Fingerprints, file: Longs) -> Bools:
    """All but the first of equal rows. In the hour that the clocks repeat, one file may have a row for each pass."""
    order = np.argsort(marks, kind="stable")
    marks, file = marks[order], file[order]
    kept = firsts(marks)
    seconds = np.flatnonzero(~kept & ~firsts(file) & (marks & _ONE > 0))
    kept[seconds[firsts(marks[seconds])]] = True
    repeats = np.empty(len(marks), np.bool_)
    repeats[order] = ~kept
    return repeats
