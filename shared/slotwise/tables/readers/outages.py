"""Reading what is unavailable: billboards, slots and single positions."""

import numpy as np

from slotwise.model.allocation import WHOLE_SLOT, Outages
from slotwise.model.inventory import Inventory
from slotwise.tables.readers.slot_rows import SlotRows
from slotwise.tables.table import Table


def outages_in(table: Table, inventory: Inventory) -> Outages:
    slots = SlotRows(table, inventory, whole_billboards=True)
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
