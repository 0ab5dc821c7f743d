"""An auction of a market's cells. Each bidder has a price for a unit of reach, which rises while it lacks any.

A cell then ends with the demand to which it adds most at that price. So overlap is avoided where supply is scarce,
and is put up with where it is not.
"""

import time

import numpy as np

from slotwise.algorithms.scheduling.auction import bidding
from slotwise.algorithms.scheduling.auction.bidding import Bids, Scopes
from slotwise.algorithms.scheduling.dealing.dealer import Dealer
from slotwise.algorithms.scheduling.dealing.schedule import Schedule
from slotwise.algorithms.scheduling.shares.curves import most_growth
from slotwise.arrays import TINY, Bools, Floats, Ints
from slotwise.model.allocation import FREE
from slotwise.model.regret import shortfall_rate


class Auction:
    """It moves only free cells and those of the market's bidders. *Targets* are the bidders that are to be met."""

    def __init__(self, dealer: Dealer) -> None:
        self._dealer, self._schedule = dealer, dealer.schedule
        self._market = market = dealer.schedule.market
        self._parameters = parameters = market.parameters.auction
        self._bidders = np.flatnonzero(market.is_bidder)
        locked = Schedule(market)
        self._locked_impressions = locked.ledger.impressions
        self._growth = [most_growth(locked, demand) for demand in self._bidders.tolist()]
        size, loop = market.supply.size, market.supply.loop[:, None]
        self._cell = max(float((loop * size**2).sum() / max((loop * size).sum(), TINY)), TINY**0.25)
        wanted = np.minimum(market.amount, market.orders.in_service) / np.maximum(market.mean_size, TINY)
        offers = (parameters.offers_per_cell * wanted + parameters.least_offers) / loop.mean()
        self._scopes = Scopes(
            screen_set=market.screen_set,
            set_indptr=np.append(0, np.cumsum(market.screen_sets.sum(axis=1))),
            screens=np.nonzero(market.screen_sets)[1].copy(),
            times_indptr=np.append(0, np.cumsum(market.orders.times.sum(axis=1))),
            times=np.nonzero(market.orders.times)[1].copy(),
            slots=np.ceil(offers).astype(np.int64),
            offers=np.empty((len(market.supply.fixed), 3), np.int32),
        )
        self._loss = np.zeros(len(market.supply.fixed))
        self._targets, self._price = np.zeros(len(market), np.bool_), np.zeros(len(market))
        self._waste, self._lacked = np.ones(len(market)), np.zeros(len(market))

    @property
    def waste(self) -> Floats:
        """By demand: how many times the impressions of its optimistic curve it is expected to take."""
        return self._waste + self._lacked

    def passes(self, effort: float) -> float:
        """How many the first attempt has. Each zone of a market brings work of its own."""
        market, parameters = self._market, self._parameters
        offers = np.minimum(self._scopes.slots, market.positions / market.supply.loop.mean())[self._bidders].sum()
        work = parameters.work * (market.supply.zone.max() + 1) / market.supply.loop.mean()
        useful = np.count_nonzero(market.supply.size) / parameters.slots_for_pass
        return float(np.clip(min(work / max(offers, 1), useful), *parameters.passes)) * effort

    def bid(self, is_met: Bools, passes: float, noise: float, deadline: float) -> None:
        """Let the bidders take turns, so that those in `is_met` come close to their demands."""
        bids, parameters, ledger = self._open(is_met), self._parameters, self._schedule.ledger
        count = max(round(passes), 2)
        for left in reversed(range(count)):
            if left and time.monotonic() > deadline:
                continue
            now = bids._replace(noise=noise * max(left - 1, 0) / count)
            if not left:
                now = now._replace(stiffness=np.full(len(is_met), parameters.closing_stiffness / self._cell))
            order = self._dealer.random.permutation(self._bidders)
            bidding.take_turns(*self._dealer.arrays(), now, self._scopes, order, self._dealer.stream)
            change = (bids.stiffness * (bids.aim - ledger.delivered)).clip(*parameters.log_price_change)
            bids.price[:] = np.minimum(np.maximum(bids.price * np.exp(change), bids.reserve), bids.limit)
        self._learn_waste()

    def close(self) -> None:
        """Meet the targets that still lack a little, as far as their limits allow, and free what they have over."""
        parameters, schedule = self._parameters, self._schedule
        bids = self._bids._replace(price=self._price.copy())
        is_trying = self._targets.copy()
        for number in range(parameters.closing_rounds):
            markup = 1 + parameters.markup * (1 + number / parameters.markup_doubling)
            short = np.flatnonzero(is_trying & ~schedule.met())
            if not len(short):
                break
            for demand in self._dealer.random.permutation(short).tolist():
                is_trying[demand] = bidding.make_up(*self._dealer.arrays(), bids, demand, self._offers(demand), markup)
                self._value_cells(bids, demand, least_kept=np.inf)
        # At a price of 0, a demand frees every cell that it can do without.
        sated = bids._replace(price=np.zeros(len(self._market)))
        for demand in self._bidders[schedule.met()[self._bidders]].tolist():
            schedule.load(demand)
            self._value_cells(sated, demand, least_kept=bids.aim[demand])
            for _ in range(parameters.fitting_swaps):
                if not self._swap_for_less(demand):
                    break
                schedule.load(demand)
                self._value_cells(sated, demand, least_kept=bids.aim[demand])

    def learn_shortfalls(self) -> None:
        """Expect the targets that are still short to take more next time, and forget a part of earlier shortfalls."""
        lacking = (self._market.enough - self._schedule.delivered()).clip(min=0) * self._targets
        more = (self._parameters.retry_margin * lacking + self._cell) / self._market.amount
        self._lacked = np.where(lacking > 0, self._lacked + more, self._lacked * self._parameters.memory)

    def _swap_for_less(self, demand: int) -> bool:
        """Lessen the loaded demand's excess with a cell that no target needs. Returns whether a swap was found."""
        market, ledger, choice = self._market, self._schedule.ledger, self._parameters.fitting_choice
        offers = self._offers(demand)
        is_needed = np.append(self._targets | market.guaranteed | (ledger.delivered >= market.enough), False)
        offers = offers[~is_needed[ledger.owner[offers[:, 0]]]][:choice]
        own = np.flatnonzero(ledger.owner == demand)
        own = self._dealer.random.permutation(own[market.supply.fixed[own] == FREE])[:choice]
        gains = np.zeros(len(offers))
        bidding.value_offers(market.supply, ledger, demand, offers, gains)
        excess = ledger.delivered[demand] - market.enough[demand]
        left = excess - self._loss[own][:, None] + gains
        left[left < 0] = np.inf
        if left.min(initial=np.inf) > excess * self._parameters.closer_fit:
            return False
        given, taken = np.unravel_index(left.argmin(), left.shape)
        self._schedule.assign(np.array([own[given], offers[taken, 0]]), np.array([FREE, demand], np.int32))
        return True

    def _open(self, is_met: Bools) -> Bids:
        """The bids for new targets. Those that were targets before keep their prices."""
        market, parameters = self._market, self._parameters
        targets = is_met & market.is_bidder
        limit = self._limits(targets)
        reserve = parameters.reserve * float(limit[limit > 0].min(initial=1.0 if not limit.any() else np.inf))
        was_priced = targets & self._targets
        usual = np.median(self._price[was_priced] if was_priced.any() else market.unit_value[self._bidders])
        start = np.where(was_priced, self._price, np.where(targets, usual, limit))
        self._targets, self._price = targets, np.minimum(np.maximum(start, reserve), limit)
        self._bids = Bids(
            is_bidder=market.is_bidder,
            aim=market.enough,
            price=self._price,
            stiffness=parameters.stiffness / np.maximum(self._cell, market.amount / parameters.large_demand),
            limit=limit,
            loss=self._loss,
            reserve=reserve,
        )
        for demand in self._bidders.tolist():
            self._schedule.load(demand)
            self._value_cells(self._bids, demand, least_kept=np.inf)
        return self._bids

    def _limits(self, targets: Bools) -> Floats:
        """What a unit of reach is worth to each bidder, with the priorities as factors."""
        market, parameters = self._market, self._parameters
        if_short = shortfall_rate(market.stake, market.amount, market.gamma)
        limit = np.where(targets, parameters.premium * market.unit_value, if_short) * market.is_bidder
        stays_short = market.guaranteed & ~targets & (limit > 0)
        if stays_short.any() and (highest := limit[~market.guaranteed].max(initial=0)):
            limit[stays_short] *= parameters.priority_factor * highest / limit[stays_short].min()
        # Each guaranteed demand counts as one, so the small ones come first.
        must_be_met = market.guaranteed & targets
        highest = limit.max() or 1.0
        limit[must_be_met] = parameters.priority_factor * highest * market.amount.max() / market.amount[must_be_met]
        return limit

    def _learn_waste(self) -> None:
        bidders, amount = self._bidders, self._market.amount[self._bidders]
        has = self._schedule.delivered()[bidders]
        taken = (self._schedule.ledger.impressions - self._locked_impressions)[bidders]
        least = np.array([np.interp(one, reach, spent) for one, (spent, reach) in zip(has, self._growth, strict=True)])
        waste = np.where(least > 0, taken / np.maximum(least, TINY), 1).clip(min=1)
        most = np.minimum(amount, [reach[-1] for _, reach in self._growth])
        is_telling = has > self._parameters.telling_share * most
        known = np.flatnonzero(is_telling & self._targets[bidders])
        known = known[np.argsort(amount[known], kind="stable")]
        by_size = np.interp(amount, amount[known], waste[known]) if len(known) else waste
        self._waste[bidders] = np.where(is_telling, waste, np.maximum(waste, by_size))

    def _offers(self, demand: int) -> Ints:
        found = bidding.draw_offers(*self._dealer.arrays(), self._bids, self._scopes, demand, self._dealer.stream)
        return self._scopes.offers[:found]

    def _value_cells(self, bids: Bids, demand: int, least_kept: float) -> None:
        bidding.value_cells(*self._dealer.arrays(), bids, self._scopes, demand, least_kept)
