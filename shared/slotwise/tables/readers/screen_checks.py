"""Checking a campaign's demands against the screens that its scopes and terms leave."""

from collections.abc import Mapping, Sequence

import numpy as np

from slotwise.errors import Code
from slotwise.model.grid import SlotGrid
from slotwise.model.terms import Terms
from slotwise.tables.readers.book_rows import Order
from slotwise.tables.readers.demand_rows import DemandRow
from slotwise.tables.table import Table
from slotwise.wording import counted, listed


def check_min_screens(table: Table, order: Order, grid: SlotGrid, terms: Terms, demands: Sequence[DemandRow]) -> None:
    """Reject a campaign whose scopes and terms leave fewer billboards than it asks for."""
    if not terms.min_screens or not demands:
        return
    eligible = int(grid.billboards_for(tuple(zone for demand in demands for zone in demand.scope), terms).sum())
    if terms.min_screens > eligible:
        row = next(row for row in order if "min_screens" in row.facts)
        cause = f"min_screens is {terms.min_screens:,}, but its scopes and terms leave {counted(eligible, 'screen')}"
        table.reject(row.number, cause, Code.OUT_OF_RANGE, row.columns.campaign["min_screens"])


def check_spots(table: Table, order: Order, grid: SlotGrid, terms: Terms, demands: Sequence[DemandRow]) -> None:
    """Reject a demand for more spots than the shortest loop within its scope and terms has."""
    billboards, columns = grid.inventory.billboards, order[0].columns
    for demand in (demand for demand in demands if demand.goal == "spots"):
        too_short = np.flatnonzero(grid.billboards_for(demand.scope, terms) & (billboards.loop < demand.amount))
        if len(too_short):
            shortest = too_short[billboards.loop[too_short].argmin()]
            cause = (
                f"{demand.amount:g} spots do not fit the loop of screen {billboards.ids[shortest]!r}, "
                f"which has {counted(int(billboards.loop[shortest]), 'position')}"
            )
            table.reject(demand.row, cause, Code.OUT_OF_RANGE, columns.demands.get(demand.scope, columns.demand))


def check_listed_screens(table: Table, order: Order, zone_of: Mapping[str, int], own: Sequence[DemandRow]) -> None:
    """Reject screens that lie outside their scope, and a scope that has none.

    A single list is for all of its scopes. Lists that differ are each for their own row's.
    """
    if not (lists := {row.number: row.screens for row in order if row.screens}):
        return
    column = next(row.columns.campaign["screens"] for row in order if row.screens)
    is_shared = len(set(lists.values())) == 1
    for row, screens in lists.items():
        demands = [demand for demand in own if is_shared or demand.row == row]
        zones = {zone for demand in demands for zone in demand.scope}
        if demands and (outside := [repr(screen) for screen in screens if zone_of[screen] not in zones]):
            scopes = listed([demand.written for demand in demands])
            table.reject(row, f"{column} has {listed(outside)}, outside {scopes}", Code.CONFLICT, column)
    with_screens = {zone_of[screen] for screens in lists.values() for screen in screens}
    for demand in own:
        if with_screens.isdisjoint(demand.scope) and demand.row not in table.rejected:
            cause = f"it has a demand in {demand.written}, where none of this advertiser's {column} is"
            table.reject(demand.row, cause, Code.CONFLICT, column)
