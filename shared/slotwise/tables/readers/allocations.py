"""Reading the tables that name slots: allocations, locks and outages."""

from datetime import date

import numpy as np

from slotwise.errors import InputError
from slotwise.model.allocation import Allocation, Outages
from slotwise.model.brief import PlanningBrief
from slotwise.model.checks.conflicts import find_conflicts
from slotwise.model.inventory import Inventory
from slotwise.tables.hints import ReadingHints
from slotwise.tables.parsing.cells import as_ids
from slotwise.tables.parsing.slot_ids import MOST_SUGGESTIONS
from slotwise.tables.parsing.term_cells import suggestion
from slotwise.tables.reader import Source, read_table
from slotwise.tables.readers.slot_rows import END, SlotRows
from slotwise.tables.roles import ADVERTISER_ID, BILLBOARD_ID, SLOT_ID, START, Role
from slotwise.tables.table import Table, Warn, log_warning

_ROLES = (SLOT_ID, BILLBOARD_ID, START, END)
_DATE_ROLES = (Role("start_date", "from_date date_from date"), Role("end_date", "to_date date_to date"))
_CAUSES = {
    "scope": "it has no demand in the slot's zone, {zone}",
    "outage": "the slot is unavailable",
    "lock": "the slot is locked to another advertiser",
    "term": "the slot breaks its term '{term}'",
}


def read_allocation(
    source: Source,
    inventory: Inventory,
    brief: PlanningBrief,
    hints: ReadingHints | None = None,
    warn: Warn = log_warning,
) -> Allocation:
    """Read slots or bookings with their owners, and check them against the brief.

    A row with no advertiser is a free slot.
    """
    table = read_table(source, (ADVERTISER_ID, *_ROLES), what="allocation", hints=hints, warn=warn, may_be_empty=True)
    if not table.columns:
        return Allocation()
    slots = SlotRows(table, inventory)
    owners = _owners(table, brief.book.numbers())
    first_row: dict[tuple[int, int], int] = {}
    for row in owners:
        try:
            for slot in slots.slots(row):
                if (first := first_row.setdefault(slot, row)) != row:
                    names = [brief.book.ids[owners[one]] for one in (row, first)]
                    sale = f"to {names[0]!r} here and to {names[1]!r} at {table.place(first)}"
                    raise InputError(f"slot {inventory.slot_id(*slot)!r} is sold twice: {sale}")
        except InputError as error:
            table.reject(row, str(error))
    rows = list(first_row.values())
    places = np.array(list(first_row), np.int64).reshape(-1, 2)
    owner = np.array([owners[row] for row in rows], np.int32)
    allocation = Allocation(places[:, 0].astype(np.int32), places[:, 1].copy(), owner)
    for index, cause in describe_conflicts(inventory, brief, allocation).items():
        if rows[index] not in table.rejected:
            table.reject(rows[index], cause)
    table.check()
    return allocation


def describe_conflicts(inventory: Inventory, brief: PlanningBrief, allocation: Allocation) -> dict[int, str]:
    """For each row that breaks a demand's scope, a term, an outage or a lock: a sentence with the first cause."""
    sentences = {}
    for row, conflict in find_conflicts(inventory, brief, allocation).items():
        billboard, advertiser = int(allocation.billboard[row]), brief.book.ids[allocation.owner[row]]
        zone = inventory.zone_names[inventory.billboards.zone[billboard]]
        cause = _CAUSES[conflict.kind].format(zone=zone, term=conflict.term)
        slot = inventory.slot_id(billboard, int(allocation.start[row]))
        sentences[row] = f"slot {slot!r} cannot go to {advertiser!r}: {cause}"
    return sentences


def read_outages(
    source: Source, inventory: Inventory, hints: ReadingHints | None = None, warn: Warn = log_warning
) -> Outages:
    """A list of billboard and slot ids, with or without a header, or a table of slots or bookings."""
    table = read_table(source, _ROLES, what="unavailable list", hints=hints, warn=warn, may_be_empty=True)
    if not table.columns:
        return Outages()
    rows = SlotRows(table, inventory, whole_billboards=True)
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
    advice = {name: suggestion(name, numbers) for name in unknown[:MOST_SUGGESTIONS]}
    unknown_rows = (row for row, name in enumerate(names) if name and name not in numbers)
    table.reject_all(
        unknown_rows, lambda row: f"{names[row]!r} is not among the advertisers{advice.get(names[row], '')}"
    )
    return {row: numbers[name] for row, name in enumerate(names) if name in numbers}
