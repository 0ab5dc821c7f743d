"""Changing a market's plan as little as possible, for planning again and for quotes."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from slotwise.algorithms.replan.offers import Availability, Findings, after_later_sales, availability
from slotwise.algorithms.scheduling.admission import Admitter
from slotwise.algorithms.scheduling.market import Market
from slotwise.algorithms.scheduling.parameters import SCHEDULING
from slotwise.algorithms.scheduling.rebalancing import rebalance
from slotwise.algorithms.scheduling.shares.curves import least_to_meet
from slotwise.algorithms.scheduling.shares.hall_cuts import CutFinder
from slotwise.algorithms.scheduling.shares.pools import Pools
from slotwise.arrays import Bools, Floats, Ints


class IncrementalScheduler:
    """Admits demands one at a time. A promise is broken only for a demand of higher rank.

    Each admission has random numbers of its own, so a quote still holds when the campaign is sold.
    """

    def __init__(self, market: Market, owner: Ints, promised: Bools, seed: int) -> None:
        self._market, self._seed = market, seed
        self.admitter = Admitter(market, seed, owner)
        self.admitter.rank |= promised
        self.schedule, self._repairer = self.admitter.schedule, self.admitter.repairer
        self.schedule.target = market.enough

    def replan(self, changed: Bools, disturbed: bool) -> None:
        """Keep the promises, fit in the changed demands in the book's order, and then use what has come free.

        On a forecast that has changed, every margin is chosen again first.
        """
        market, schedule, admitter = self._market, self.schedule, self.admitter
        was_promised = self._promised
        if disturbed and market.is_uncertain.any():
            self._repairer.keep_min_screens()
            rebalance(admitter, ~changed | was_promised)
            for demand in np.flatnonzero(changed & ~was_promised).tolist():
                self.admit(demand)
            return
        most = np.maximum(market.best, market.enough)
        is_over = schedule.delivered() > most + market.close_enough + market.mean_size
        for demand in np.flatnonzero(is_over & (changed | disturbed)).tolist():
            self._repairer.dealer.trim(demand, most[demand])
        self.keep_promises()
        for demand in np.flatnonzero(changed).tolist():
            self.admit(demand)
        if disturbed or (changed & was_promised).any():
            most_work = schedule.work + SCHEDULING.repair_work
            for demand in admitter.by_priority(~schedule.met() & ~changed):
                if schedule.work < most_work:
                    admitter.admit(demand, admitter.rank < admitter.rank[demand] - self._promised[demand])
            admitter.share_out_leftovers(~changed)
        if disturbed:
            admitter.restore_pacing(~changed)

    def keep_promises(self) -> None:
        """Meet again the promised demands that the changes left short, the guaranteed ones first."""
        self._repairer.keep_min_screens()
        for demand in self.admitter.by_priority(self._promised & ~self.schedule.met()):
            self.admit(demand)

    def admit(self, demand: int) -> bool:
        """Meet a demand if a way is found, and promise it. Otherwise give it what is free. Returns if it is met."""
        schedule, admitter, market = self.schedule, self.admitter, self._market
        self._repairer.dealer.reseed(self._seed, int(market.rows[demand]))
        rank = admitter.rank[demand]
        admitter.rank[demand] |= 1
        with schedule.attempt() as attempt:
            if schedule.met()[demand] or admitter.admit(demand, admitter.rank < rank):
                attempt.keep = bool(rank > 0 or market.regret(schedule.delivered())[demand] <= market.stake[demand])
        if not attempt.keep:
            admitter.rank[demand] = rank
        admitter.share_out_leftovers(alone := np.arange(len(market)) == demand)
        admitter.restore_pacing(alone)
        return bool(schedule.met()[demand])

    def quote(self, newcomers: Iterable[int]) -> list[Availability]:
        """What can be had for each of these demands, in order, as if those before it had been sold."""
        self.keep_promises()
        newcomers = list(newcomers)
        answers = [self._offer(demand) for demand in newcomers]
        return after_later_sales(answers, self.schedule.met()[newcomers], self._in_book_units()[newcomers])

    def is_impossible(self, demand: int) -> bool:
        """Whether it is proved that the demand cannot be met together with the promises of its rank and above."""
        rank = self.admitter.rank
        wanted = self._promised & self.schedule.met() & (rank >= rank[demand])
        wanted[demand] = True
        least = np.where(wanted, self._least_impressions, 0)
        return bool(np.isinf(least).any() or self._cut_finder.broken_by(least))

    def _offer(self, demand: int) -> Availability:
        market, schedule, dealer = self._market, self.schedule, self._repairer.dealer
        before, kept = market.regret(schedule.delivered()), self._promised & schedule.met()
        with schedule.attempt():
            dealer.fill(demand, market.enough[demand], None)
            self._repairer.keep_min_screens()
            from_free = most = float(self._in_book_units()[demand])
        if from_free < market.asked[demand]:
            with schedule.attempt():
                self._repairer.take_most(demand)
                most = float(self._in_book_units()[demand])
        met = self.admit(demand)
        findings = Findings(
            demand=float(market.asked[demand]),
            is_met=met,
            delivered=float(self._in_book_units()[demand]),
            displaced=len(np.unique(market.advertiser[kept & ~schedule.met()])),
            from_free=from_free,
            regret_change=float(market.regret(schedule.delivered()).sum() - before.sum() + before[demand]),
        )
        return availability(findings, lambda: most, lambda: self._why_not(demand))

    def _why_not(self, demand: int) -> str:
        if not self._market.orders.in_service[demand]:
            return "no audience is in service within its scope and terms"
        if np.isinf(self._least_impressions[demand]):
            return "too few slots are within its terms and neither locked nor unavailable"
        if self.is_impossible(demand):
            return "the supply is promised to others"
        if len(self._market.rivals_of(demand)):
            return "no way was found to meet it, keep every promise and stay apart from its rivals"
        return "no way was found to meet it and keep every promise"

    @property
    def _promised(self) -> Bools:
        return self.admitter.rank % 2 == 1

    def _in_book_units(self) -> Floats:
        """What each demand has, as the book counts it. On a forecast, that is about what it has with confidence."""
        market = self._market
        return self.schedule.delivered() * market.asked / np.where(market.is_uncertain, market.enough, market.amount)

    @cached_property
    def _least_impressions(self) -> Floats:
        """By demand: no fewer open impressions can meet it. Infinite if none can."""
        return least_to_meet(self._market)

    @cached_property
    def _cut_finder(self) -> CutFinder:
        pools = Pools.of(self._market)
        return CutFinder(pools, pools.totals(self._market.supply.size * self._market.open_positions))
