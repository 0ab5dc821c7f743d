"""Steadying a period's finished plan, or its repair, if that costs little and breaks nothing."""

import time

import numpy as np

from slotwise.algorithms.scheduling.admission import Admitter
from slotwise.algorithms.scheduling.dealing.market_arrays import IMPRESSIONS
from slotwise.algorithms.scheduling.dealing.schedule import Schedule
from slotwise.algorithms.scheduling.market import Market
from slotwise.algorithms.scheduling.market_building import MarketBuilder
from slotwise.algorithms.scheduling.steadying.annealing import Earlier, Steadier
from slotwise.algorithms.scheduling.steadying.tolerances import Tolerances
from slotwise.arrays import Bools, Ints, Longs


def can_be_steadied(market: Market) -> Bools:
    """By demand. Reach needs other screens from day to day, and goals of positions are dealt in regular runs."""
    return (market.orders.goal == IMPRESSIONS) & ~market.is_reach & (market.supply.day[-1] > 0)


def is_too_large(schedule: Schedule, effort: float) -> bool:
    """Whether the work allows too few moves for each demand and screen. Annealing would then only stir the plan."""
    parameters = schedule.market.parameters.steadying
    pairs = np.count_nonzero(schedule.ledger.cells_on[can_be_steadied(schedule.market)])
    return bool(pairs * parameters.tries[0][0] > parameters.most_moves * effort)


def steady_plan(builder: MarketBuilder, admitter: Admitter, effort: float, deadline: float) -> None:
    """Anneal the plan afresh, with more moves each time, until it has few rows or the work is used up."""
    schedule, market = admitter.schedule, admitter.schedule.market
    parameters = market.parameters.steadying
    most_moves, (fewest_moves, steady_rows) = parameters.most_moves * effort, parameters.tries[0]
    # A plan is never to be worse than the user's start, or than `bg`'s where that can be compared.
    latitude = float(builder.brief.start is None and not market.viewed_demands)
    tolerances = Tolerances(admitter, can_be_steadied(market), latitude, _average_stake(builder))
    dealt, random = schedule.ledger.owner.copy(), admitter.repairer.dealer.stream
    steadier = Steadier(market.supply, dealt, tolerances.holders, None, parameters.fresh)
    rows = steadier.rows(dealt)
    if rows.sum() <= steady_rows * len(rows):
        return

    def keep_if_better(owner: Ints) -> Longs:
        with schedule.attempt() as attempt:
            is_sound = time.monotonic() <= deadline and tolerances.adopt(owner)
            new_rows = steadier.rows(schedule.ledger.owner) if is_sound else rows
            attempt.keep = bool(new_rows.sum() < rows.sum())
        return new_rows if attempt.keep else rows

    for moves, enough in parameters.tries[: None if market.is_uncertain.any() else parameters.tries_if_known]:
        most_moves -= moves * steadier.pair_count
        if most_moves >= 0 and rows.sum() > enough * len(rows):
            rows = keep_if_better(steadier.annealed(moves, random, deadline))
    # Where no plan could be built up afresh, the dealt one can still lose its scraps.
    if np.array_equal(schedule.ledger.owner, dealt):
        tidier = Steadier(market.supply, dealt, tolerances.holders, None, parameters.tidying)
        keep_if_better(tidier.annealed(fewest_moves, random, deadline))
    with schedule.attempt() as attempt:
        tolerances.use_leftovers()
        rows = steadier.rows(schedule.ledger.owner)
        attempt.keep = bool(rows.sum() <= parameters.most_rows * len(rows))


def steady_repair(builder: MarketBuilder, admitter: Admitter, earlier: Ints, chosen: Bools, deadline: float) -> None:
    """Gather the changes of the chosen demands into few rows. One that has at most given back margin stays as it is."""
    schedule, market = admitter.schedule, admitter.schedule.market
    parameters, owner = market.parameters.steadying, schedule.ledger.owner
    is_taken = (owner != earlier) & (owner >= 0)
    is_changed = np.isin(np.arange(len(market)), [owner[is_taken], earlier[is_taken]])
    if not (chosen := chosen & is_changed & can_be_steadied(market)).any():
        return
    tolerances = Tolerances(admitter, chosen, parameters.repair_latitude, _average_stake(builder))
    before = Earlier(earlier, int(market.supply.day[-1]) + 1)
    steadier = Steadier(market.supply, owner, tolerances.holders, before, parameters.repair)
    moves = min(parameters.repair_moves, parameters.most_mending_moves / max(steadier.pair_count, 1))
    annealed = steadier.annealed(moves, admitter.repairer.dealer.stream, deadline)
    if time.monotonic() <= deadline:
        with schedule.attempt() as attempt:
            attempt.keep = tolerances.adopt(annealed, before)


def _average_stake(builder: MarketBuilder) -> float:
    return float(builder.brief.book.demands.stake.sum()) / len(builder.zone_groups)
