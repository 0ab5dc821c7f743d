"""The owner of every cell with running totals, and the kernels that change or inspect one cell."""

import math
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.scheduling.dealing.market_arrays import POSITIONS, REACH, Orders, Supply
from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.compilation.jit import allocation_free, inlined_allocation_free
from slotwise.model.allocation import FREE
from slotwise.model.checks.pacing import LEAST_OF_FAIR_SHARE
from slotwise.model.influence import ALMOST_CERTAIN


class Ledger(NamedTuple):
    """A plan and its totals. Only `move` changes an owner, so that they always agree."""

    owner: Ints
    """By cell: a demand, `FREE` or `UNAVAILABLE`."""
    free: Ints
    """By screen and time: how many cells are free."""
    delivered: Floats
    """By demand, in the unit of its goal. A reach that is not `is_exact` may be too low."""
    is_exact: Bools
    impressions: Floats
    counted: Floats
    """For a goal that counts positions: what they count as, whatever their audience."""
    by_part: Floats
    """By demand and part: impressions."""
    by_screen: Floats
    """By demand and screen: impressions."""
    cells_on: Ints
    """By demand and screen."""
    screen_count: Ints
    """By campaign."""
    journal: Longs
    """A row for each move: the cell, its screen, and its owner before."""
    counts: Longs
    """The rows of the journal that are in use, and the slots visited so far, which measure work."""
    log_missed: Floats
    """By person: the logarithm of the chance of not being reached by the demand that was loaded last."""
    missed: Floats


@inlined_allocation_free
def first_cell_of(supply: Supply, screen: int, time: int) -> int:
    return supply.first_cell[screen] + time * supply.loop[screen]


@inlined_allocation_free
def held_in(supply: Supply, ledger: Ledger, demand: int, screen: int, time: int) -> int:
    """How many of a slot's cells a demand has; 0 at a time before the first or after the last."""
    count = 0
    if 0 <= time < len(supply.day):
        first = first_cell_of(supply, screen, time)
        for cell in range(first, first + supply.loop[screen]):
            count += ledger.owner[cell] == demand
    return count


@inlined_allocation_free
def worth(supply: Supply, orders: Orders, ledger: Ledger, demand: int, screen: int, time: int, more: int) -> float:
    """What the last of a demand's cells in a slot counts as toward a goal of positions, if it held this many more."""
    most = orders.most_in_slot[demand]
    if most < supply.loop[screen] and held_in(supply, ledger, demand, screen, time) + more > most:
        return 0.0
    return supply.plays[screen] if orders.counts_plays[demand] else 1.0


@inlined_allocation_free
def _with_enough_audience(orders: Orders, demand: int, counted: float, impressions: float) -> float:
    """As many of the counted positions as their impressions suffice for."""
    least = orders.least_size[demand]
    return min(counted, impressions / least) if least > 0 else counted


@inlined_allocation_free
def gain_of(supply: Supply, orders: Orders, ledger: Ledger, demand: int, screen: int, time: int) -> float:
    """What one more cell of a slot adds to a demand's delivery. For reach, the most that it can add."""
    size = supply.size[screen, time]
    if orders.goal[demand] != POSITIONS:
        return size
    counted = ledger.counted[demand] + worth(supply, orders, ledger, demand, screen, time, 1)
    return _with_enough_audience(orders, demand, counted, ledger.impressions[demand] + size) - ledger.delivered[demand]


@inlined_allocation_free
def loss_of(supply: Supply, orders: Orders, ledger: Ledger, demand: int, screen: int, time: int) -> float:
    """What one cell fewer takes from it."""
    size = supply.size[screen, time]
    if orders.goal[demand] != POSITIONS:
        return size
    counted = ledger.counted[demand] - worth(supply, orders, ledger, demand, screen, time, 0)
    return ledger.delivered[demand] - _with_enough_audience(orders, demand, counted, ledger.impressions[demand] - size)


@inlined_allocation_free
def move(supply: Supply, orders: Orders, ledger: Ledger, cell: int, screen: int, time: int, new: int) -> None:
    """Give a cell to a demand, or to `FREE`. A reach is lowered by the most that it can lose, and is not raised."""
    old, size = ledger.owner[cell], supply.size[screen, time]
    if len(ledger.journal):
        entry = ledger.journal[ledger.counts[0]]
        entry[0], entry[1], entry[2] = cell, screen, old
        ledger.counts[0] += 1
    ledger.owner[cell] = new
    for demand, sign in ((np.int64(old), -1), (np.int64(new), 1)):
        if demand == FREE:
            ledger.free[screen, time] += sign
            continue
        ledger.impressions[demand] += sign * size
        ledger.by_part[demand, supply.day[time]] += sign * size
        ledger.by_part[demand, supply.quarter[time]] += sign * size
        ledger.by_screen[demand, screen] += sign * size
        ledger.cells_on[demand, screen] += sign
        if ledger.cells_on[demand, screen] == (sign > 0):
            ledger.screen_count[orders.campaign[demand]] += sign
        if orders.goal[demand] == POSITIONS:
            ledger.counted[demand] += sign * worth(supply, orders, ledger, int(demand), screen, time, int(sign < 0))
            counted, impressions = ledger.counted[demand], ledger.impressions[demand]
            ledger.delivered[demand] = _with_enough_audience(orders, int(demand), counted, impressions)
        elif orders.goal[demand] != REACH or sign < 0:
            ledger.delivered[demand] += sign * size
        if orders.goal[demand] == REACH:
            ledger.is_exact[demand] = False


@inlined_allocation_free
def free_cell(supply: Supply, orders: Orders, ledger: Ledger, cell: int, screen: int, time: int) -> None:
    # Numba would compile `move` a second time for a constant.
    move(supply, orders, ledger, cell, screen, time, min(cell, FREE))


@inlined_allocation_free
def has_rival(supply: Supply, orders: Orders, ledger: Ledger, demand: int, screen: int, time: int) -> bool:
    return has_rival_in(supply, orders.group, orders.client, ledger.owner, demand, screen, time)


@allocation_free
def has_rival_in(supply: Supply, group: Ints, client: Ints, owner: Ints, demand: int, screen: int, time: int) -> bool:
    """For a plan that has no ledger."""
    for other in supply.close[supply.close_indptr[screen] : supply.close_indptr[screen + 1]]:
        first = first_cell_of(supply, other, time)
        for holder in owner[first : first + supply.loop[other]]:
            if holder >= 0 and group[holder] == group[demand] and client[holder] != client[demand]:
                return True
    return False


@inlined_allocation_free
def keeps_screens(orders: Orders, ledger: Ledger, demand: int, screen: int) -> bool:
    """Whether the demand's campaign still has its `min_screens` without one cell of this screen."""
    campaign = orders.campaign[demand]
    return ledger.cells_on[demand, screen] > 1 or ledger.screen_count[campaign] > orders.min_screens[campaign]


@inlined_allocation_free
def keeps_bands(supply: Supply, orders: Orders, ledger: Ledger, demand: int, size: float, time: int) -> bool:
    """Whether the demand's day and quarter are at their lower bands, so that a cell of this size may go."""
    if not orders.is_even[demand] or size == 0:
        return True
    least = LEAST_OF_FAIR_SHARE * ledger.impressions[demand]
    day, quarter = supply.day[time], supply.quarter[time]
    return ledger.by_part[demand, day] >= least * orders.fair[demand, day] and (
        ledger.by_part[demand, quarter] >= least * orders.fair[demand, quarter]
    )


@allocation_free
def reach_gain(supply: Supply, ledger: Ledger, screen: int, time: int, held: int) -> float:
    """What one more cell of a slot adds to the loaded demand's reach, if it holds this many."""
    slot, matrix, gain = supply.slot[screen, time], supply.exposures, 0.0
    for entry in range(matrix.indptr[slot], matrix.indptr[slot + 1] if slot >= 0 else 0):
        person, each = matrix.trajectory[entry], min(matrix.probability[entry], ALMOST_CERTAIN) / supply.loop[screen]
        gain += matrix.weight[person] * ledger.missed[person] * each / (1 - each * held)
    return gain


@allocation_free
def shift_reach(supply: Supply, ledger: Ledger, screen: int, time: int, before: int, after: int) -> float:
    """Let the loaded demand reach people as with `after` cells of a slot and not `before`, and return the change."""
    slot, matrix, change = supply.slot[screen, time], supply.exposures, 0.0
    for entry in range(matrix.indptr[slot], matrix.indptr[slot + 1] if slot >= 0 else 0):
        person, each = matrix.trajectory[entry], min(matrix.probability[entry], ALMOST_CERTAIN) / supply.loop[screen]
        ledger.log_missed[person] += math.log1p(-each * after) - math.log1p(-each * before)
        missed = math.exp(ledger.log_missed[person])
        change += matrix.weight[person] * (ledger.missed[person] - missed)
        ledger.missed[person] = missed
    return change


@inlined_allocation_free
def _next_cell_of(owners: Ints, demand: int, first: int) -> int:
    """The demand's first cell from `first` on, or the number of cells."""
    rest = owners[first:]
    for index in range(len(rest)):
        if rest[index] == demand:
            return first + index
    return len(owners)


@allocation_free
def load_reach(supply: Supply, orders: Orders, ledger: Ledger, demand: int) -> None:
    """Work out whom a demand reaches, if that is its goal. Its `delivered` is then exact."""
    if orders.goal[demand] != REACH:
        return
    ledger.log_missed[:], ledger.missed[:], reach = 0.0, 1.0, 0.0
    for entry in range(orders.reached_indptr[demand], orders.reached_indptr[demand + 1]):
        person, logarithm = orders.reached[entry], orders.reached_log_missed[entry]
        ledger.log_missed[person], ledger.missed[person] = logarithm, math.exp(logarithm)
        reach += supply.exposures.weight[person] * (1 - ledger.missed[person])
    for screen in range(len(supply.loop)):
        owners, loop = ledger.owner[supply.first_cell[screen] : supply.first_cell[screen + 1]], supply.loop[screen]
        cell, left = 0, ledger.cells_on[demand, screen]
        while left > 0:
            time = _next_cell_of(owners, demand, cell) // loop
            held = held_in(supply, ledger, demand, screen, time)
            if not held:
                break
            reach += shift_reach(supply, ledger, screen, time, 0, held)
            cell, left = (time + 1) * loop, left - held
        ledger.counts[1] += len(supply.day) if ledger.cells_on[demand, screen] else 1
    ledger.delivered[demand], ledger.is_exact[demand] = reach, True


@allocation_free
def assign_all(supply: Supply, orders: Orders, ledger: Ledger, owner: Ints) -> None:
    """Change every cell whose owner differs from this plan's."""
    for screen in range(len(supply.loop)):
        for cell in range(supply.first_cell[screen], supply.first_cell[screen + 1]):
            if owner[cell] != ledger.owner[cell]:
                time = (cell - supply.first_cell[screen]) // supply.loop[screen]
                move(supply, orders, ledger, cell, screen, time, int(owner[cell]))


@allocation_free
def undo(supply: Supply, orders: Orders, ledger: Ledger, moves: Longs) -> None:
    """Take back these rows of a journal, the last first."""
    for row in range(len(moves) - 1, -1, -1):
        cell, screen, old = moves[row, 0], moves[row, 1], moves[row, 2]
        move(supply, orders, ledger, cell, screen, (cell - supply.first_cell[screen]) // supply.loop[screen], old)
