"""Drawing a move at random. In a move, a giver hands a taker one position in a block of days and hours of a screen."""

from typing import NamedTuple

from slotwise.algorithms.kernels.random_streams import Stream, below, uniform
from slotwise.algorithms.scheduling.dealing.cells import first_cell_of, has_rival_in
from slotwise.algorithms.scheduling.steadying.board import Board, Visit, moves_here
from slotwise.algorithms.scheduling.steadying.parameters import MoveOdds
from slotwise.algorithms.scheduling.steadying.patterns import WEEK, level_on
from slotwise.arrays import Ints, Longs
from slotwise.compilation.jit import inlined_allocation_free
from slotwise.model.allocation import FREE


class Move(NamedTuple):
    screen: int
    giver: int
    taker: int
    days: int
    hours: Longs
    """Empty if the move cannot be made."""


@inlined_allocation_free
def some_move(board: Board, visit: Visit, screen: int, odds: MoveOdds, hours: Longs, random: Stream) -> Move:
    """`hours` is room for the move's hours."""
    hour, day = below(random, len(hours)), below(random, board.time_at.shape[1])
    giver = _some_owner(board, visit, board.owner, screen, hour, day, random)
    taker = _some_taker(board, visit, screen, hour, day, odds, random)
    if giver == taker or not board.allowed_days[taker, hour]:
        return Move(screen, giver, taker, 0, hours[:0])
    patterns = visit.changed if board.compared_days and uniform(random) < 0.5 else visit.held
    days = _some_days(patterns[giver if uniform(random) < 0.5 else taker], hour, day, odds, random)
    move = Move(screen, giver, taker, days, hours)
    move = Move(screen, giver, taker, _possible_days(board, visit, move, hour), hours)
    count = 0
    if move.days and uniform(random) < odds.whole_row:
        pattern = patterns[giver if uniform(random) < 0.5 else taker]
        row = pattern[level_on(pattern, hour, move.days & -move.days)]
        for other in range(len(hours)):
            if row[other] == row[hour] and _possible_days(board, visit, move, other) == move.days:
                hours[count] = other
                count += 1
    elif move.days:
        longest, step = 1 + below(random, 1 + below(random, len(hours))), 2 * below(random, 2) - 1
        while count < longest and 0 <= hour < len(hours) and _possible_days(board, visit, move, hour) == move.days:
            hours[count] = hour
            count, hour = count + 1, hour + step
    return Move(screen, giver, taker, move.days, hours[:count])


@inlined_allocation_free
def _some_owner(board: Board, visit: Visit, owner: Ints, screen: int, hour: int, day: int, random: Stream) -> int:
    """Of a cell of that slot. It is `FREE` in place of one that does not move."""
    time = board.time_at[hour, day]
    if time < 0:
        return FREE
    cell = first_cell_of(board.supply, screen, time) + below(random, board.supply.loop[screen])
    return owner[cell] if moves_here(board, visit, cell, owner[cell]) else FREE


@inlined_allocation_free
def _some_taker(board: Board, visit: Visit, screen: int, hour: int, day: int, odds: MoveOdds, random: Stream) -> int:
    """Mostly one who has this hour on another day, or the next hour, or who had this slot in the earlier plan."""
    if uniform(random) < odds.any_taker:
        pair = board.first_pair[screen] + below(random, board.first_pair[screen + 1] - board.first_pair[screen] + 1)
        return board.pair_demand[pair] if pair < board.first_pair[screen + 1] else FREE
    if board.compared_days >> day & 1 and uniform(random) < odds.earlier_taker:
        return _some_owner(board, visit, board.earlier, screen, hour, day, random)
    if uniform(random) < 0.5:
        return _some_owner(board, visit, board.owner, screen, hour, below(random, board.time_at.shape[1]), random)
    return _some_owner(board, visit, board.owner, screen, _beside(hour, len(board.time_at), random), day, random)


@inlined_allocation_free
def _beside(hour: int, hours: int, random: Stream) -> int:
    return (hour + 2 * below(random, 2) - 1) % hours


@inlined_allocation_free
def _some_days(pattern: Longs, hour: int, day: int, odds: MoveOdds, random: Stream) -> int:
    """This day alone, its week, all days, or those that are like it in the pattern, in this hour or the next."""
    if uniform(random) < odds.one_day:
        return 1 << day
    if uniform(random) < odds.one_week:
        return ((1 << WEEK) - 1) << (day - day % WEEK)
    if uniform(random) < odds.all_days:
        return -1
    other = hour if uniform(random) < 0.5 else _beside(hour, pattern.shape[1], random)
    return pattern[level_on(pattern, other, 1 << day), other]


@inlined_allocation_free
def _possible_days(board: Board, visit: Visit, move: Move, hour: int) -> int:
    """Those of the move's days on which the taker can have one of the giver's cells in this hour."""
    days = move.days & board.allowed_days[move.taker, hour] & ~visit.held[move.giver, 0, hour]
    if board.group[move.taker] >= 0:
        for day, time in enumerate(board.time_at[hour]):
            if days >> day & 1 and has_rival_in(
                board.supply, board.group, board.client, board.owner, move.taker, move.screen, time
            ):
                days ^= 1 << day
    return days
