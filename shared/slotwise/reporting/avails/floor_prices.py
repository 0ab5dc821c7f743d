"""What a small further order would cost the rest of the book, estimated as a quote would fill it.

It takes free impressions, then those whose holders lose least by them, then those whose holders can move elsewhere,
and last those of a demand that then loses its promise. Spots and takeovers need the very slots that they have.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.scheduling.parameters import SchedulingParameters
from slotwise.algorithms.scheduling.sales.offers import MarginalRegret
from slotwise.algorithms.scheduling.sales.parameters import SalesParameters
from slotwise.arrays import TINY, Bools, Floats, Longs
from slotwise.model.book import Book
from slotwise.model.demands import GOALS, POSITION_GOALS, RESERVED_GOALS, Demands
from slotwise.model.inventory import Scope
from slotwise.model.plan import Plan
from slotwise.model.regret import MET, regret
from slotwise.model.terms import Terms
from slotwise.model.uncertainty.outlook import Outlook
from slotwise.reporting.avails.occupancy import Occupancy, Stock

ORDER_SHARE = 0.01
"""The order that is priced, as a share of the supply. A single thousand would fit into scraps that no order can use."""
_DISPLACED = 3
"""The last tier of sources, after what is free, given and passed on. Each tier is used up before the next."""
_LEAST_LINK = 0.1
"""A holder counts as a link of a chain if it could pass on this share of what is lacking."""


class FloorPrice(NamedTuple):
    cost: float
    """For each impression."""
    breaks_promise: bool


class _Supplies(NamedTuple):
    """What an order could take, in the order in which it would."""

    tier: Longs
    rate: Floats
    amount: Floats
    """By source and class of times."""


class FloorPrices:
    """`lapsed` is by advertiser. What those hold counts as free."""

    def __init__(self, occupancy: Occupancy, lapsed: Bools) -> None:
        self._occupancy, self._plan = occupancy, occupancy.plan
        self._everywhere = occupancy.stock()
        plan, demand = self._plan, occupancy.demand
        self.lapsed = lapsed
        self._is_held = ~lapsed[occupancy.owner] & (demand >= 0)
        """By line."""
        self._movable_in = cache(self._find_movable_in)
        impressions = plan.impressions if plan.past else self._by_demand(occupancy.at_all_times.sum(axis=1))
        self.costs, self.displacing = _marginal_regret(plan, impressions)

    def prices(
        self, billboards: Bools, orders: Sequence[tuple[Scope, Terms]], impressions: Floats
    ) -> list[FloorPrice | None]:
        """For each of these orders, on these billboards."""
        stock = self._everywhere if billboards.all() else self._occupancy.stock(billboards)
        return [
            self._price(stock, zones, self._occupancy.classes_of[terms], amount)
            for (zones, terms), amount in zip(orders, impressions.tolist(), strict=True)
        ]

    def _price(self, stock: Stock, zones: Scope, classes: Bools, impressions: float) -> FloorPrice | None:
        """For an order of this many impressions in these zones and classes. None if too much there is locked."""
        occupancy, columns = self._occupancy, np.flatnonzero(classes)
        supply = stock.supply[np.ix_(np.array(zones), columns)].sum(axis=0)
        sources = self._sources(stock, zones, columns, supply, impressions)
        if sources.amount.sum() < impressions:
            return None
        prices, is_paced = [], bool(self._plan.dataset.forecast)
        for part in (occupancy.day[columns], occupancy.quarter[columns]) if is_paced else (0 * columns,):
            members = (part[:, None] == np.unique(part)) * 1.0
            fair = impressions * (supply @ members) / supply.sum()
            taken = _cheapest_within_bands(sources.amount @ members, fair, sources.tier < _DISPLACED)
            breaks_promise = bool(taken[sources.tier == _DISPLACED].sum() > impressions * (1 - MET))
            prices.append(FloorPrice(float(taken @ sources.rate) / max(float(taken.sum()), TINY), breaks_promise))
        return max(prices)

    def _sources(self, stock: Stock, zones: Scope, columns: Longs, supply: Floats, impressions: float) -> _Supplies:
        lines = np.flatnonzero(np.isin(self._occupancy.zone, zones) & self._is_held)
        taken, demand = stock.taken[np.ix_(lines, columns)], self._occupancy.demand[lines]
        free, movable = (supply - taken.sum(axis=0)).clip(min=0), taken - stock.locked[np.ix_(lines, columns)]
        held = movable.sum(axis=1)
        given, spread = self.costs.within(held, demand), movable / np.maximum(held, TINY)[:, None]
        line, step = np.nonzero(given)
        rest = (held - given.sum(axis=1)).clip(min=0)[:, None] * spread
        mobile = rest * self.is_open[demand].any(axis=1, keepdims=True) if rest.any() else rest
        rate, passed = np.zeros(0), np.zeros(0)
        if (lacking := impressions - free.sum() - given.sum()) > 0:
            rate, passed = self._passed_on(zones, columns, lacking)
        passed *= min(mobile.sum() / max(passed.sum(), TINY), 1)
        moved = mobile * (passed.sum() / max(mobile.sum(), TINY))
        tiers = (
            (np.zeros(1), free[None]),
            (self.costs.rate[demand[line], step], given[line, step, None] * spread[line]),
            (rate, passed[:, None] * mobile.sum(axis=0) / max(mobile.sum(), TINY)),
            (self.displacing[demand], (rest - moved).clip(min=0)),
        )
        tier = np.repeat(np.arange(len(tiers)), [len(rates) for rates, _ in tiers])
        rates, amounts = (np.concatenate(column) for column in zip(*tiers, strict=True))
        order = np.lexsort((rates, tier))
        return _Supplies(tier[order], rates[order], amounts[order])

    def _passed_on(self, zones: Scope, columns: Longs, lacking: float) -> tuple[Floats, Floats]:
        """The rates and amounts that holders can pass on from elsewhere, by chains just long enough to suffice."""
        occupancy, demands, is_open = self._occupancy, self._plan.demands, self.is_open
        inside = np.zeros(self._free.shape, np.bool_)
        inside[np.ix_(np.array(zones), columns)] = True
        reached, held = inside.copy(), self._held_within(inside)
        held_inside, is_linked = held, np.zeros(len(demands), np.bool_)
        for _ in range(SalesParameters.longest_chain):
            links = np.unique(occupancy.demand[held > _LEAST_LINK * lacking])
            links = links[~is_linked[links]]
            is_linked[links] = True
            links = links[np.argsort(demands.scope[links], kind="stable")]
            scopes, first = np.unique(demands.scope[links], return_index=True)
            for scope, classes in zip(scopes.tolist(), np.logical_or.reduceat(is_open[links], first), strict=True):
                for zone in demands.scopes[scope]:
                    reached[zone] |= classes
            held = self._held_within(reached)
            given = self.costs.within(self._by_demand(held)) - self.costs.within(self._by_demand(held_inside))
            rate = np.append(0, self.costs.rate[given > 0])
            amount = np.append(self._free[reached & ~inside].sum(), given[given > 0])
            if amount.sum() >= lacking or not len(links) or reached.all():
                break
        return rate, amount

    def _held_within(self, pools: Bools) -> Floats:
        """By line: what it has that is not locked, in these pools. They are by zone and class."""
        held = np.zeros(len(self._is_held))
        for zone in np.flatnonzero(pools.any(axis=1)).tolist():
            lines, movable = self._movable_in(zone)
            held[lines] = movable @ pools[zone].astype(np.float64)
        return held

    def _find_movable_in(self, zone: int) -> tuple[Longs, Floats]:
        lines = np.flatnonzero((self._occupancy.zone == zone) & self._is_held)
        return lines, self._everywhere.taken[lines] - self._everywhere.locked[lines]

    def _by_demand(self, by_line: Floats) -> Floats:
        return np.bincount(self._occupancy.demand + 1, by_line, len(self._plan.demands) + 1)[1:].astype(np.float64)

    @cached_property
    def _free(self) -> Floats:
        """By zone and class."""
        free = self._everywhere.supply.copy()
        np.subtract.at(free, self._occupancy.zone, self._everywhere.taken * self._is_held[:, None])
        return free.clip(min=0)

    @cached_property
    def is_open(self) -> Bools:
        """By demand and class: whether its terms allow it, its pacing allows it more there, and it can move at all."""
        occupancy, stock, book = self._occupancy, self._everywhere, self._plan.brief.book
        shape, advertiser = (len(book.demands), len(occupancy.day)), book.demands.advertiser
        is_open = np.array([occupancy.classes_of[book.terms[one]] for one in advertiser.tolist()], np.bool_)
        is_open, has, eligible = is_open.reshape(shape), np.zeros((shape[0] + 1, shape[1])), np.zeros(shape)
        np.add.at(has, occupancy.demand, stock.taken)
        for group in book.demands.groups:
            eligible[group.rows] = is_open[group.rows] * stock.supply[list(group.scope)].sum(axis=0)
        fair = eligible * (has[:-1].sum(axis=1) / np.maximum(eligible.sum(axis=1), TINY))[:, None]
        for part in (occupancy.day, occupancy.quarter):
            members = (part[:, None] == np.arange(part.max() + 1)) * 1.0
            has_room = has[:-1] @ members < SchedulingParameters.inner_bands[1] * (fair @ members)
            is_open &= has_room[:, part] | ~book.evenly_paced()[:, None]
        return is_open & self._can_move()[:, None]

    def _can_move(self) -> Bools:
        """By demand. One on a list of screens needs room there that is neither its own nor reserved."""
        occupancy, book = self._occupancy, self._plan.brief.book
        is_reserved = book.demands.have_goal(*RESERVED_GOALS)
        can_move = ~is_reserved
        has_list = np.array([bool(terms.screens) for terms in book.terms], np.bool_)[book.demands.advertiser]
        if (has_list & can_move).any():
            (reserved,) = occupancy.positions_of((book.sum_by_advertiser(~is_reserved) == 0) & ~self.lapsed)
            room = occupancy.by_class(occupancy.size * (occupancy.positions - reserved))
            own = self._by_demand(self._everywhere.taken.sum(axis=1))
            for row in np.flatnonzero(has_list & can_move).tolist():
                terms = book.terms[book.demands.advertiser[row]]
                screens = occupancy.grid.billboards_for(book.demands.scope_of(row), terms)
                can_move[row] = room[screens][:, occupancy.classes_of[terms]].sum() * MET > own[row]
        return can_move


def impressions_needed(plan: Plan, orders: Sequence[tuple[Scope, Terms]], amounts: Floats) -> Floats:
    """For orders of these amounts of the dataset's measure. On a forecast, each needs a margin to be available."""
    if not plan.dataset.is_uncertain or not orders:
        return amounts
    scopes = {scope: number for number, scope in enumerate(dict.fromkeys(scope for scope, _ in orders))}
    number, ones = np.arange(len(orders), dtype=np.int32), np.ones(len(orders))
    scope = np.array([scopes[scope] for scope, _ in orders], np.int32)
    has_panel = plan.dataset.forecast and plan.dataset.forecast.panel
    goal = np.full_like(number, GOALS.index(plan.dataset.audience.measure if has_panel else "impressions"))
    book = Book.plain([""] * len(orders), ones, Demands(number, scope, goal, amounts, ones, tuple(scopes)))
    book = replace(book, terms=tuple(terms for _, terms in orders))
    table = Outlook(plan.dataset, replace(plan.brief, book=book)).table
    return table.least_for(table.expected.chance, np.full(len(orders), plan.brief.rules.confidence))


def _marginal_regret(plan: Plan, impressions: Floats) -> tuple[MarginalRegret, Floats]:
    """What each demand can give while it keeps its promise, and the regret for each impression if it gives all."""
    book, rules = plan.brief.book, plan.brief.rules
    demands, is_counted = plan.demands, plan.demands.have_goal("impressions")
    certain = partial(regret, demand=demands.amount, stake=demands.stake, rules=rules, gamma=book.gamma(rules))
    regret_of, enough = certain, demands.amount
    if plan.outlook:
        table, is_counted = plan.outlook.table, ~demands.have_goal(*POSITION_GOALS)
        at_knots = table.expected.unsatisfied_regret + table.expected.excessive_regret
        sure = table.least_for(table.expected.chance, np.full(len(demands), plan.brief.rules.confidence))
        enough = np.where(is_counted, sure, enough)
        regret_of = partial(lambda has: np.where(is_counted, table.at(has, at_knots), certain(has)))
    has = impressions if is_counted.all() else np.where(is_counted, impressions, plan.delivered)
    keeps_all = (book.guaranteed | book.options())[demands.advertiser]
    if (is_reserved := demands.have_goal(*RESERVED_GOALS)).any():
        keeps_all |= is_reserved & plan.promised
    costs = MarginalRegret.of(regret_of, has, np.where((has >= enough * MET) | keeps_all, enough, 0), impressions)
    return costs, (regret_of(0 * has) - regret_of(has)).clip(min=0) / np.maximum(impressions, TINY)


def _cheapest_within_bands(offered: Floats, fair: Floats, keeps_promises: Bools) -> Floats:
    """By source: what an order takes. `offered` is by source and part, cheapest first, and `fair` adds up to the order.

    Each part gets between the bands of its fair share, as far as that breaks no promise.
    """
    running = np.cumsum(offered, axis=0)
    within_promises = running[keeps_promises.sum() - 1]
    low = np.minimum(SalesParameters.least_of_fair_share * fair, within_promises)
    high = SchedulingParameters.band_cap * fair
    if np.minimum(within_promises, high).sum() < fair.sum():
        high = np.full(len(fair), np.inf)
    by_part = np.vstack([low, running.clip(low, high)])
    totals: Floats = by_part.sum(axis=1)
    after: Longs = np.minimum(totals.searchsorted(fair.sum()), len(totals) - 1)
    share = (fair.sum() - totals[after - 1]) / max(totals[after] - totals[after - 1], TINY)
    final = by_part[after - 1] + min(share, 1) * (by_part[after] - by_part[after - 1])
    return np.diff(np.minimum(running, final), axis=0, prepend=0).sum(axis=1)
