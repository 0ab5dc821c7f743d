"""Deciding whether to meet a short demand, and whom to give up for it."""

from collections.abc import Iterable, Iterator

import numpy as np

from slotwise.algorithms.scheduling.dealing.dealer import Dealer
from slotwise.algorithms.scheduling.dealing.schedule import Schedule
from slotwise.algorithms.scheduling.market import Market
from slotwise.algorithms.scheduling.parameters import SCHEDULING
from slotwise.algorithms.scheduling.repair import Repairer
from slotwise.arrays import TINY, Bools, Ints, Longs


class Admitter:
    """A schedule with all that changes it. It starts with the locked cells, or with `owner`."""

    def __init__(self, market: Market, seed: int, owner: Ints | None = None) -> None:
        self._market, self.schedule = market, Schedule(market, owner)
        self.repairer = Repairer(Dealer(self.schedule, seed))
        self.rank = 2 * market.guaranteed.astype(np.int64)
        """By demand, as `search.objective.ranks` gives it: 2 if it is guaranteed, and 1 more if it is promised."""
        self.least_saving = SCHEDULING.least_saving * float(market.stake.mean())

    def by_priority(self, chosen: Bools) -> list[int]:
        """The chosen demands: those of the highest rank first, and then those that pay most for an impression."""
        order = np.lexsort((-self._market.unit_value, -self.rank))
        return order[chosen[order]].tolist()

    def admit(self, demand: int, may_lose: Bools) -> bool:
        """Meet a demand if the plan is then better, if need be at the cost of some of those that may lose."""
        schedule = self.schedule
        before, was_met, had = schedule.objective(self.rank), schedule.met(), schedule.delivered().copy()
        for victims in self._victim_sets(demand, may_lose & was_met):
            with schedule.attempt() as attempt:
                if not self.repairer.meet(demand, victims):
                    continue
                for loser in self.by_priority(was_met & ~schedule.met()):
                    self.repairer.meet(loser)
                self.share_out_leftovers((schedule.delivered() < had) & (~schedule.met() | self._market.is_uncertain))
                attempt.keep = schedule.objective(self.rank).beats(before)
            if attempt.keep or victims is None:
                break
        return attempt.keep

    def share_out_leftovers(self, demands: Bools, order: Iterable[int] | None = None) -> None:
        """Give what is free to those of these demands that could use more, in this order or else by priority."""
        schedule, market = self.schedule, self._market
        wanting = demands & (~schedule.met() | (schedule.delivered() < market.best * (1 - SCHEDULING.least_top_up)))

        def cost(demand: int) -> float:
            one = np.array([demand])
            return float(market.regret(schedule.delivered()[one], one)[0] + schedule.breach_costs(one)[0])

        for demand in self.by_priority(wanting) if order is None else filter(wanting.__getitem__, order):
            before = cost(demand)
            with schedule.attempt() as attempt:
                self.repairer.top_up(demand)
                attempt.keep = cost(demand) <= before
            if not attempt.keep and not schedule.met()[demand]:
                self.repairer.cut_to_bands(demand)

    def restore_pacing(self, demands: Bools) -> None:
        """Bring these demands within their bands where that can be done, if need be by dealing to them afresh."""
        schedule, repairer = self.schedule, self.repairer
        breaches, most_work = schedule.breaches(), schedule.work + SCHEDULING.repair_work
        order = np.argsort(breaches, kind="stable")
        for demand in order[(demands & schedule.met() & (breaches > 0))[order]].tolist():
            if schedule.work < most_work:
                repairer.balance(demand)
            if schedule.work < most_work and schedule.breaches(one := np.array([demand]))[0]:
                with schedule.attempt() as attempt:
                    breaching = np.count_nonzero(schedule.breaches()[schedule.met()])
                    schedule.clear(demand)
                    is_paced = repairer.meet(demand) and not schedule.breaches(one)[0]
                    attempt.keep = is_paced and bool(np.count_nonzero(schedule.breaches()[schedule.met()]) < breaching)
        for demand in np.flatnonzero(demands & ~schedule.met()).tolist():
            repairer.cut_to_bands(demand)
        repairer.keep_min_screens()

    def _victim_sets(self, demand: int, may_lose: Bools) -> Iterator[Longs | None]:
        """Nobody, then single demands that could make enough room, the cheapest first, and then several together."""
        yield None
        if not may_lose.any():
            return
        market = self._market
        held, lacking = self.repairer.blockers(demand)
        rivals = market.rivals_of(demand)
        held[rivals] = np.inf
        candidates, impressions = np.flatnonzero((held > 0) & may_lose), self.schedule.ledger.impressions
        left = self.schedule.delivered()[candidates] * np.clip(
            1 - lacking / np.maximum(impressions[candidates], TINY), 0, 0.99
        )
        loss = market.regret(left, candidates)
        gain = market.regret(self.schedule.delivered())[demand]
        is_outranked = self.rank[candidates] < self.rank[demand]
        is_enough = held[candidates] >= lacking
        order = np.lexsort((loss, self.rank[candidates]))
        for index in order[(is_enough & (is_outranked | (loss < gain)))[order]][: SCHEDULING.victims_tried].tolist():
            yield candidates[index : index + 1]
        order = np.lexsort((market.unit_value[candidates], self.rank[candidates]))
        count = int(np.cumsum(held[candidates[order]]).searchsorted(lacking)) + 1
        if count > 1 and (is_outranked[order[:count]].all() or loss[order[:count]].sum() < gain):
            yield candidates[order[:count]]
        while count < is_outranked.sum():
            count *= 2
            yield candidates[order[: min(count, is_outranked.sum())]]
