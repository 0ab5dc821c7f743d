"""Kernels that make bookings longer and fewer without changing what anybody is delivered."""

from slotwise.algorithms.scheduling.dealing.cells import Ledger, first_cell_of, free_cell, has_rival, held_in, move
from slotwise.algorithms.scheduling.dealing.market_arrays import POSITIONS, Orders, Supply
from slotwise.arrays import Ints
from slotwise.compilation.jit import allocation_free, kernel
from slotwise.model.allocation import FREE


@allocation_free
def tidy_empty_slots(supply: Supply, orders: Orders, ledger: Ledger, kept: Ints, longest_gap: int) -> None:
    """In each stretch of slots that reach nobody, let bookings run on if that joins them, and drop the stray ones.

    A cell that has the same owner in `kept` is not freed. Goals of positions count such slots, and are left alone.
    """
    times = len(supply.day)
    for screen in range(len(supply.loop)):
        loop, begin = supply.loop[screen], 0
        for end in range(times + 1):
            if end < times and supply.size[screen, end] == 0:
                continue
            for cell in range(first_cell_of(supply, screen, begin), first_cell_of(supply, screen, end)):
                demand, time = ledger.owner[cell], (cell - supply.first_cell[screen]) // loop
                if demand < 0 or kept[cell] == demand or orders.goal[demand] == POSITIONS:
                    continue
                campaign = orders.campaign[demand]
                if (
                    ledger.cells_on[demand, screen] == 1
                    and ledger.screen_count[campaign] <= orders.min_screens[campaign]
                ):
                    continue
                beside = max(
                    held_in(supply, ledger, demand, screen, begin - 1), held_in(supply, ledger, demand, screen, end)
                )
                if end - begin > longest_gap or held_in(supply, ledger, demand, screen, time) > beside:
                    free_cell(supply, orders, ledger, cell, screen, time)
            if begin > 0 and begin < end < times and end - begin <= longest_gap:
                for before in range(first_cell_of(supply, screen, begin - 1), first_cell_of(supply, screen, begin)):
                    if ledger.owner[before] >= 0 and orders.goal[ledger.owner[before]] != POSITIONS:
                        _bridge(supply, orders, ledger, int(ledger.owner[before]), screen, begin, end)
            begin = end + 1


@allocation_free
def _bridge(supply: Supply, orders: Orders, ledger: Ledger, demand: int, screen: int, begin: int, end: int) -> None:
    """Give the demand one more cell in each slot from `begin` to `end` that has fewer than it has on both sides."""
    wanted = min(held_in(supply, ledger, demand, screen, begin - 1), held_in(supply, ledger, demand, screen, end))
    for time in range(begin, end):
        if not orders.times[demand, time] or not wanted:
            return
        if held_in(supply, ledger, demand, screen, time) < wanted and (
            not ledger.free[screen, time]
            or (orders.group[demand] >= 0 and has_rival(supply, orders, ledger, demand, screen, time))
        ):
            return
    for time in range(begin, end):
        if held_in(supply, ledger, demand, screen, time) < wanted:
            cell = first_cell_of(supply, screen, time)
            while ledger.owner[cell] != FREE:
                cell += 1
            move(supply, orders, ledger, cell, screen, time, demand)


@kernel
def align_positions(supply: Supply, owner: Ints, kept: Ints) -> None:
    """Reorder each slot's cells so that owners stay in the position that they had in the slot before.

    A cell that has the same owner in `kept`, or is unavailable, stays where it is.
    """
    for screen in range(len(supply.loop)):
        loop = supply.loop[screen]
        for first in range(supply.first_cell[screen] + loop, supply.first_cell[screen + 1], loop):
            for cell in range(first, first + loop):
                wanted = owner[cell - loop]
                if wanted < 0 or owner[cell] == wanted or (owner[cell] == kept[cell] != FREE):
                    continue
                for other in range(first, first + loop):
                    if owner[other] == wanted != kept[other] and owner[other - loop] != wanted:
                        owner[other], owner[cell] = owner[cell], wanted
                        break
