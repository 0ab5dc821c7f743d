"""The slots that a table's rows name: by slot id, by billboard and start, as a booking, or by dates, days and hours.

Each distinct cell is parsed once, and all else is done on arrays, since an export can have millions of rows.
"""

import re
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from slotwise.arrays import Bools, Ints, Longs
from slotwise.errors import Code, InputError
from slotwise.model.allocation import WHOLE_SLOT
from slotwise.model.inventory import Inventory
from slotwise.model.readings import Reading
from slotwise.tables.parsing.cells import as_ids
from slotwise.tables.parsing.slot_ids import NO_POSITION, SlotIndex, position_number, positions_in_share
from slotwise.tables.parsing.times import in_order, parse_times
from slotwise.tables.readers.recurring_rows import RECURRING_ROLES, RecurringRows
from slotwise.tables.roles import BILLBOARD_ID, SLOT_ID, START, Role, name_key
from slotwise.tables.table import Table
from slotwise.tables.understanding import Use, account_for
from slotwise.wording import counted

END = Role("end", "end_time ends_at slot_end to until")
POSITION = Role("position", "loop_position")
SHARE = Role("share", "loop_share share_of_loop share_of_voice sov")

_LABELS = ("zone", "name", "address", "reason", "why")
"""Columns that say nothing of which slots are meant, though a screen may be called `May` and a reason be `sold`."""
_BATCH_ROWS = 250_000
"""Rows are parsed this many at a time, so that the pieces of their ids take little memory."""
_SPREADSHEET_MIDNIGHT = "1900-01-01 00:00:00"
"""A spreadsheet keeps 24:00 as one whole day, which is read as the first date of its calendar."""
_ISO_DATE = r"^(?:\d{4}-\d\d-\d\d|\d{8}T)"
_NO_TIME = "the row names a billboard, but no start, dates, days or hours"
_TITLE = re.compile(r"(?i)(?:\b(?:unavailable|broken|outages?|out|sold|ids?|slots?|billboards?|screens?|or)\b ?)+")


class SlotRuns(NamedTuple):
    """Consecutive slots of one billboard, and a part of their loop. A row with days or hours has several such runs."""

    row: Ints
    billboard: Ints
    first: Ints
    """An index into the starts of a billboard's slots."""
    length: Ints
    """How many slots; 0 if the row names a billboard without a time. Daily slots may run on past midnight."""
    position: Ints
    """The position that the row names, from 0, or else `WHOLE_SLOT`."""
    positions: Ints
    """How many positions of each slot it takes."""

    def rows(self, chosen: NDArray[Any]) -> "SlotRuns":
        return SlotRuns(*(column[chosen] for column in self))

    def slots(self, starts: Longs) -> tuple[Ints, Longs]:
        """For each slot of each run: the run's index, and the slot's start."""
        run, offset = repeated(self.length)
        return run, starts[(self.first[run] + offset) % len(starts)]


def repeated(counts: Ints) -> tuple[Ints, Ints]:
    """Each index as many times as its count, and with it the numbers from 0 up to that count."""
    index = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
    return index, (np.arange(len(index)) - (np.cumsum(counts) - counts)[index]).astype(np.int32)


class SlotRows:
    """Finds the slots of a table's rows, and rejects each bad row with its first cause."""

    def __init__(self, table: Table, inventory: Inventory, whole_billboards: bool = False) -> None:
        self._table = table
        self._inventory = inventory
        self._whole_billboards = whole_billboards
        self._index = SlotIndex(inventory)
        self.starts = self._index.starts
        columns = {role: table.find(role) for role in (SLOT_ID, START, END)}
        needs_billboard = whole_billboards or not columns[SLOT_ID]
        columns[BILLBOARD_ID] = table.find(BILLBOARD_ID) if needs_billboard else None
        if not columns[SLOT_ID] and not columns[BILLBOARD_ID]:
            if not whole_billboards or (len(table.columns) > 1 and not table.headerless):
                raise table.missing(SLOT_ID, None)
            columns[SLOT_ID] = table.columns[0]
        may_recur = whole_billboards or (columns[BILLBOARD_ID] and inventory.clock)
        recurring = {role: column for role in RECURRING_ROLES if may_recur and (column := table.find(role))}
        self._may_recur = bool(recurring)
        if not (columns[SLOT_ID] or columns[START] or recurring or whole_billboards or inventory.clock is None):
            raise table.missing(SLOT_ID, None)
        if not columns[BILLBOARD_ID]:
            columns[START] = columns[END] = None
        if inventory.billboards.have_loops:
            columns |= {role: table.find(role) for role in (POSITION, SHARE)}
        self.columns = {role: column for role, column in columns.items() if column} | recurring
        """The columns that are read."""

    def reading(self, what: str, *others: Use) -> Reading:
        """Beside a slot's id, an export repeats its billboard and its times."""
        table, clock = self._table, self._inventory.clock
        applied = {"share": ["percent"], "utc_offset": ["UTC"]}
        uses = [Use(role.name, column, applied.get(role.name, ["local"])) for role, column in self.columns.items()]
        harmless = [name for name in table.columns if name_key(name) in _LABELS]
        if SLOT_ID in self.columns and (named := BILLBOARD_ID.candidates(table.columns)):
            harmless += [*named, *START.candidates(table.columns), *END.candidates(table.columns)]
        reading = account_for(table, what, [*others, *uses], self._inventory.billboards.ids, harmless)
        timezone = clock.timezone if clock else None
        return reading.model_copy(update={"totals": {"rows": float(len(table))}, "timezone": timezone})

    def runs(self, rows: Longs) -> SlotRuns:
        """What these rows name, in their order."""
        if self._whole_billboards and len(rows) and self._has_title():
            rows = rows[rows > 0]
        batches = [self._read(rows[at : at + _BATCH_ROWS]) for at in range(0, max(len(rows), 1), _BATCH_ROWS)]
        runs = SlotRuns(*(np.concatenate(parts) for parts in zip(*batches, strict=True)))
        return self._with_recurring(runs) if self._may_recur and not runs.length.all() else runs

    def _with_recurring(self, runs: SlotRuns) -> SlotRuns:
        """Give the runs that name a billboard without a time the slots of their rows' dates, days and hours."""
        timeless, is_booking = np.flatnonzero(runs.length == 0), not self._whole_billboards
        rows = runs.row[timeless].tolist()
        found = RecurringRows(self._table, self.columns, self._inventory, rows, within_dataset=is_booking).stretches()
        stated, count = timeless[list(found)], np.ones(len(runs.row), np.int32)
        if is_booking:
            count[timeless] = 0
            self._table.reject_all(runs.row[np.setdiff1d(timeless, stated)], _NO_TIME, Code.MISSING)
        count[stated] = [len(stretches) for stretches in found.values()]
        run = repeated(count)[0]
        runs, is_stated = runs.rows(run), np.isin(run, stated)
        if found:
            runs.first[is_stated], runs.length[is_stated] = np.concatenate(list(found.values())).T
        return runs

    def _has_title(self) -> bool:
        """Whether the first row is a list's own heading, such as `broken screens`."""
        first = self._cells(SLOT_ID, np.zeros(1, np.int64))[0] or ""
        is_heading = self._table.headerless and bool(_TITLE.fullmatch(first.replace("_", " ")))
        return is_heading and first not in self._inventory.billboards.ids

    def _cells(self, role: Role, rows: Longs) -> pl.Series:
        if role not in self.columns:
            return pl.repeat(None, len(rows), dtype=pl.String, eager=True)
        cells = as_ids(self._table.cells[self.columns[role]].gather(rows))
        return cells.replace(self._iso_times) if role in (START, END) and self._iso_times else cells

    @cached_property
    def _iso_times(self) -> dict[str, str]:
        """The ISO 8601 text for each dated start and end that is written otherwise, such as `14/03/2025 08:00`."""
        if not (self._inventory.clock and self._inventory.clock.calendar):
            return {}
        found = []
        for column in filter(None, map(self.columns.get, (START, END))):
            text = as_ids(self._table.cells[column])
            if (is_other := ~text.str.contains(_ISO_DATE)).any():
                text = pl.select(pl.when(is_other).then(text)).to_series()
                found.append((text, parse_times(text)))
        order, spellings = self._table.date_order(found), {}
        for text, parsed in found:
            times = pl.DataFrame([text.alias("text"), in_order(parsed, order), parsed["absolute"], parsed["timed"]])
            for written, seconds, is_absolute, is_timed in times.drop_nulls().unique().rows():
                moment = datetime(1970, 1, 1) + timedelta(seconds=seconds)
                zone = "Z" if is_absolute else ""
                spellings[written] = moment.isoformat() + zone if is_timed else moment.date().isoformat()
        return spellings

    def _read(self, rows: Longs) -> SlotRuns:
        batch, index = _Batch(self._table, rows), self._index
        slot = self._cells(SLOT_ID, rows)
        name = slot.fill_null(self._cells(BILLBOARD_ID, rows))
        name = name.alias(self.columns.get(SLOT_ID) or self.columns[BILLBOARD_ID])
        start = self._cells(START, rows)
        batch.reject(name.is_null().to_numpy(), lambda at: "the row names no slot", Code.MISSING, name.name)
        name = name.fill_null("")
        has_start = (slot.is_null() & start.is_not_null()).to_numpy()
        for role in filter(self.columns.get, RECURRING_ROLES):
            is_doubled = has_start & self._cells(role, rows).is_not_null().to_numpy()
            cause = f"it has both a start and {self.columns[role]}: give a start and an end, or dates, days and hours"
            self._table.reject_all(rows[is_doubled], cause, Code.CONFLICT, self.columns[role])
        is_whole = (self._names_billboard(name) | (self._may_recur & slot.is_null().to_numpy())) & ~has_start
        billboard, first, number = (np.full(len(rows), value, np.int32) for value in (0, 0, NO_POSITION))
        length = (~is_whole).astype(np.int32)
        if self._inventory.clock is None:
            batch.parse(batch.good, name, index.billboard_and_position, billboard, number)
        else:
            batch.parse(is_whole, name, index.billboard_and_position, billboard, number)
            is_id = ~is_whole & ~has_start
            has_no_time = ~name.str.contains("@", literal=True).to_numpy()
            batch.reject(is_id & has_no_time, lambda at: index.not_a_slot_id(name[at]), Code.INVALID, name.name)
            time = name.str.split("@").list.last()
            batch.parse(is_id, name.str.strip_suffix("@" + time).str.strip_chars(), index.billboard, billboard)
            batch.parse(is_id, time, index.time_and_position, first, number)
            batch.parse(has_start, name, index.billboard, billboard)
            batch.parse(has_start, start, index.time, first)
            self._read_ends(batch, has_start, first, length)
        position, positions = self._read_loop(batch, billboard, number)
        return SlotRuns(rows.astype(np.int32), billboard, first, length, position, positions).rows(batch.good)

    def _names_billboard(self, name: pl.Series) -> Bools:
        """Which names stand for a billboard at all times, known or not."""
        if not self._whole_billboards or self._inventory.clock is None:
            return np.full(len(name), self._whole_billboards)
        ids = list(self._inventory.billboards.ids)
        is_known = name.is_in(ids) | name.str.replace(r"\s*#\s*[0-9]+$", "").is_in(ids)
        return np.asarray(is_known | ~name.str.contains("@", literal=True))

    def _read_ends(self, batch: "_Batch", has_start: Bools, first: Ints, length: Ints) -> None:
        """Set the length of each booking."""
        assert self._inventory.clock
        written, end = self._cells(END, batch.rows), first + 1
        if not self._inventory.clock.calendar:
            written = written.replace(_SPREADSHEET_MIDNIGHT, "24:00")
        has_end = has_start & written.is_not_null().to_numpy()
        batch.parse(has_end, written, self._index.end, end)
        if self._inventory.clock.calendar:
            batch.reject(
                end <= first, lambda at: f"no slot from this start on ends at {written[at]}", Code.UNKNOWN, written.name
            )
        else:
            end[end <= first] += len(self.starts)
        length[has_end] = (end - first)[has_end]

    def _read_loop(self, batch: "_Batch", billboard: Ints, in_id: Ints) -> tuple[Ints, Ints]:
        """Each row's position, and how many positions it takes. `in_id` is the K that its id ends with."""
        billboards = self._inventory.billboards
        loop, number = billboards.loop[billboard], in_id.copy()
        written = self._cells(POSITION, batch.rows)
        batch.parse(written.is_not_null().to_numpy(), written, position_number, number)
        batch.reject(
            (in_id != NO_POSITION) & (in_id != number),
            lambda at: f"its id names position {in_id[at]}, and its position column {number[at]}",
            Code.CONFLICT,
            written.name,
        )
        is_named = number != NO_POSITION
        batch.reject(
            is_named & ((number < 1) | (number > loop)),
            lambda at: (
                f"there is no position {number[at]}: {billboards.ids[billboard[at]]!r} has a loop of "
                f"{counted(int(loop[at]), 'position')}, numbered from 1"
            ),
            Code.OUT_OF_RANGE,
            self.columns.get(POSITION),
        )
        positions, share = np.where(is_named, 1, loop).astype(np.int32), self._cells(SHARE, batch.rows)
        has_share = share.is_not_null().to_numpy()
        for size in np.unique(loop[has_share]).tolist():
            batch.parse(has_share & (loop == size), share, partial(positions_in_share, loop=size), positions)
        batch.reject(
            is_named & (positions != 1),
            lambda at: f"it names one position, but its share {share[at]} is {positions[at]} positions",
            Code.CONFLICT,
            share.name,
        )
        return np.where(is_named & (loop > 1), number - 1, WHOLE_SLOT).astype(np.int32), positions


class _Batch:
    """Some rows of a table, and which of them have had no fault so far. Arguments have a value for each of them."""

    def __init__(self, table: Table, rows: Longs) -> None:
        self._table = table
        self.rows = rows
        self.good = np.ones(len(rows), np.bool_)

    def reject(self, faulty: Bools, cause: Callable[[int], str], code: Code, field: str | None) -> None:
        """`cause` is given a row's index in the batch."""
        faulty = faulty & self.good
        self._table.reject_all(
            self.rows[faulty].tolist(), lambda row: cause(int(self.rows.searchsorted(row))), code, field
        )
        self.good = self.good & ~faulty

    def parse(self, chosen: Bools, cells: pl.Series, parser: Callable[[str], int | Sequence[int]], *into: Ints) -> None:
        """Parse the chosen cells into one array for each number that the parser gives."""
        if not len(at := np.flatnonzero(chosen & self.good)):
            return
        texts = cells.gather(at)
        distinct = texts.unique(maintain_order=True)
        which = texts.replace_strict(distinct, np.arange(len(distinct))).to_numpy()
        values = np.zeros((len(distinct), len(into)), np.int32)
        errors = {}
        for number, text in enumerate(distinct):
            try:
                values[number] = parser(text)
            except InputError as error:
                errors[number] = error
        for column, array in enumerate(into):
            array[at] = values[which, column]
        for code in sorted({error.code for error in errors.values()}):
            faulty = np.zeros(len(self.rows), np.bool_)
            faulty[at] = np.isin(which, [number for number, error in errors.items() if error.code == code])
            self.reject(faulty, lambda index: str(errors[which[at.searchsorted(index)]]), code, cells.name)
