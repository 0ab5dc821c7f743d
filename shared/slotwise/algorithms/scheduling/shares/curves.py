"""Each demand's regret as a function of the impressions that it is given beyond its locked cells.

A curve is a list of points. A demand may stand between two points at which it is short, or between two at which it is
met, but not between one of each. The *optimistic* curves lie at or below the regret of every plan, so they give a
bound. The *realistic* ones take what a goal of reach or positions needs from dealing it alone.
"""

from typing import NamedTuple

import numpy as np

from slotwise.algorithms.scheduling.dealing.dealer import Dealer
from slotwise.algorithms.scheduling.dealing.market_arrays import IMPRESSIONS, POSITIONS, REACH
from slotwise.algorithms.scheduling.dealing.schedule import Schedule
from slotwise.algorithms.scheduling.market import Market
from slotwise.arrays import Bools, Floats, Longs
from slotwise.model.regret import MET

_JUST_SHORT = MET * MET
"""The share of a demand at which it is short by as little as can be told."""


class Curves(NamedTuple):
    """The points of all demands' curves, but for the first of each, at which it is given nothing more."""

    demand: Longs
    impressions: Floats
    positions: Floats
    """For a goal that counts positions; otherwise 0."""
    saving: Floats
    """How much less regret there is than at the first point."""
    is_met: Bools
    idle_regret: float
    """The regret of all demands at their first points."""

    def of_demands(self, chosen: Bools) -> "Curves":
        """The curves in which the other demands can be given nothing."""
        kept = chosen[self.demand]
        return self._replace(**{name: getattr(self, name)[kept] for name in self._fields[:-1]})


def optimistic_curves(market: Market) -> Curves:
    locked = Schedule(market)
    growth = [most_growth(locked, demand) for demand in range(len(market))]
    return _curves(locked, growth, None)


def most_growth(locked: Schedule, demand: int) -> tuple[Floats, Floats]:
    """Rising impressions beyond a demand's locked cells, and the most that it can have with them."""
    market, has = locked.market, locked.delivered_to(demand)
    goal = market.orders.goal[demand]
    if market.orders.least_size[demand]:
        return _share_by_audience(locked, demand)
    if goal != REACH:
        impressions, gain = _weakest_first(market, demand) if goal == POSITIONS else _all_impressions(market, demand)
        return impressions, has + gain
    impressions, reach = market.reach_envelopes[demand]
    spent = locked.ledger.impressions[demand] - market.past.impressions[demand]
    beyond = impressions > spent
    reach = np.append(np.interp(spent, impressions, reach), reach[beyond]) + market.past.delivered[demand]
    return np.append(0, impressions[beyond] - spent), np.maximum(reach, has)


def least_to_meet(market: Market) -> Floats:
    """By demand: no fewer open impressions can meet it. 0 if its locks do, and infinite if nothing can."""
    curves, has = optimistic_curves(market), Schedule(market).delivered()
    lacking = market.enough - has
    least = np.full(len(market), np.inf)
    np.minimum.at(least, curves.demand[curves.is_met], curves.impressions[curves.is_met])
    least[market.is_uncertain] = np.where(lacking <= market.open_impressions, lacking, np.inf)[market.is_uncertain]
    return np.where(market.meets(has), 0, least)


def realistic_curves(market: Market, must_be_sure: Bools, waste: Floats | None = None) -> Curves:
    """On a forecast, a demand that must be sure is met only from the confidence that the rules ask.

    `waste` is by demand: how many times the impressions of its optimistic curve a bidder takes.
    """
    schedule = Schedule(market)
    dealer, has, growth = Dealer(schedule, 0), schedule.delivered().copy(), []
    for demand, goal in enumerate(market.orders.goal.tolist()):
        if goal == IMPRESSIONS or market.is_bidder[demand]:
            impressions, delivered = most_growth(schedule, demand)
            if waste is not None:
                impressions = np.minimum(impressions * waste[demand], market.open_impressions[demand])
            growth.append((impressions, delivered))
            continue
        with schedule.attempt():
            target, spent = market.enough[demand], schedule.ledger.impressions[demand]
            dealer.fill(demand, target, dealer.band_caps(demand, target))
            dealer.fill(demand, target, None)
            more = schedule.ledger.impressions[demand] - spent
            growth.append((np.array([0, more]), np.array([has[demand], schedule.delivered()[demand]])))
    curves = _curves(schedule, growth, must_be_sure)
    bonus = market.parameters.bonus_for_meeting * market.stake * (~market.is_uncertain & (market.gamma == 1))
    return curves._replace(saving=curves.saving + bonus[curves.demand] * curves.is_met)


def _curves(locked: Schedule, growth: list[tuple[Floats, Floats]], must_be_sure: Bools | None) -> Curves:
    """`growth` has, for each demand, rising impressions and the most that they deliver, which is linear in between.

    `must_be_sure` is None for the optimistic curves.
    """
    market, has = locked.market, locked.delivered()
    amount = market.amount if must_be_sure is None else market.aim
    points = [np.zeros((0, 4))]
    for demand, (impressions, delivered) in enumerate(growth):
        if market.is_uncertain[demand]:
            short, met = _expected_levels(market, demand, has[demand], delivered[-1], must_be_sure)
        else:
            short, met = _certain_levels(amount[demand], has[demand], delivered)
        levels, rising = np.concatenate([short, met]), np.flatnonzero(np.diff(delivered, prepend=-1) > 0)
        spent = np.interp(levels, delivered[rising], impressions[rising])
        points.append(
            np.column_stack([np.full(len(levels), demand), spent, levels, np.arange(len(levels)) >= len(short)])
        )
    which, spent, levels, branch = np.concatenate(points).T
    demands, idle, is_met = which.astype(np.int64), market.regret(has), branch > 0
    uncounted = np.maximum(levels - locked.ledger.counted[demands], 0) * (market.orders.goal[demands] == POSITIONS)
    positions = uncounted / market.most_per_position[demands]
    is_coarse = is_met & ~market.is_uncertain[demands]
    saving = idle[demands] - market.regret(np.maximum(levels, _least_step(market, has)[demands] * is_coarse), demands)
    kept = is_met | (saving > 0)
    return Curves(demands[kept], spent[kept], positions[kept], saving[kept], is_met[kept], float(idle.sum()))


def _certain_levels(amount: float, has: float, delivered: Floats) -> tuple[Floats, Floats]:
    """The deliveries of a demand's points at which it is short, and of the one at which it is met, if it can be."""
    if has >= amount * MET:
        return np.zeros(0), np.zeros(0)
    short = np.append(delivered[delivered < amount * _JUST_SHORT], min(delivered[-1], amount * _JUST_SHORT))
    return short, np.array([amount * MET] * int(delivered[-1] >= amount * MET))


def _expected_levels(
    market: Market, demand: int, has: float, most: float, must_be_sure: Bools | None
) -> tuple[Floats, Floats]:
    """The same on a forecast. The curve is cut where it is steepest or, to plan a guarantee, where it is met.

    Of each branch, only the corners of the lower convex hull are kept, since no other point can be best at any price.
    """
    assert market.table
    knots, regret = market.table.impressions[demand], market.regret_at_knots[demand]
    best = knots[np.argmin(np.where(knots >= has, regret, np.inf))] if must_be_sure is None else market.best[demand]
    cut = max(knots[np.argmin(np.diff(regret) / np.diff(knots))], has)
    if must_be_sure is not None and must_be_sure[demand] and market.enough[demand] <= most:
        cut = max(market.enough[demand], has)
        best = max(best, cut)
    top = min(max(best, has), most)
    cut = min(cut, max(best, has))

    def corners(low: float, high: float) -> Floats:
        levels = np.unique(np.concatenate([[low, high], knots[(knots > low) & (knots < high)]]))
        return levels[_lower_hull(levels, np.interp(levels, knots, regret))]

    return corners(has, min(cut, top)), corners(cut, top) if cut <= top else np.zeros(0)


def _lower_hull(x: Floats, y: Floats) -> list[int]:
    """The corners of the lower convex hull of points whose `x` rises, by Andrew's monotone chain."""
    hull: list[int] = []
    for point in range(len(x)):
        while len(hull) > 1:
            first, last = hull[-2:]
            if (y[last] - y[first]) * (x[point] - x[first]) < (y[point] - y[first]) * (x[last] - x[first]):
                break
            hull.pop()
        hull.append(point)
    return hull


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
    """A demand's open positions from the weakest, in groups that each count at the size of their weakest."""
    sizes, counts = market.open_sizes(demand)
    ends, each = np.cumsum(counts), market.most_per_position[demand]
    if not len(ends):
        return np.zeros(1), np.zeros(1)
    wanted = np.linspace(0, min(market.aim[demand] / each, ends[-1]), market.parameters.position_levels + 1)
    weakest = sizes[ends.searchsorted(wanted[:-1], side="right")]
    return np.append(0, np.cumsum(weakest * np.diff(wanted))), wanted * each


def _share_by_audience(locked: Schedule, demand: int) -> tuple[Floats, Floats]:
    """As `most_growth`, for a share of voice whose positions have just the audience that they must."""
    market, ledger = locked.market, locked.ledger
    size, spent, counted = market.orders.least_size[demand], ledger.impressions[demand], ledger.counted[demand]
    most = min(counted + market.open_sizes(demand)[1].sum(), (spent + market.open_impressions[demand]) / size)
    levels = np.unique(np.minimum([spent / size, counted, most], most))
    return np.maximum(levels * size - spent, 0), levels
