"""Reading the tables that name slots: allocations, locks and outages."""

from datetime import date

import numpy as np

from slotwise.errors import InputError
from slotwise.model.allocation import Allocation, Outages
from slotwise.model.brief import PlanningBrief
from slotwise.model.conflicts import conflicts
from slotwise.model.dataset import Dataset
from slotwise.tables.hints import ReadingHints
from slotwise.tables.parsing.cells import as_ids
from slotwise.tables.parsing.term_cells import suggestion
from slotwise.tables.reader import Source, read_table
from slotwise.tables.readers.slot_rows import END, SlotRows
from slotwise.tables.roles import ADVERTISER_ID, BILLBOARD_ID, SLOT_ID, START, Role
from slotwise.tables.table import Table

_ROLES = (SLOT_ID, BILLBOARD_ID, START, END)
_DATE_ROLES = (Role("start_date", "from_date date_from date"), Role("end_date", "to_date date_to date"))
_MOST_SUGGESTIONS = 20


def read_allocation(
    source: Source, dataset: Dataset, brief: PlanningBrief, hints: ReadingHints | None = None
) -> Allocation:
    """Slots or bookings with their owners, checked against the scenario. A row with no advertiser is a free slot."""
    table = read_table(source, (ADVERTISER_ID, *_ROLES), what="allocation", hints=hints, may_be_empty=True)
    if not table.columns:
        return Allocation()
    slots = SlotRows(table, dataset)
    owners = _owners(table, brief.advertisers.numbers())
    first_row: dict[tuple[int, int], int] = {}
    for row in owners:
        try:
            for slot in slots.slots(row):
                if (first := first_row.setdefault(slot, row)) != row:
                    names = [brief.advertisers.ids[owners[one]] for one in (row, first)]
                    sale = f"to {names[0]!r} here and to {names[1]!r} at {table.place(first)}"
                    raise InputError(f"slot {dataset.slot_id(*slot)!r} is sold twice: {sale}")
        except InputError as error:
            table.reject(row, str(error))
    rows = list(first_row.values())
    places = np.array(list(first_row), np.int64).reshape(-1, 2)
    owner = np.array([owners[row] for row in rows], np.int32)
    allocation = Allocation(places[:, 0].astype(np.int32), places[:, 1].copy(), owner)
    for index, cause in conflicts(dataset, brief, allocation).items():
        if rows[index] not in table.rejected:
            table.reject(rows[index], cause)
    table.check()
    return allocation


def read_outages(source: Source, dataset: Dataset, hints: ReadingHints | None = None) -> Outages:
    """A list of billboard and slot ids, with or without a header, or a table of slots or bookings."""
    table = read_table(source, _ROLES, what="unavailable list", hints=hints, may_be_empty=True)
    if not table.columns:
        return Outages()
    rows = SlotRows(table, dataset, whole_billboards=True)
    first_days, last_days = _dates(table)
    whole: set[int] = set()
    single: set[tuple[int, int]] = set()
    for row in range(len(table)):
        try:
            if (billboard := rows.whole_billboard(row)) is None:
                single.update(() if rows.is_title(row) else rows.slots(row))
            elif first_days[row] or last_days[row]:
                single.update((billboard, start) for start in rows.starts_on(first_days[row], last_days[row]))
            else:
                whole.add(billboard)
        except InputError as error:
            table.reject(row, str(error))
    table.check()
    places = np.array(sorted(single), np.int64).reshape(-1, 2)
    return Outages(np.array(sorted(whole), np.int32), places[:, 0].astype(np.int32), places[:, 1].copy())


def _dates(table: Table) -> list[list[date | None]]:
    """The first and the last day of each outage, where the table gives them."""
    columns = [table.find(role) for role in _DATE_ROLES]
    read = iter(table.dates(*filter(None, columns)))
    return [next(read) if column else [None] * len(table) for column in columns]


def _owners(table: Table, numbers: dict[str, int]) -> dict[int, int]:
    """The advertiser's number of each row that has one."""
    names = as_ids(table.cells[table.require(ADVERTISER_ID)]).to_list()
    unknown = list(dict.fromkeys(name for name in names if name and name not in numbers))
    hints = {name: suggestion(name, numbers) for name in unknown[:_MOST_SUGGESTIONS]}
    strangers = (row for row, name in enumerate(names) if name and name not in numbers)
    table.reject_all(strangers, lambda row: f"{names[row]!r} is not among the advertisers{hints.get(names[row], '')}")
    return {row: numbers[name] for row, name in enumerate(names) if name in numbers}
