"""Working with the owners of all a market's cells at once."""

from dataclasses import replace

import numpy as np

from slotwise.algorithms.scheduling.dealing.market_arrays import Supply
from slotwise.algorithms.scheduling.market import Market
from slotwise.arrays import Bools, Ints
from slotwise.model.allocation import FREE, Allocation


def allocation_of(market: Market, owner: Ints) -> Allocation:
    """The owned cells, in order of advertiser, billboard, time and position."""
    cells = np.flatnonzero(owner >= 0).astype(np.int32)
    advertiser = market.advertiser[owner[cells]]
    # NumPy sorts 16-bit numbers by radix, which is several times faster.
    order = np.argsort(advertiser.astype(np.min_scalar_type(advertiser.max(initial=0))), kind="stable")
    cells, supply = cells[order], market.supply
    screen = np.repeat(np.arange(len(supply.loop), dtype=np.int32), np.diff(supply.first_cell))[cells]
    time, position = np.divmod(cells - supply.first_cell.astype(np.int32)[screen], supply.loop[screen])
    return Allocation(market.billboards.astype(np.int32)[screen], market.starts[time], advertiser[order], position)


def count_by_slot(supply: Supply, by_cell: Bools) -> Ints:
    """By screen and time: how many of the slot's cells are marked."""
    in_slot = np.repeat(supply.loop, supply.size.shape[1])
    return np.add.reduceat(by_cell, np.cumsum(in_slot) - in_slot, dtype=np.int32).reshape(supply.size.shape)


def with_locks(market: Market, owner: Ints, demands: Bools) -> Market:
    """The market in which these demands' cells of a plan are locked."""
    fixed = np.where(np.isin(owner, np.flatnonzero(demands)), owner, market.supply.fixed)
    return replace(
        market,
        supply=market.supply._replace(fixed=fixed),
        open_positions=count_by_slot(market.supply, fixed == FREE),
        locked_positions=count_by_slot(market.supply, fixed >= 0),
    )


def free_surplus_spots(market: Market, owner: Ints) -> None:
    """Free the cells that a demand has in a slot beyond its spots, as after its order was cut."""
    supply = market.supply
    for demand in np.flatnonzero(market.orders.most_in_slot < supply.loop.max(initial=0)).tolist():
        cells = np.flatnonzero(owner == demand)
        screen = supply.first_cell.searchsorted(cells, side="right") - 1
        slot = cells - (cells - supply.first_cell[screen]) % supply.loop[screen]
        surplus = cells[np.arange(len(cells)) - slot.searchsorted(slot) >= market.orders.most_in_slot[demand]]
        owner[surplus] = supply.fixed[surplus]
