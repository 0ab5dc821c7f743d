"""Each demand's regret as a function of the impressions that it is given beyond its locked cells.

A curve is a list of points. A demand may stand between two points at which it is short, or between two at which it is
met, but not between one of each. The *optimistic* curves lie at or below the regret of every plan, so they give a
bound. The *realistic* ones take what a goal of reach or share needs from dealing it alone.
"""

from typing import NamedTuple

import numpy as np

from slotwise.algorithms.scheduling.dealing.dealer import Dealer
from slotwise.algorithms.scheduling.dealing.schedule import Schedule
from slotwise.algorithms.scheduling.market import IMPRESSIONS, REACH, SHARE, Market
from slotwise.algorithms.scheduling.parameters import SCHEDULING
from slotwise.arrays import Bools, Floats, Longs
from slotwise.model.influence import max_reach, weakened_rows
from slotwise.model.regret import MET

_JUST_SHORT = MET * MET
"""The share of a demand at which it is short by as little as can be told."""


class Curves(NamedTuple):
    """The points of all demands' curves, but for the first of each, at which it is given nothing more."""

    demand: Longs
    impressions: Floats
    positions: Floats
    """For a share of voice; otherwise 0."""
    saving: Floats
    """How much less regret there is than at the first point."""
    is_met: Bools
    least_to_meet: Floats
    """By demand: the impressions of its first point that is met. 0 if its locks meet it, and infinite if none does."""
    idle_regret: float
    """The regret of all demands at their first points."""


def optimistic_curves(market: Market) -> Curves:
    locked = Schedule(market)
    has, spent = locked.delivered(), locked.ledger.impressions
    growth = []
    for demand, goal in enumerate(market.orders.goal.tolist()):
        if goal == REACH:
            impressions, reach = _reach_envelope(market, demand)
            beyond = impressions > spent[demand]
            reach = np.append(np.interp(spent[demand], impressions, reach), reach[beyond])
            growth.append((np.append(0, impressions[beyond] - spent[demand]), np.maximum(reach, has[demand])))
        else:
            impressions, gain = _weakest_first(market, demand) if goal == SHARE else _all_impressions(market, demand)
            growth.append((impressions, has[demand] + gain))
    return _curves(market, has, growth)


def realistic_curves(market: Market) -> Curves:
    schedule = Schedule(market)
    dealer, has, growth = Dealer(schedule, 0), schedule.delivered().copy(), []
    for demand, goal in enumerate(market.orders.goal.tolist()):
        if goal == IMPRESSIONS:
            impressions, gain = _all_impressions(market, demand)
            growth.append((impressions, has[demand] + gain))
            continue
        with schedule.attempt():
            target, spent = market.enough[demand], schedule.ledger.impressions[demand]
            dealer.fill(demand, target, dealer.band_caps(demand, target))
            dealer.fill(demand, target, None)
            more = schedule.ledger.impressions[demand] - spent
            growth.append((np.array([0, more]), np.array([has[demand], schedule.delivered()[demand]])))
    return _curves(market, has, growth)


def _curves(market: Market, has: Floats, growth: list[tuple[Floats, Floats]]) -> Curves:
    """`growth` has, for each demand, rising impressions and the most that they deliver, which is linear in between."""
    points = [np.zeros((0, 4))]
    for demand, (impressions, delivered) in enumerate(growth):
        amount, is_share = market.amount[demand], market.orders.goal[demand] == SHARE
        if has[demand] >= amount * MET:
            continue
        short = np.append(delivered[delivered < amount * _JUST_SHORT], min(delivered[-1], amount * _JUST_SHORT))
        met = [market.enough[demand] if is_share else amount * MET] if delivered[-1] >= amount * MET else []
        levels = np.concatenate([short, met])
        rising = np.flatnonzero(np.diff(delivered, prepend=-1) > 0)
        spent = np.interp(levels, delivered[rising], impressions[rising])
        points.append(
            np.column_stack([np.full(len(levels), demand), spent, levels, np.arange(len(levels)) >= len(short)])
        )
    which, spent, levels, is_met = np.concatenate(points).T
    demand, idle = which.astype(np.int64), market.regret(has)
    positions = np.where(market.orders.goal[demand] == SHARE, levels - has[demand], 0)
    reached = np.where(is_met > 0, np.maximum(levels, _least_step(market, has)[demand]), levels)
    saving = idle[demand] - market.regret(reached, demand)
    useful = (is_met > 0) | (saving > 0)
    least = np.where(has >= market.amount * MET, 0, np.inf)
    np.minimum.at(least, demand[is_met > 0], spent[is_met > 0])
    columns = (demand, spent, positions, saving, is_met > 0)
    return Curves(*(column[useful] for column in columns), least, float(idle.sum()))


def _least_step(market: Market, has: Floats) -> Floats:
    """By demand: the least that it has after one more cell that adds anything. This can be far above a small demand."""
    size = np.where((market.supply.size > 0) & (market.open_positions > 0), market.supply.size, np.inf)
    by_set = np.array([size[screens].min(axis=0, initial=np.inf) for screens in market.screen_sets])
    smallest = np.where(market.orders.times, by_set[market.screen_set], np.inf).min(axis=1)
    counts_in_full = (market.orders.goal == IMPRESSIONS) | ((market.orders.goal == REACH) & (has == 0))
    return has + np.where(counts_in_full & np.isfinite(smallest), smallest, 0)


def _all_impressions(market: Market, demand: int) -> tuple[Floats, Floats]:
    line = np.array([0, market.open_impressions[demand]])
    return line, line


def _weakest_first(market: Market, demand: int) -> tuple[Floats, Floats]:
    """A share's open positions from the weakest, in groups that each count at the size of their weakest."""
    sizes, counts = market.open_sizes(demand)
    ends = np.cumsum(counts)
    if not len(ends):
        return np.zeros(1), np.zeros(1)
    wanted = np.linspace(0, min(market.enough[demand], ends[-1]), SCHEDULING.share_levels + 1)
    weakest = sizes[ends.searchsorted(wanted[:-1], side="right")]
    return np.append(0, np.cumsum(weakest * np.diff(wanted))), wanted


def _reach_envelope(market: Market, demand: int) -> tuple[Floats, Floats]:
    """The most reach for any impressions, if each person's exposures could be bought apart from everybody else's.

    Impressions reach a person best in exposures of the highest probability `p` that the person has. The j-th of those
    adds `(1 - p)^j` of reach for each impression, and the most efficient exposures of all people are taken first.
    """
    supply, within = market.supply, np.ix_(market.screens_of(demand), market.orders.times[demand])
    slot, share = supply.slot[within], (supply.in_service / supply.loop[:, None])[within]
    usable = (slot >= 0) & (share > 0)
    matrix = weakened_rows(supply.exposures, slot[usable].astype(np.int64), share[usable])
    people, person = np.unique(matrix.trajectory, return_inverse=True)
    total, strongest = np.bincount(person, matrix.probability, len(people)), np.zeros(len(people))
    np.maximum.at(strongest, person, matrix.probability)
    efficiency = SCHEDULING.efficiency_step ** np.arange(SCHEDULING.efficiency_levels)
    with np.errstate(divide="ignore"):
        decay = np.log1p(-np.minimum(strongest, 1))
    impressions = [0.0]
    for level in efficiency[1:].tolist():
        bought = np.minimum((np.floor(np.log(level) / decay) + 1) * strongest, total)
        impressions.append(float((bought * matrix.weight[people]).sum()))
    impressions.append(float((total * matrix.weight[people]).sum()))
    reach = np.append(0, np.cumsum(np.diff(impressions) * efficiency))
    most = max_reach(matrix)
    below = reach < most
    return np.append(np.array(impressions)[below], np.interp(most, reach, impressions)), np.append(reach[below], most)
