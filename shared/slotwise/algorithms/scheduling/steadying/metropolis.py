"""The kernel that weighs moves by their rows and the demands' limits, and makes those that pass Metropolis's test."""

import math
from typing import NamedTuple

from slotwise.algorithms.kernels.random_streams import Stream, uniform
from slotwise.algorithms.scheduling.dealing.cells import first_cell_of
from slotwise.algorithms.scheduling.steadying.board import HAS, LEAST, MOST, Board, Visit, load
from slotwise.algorithms.scheduling.steadying.moves import Move, some_move
from slotwise.algorithms.scheduling.steadying.parameters import MoveOdds
from slotwise.algorithms.scheduling.steadying.patterns import RowCosts, costed_shift, day_count, shift
from slotwise.arrays import Floats, Longs
from slotwise.compilation.jit import allocation_free, inlined_allocation_free
from slotwise.model.allocation import FREE

_MOST_SAVED = 12.0
"""Hardly any move saves more rows than this, so one that costs more for its limits is refused without counting them."""


class Sweep(NamedTuple):
    """One visit to every screen. Costs are in rows."""

    temperature: float
    stiffness: float
    """What an impression outside its limits costs."""
    value: Floats
    """By demand: what one more impression is worth."""
    moves: Longs
    """By screen: how many are drawn."""
    crowding: float
    """What a position costs with which a demand has over half of a loop."""
    odds: MoveOdds
    row_costs: RowCosts
    change_costs: RowCosts


@allocation_free
def run_sweep(board: Board, visit: Visit, sweep: Sweep, hours: Longs, moved: Floats, random: Stream) -> None:
    """`hours` and `moved` are room for a move's hours, and for its impressions by part."""
    for screen, moves in enumerate(sweep.moves):
        if moves:
            load(board, visit, screen)
        for _ in range(moves):
            move = some_move(board, visit, screen, sweep.odds, hours, random)
            if not len(move.hours):
                continue
            _measure(board, move, moved)
            allowed = -sweep.temperature * math.log(1 - uniform(random))
            rise = _rise_by_limits(board, visit, sweep, move, moved)
            if rise > allowed + _MOST_SAVED:
                continue
            if rise + _shift_patterns(board, visit, sweep, move) <= allowed:
                _hand_over(board, visit, move, moved)
            else:
                _shift_patterns_back(board, visit, move)


@inlined_allocation_free
def _measure(board: Board, move: Move, moved: Floats) -> None:
    supply = board.supply
    for part in range(len(moved)):
        moved[part] = 0.0
    for hour in move.hours:
        in_hour, time = 0.0, 0
        for day in range(board.time_at.shape[1]):
            if move.days >> day & 1:
                time = board.time_at[hour, day]
                moved[supply.day[time]] += supply.size[move.screen, time]
                in_hour += supply.size[move.screen, time]
        moved[supply.quarter[time]] += in_hour
        moved[-1] += in_hour


@inlined_allocation_free
def _rise_by_limits(board: Board, visit: Visit, sweep: Sweep, move: Move, moved: Floats) -> float:
    rise = 0.0
    for demand, step in ((move.giver, -1), (move.taker, 1)):
        if demand != FREE:
            limits = board.part_limits[demand]
            outside = _further_outside(board.pair_limits, visit.pair[demand], step * moved[-1])
            for part in range(len(moved)):
                outside += _further_outside(limits, part, step * moved[part])
            rise += sweep.stiffness * outside - sweep.value[demand] * step * moved[-1]
    return rise


@inlined_allocation_free
def _further_outside(limits: Floats, at: int, gain: float) -> float:
    has, least, most = limits[HAS, at], limits[LEAST, at], limits[MOST, at]
    return max(least - has - gain, has + gain - most, 0.0) - max(least - has, has - most, 0.0)


@inlined_allocation_free
def _shift_patterns(board: Board, visit: Visit, sweep: Sweep, move: Move) -> float:
    """Returns by how much their cost has risen."""
    rise = 0.0
    for hour in move.hours:
        for demand, step in ((move.giver, -1), (move.taker, 1)):
            if demand == FREE:
                shift(visit.held[FREE], hour, move.days, step)
            else:
                rise += costed_shift(visit.held[demand], hour, move.days, step, sweep.row_costs)
                rise += (
                    step * sweep.crowding * day_count(move.days & ~_within_half(board, visit, move, demand, hour, step))
                )
                compared = move.days & board.compared_days
                rise += costed_shift(visit.changed[demand], hour, compared, step, sweep.change_costs)
    return rise


@inlined_allocation_free
def _within_half(board: Board, visit: Visit, move: Move, demand: int, hour: int, step: int) -> int:
    """After a shift: the days on which the position that moved is among the first half of the loop that it has."""
    days = 0
    for level in range(max(board.supply.loop[move.screen] // 2, 1) + (step > 0)):
        days |= visit.held[demand, level, hour]
    return days


@inlined_allocation_free
def _shift_patterns_back(board: Board, visit: Visit, move: Move) -> None:
    for hour in move.hours:
        for demand, step in ((move.giver, 1), (move.taker, -1)):
            shift(visit.held[demand], hour, move.days, step)
            if demand != FREE:
                shift(visit.changed[demand], hour, move.days & board.compared_days, step)


@inlined_allocation_free
def _hand_over(board: Board, visit: Visit, move: Move, moved: Floats) -> None:
    for demand, step in ((move.giver, -1), (move.taker, 1)):
        if demand != FREE:
            board.pair_limits[HAS, visit.pair[demand]] += step * moved[-1]
            for part in range(len(moved)):
                board.part_limits[demand, HAS, part] += step * moved[part]
    for hour in move.hours:
        for day, time in enumerate(board.time_at[hour]):
            if move.days >> day & 1:
                cell = first_cell_of(board.supply, move.screen, time)
                while board.owner[cell] != move.giver or board.supply.fixed[cell] != FREE:
                    cell += 1
                board.owner[cell] = move.taker
