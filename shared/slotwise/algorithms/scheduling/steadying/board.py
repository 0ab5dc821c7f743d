"""What is annealed, in the form that kernels take, and the patterns of the screen that is being visited."""

from typing import NamedTuple

from slotwise.algorithms.scheduling.dealing.cells import first_cell_of
from slotwise.algorithms.scheduling.dealing.market_arrays import Supply
from slotwise.algorithms.scheduling.steadying.patterns import row_count, shift
from slotwise.arrays import Floats, Ints, Longs
from slotwise.compilation.jit import allocation_free, inlined_allocation_free
from slotwise.model.allocation import FREE

HAS, LEAST, MOST = range(3)
"""The rows of an array of limits, in impressions."""


class Board(NamedTuple):
    """At most `MOST_DAYS` days. A *pair* is a screen and a demand that moves on it. `FREE` is the last demand."""

    supply: Supply
    time_at: Longs
    """By hour and day: the time, or -1."""
    owner: Ints
    earlier: Ints
    """By cell: its owner in the plan from which few rows are to change."""
    compared_days: int
    """The set of days that the earlier plan has."""
    allowed_days: Longs
    """By demand and hour."""
    group: Ints
    client: Ints
    first_pair: Longs
    """By screen, and one more for the end."""
    pair_demand: Longs
    pair_limits: Floats
    part_limits: Floats
    """By demand. After the parts of pacing comes its whole delivery."""


class Visit(NamedTuple):
    """Room for what is known of one screen. Each field is by demand."""

    pair: Longs
    """Its pair on this screen, or -1."""
    held: Longs
    """Its pattern, without locked cells."""
    changed: Longs
    """The pattern of its gains and losses since the earlier plan. The middle level has the slots with neither."""


@inlined_allocation_free
def moves_here(board: Board, visit: Visit, cell: int, owner: int) -> bool:
    return board.supply.fixed[cell] == FREE and (owner == FREE or visit.pair[owner] >= 0)


@allocation_free
def load(board: Board, visit: Visit, screen: int) -> None:
    supply, (hours, days) = board.supply, board.time_at.shape
    for demand in range(len(visit.pair)):
        visit.pair[demand] = -1
    _empty(visit, FREE, days)
    for pair in range(board.first_pair[screen], board.first_pair[screen + 1]):
        visit.pair[board.pair_demand[pair]] = pair
        _empty(visit, board.pair_demand[pair], days)
    for hour in range(hours):
        for day in range(days):
            if board.time_at[hour, day] < 0:
                continue
            first = first_cell_of(supply, screen, board.time_at[hour, day])
            for cell in range(first, first + supply.loop[screen]):
                owner, earlier = board.owner[cell], board.earlier[cell]
                if moves_here(board, visit, cell, owner):
                    shift(visit.held[owner], hour, 1 << day, 1)
                if owner != earlier and board.compared_days >> day & 1:
                    for demand, step in ((owner, 1), (earlier, -1)):
                        if moves_here(board, visit, cell, demand):
                            shift(visit.changed[demand], hour, 1 << day, step)


@inlined_allocation_free
def _empty(visit: Visit, demand: int, days: int) -> None:
    for pattern, zero in ((visit.held[demand], 0), (visit.changed[demand], visit.changed.shape[1] // 2)):
        for level in range(len(pattern)):
            for hour in range(pattern.shape[1]):
                pattern[level, hour] = (1 << days) - 1 if level == zero else 0


@allocation_free
def count_rows(board: Board, visit: Visit, rows: Longs) -> None:
    """Add each pair's playout rows to `rows`."""
    for screen in range(len(board.supply.loop)):
        load(board, visit, screen)
        for pair in range(board.first_pair[screen], board.first_pair[screen + 1]):
            rows[pair] += row_count(visit.held[board.pair_demand[pair]])


@allocation_free
def restore_positions(supply: Supply, owner: Ints, earlier: Ints) -> None:
    """Reorder each slot's cells so that owners have the positions that they had in the earlier plan."""
    for screen in range(len(supply.loop)):
        loop = supply.loop[screen]
        for first in range(supply.first_cell[screen], supply.first_cell[screen + 1], loop):
            for cell in range(first, first + loop):
                if owner[cell] == earlier[cell] or supply.fixed[cell] != FREE:
                    continue
                for other in range(first, first + loop):
                    if owner[other] == earlier[cell] != earlier[other] and supply.fixed[other] == FREE:
                        owner[other], owner[cell] = owner[cell], owner[other]
                        break
