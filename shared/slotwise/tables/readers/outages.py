"""Reading what is unavailable: billboards, slots and single positions."""

import functools
from datetime import date

import numpy as np

from slotwise.arrays import Bools, Longs
from slotwise.errors import InputError
from slotwise.model.allocation import WHOLE_SLOT, Outages
from slotwise.model.grid import SlotGrid
from slotwise.model.inventory import Inventory
from slotwise.model.terms import Terms
from slotwise.option_names import option
from slotwise.tables.readers.slot_rows import SlotRows, SlotRuns
from slotwise.tables.roles import Role
from slotwise.tables.table import Table

_DATE_ROLES = (Role("start_date", "from_date date_from date"), Role("end_date", "to_date date_to date"))


def outages_in(table: Table, inventory: Inventory) -> Outages:
    slots = SlotRows(table, inventory, whole_billboards=True)
    runs = slots.runs(np.arange(len(table)))
    is_timeless = runs.length == 0
    runs.length[is_timeless] = len(slots.starts)
    is_dated = _limit_to_dates(table, inventory, runs, np.flatnonzero(is_timeless))
    table.check()
    if (is_share := (runs.position == WHOLE_SLOT) & (runs.positions < inventory.billboards.loop[runs.billboard])).any():
        table.warn(
            f"{table.place(runs.row[is_share][0])}: a share does not say which positions are unavailable, so the whole "
            "loop was taken to be. Name single positions with a position column"
        )
    whole = np.unique(runs.billboard[is_timeless & ~is_dated & (runs.position == WHOLE_SLOT)])
    runs = runs.rows(~np.isin(runs.billboard, whole))
    run, start = runs.slots(slots.starts)
    return Outages.each_once(whole, runs.billboard[run], start, runs.position[run])


def _limit_to_dates(table: Table, inventory: Inventory, runs: SlotRuns, timeless: Longs) -> Bools:
    """Shorten the runs of whole billboards to their rows' dates. Returns which runs have dates."""
    columns = [table.find(role) for role in _DATE_ROLES]
    read = iter(table.dates(*filter(None, columns)))
    first_days, last_days = (next(read) if column else [None] * len(table) for column in columns)
    times_on = functools.cache(functools.partial(_times_on, SlotGrid(inventory)))
    is_dated = np.zeros(len(runs.row), np.bool_)
    for run, row in zip(timeless.tolist(), runs.row[timeless].tolist(), strict=True):
        if first_days[row] or last_days[row]:
            is_dated[run] = True
            try:
                runs.first[run], runs.length[run] = times_on(first_days[row], last_days[row])
            except InputError as error:
                table.reject(row, str(error))
    return is_dated


def _times_on(grid: SlotGrid, first: date | None, last: date | None) -> tuple[int, int]:
    """The first of the calendar's slots from one day to another, inclusive, and how many they are."""
    if not (grid.inventory.clock and grid.inventory.clock.calendar):
        raise InputError(f"dates need dated slots, which ingesting with {option('calendar', True)} makes")
    if first and last and last < first:
        raise InputError(f"it ends on {last}, before it starts on {first}")
    within = grid.times_for(Terms(first, last))
    return int(within.argmax()), int(within.sum())
