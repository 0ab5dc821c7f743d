"""Recording what each sale does to a market's plan while it is planned again, which is what a quote reports."""

import numpy as np

from slotwise.algorithms.options import Options
from slotwise.algorithms.scheduling.dealing.market_arrays import POSITIONS, REACH
from slotwise.algorithms.scheduling.incremental import IncrementalScheduler
from slotwise.algorithms.scheduling.market_building import MarketBuilder
from slotwise.algorithms.scheduling.sales.offers import Offer, Refusal, Room
from slotwise.algorithms.scheduling.sales.spots import blocking_reservations
from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.model.influence import max_reach
from slotwise.model.regret import MET
from slotwise.wording import rounded_down


class Quoter:
    """It plans again just as a booking would. Arrays are by the market's demands, and amounts in the book's units."""

    def __init__(self, builder: MarketBuilder, number: int, owner: Ints, options: Options) -> None:
        earlier = builder.brief.earlier
        assert earlier
        self._builder = builder
        self._market = market = builder.market(number)
        self._planner = IncrementalScheduler(market, owner, earlier.promised[market.rows], options.seed, options.effort)
        self._schedule = self._planner.schedule
        self._repairer = self._planner.admitter.repairer
        self._turns = self._planner.sales(earlier.changed[market.rows], builder.upheaval(number))

    def record_sales(self, quoted: Longs) -> dict[int, Offer]:
        """An offer for each quoted demand, whether it has changed or not."""
        offers = {demand: self._offer(demand, is_sold=True) for demand in self._turns}
        offers |= {demand: self._offer(demand, is_sold=False) for demand in quoted.tolist() if demand not in offers}
        met = self._met()
        return {demand: offers[demand]._replace(is_met=bool(met[demand])) for demand in quoted.tolist()}

    def skip_sales(self) -> None:
        """Plan again with nothing sold."""
        for _ in self._turns:
            pass

    def try_variants(self, original: Longs, failed: Longs) -> list[tuple[int, bool, float]]:
        """Try each variant of a campaign in that campaign's place. Gives its number, whether it is met, and its cost.

        `original` is by demand: the advertiser of which its own is a variant, or -1. A variant must fit in all its
        markets, so those that have `failed` in another are left out.
        """
        campaign, is_variant, tried = self._market.advertiser, original >= 0, []
        waiting = set(original[is_variant].tolist())
        for demand in self._turns:
            if campaign[demand] in waiting:
                waiting.remove(campaign[demand])
                variants = np.setdiff1d(campaign[original == campaign[demand]], failed)
                tried += [self._try_variant(variant) for variant in variants.tolist()]
            if not waiting:
                break
            if not is_variant[demand]:
                self._planner.sell(demand)
        return tried

    def regret(self) -> Floats:
        return self._market.regret(self._delivered())

    def audience(self) -> Floats:
        """What each demand is expected to get. A goal of positions is counted in impressions."""
        market = self._market
        counted = np.where(market.orders.goal == POSITIONS, self._schedule.ledger.impressions, self._delivered())
        if not market.table:
            return counted
        return np.where(market.is_uncertain, market.table.at(counted, market.table.expected.delivered), counted)

    def _met(self) -> Bools:
        return self._market.meets(self._schedule.delivered())

    def _delivered(self) -> Floats:
        """To twelve digits, since the kernels count a certain exposure as all but certain."""
        return np.array([float(f"{amount:.12g}") for amount in self._schedule.delivered().tolist()])

    def _try_variant(self, variant: int) -> tuple[int, bool, float]:
        before, own = self.regret(), self._market.advertiser == variant
        with self._planner.undone():
            is_met = all(self._planner.sell(demand, is_thorough=False) for demand in np.flatnonzero(own).tolist())
            is_met = is_met and bool(self._met()[own].all())
            return variant, is_met, float((self.regret() - before)[~own].sum())

    def _offer(self, demand: int, *, is_sold: bool) -> Offer:
        regret, audience, met = self.regret(), self.audience(), self._schedule.met()
        room, held = self._room(demand), self._held_within(demand)
        was_met = self._planner.sell(demand) if is_sold else bool(met[demand])
        was_met = was_met and bool(self._met()[demand])
        return Offer(
            room=room,
            was_met=was_met,
            is_met=was_met,
            displaced=np.flatnonzero(met & ~self._schedule.met()),
            held=held * (not was_met),
            reason=Refusal.NO_WAY_FOUND if was_met else self._why_not(demand),
            loses=audience - self.audience(),
            costs=self.regret() - regret,
        )

    def _room(self, demand: int) -> Room:
        market, amounts = self._market, np.array(self._planner.room(demand))
        if market.is_uncertain[demand]:
            sure = self._builder.outlook.sure_amounts(int(market.rows[demand]), amounts, market.rules.confidence)
            return Room._make(rounded_down(amount * market.parameters.sales.most_margin) for amount in sure.tolist())
        return Room._make((amounts * (market.asked[demand] / market.amount[demand])).tolist())

    def _held_within(self, demand: int) -> Floats:
        market = self._market
        if market.is_reserved[demand] and (blocking := blocking_reservations(self._schedule, demand)).any():
            return blocking
        held = self._repairer.dealer.usable_by_holder(demand, None, False)[:-1] * market.unit_size[demand]
        # A rival keeps the demand out of its slots, so none of its cells is counted as usable.
        for rival in market.rivals_of(demand).tolist():
            if (market.orders.times[rival] & market.orders.times[demand]).any():
                held[rival] = self._schedule.ledger.by_screen[rival, market.screens_of(demand)].sum()
        return held

    def _why_not(self, demand: int) -> Refusal:
        market, schedule = self._market, self._schedule
        if market.aim[demand] < market.amount[demand] * MET:
            return Refusal.TOO_FEW_SLOTS
        if not market.supply.size.any():
            return Refusal.NO_SUPPLY
        if market.orders.goal[demand] == REACH and max_reach(market.supply.exposures) < market.amount[demand] * MET:
            return Refusal.BEYOND_REACH
        if not market.orders.in_service[demand]:
            return Refusal.NOT_IN_SERVICE
        if self._planner.seller.fits(demand):
            return Refusal.TOO_COARSE
        with schedule.attempt():
            from_everybody = np.where(np.arange(len(market)) == demand, np.inf, -1.0)
            for rival in market.rivals_of(demand).tolist():
                schedule.clear(rival)
            self._repairer.dealer.fill(demand, float(market.enough[demand]), None, floor=from_everybody)
            fits_alone = schedule.delivered_to(demand) >= schedule.target[demand]
        if not fits_alone:
            return Refusal.TOO_FEW_SLOTS
        if len(market.rivals_of(demand)):
            return Refusal.RIVALS
        is_unproved = market.is_viewed_whole and not self._planner.is_impossible(demand)
        return Refusal.NO_WAY_FOUND if is_unproved else Refusal.PROMISED_TO_OTHERS
