"""Floor prices by screen. There may be a hundred thousand rows, so all are estimated at once, and more roughly.

An order takes from the same sources as in `floor_prices`, in the same order. It is small against any campaign, so each
holder has one rate, and it is not paced within its row.
"""

from dataclasses import replace

import numpy as np

from slotwise.algorithms.scheduling.sales.parameters import SalesParameters
from slotwise.arrays import TINY, Bools, Floats, Longs
from slotwise.model.regret import MET
from slotwise.model.terms import Terms
from slotwise.reporting.avails.floor_prices import ORDER_SHARE, FloorPrice, FloorPrices, impressions_needed
from slotwise.reporting.avails.occupancy import Occupancy
from slotwise.reporting.avails.rows import NO_ROW, Rows

_GIVES, _MOVES, _IS_DISPLACED = range(3)
"""What a holder does when an order takes from it."""
_SAMPLE = (0, 0.1, 0.5, 0.9, 1)
"""The quantiles of supply at which margins are worked out. A quiet screen needs a wider one."""


def needed_on_screens(occupancy: Occupancy, rows: Rows, billboard: Longs, periods: list[Terms]) -> Floats:
    """By row: the impressions that its order needs. A period's margins are interpolated between a few of its rows."""
    boards = occupancy.grid.inventory.billboards
    order = np.lexsort((rows.supply, rows.period))
    _, first, count = np.unique(rows.period[order], return_index=True, return_counts=True)
    sample = order[np.unique(first[:, None] + np.round(np.outer(count - 1, _SAMPLE)).astype(np.int64))]
    orders = [
        ((int(boards.zone[screen]),), replace(periods[period], screens=(boards.ids[screen],)))
        for screen, period in zip(billboard[sample].tolist(), rows.period[sample].tolist(), strict=True)
    ]
    asked = ORDER_SHARE * rows.supply
    factor = impressions_needed(occupancy.plan, orders, asked[sample]) / asked[sample]
    needed = asked.copy()
    for period in np.unique(rows.period).tolist():
        own, is_own = rows.period == period, rows.period[sample] == period
        needed[own] *= np.interp(np.log(asked[own]), np.log(asked[sample[is_own]]), factor[is_own])
    return needed


class ScreenPrices:
    """For an order of so many impressions in each of the rows."""

    def __init__(self, occupancy: Occupancy, holders: FloorPrices, rows: Rows, impressions: Floats) -> None:
        self._occupancy = occupancy
        self._holders = holders
        self._rows = rows
        self._impressions = impressions
        self._lacking = (impressions - rows.free).clip(min=0)

    def prices(self) -> list[FloorPrice | None]:
        """None if too much of the row is locked."""
        count = len(self._rows)
        if not self._lacking.any():
            return [FloorPrice(0.0, False)] * count
        cell, demand, held = self._movable()
        giving, can_give = self._giving()
        moving = self._moving(cell, demand, giving)

        row = self._rows.row_at.ravel()[cell]
        is_needed = np.append(self._lacking > 0, False)[row]
        pairs, which = np.unique(row[is_needed] * len(giving) + demand[is_needed], return_inverse=True)
        row, demand = np.divmod(pairs, len(giving))
        held = np.bincount(which, held[is_needed], len(pairs)).astype(np.float64)
        gives = can_give[demand] >= np.minimum(held, self._lacking[row])
        moves = np.isfinite(moving[demand])
        tier = np.select([gives, moves], [_GIVES, _MOVES], _IS_DISPLACED)
        rate = np.select([gives, moves], [giving[demand], moving[demand]], self._holders.displacing[demand])

        order = np.lexsort((rate, row * (_IS_DISPLACED + 1) + tier))
        row, tier, rate, held = row[order], tier[order], rate[order], held[order]
        before = np.cumsum(held) - held
        taken = (self._lacking[row] - (before - before[row.searchsorted(row)])).clip(0, held)
        cost = np.bincount(row, taken * rate, count) / np.maximum(self._impressions, TINY)
        breaks = np.bincount(row, taken * (tier == _IS_DISPLACED), count) > self._impressions * (1 - MET)
        fits = np.bincount(row, held, count) >= self._lacking
        columns = zip(cost.tolist(), breaks.tolist(), fits.tolist(), strict=True)
        return [FloorPrice(price, breaks_promise) if has_room else None for price, breaks_promise, has_room in columns]

    def _movable(self) -> tuple[Longs, Longs, Floats]:
        """For each holding to come that is not locked: its cell by billboard and class, its demand, its impressions."""
        occupancy, plan = self._occupancy, self._occupancy.plan
        allocation = plan.allocation
        if len(plan.brief.locked):
            allocation = allocation.rows(~np.isin(allocation.keys(), plan.brief.locked.keys()))
        held = allocation.holdings
        time = occupancy.grid.time_of(held.start)
        demand = plan.demands.row_at(held.owner, occupancy.grid.inventory.billboards.zone[held.billboard])
        impressions = held.positions * occupancy.size[held.billboard, time]
        kept: Bools = (occupancy.positions[held.billboard, time] > 0) & (impressions > 0) & (demand >= 0)
        kept &= ~self._holders.lapsed[held.owner]
        cell = held.billboard.astype(np.int64) * len(occupancy.day) + occupancy.class_of_time[time]
        return cell[kept], demand[kept], impressions[kept]

    def _giving(self) -> tuple[Floats, Floats]:
        """By demand: the rate at which it begins to give, which is infinite if it cannot, and all that it can give."""
        costs = self._holders.costs
        return np.where(costs.impressions > 0, costs.rate, np.inf).min(axis=1), costs.impressions.sum(axis=1)

    def _moving(self, cell: Longs, demand: Longs, giving: Floats) -> Floats:
        """By demand: the rate at which it is made whole elsewhere within its terms. It is infinite if it cannot be."""
        occupancy, book = self._occupancy, self._occupancy.plan.brief.book
        has_free = occupancy.by_class(occupancy.size * self._rows.free_in_slot) > 0
        # What is free in a row that lacks room is taken by that row's own order.
        has_free &= (self._rows.row_at == NO_ROW) | (self._lacking[self._rows.row_at] == 0)
        moving = np.full(len(giving), np.inf)
        for _ in range(SalesParameters.longest_chain):
            cheapest = np.where(has_free, 0.0, np.inf)
            np.minimum.at(cheapest.reshape(-1), cell, np.minimum(giving, moving)[demand])
            stuck = np.flatnonzero(np.isinf(moving) & self._holders.is_open.any(axis=1))
            for row in stuck.tolist():
                terms = book.terms[book.demands.advertiser[row]]
                screens = occupancy.grid.billboards_for(book.demands.scope_of(row), terms)
                moving[row] = cheapest[screens].min(axis=0, initial=np.inf)[self._holders.is_open[row]].min()
            if np.isinf(moving[stuck]).all():
                break
        return moving
