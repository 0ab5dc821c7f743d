"""Selling one demand on a full schedule. It is met exactly if it asks for no more than there is room for."""

import numpy as np

from slotwise.algorithms.scheduling.admission import Admitter
from slotwise.algorithms.scheduling.dealing.market_arrays import REACH
from slotwise.algorithms.scheduling.sales.cheapest_first import CheapestFirst, beyond_supply, take_most
from slotwise.algorithms.scheduling.sales.offers import Room
from slotwise.algorithms.scheduling.sales.reshuffling import Reshuffler
from slotwise.algorithms.scheduling.sales.spots import room_in_every_slot
from slotwise.arrays import Bools, Longs

_NOBODY = np.zeros(0, np.int64)


class Seller:
    """Amounts are in the market's units. A demand may displace those of a lower rank, unless they are options."""

    def __init__(self, admitter: Admitter, seed: int, effort: float) -> None:
        self._admitter, self._repairer, self._schedule = admitter, admitter.repairer, admitter.schedule
        self._market, self._seed = self._schedule.market, seed
        self._effort = effort
        self._parameters = self._market.parameters.sales
        self._work = self._parameters.chain_work * max(effort, self._parameters.least_effort)
        if (self._market.orders.goal == REACH).any():
            self._work /= self._parameters.reach_work
        self._measured: tuple[int, Room] | None = None
        """The latest answer of `room`, which holds until the next sale."""

    def room(self, demand: int) -> Room:
        schedule, repairer, victims = self._schedule, self._repairer, self._outranked(demand)
        if self._market.is_reserved[demand]:
            self._measured = demand, room_in_every_slot(repairer, demand, victims, lambda: self.reseed(demand))
            return self._measured[1]
        with schedule.attempt():
            self.reseed(demand)
            repairer.dealer.fill(demand, beyond_supply(repairer, demand), None)
            repairer.keep_min_screens()
            from_free = schedule.delivered_to(demand)
        keeping_promises = max(self._most(demand, _NOBODY), from_free)
        most = max(self._most(demand, victims), keeping_promises) if len(victims) else keeping_promises
        self._measured = demand, Room(from_free, keeping_promises, most)
        return self._measured[1]

    def fits(self, demand: int) -> bool:
        """Whether there is room for all that it asks."""
        return bool(self._schedule.target[demand] <= self._known_room(demand).most)

    def sell(self, demand: int, is_thorough: bool) -> bool:
        """Meet and promise a demand, or change nothing. Unless `is_thorough`, only the quick ways are tried."""
        schedule, admitter, market = self._schedule, self._admitter, self._market
        had, was_met = schedule.delivered().copy(), schedule.met()
        self.reseed(demand)
        with schedule.attempt() as attempt:
            if was_met[demand] or self._meet(demand, is_thorough):
                for loser in admitter.by_priority(was_met & ~schedule.met()):
                    self._repairer.meet(loser)
                # They get back no more than they had, or a sale would be credited with what stood idle before it.
                displaced = (schedule.delivered() < had) & (~schedule.met() | market.is_uncertain)
                admitter.share_out_leftovers(displaced, most=had)
                is_worthwhile = market.regret(schedule.delivered())[demand] <= market.stake[demand]
                attempt.keep = bool(schedule.rank[demand] > 0 or is_worthwhile)
        schedule.promised[demand] |= attempt.keep
        self._measured = None if attempt.keep else self._measured
        return attempt.keep

    def _meet(self, demand: int, is_thorough: bool) -> bool:
        if self._market.is_reserved[demand]:
            return self._reserve(demand)
        ways, target = CheapestFirst(self._repairer, demand), self._schedule.target[demand]
        if ways.from_free() or ways.from_holders():
            return True
        if not is_thorough:
            work = self._work / len(self._parameters.chain_multiples)
            if ways.along_chains(work) or self.by_reshuffling(demand):
                return True
            return self._market.is_reshuffled(demand) and self._by_admission(demand, self._outranked(demand))
        room = self._known_room(demand)
        self.reseed(demand)
        if target > room.most:
            return False
        victims = _NOBODY if target <= room.keeping_promises else self._outranked(demand)
        if not len(victims) and (ways.along_chains(self._work / 2) or self.by_reshuffling(demand)):
            return True
        return self._by_admission(demand, victims) or self._from_the_most(demand, victims)

    def _reserve(self, demand: int) -> bool:
        """Meet spots or a takeover in the ways that `room` tries, at the cost of as few others as can be found."""
        victims = self._outranked(demand)
        if self._repairer.meet(demand) or not len(victims):
            return bool(self._schedule.met()[demand])
        if self._by_admission(demand, victims):
            return True
        self.reseed(demand)
        return self._repairer.meet(demand, victims)

    def by_reshuffling(self, demand: int) -> bool:
        """Meet a demand by annealing, at the cost of those that are short, or change nothing."""
        return Reshuffler(self._repairer.dealer, demand, self._repairer.floors(demand, None), self._effort).meet()

    def _known_room(self, demand: int) -> Room:
        return self._measured[1] if self._measured and self._measured[0] == demand else self.room(demand)

    def _by_admission(self, demand: int, victims: Longs) -> bool:
        """This displaces as few as it can, and lets the demand's own pacing give way."""
        promised = self._schedule.promised
        was_promised = promised[demand]
        promised[demand] = True
        try:
            return self._admitter.admit(demand, np.isin(np.arange(len(promised)), victims))
        finally:
            promised[demand] = was_promised

    def _from_the_most(self, demand: int, victims: Longs) -> bool:
        """Take all that `room` found, and give back what is not needed."""
        kept: Bools = self._schedule.met()
        kept[victims] = False
        self._take_most(demand, victims)
        return bool(self._schedule.met()[demand]) and self._repairer.tidy_up(demand, kept)

    def _most(self, demand: int, victims: Longs) -> float:
        with self._schedule.attempt():
            self._take_most(demand, victims)
            return self._schedule.delivered_to(demand)

    def _take_most(self, demand: int, victims: Longs) -> None:
        self.reseed(demand)
        floor = self._repairer.floors(demand, victims)
        self._repairer.clear_rivals(demand, floor)
        take_most(self._repairer, demand, floor, self._work)
        Reshuffler(self._repairer.dealer, demand, floor, self._effort).take_most()

    def _outranked(self, demand: int) -> Longs:
        if self._market.is_option[demand]:
            return _NOBODY
        return np.flatnonzero(self._schedule.met() & self._admitter.outranked_by(demand) & ~self._market.is_option)

    def reseed(self, demand: int) -> None:
        """Begin the campaign's own random stream, which does not depend on its place in the book."""
        self._repairer.dealer.reseed(self._seed, self._market.advertiser_ids[demand])
