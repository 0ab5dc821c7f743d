"""Meeting a demand with the cells that cost their holders least: free ones, and then others at a rising price.

Holders can pass cells on along many ejection chains at once, layer by layer as in Dinic's algorithm.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from slotwise.algorithms.scheduling.repair import Repairer
from slotwise.algorithms.scheduling.sales.offers import MarginalRegret
from slotwise.arrays import Floats
from slotwise.model.checks.pacing import LEAST_OF_FAIR_SHARE

Caps = Callable[[], Floats | None]
"""Gives the caps of `Dealer.fill` for the demand as it then stands."""


class CheapestFirst:
    """The ways to meet one demand, from the schedule as it is now. Each keeps every promise, or changes nothing."""

    def __init__(self, repairer: Repairer, demand: int) -> None:
        self._repairer, self._dealer, self._schedule = repairer, repairer.dealer, repairer.schedule
        schedule, self._demand = self._schedule, demand
        self._parameters = schedule.market.parameters.sales
        self._target, self._was_met = float(schedule.target[demand]), schedule.met()
        least = repairer.floors(demand, None).clip(min=0)
        self._costs = MarginalRegret.of(
            schedule.market.regret, schedule.delivered().copy(), least, schedule.ledger.impressions
        )
        self._lacking = self._dealer.impressions_for(demand, self._target) - float(schedule.ledger.impressions[demand])

    @cached_property
    def _free(self) -> float:
        """The free impressions of the whole market."""
        return float((self._schedule.market.supply.size * self._schedule.ledger.free).sum())

    def from_free(self) -> bool:
        with self._schedule.attempt() as attempt:
            self._dealer.fill(self._demand, self._target, self._band_caps())
            attempt.keep = self._is_met() and not self._schedule.breaches(np.array([self._demand]))[0]
            attempt.keep = attempt.keep and self._finish()
        return attempt.keep

    def from_holders(self) -> bool:
        """Take the cells within the demand's own terms."""
        usable = self._dealer.usable_by_holder(self._demand, None, True) * self._schedule.market.unit_size[self._demand]
        offered = self._costs.within(usable[:-1])
        if usable[-1] + offered.sum() < self._lacking:
            return False
        with self._schedule.attempt() as attempt:
            self._take_directly(self._prices(offered, self._parameters.supply_multiples))
            attempt.keep = self._finish()
        return attempt.keep

    def along_chains(self, work: float) -> bool:
        """Let holders make way too, by taking the cheapest cells within their own terms."""
        if self._costs.impressions.sum() + self._free < self._lacking:
            return False
        with self._schedule.attempt() as attempt:
            for price in self._prices(self._costs.impressions, self._parameters.chain_multiples):
                if _pull(self._repairer, self._demand, self._target, self._band_caps, self._floor(price), work):
                    break
            attempt.keep = self._finish()
        return attempt.keep

    def _take_directly(self, prices: list[float]) -> None:
        demand, orders, ledger = self._demand, self._schedule.market.orders, self._schedule.ledger
        fair = orders.fair[demand] * self._dealer.impressions_for(demand, self._target) * orders.is_even[demand]
        for price in prices:
            if (ledger.by_part[demand] + orders.allowance[demand] >= LEAST_OF_FAIR_SHARE * fair).all():
                break
            least = self._parameters.least_of_fair_share * fair
            self._dealer.fill(demand, self._target, least, floor=self._floor(price), may_overshoot=False)
        for price in prices:
            if not self._is_met():
                self._dealer.fill(demand, self._target, self._band_caps(), floor=self._floor(price))

    def _prices(self, offered: Floats, multiples: Sequence[float]) -> list[float]:
        """From 0 to the highest: the prices at which so many multiples of what is lacking are offered."""
        rate, amount = self._costs.rate[offered > 0], offered[offered > 0]
        order = np.argsort(rate, kind="stable")
        steps = np.cumsum(amount[order]).searchsorted(self._lacking * np.array([*multiples, np.inf]))
        prices = [0.0]
        for price in rate[order][steps.clip(max=len(rate) - 1)].tolist() if len(rate) else ():
            if price > prices[-1]:
                prices.append(price * self._parameters.price_step)
        return prices

    def _floor(self, price: float) -> Floats:
        floor = self._costs.floor_at(price)
        floor[self._demand] = np.inf
        return floor

    def _band_caps(self) -> Floats:
        return self._dealer.band_caps(self._demand, self._target)

    def _is_met(self) -> bool:
        return bool(self._schedule.ledger.delivered[self._demand] >= self._target)

    def _finish(self) -> bool:
        return self._is_met() and self._repairer.tidy_up(self._demand, self._was_met)


def _pull(repairer: Repairer, demand: int, target: float, caps: Caps, floor: Floats, work: float) -> bool:
    """Take cells up to the target, and return whether it is reached. Every holder keeps its floor and its bands.

    The first layer is the holders of cells that the demand can use, the second those of cells that the first can use,
    and so on. From the last layer to the first, holders take more than they need, and so can spare cells.
    """
    dealer, schedule, ledger = repairer.dealer, repairer.schedule, repairer.schedule.ledger
    parameters = schedule.market.parameters
    most_work, had = schedule.work + work, schedule.delivered().copy()
    layers: list[list[int]] = []
    wanted, unseen = np.zeros(len(floor)), (floor > 0) & np.isfinite(floor)

    def take() -> float:
        dealer.fill(demand, target, caps(), floor=floor)
        return float(ledger.delivered[demand])

    def can_go_on() -> bool:
        return bool(ledger.delivered[demand] < target and schedule.work < most_work)

    def lacking() -> float:
        return dealer.impressions_for(demand, target) - float(ledger.impressions[demand])

    def take_extra(layer: list[int], needed: float) -> None:
        for link in layer:
            if needed > 0 and schedule.work < most_work:
                extra = min(wanted[link], needed) + schedule.market.orders.allowance[link].max()
                link_target = floor[link] + extra / schedule.market.unit_size[link]
                dealer.fill(link, link_target, dealer.band_caps(link, floor[link]), floor=floor)
                needed -= min(
                    max(ledger.delivered[link] - floor[link], 0) * schedule.market.unit_size[link], wanted[link]
                )

    has = take()
    while can_go_on() and len(layers) < parameters.sales.longest_chain:
        for taker in layers[-1] if layers else [demand]:
            if schedule.work < most_work:
                own_caps = dealer.band_caps(taker, floor[taker]) if layers else caps()
                usable = dealer.usable_by_holder(taker, own_caps, True)[:-1] * schedule.market.unit_size[taker]
                wanted += unseen * np.minimum(usable, wanted[taker] if layers else np.inf)
        layer = np.flatnonzero(unseen & (wanted > 0))
        if not len(layer):
            break
        unseen[layer] = False
        layers.append(layer[np.argsort(-wanted[layer], kind="stable")].tolist())
        for _ in range(parameters.sales.chain_repeats):
            for depth in reversed(range(len(layers))):
                take_extra(layers[depth], lacking() * parameters.chain_extra ** (depth + 1))
            before, has = has, take()
            if has <= before or not can_go_on():
                break
    for link in (link for layer in layers for link in layer):
        if ledger.delivered[link] > had[link]:
            dealer.trim(link, had[link])
    return bool(ledger.delivered[demand] >= target)


def take_most(repairer: Repairer, demand: int, floor: Floats, work: float) -> None:
    """Give a demand all that can be found for it. The result does not depend on the amount that it asks for."""
    schedule, ledger = repairer.schedule, repairer.schedule.ledger
    parameters = schedule.market.parameters
    most = beyond_supply(repairer, demand)
    _pull(repairer, demand, most, lambda: None, floor, work)
    most_work = schedule.work + work
    is_coarse = ledger.cells_on[demand].sum() < parameters.sales.coarse_cells
    for _ in range(parameters.sales.last_cells if is_coarse else 0):
        one_more = float(ledger.delivered[demand]) * (1 + parameters.close_enough) + parameters.close_enough
        if schedule.work >= most_work or not repairer.raise_to(demand, one_more, floor, lambda: None, most=most):
            break
    repairer.keep_min_screens()


def beyond_supply(repairer: Repairer, demand: int) -> float:
    """A target that no plan reaches, in any unit."""
    market = repairer.schedule.market
    positions = len(market.supply.fixed) * market.most_per_position[demand]
    return float(market.past.delivered[demand] + 2 * market.orders.in_service[demand] + positions)
