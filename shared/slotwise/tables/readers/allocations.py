"""Reading the tables that name slots: allocations, locks and outages."""

from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from itertools import islice

import numpy as np
import polars as pl

from slotwise.arrays import Ints, Longs
from slotwise.errors import Code
from slotwise.model.allocation import FREE, WHOLE_SLOT, Allocation, Outages
from slotwise.model.brief import PlanningBrief
from slotwise.model.checks.conflicts import Conflict, find_conflicts
from slotwise.model.clock import all_starts
from slotwise.model.inventory import Inventory
from slotwise.model.readings import OnRead
from slotwise.rounds.progress import ignore
from slotwise.tables.hints import ReadingHints
from slotwise.tables.parsing.cells import as_ids, as_known
from slotwise.tables.parsing.slot_ids import MOST_SUGGESTIONS
from slotwise.tables.parsing.term_cells import suggestion
from slotwise.tables.reader import Source, read_layouts
from slotwise.tables.readers.slot_rows import END, SHARE, SlotRows, SlotRuns, repeated
from slotwise.tables.roles import ADVERTISER_ID, BILLBOARD_ID, SLOT_ID, START
from slotwise.tables.table import MOST_SHOWN, Table, Warn, log_warning
from slotwise.tables.understanding import Use
from slotwise.wording import counted, number

_ROLES = (SLOT_ID, BILLBOARD_ID, START, END)
_CAUSES = {
    "scope": "it has no demand in the slot's zone, {zone}",
    "closed": "its screen is closed then",
    "outage": "the {noun} is unavailable",
    "lock": "the {noun} is locked to another advertiser",
    "term": "the slot breaks its term '{term}'",
}


def read_allocation(
    source: Source,
    inventory: Inventory,
    brief: PlanningBrief,
    hints: ReadingHints | None = None,
    warn: Warn = log_warning,
    on_read: OnRead = ignore,
) -> Allocation:
    """Read positions, slots or bookings with their owners, and check them against the brief.

    A row with no advertiser is a free slot.
    """
    allocation = Allocation()
    for table in read_layouts(source, (ADVERTISER_ID, SHARE, *_ROLES), "allocation", hints, warn):
        # The rows of earlier files count as locks, so a later file cannot give their positions to somebody else.
        so_far = replace(brief, locked=brief.locked.completed_by(allocation))
        allocation = allocation.completed_by(_checked(table, inventory, so_far, on_read))
    return allocation


def _checked(table: Table, inventory: Inventory, brief: PlanningBrief, on_read: OnRead) -> Allocation:
    allocation, row = _positions(table, inventory, brief, on_read)
    conflicts = find_conflicts(inventory, brief, allocation)
    broken = np.fromiter(conflicts, np.int64, len(conflicts))
    _reject(table, row, broken, lambda index: _sentence(inventory, brief, allocation, index, conflicts[index]))
    table.check()
    return allocation


def describe_conflicts(inventory: Inventory, brief: PlanningBrief, allocation: Allocation) -> dict[int, str]:
    """For each row that breaks a scope, a term, an outage, a lock or a separation: a sentence with the first cause.

    The sentence is empty for the rows after as many as a message shows: a plan for another book can have millions.
    """
    conflicts = find_conflicts(inventory, brief, allocation)
    shown = {row: _sentence(inventory, brief, allocation, row, conflicts[row]) for row in islice(conflicts, MOST_SHOWN)}
    return dict.fromkeys(conflicts, "") | shown


def read_outages(
    source: Source,
    inventory: Inventory,
    hints: ReadingHints | None = None,
    warn: Warn = log_warning,
    on_read: OnRead = ignore,
) -> Outages:
    """A list of ids of billboards, slots and positions, with or without a header, or a table of slots or bookings."""
    tables = read_layouts(source, _ROLES, "unavailable list", hints, warn)
    return reduce(Outages.followed_by, (_outages_in(table, inventory, on_read) for table in tables), Outages())


def _outages_in(table: Table, inventory: Inventory, on_read: OnRead) -> Outages:
    slots = SlotRows(table, inventory, whole_billboards=True)
    on_read(slots.reading("unavailable"))
    runs = slots.runs(np.arange(len(table)))
    table.check()
    is_timeless = runs.length == 0
    runs.length[is_timeless] = len(slots.starts)
    if (is_share := (runs.position == WHOLE_SLOT) & (runs.positions < inventory.billboards.loop[runs.billboard])).any():
        table.warn(
            f"{table.place(runs.row[is_share][0])}: a share does not say which positions are unavailable, so the whole "
            "loop was taken to be. Name single positions with a position column"
        )
    whole = np.unique(runs.billboard[is_timeless & (runs.position == WHOLE_SLOT)])
    runs = runs.rows(~np.isin(runs.billboard, whole))
    run, start = runs.slots(slots.starts)
    return Outages.each_once(whole, runs.billboard[run], start, runs.position[run])


def _positions(table: Table, inventory: Inventory, brief: PlanningBrief, on_read: OnRead) -> tuple[Allocation, Ints]:
    """The positions that the table's good rows take, each once, and the row of each. The cells are used up."""
    slots = SlotRows(table, inventory)
    advertiser = table.require(ADVERTISER_ID)
    on_read(slots.reading("allocation", Use(ADVERTISER_ID.name, advertiser)))
    # The cells of a large export take more memory than all that follows, so they are freed as early as can be.
    table.cells = table.cells.select(pl.selectors.by_name({advertiser, *slots.columns.values()}))
    owner = _owners(table, advertiser, brief.book.numbers())
    runs = slots.runs(np.flatnonzero(owner != FREE))
    table.cells = table.cells.clear()
    loop = inventory.billboards.loop
    is_share = (runs.position == WHOLE_SLOT) & (runs.positions < loop[runs.billboard])
    shares, runs = runs.rows(is_share), runs.rows(~is_share)
    named, row = _without_repeats(table, inventory, brief, *_named_positions(runs, inventory, owner))
    if not is_share.any():
        return named, row
    # Imported here, so that a table without shares is read without loading Numba.
    from slotwise.tables.readers.loop_shares import Claims, place_shares

    run, start = _booked_slots(shares, inventory)
    claims = Claims(shares.row[run], shares.billboard[run], start, owner[shares.row[run]], shares.positions[run])
    placed, placed_row, unmet = place_shares(claims, loop, named, brief)

    def cause(claim: int) -> str:
        billboard, name = int(unmet.billboard[claim]), brief.book.ids[unmet.owner[claim]]
        return (
            f"slot {inventory.slot_id(billboard, int(unmet.start[claim]))!r} is sold beyond its loop of "
            f"{loop[billboard]}: other rows leave no room for {counted(int(unmet.positions[claim]), 'position')} "
            f"for {name!r}"
        )

    _reject(table, unmet.row, np.arange(len(unmet.row)), cause)
    return Allocation.joined([named, placed]), np.concatenate([row, placed_row])


def _booked_slots(runs: SlotRuns, inventory: Inventory) -> tuple[Ints, Longs]:
    """As `SlotRuns.slots`, without the closed ones. A row with no open slot keeps them, and so is refused."""
    run, start = runs.slots(all_starts(inventory.clock))
    if not inventory.billboards.ever_close:
        return run, start
    row, is_open = runs.row[run], inventory.is_open(runs.billboard[run], start)
    kept = is_open | (np.bincount(row, is_open) == 0)[row]
    return run[kept], start[kept]


def _named_positions(runs: SlotRuns, inventory: Inventory, owner: Ints) -> tuple[Allocation, Ints]:
    """The positions of runs that name one position or the whole loop, and the row of each."""
    run, start = _booked_slots(runs, inventory)
    slot, position = repeated(runs.positions[run])
    run = run[slot]
    position += runs.position[run].clip(min=0)
    return Allocation(runs.billboard[run], start[slot], owner[runs.row[run]], position), runs.row[run]


def _without_repeats(
    table: Table, inventory: Inventory, brief: PlanningBrief, allocation: Allocation, row: Ints
) -> tuple[Allocation, Ints]:
    """Reject each row that names a position which an earlier row has."""
    keys = allocation.keys()
    order = np.argsort(keys, kind="stable")
    in_order = keys[order]
    repeats = np.sort(order[1:][in_order[1:] == in_order[:-1]])
    if not len(repeats):
        return allocation, row

    def cause(later: int) -> str:
        earlier = order[in_order.searchsorted(keys[later])]
        here, there = (brief.book.ids[allocation.owner[index]] for index in (later, earlier))
        sale = f"to {here!r} here and to {there!r} at {table.place(row[earlier])}"
        noun, name = _noun_and_id(inventory, allocation, later)
        return f"{noun} {name!r} is sold twice: {sale}"

    _reject(table, row, repeats, cause, Code.DUPLICATE)
    kept = np.delete(np.arange(len(row)), repeats)
    return allocation.rows(kept), row[kept]


def _reject(table: Table, row: Ints, faulty: Longs, cause: Callable[[int], str], code: Code = Code.CONFLICT) -> None:
    """`row` gives the table's row at each index. A row that has no cause yet gets that of its first faulty index."""
    rows, first = np.unique(row[faulty], return_index=True)
    new = [one for one in rows.tolist() if one not in table.rejected]
    table.reject_all(new, lambda one: cause(int(faulty[first[rows.searchsorted(one)]])), code)


def _owners(table: Table, column: str, numbers: dict[str, int]) -> Ints:
    """The advertiser's number in each row, or `FREE`."""
    names = as_known(as_ids(table.cells[column]), numbers)
    owner = names.replace_strict(numbers, default=FREE, return_dtype=pl.Int32).fill_null(FREE)
    is_unknown = names.is_not_null() & (owner == FREE)
    unknown = names.filter(is_unknown).unique(maintain_order=True).head(MOST_SUGGESTIONS)
    advice = {name: suggestion(name, numbers) for name in unknown}
    table.reject_all(
        is_unknown.arg_true(),
        lambda row: f"{names[row]!r} is not among the advertisers{advice.get(names[row], '')}",
        Code.UNKNOWN,
        column,
    )
    return owner.to_numpy()


def _sentence(inventory: Inventory, brief: PlanningBrief, allocation: Allocation, row: int, conflict: Conflict) -> str:
    book, owner = brief.book, allocation.owner[row]
    noun, name = _noun_and_id(inventory, allocation, row)
    if conflict.rival is None:
        zone = inventory.zone_names[inventory.billboards.zone[allocation.billboard[row]]]
        cause = _CAUSES[conflict.kind].format(zone=zone, term=conflict.term, noun=noun)
    else:
        metres = brief.separation_distance
        where = "in the same slot" if metres is None else f"at the same time on a screen within {number(metres)} m"
        cause = (
            f"{book.ids[conflict.rival]!r} is shown {where}, "
            f"and both are in the separation group {book.terms[owner].separation!r}"
        )
    return f"{noun} {name!r} cannot go to {book.ids[owner]!r}: {cause}"


def _noun_and_id(inventory: Inventory, allocation: Allocation, row: int) -> tuple[str, str]:
    billboard, start, position = allocation.billboard[row], allocation.start[row], allocation.position[row]
    noun = "position" if inventory.billboards.loop[billboard] > 1 else "slot"
    return noun, inventory.position_id(int(billboard), int(start), int(position))
