"""A market's planner as a quote sees it, with amounts in the units of the book."""

import numpy as np

from slotwise.algorithms.options import Options
from slotwise.algorithms.replan import offers
from slotwise.algorithms.scheduling.dealing.market_arrays import SHARE
from slotwise.algorithms.scheduling.incremental import IncrementalScheduler
from slotwise.algorithms.scheduling.market import Market
from slotwise.algorithms.scheduling.market_building import MarketBuilder
from slotwise.algorithms.scheduling.sales.parameters import SALES
from slotwise.arrays import Bools, Floats, Ints
from slotwise.wording import rounded_down


class QuotingScheduler(IncrementalScheduler):
    """An `offers.Planner`."""

    def __init__(self, builder: MarketBuilder, market: Market, owner: Ints, promised: Bools, options: Options) -> None:
        super().__init__(market, owner, promised, options.seed, options.effort)
        self._builder = builder

    def room(self, demand: int) -> offers.Room:
        market, amounts = self._market, np.array(super().room(demand))
        if market.is_uncertain[demand]:
            sure = self._builder.outlook.sure_amounts(int(market.rows[demand]), amounts, market.rules.confidence)
            return offers.Room._make(rounded_down(amount * SALES.most_margin) for amount in sure.tolist())
        return offers.Room._make((amounts * (market.asked[demand] / market.amount[demand])).tolist())

    def held_within(self, demand: int) -> Floats:
        repairer = self._repairer
        held = repairer.dealer.usable_by_holder(demand, None, False)[:-1] * repairer.unit[demand]
        # A rival keeps the demand out of its slots, so none of its cells is counted as usable.
        for rival in self._market.rivals_of(demand).tolist():
            if (self._market.orders.times[rival] & self._market.orders.times[demand]).any():
                held[rival] = self.schedule.ledger.by_screen[rival, self._market.screens_of(demand)].sum()
        return held

    def why_not(self, demand: int) -> int:
        market = self._market
        if not market.orders.in_service[demand]:
            return offers.NOT_IN_SERVICE
        if self.seller.fits(demand):
            return offers.TOO_COARSE
        with self.schedule.attempt():
            everything = np.where(np.arange(len(market)) == demand, np.inf, -1.0)
            for rival in market.rivals_of(demand).tolist():
                self.schedule.clear(rival)
            self._repairer.dealer.fill(demand, float(market.enough[demand]), None, floor=everything)
            fits_alone = self.schedule.delivered_to(demand) >= self.schedule.target[demand]
        if not fits_alone:
            return offers.TOO_FEW_SLOTS
        return offers.RIVALS if len(market.rivals_of(demand)) else offers.PROMISED_TO_OTHERS

    def regret(self) -> Floats:
        return self._market.regret(self.schedule.delivered())

    def audience(self) -> Floats:
        market, has = self._market, self.schedule.delivered()
        counted = np.where(market.orders.goal == SHARE, self.schedule.ledger.impressions, has)
        if not market.table:
            return counted
        return np.where(market.is_uncertain, market.table.at(counted, market.table.expected.delivered), counted)

    def met(self) -> Bools:
        return self.schedule.met()
