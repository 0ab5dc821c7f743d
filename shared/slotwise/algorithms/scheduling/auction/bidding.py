"""The auction's kernels: one demand's turn to bid for cells, and its turn to make up what it still lacks."""

import math
from typing import NamedTuple

from slotwise.algorithms.kernels.random_streams import Stream, below, uniform
from slotwise.algorithms.scheduling.dealing import cells
from slotwise.algorithms.scheduling.dealing.cells import Ledger
from slotwise.algorithms.scheduling.dealing.market_arrays import Orders, Supply
from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.compilation.jit import allocation_free, inlined_allocation_free
from slotwise.model.allocation import FREE

_RUN = 8
"""Offers are drawn so many times in a row on one screen. They lie together in memory, which is much quicker."""


class Bids(NamedTuple):
    """The state of an auction. Prices are for a unit of reach, and arrays are by demand unless marked otherwise."""

    is_bidder: Bools
    aim: Floats
    price: Floats
    """What it bids when it has exactly its aim."""
    stiffness: Floats
    """The share by which its bid rises for each unit that it lacks."""
    limit: Floats
    """It never bids more."""
    loss: Floats
    """By cell: the reach that its holder would lose without it, as of that holder's last turn."""
    reserve: float
    """The price of an impression that nobody holds."""
    noise: float = 0.0
    """The spread of the holders' bids."""


class Scopes(NamedTuple):
    """Where the demands look for cells. Screens and times are in CSR form."""

    screen_set: Longs
    set_indptr: Longs
    screens: Longs
    times_indptr: Longs
    times: Longs
    slots: Longs
    """By demand: how many it looks at in one turn."""
    offers: Ints
    """Room for the offers of one turn."""


@inlined_allocation_free
def _scope_of(scopes: Scopes, demand: int) -> tuple[Longs, Longs]:
    """Its screens and its times."""
    own = scopes.screen_set[demand]
    screens = scopes.screens[scopes.set_indptr[own] : scopes.set_indptr[own + 1]]
    return screens, scopes.times[scopes.times_indptr[demand] : scopes.times_indptr[demand + 1]]


@inlined_allocation_free
def _bid(bids: Bids, demand: int, has: float, gain: float) -> float:
    """What a demand that has this much offers for a gain."""
    lacking = bids.aim[demand] - has - gain / 2
    return gain * min(bids.price[demand] * (1 + bids.stiffness[demand] * lacking), bids.limit[demand])


@inlined_allocation_free
def _gain(supply: Supply, ledger: Ledger, demand: int, screen: int, time: int) -> float:
    """What one more cell of a slot adds to the loaded demand's reach. One fewer takes just as much away."""
    return cells.reach_gain(supply, ledger, screen, time, cells.held_in(supply, ledger, demand, screen, time))


@inlined_allocation_free
def _place_of(offers: Ints, row: int) -> tuple[int, int, int]:
    """An offer's cell, screen and time."""
    return int(offers[row, 0]), int(offers[row, 1]), int(offers[row, 2])


@inlined_allocation_free
def _buy(supply: Supply, orders: Orders, ledger: Ledger, bids: Bids, demand: int, offers: Ints, row: int) -> None:
    cell, screen, time = _place_of(offers, row)
    holder = ledger.owner[cell]
    held = cells.held_in(supply, ledger, demand, screen, time)
    cells.move(supply, orders, ledger, cell, screen, time, demand)
    ledger.delivered[demand] += cells.shift_reach(supply, ledger, screen, time, held, held + 1)
    if holder != FREE:
        # `move` has charged the holder the most that it could lose.
        ledger.delivered[holder] += supply.size[screen, time] - bids.loss[cell]


@allocation_free
def draw_offers(
    supply: Supply, orders: Orders, ledger: Ledger, bids: Bids, scopes: Scopes, demand: int, random: Stream
) -> int:
    """Note the cells that the demand could buy in random slots of its own as offers, and return how many."""
    screens, times = _scope_of(scopes, demand)
    length = max(min(_RUN, len(times)), 1)
    runs_on_screen = (len(times) + length - 1) // length
    runs = len(screens) * runs_on_screen
    # Steps of a length that has no factor in common with the number of runs visit none of them twice.
    run, step = below(random, runs), runs // 4 + below(random, runs // 2) + 1
    while runs and math.gcd(step, runs) > 1:
        step += 1
    found = 0
    for _ in range(min((scopes.slots[demand] + length - 1) // length, runs)):
        run = (run + step) % runs
        screen, first = screens[run // runs_on_screen], run % runs_on_screen * length
        for place in range(first, min(first + length, len(times))):
            time = times[place]
            if supply.size[screen, time] == 0:
                continue
            if orders.group[demand] >= 0 and cells.has_rival(supply, orders, ledger, demand, screen, time):
                continue
            first_cell = cells.first_cell_of(supply, screen, time)
            for cell in range(first_cell, first_cell + supply.loop[screen]):
                holder = ledger.owner[cell]
                if supply.fixed[cell] == FREE and holder != demand and (holder == FREE or bids.is_bidder[holder]):
                    scopes.offers[found, 0], scopes.offers[found, 1], scopes.offers[found, 2] = cell, screen, time
                    found += 1
    return found


@allocation_free
def take_turns(
    supply: Supply, orders: Orders, ledger: Ledger, bids: Bids, scopes: Scopes, order: Longs, random: Stream
) -> None:
    """One pass, with the bidders in this order."""
    for demand in order:
        found = draw_offers(supply, orders, ledger, bids, scopes, demand, random)
        _outbid(supply, orders, ledger, bids, demand, scopes.offers[:found], random)
        value_cells(supply, orders, ledger, bids, scopes, demand, -math.inf)


@allocation_free
def _outbid(
    supply: Supply, orders: Orders, ledger: Ledger, bids: Bids, demand: int, offers: Ints, random: Stream
) -> None:
    """Buy each offer for which the demand bids more than its holder."""
    cells.load_reach(supply, orders, ledger, demand)
    for row in range(len(offers)):
        cell, screen, time = _place_of(offers, row)
        holder, size, has = ledger.owner[cell], supply.size[screen, time], ledger.delivered[demand]
        asked = bids.reserve * size
        if holder != FREE:
            kept = _bid(bids, holder, ledger.delivered[holder] - bids.loss[cell], bids.loss[cell])
            asked = max(asked, kept * (1 + bids.noise * (uniform(random) - 0.5)))
        # Most offers are too dear even without any overlap, which is quicker to tell.
        may_win = _bid(bids, demand, has - size / 2, size) > asked
        if may_win and _bid(bids, demand, has, _gain(supply, ledger, demand, screen, time)) > asked:
            _buy(supply, orders, ledger, bids, demand, offers, row)


@allocation_free
def make_up(
    supply: Supply, orders: Orders, ledger: Ledger, bids: Bids, demand: int, offers: Ints, markup: float
) -> bool:
    """Buy the cheapest offers until the demand has its aim. Returns False if none is left within its limit.

    A holder asks its price only for what it would then lack. The buyer's price rises above what it has paid, so that
    a shortfall is passed on toward cheaper holders and does not come back.
    """
    cells.load_reach(supply, orders, ledger, demand)
    while ledger.delivered[demand] < bids.aim[demand]:
        lacking = bids.aim[demand] - ledger.delivered[demand]
        cheapest, least = -1, bids.limit[demand]
        for row in range(len(offers)):
            cell, screen, time = _place_of(offers, row)
            holder, size = ledger.owner[cell], supply.size[screen, time]
            asked = bids.reserve * size
            if holder != FREE:
                spare = max(ledger.delivered[holder] - bids.aim[holder], 0.0)
                asked += bids.price[holder] * max(bids.loss[cell] - spare, 0.0)
            if holder != demand and asked < least * min(size, lacking):
                useful = min(_gain(supply, ledger, demand, screen, time), lacking)
                if asked < least * useful:
                    cheapest, least = row, asked / useful
        if cheapest < 0:
            return False
        bids.price[demand] = min(max(bids.price[demand], least * markup), bids.limit[demand])
        _buy(supply, orders, ledger, bids, demand, offers, cheapest)
    return True


@allocation_free
def value_cells(
    supply: Supply, orders: Orders, ledger: Ledger, bids: Bids, scopes: Scopes, demand: int, least_kept: float
) -> None:
    """Note what each cell of the loaded demand is worth to it.

    It frees those for which it would not bid the reserve, for as long as it still has `least_kept`.
    """
    screens, times = _scope_of(scopes, demand)
    for screen in screens:
        left = ledger.cells_on[demand, screen]
        for time in times:
            if not left:
                break
            first = cells.first_cell_of(supply, screen, time)
            for cell in range(first, first + supply.loop[screen]):
                if ledger.owner[cell] != demand or supply.fixed[cell] != FREE:
                    continue
                left -= 1
                loss = bids.loss[cell] = _gain(supply, ledger, demand, screen, time)
                rest = ledger.delivered[demand] - loss
                if rest >= least_kept and _bid(bids, demand, rest, loss) < bids.reserve * supply.size[screen, time]:
                    held = cells.held_in(supply, ledger, demand, screen, time)
                    cells.free_cell(supply, orders, ledger, cell, screen, time)
                    cells.shift_reach(supply, ledger, screen, time, held, held - 1)
                    ledger.delivered[demand] = rest
    ledger.is_exact[demand] = True


@allocation_free
def value_offers(supply: Supply, ledger: Ledger, demand: int, offers: Ints, gains: Floats) -> None:
    """Write what each offer alone would add to the loaded demand's reach."""
    for row in range(len(offers)):
        _, screen, time = _place_of(offers, row)
        gains[row] = _gain(supply, ledger, demand, screen, time)
