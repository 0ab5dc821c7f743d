"""Deciding whether to meet a short demand, and whom to give up for it."""

from collections.abc import Iterable, Iterator

import numpy as np

from slotwise.algorithms.scheduling.dealing.dealer import Dealer
from slotwise.algorithms.scheduling.dealing.schedule import Schedule
from slotwise.algorithms.scheduling.market import Market
from slotwise.algorithms.scheduling.repair import Repairer
from slotwise.arrays import TINY, Bools, Floats, Ints, Longs


class Admitter:
    """A schedule with all that changes it. It starts with the locked cells, or with `owner`."""

    def __init__(self, market: Market, seed: int, owner: Ints | None = None) -> None:
        self._market, self.schedule = market, Schedule(market, owner)
        self.repairer = Repairer(Dealer(self.schedule, seed))
        self._parameters = market.parameters
        self.least_saving = self._parameters.least_saving * float(market.stake.mean())

    def by_priority(self, chosen: Bools) -> list[int]:
        """The chosen demands: those of the highest rank first, and then those that pay most for an impression."""
        order = np.lexsort((-self._market.unit_value, -self.schedule.rank))
        return order[chosen[order]].tolist()

    def outranked_by(self, demand: int) -> Bools:
        """By demand: whether its rank is lower than this one's."""
        rank = self.schedule.rank
        return rank < rank[demand]

    def admit(self, demand: int, may_lose: Bools) -> bool:
        """Meet a demand if the plan is then better, if need be at the cost of some of those that may lose."""
        schedule = self.schedule
        before, was_met, had = schedule.objective(), schedule.met(), schedule.delivered().copy()
        for victims in self._victim_sets(demand, may_lose & was_met):
            with schedule.attempt() as attempt:
                if not self.repairer.meet(demand, victims):
                    continue
                for loser in self.by_priority(was_met & ~schedule.met()):
                    self.repairer.meet(loser)
                self.share_out_leftovers((schedule.delivered() < had) & (~schedule.met() | self._market.is_uncertain))
                attempt.keep = schedule.objective().beats(before)
            if attempt.keep or victims is None:
                break
        return attempt.keep

    def share_out_leftovers(
        self, demands: Bools, order: Iterable[int] | None = None, most: Floats | None = None
    ) -> None:
        """Give what is free to those of these demands that could use more, in this order or else by priority.

        `most` limits, by demand, the delivery up to which it is raised.
        """
        schedule, market = self.schedule, self._market
        wanting = demands & (
            ~schedule.met() | (schedule.delivered() < market.best * (1 - self._parameters.least_top_up))
        )

        def cost(demand: int) -> float:
            one = np.array([demand])
            return float(market.regret(schedule.delivered()[one], one)[0] + schedule.breach_costs(one)[0])

        for demand in self.by_priority(wanting) if order is None else filter(wanting.__getitem__, order):
            before = cost(demand)
            with schedule.attempt() as attempt:
                self.repairer.top_up(demand, np.inf if most is None else float(most[demand]))
                attempt.keep = cost(demand) <= before
            if not attempt.keep and not schedule.met()[demand]:
                self.repairer.cut_to_bands(demand)

    def restore_pacing(self, demands: Bools) -> None:
        """Bring these demands within their bands where that can be done, if need be by dealing to them afresh."""
        schedule, repairer = self.schedule, self.repairer
        breaches, most_work = schedule.breaches(), schedule.work + self._parameters.repair_work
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
        market, rank = self._market, self.schedule.rank
        held, lacking = self.repairer.blockers(demand)
        rivals = market.rivals_of(demand)
        held[rivals] = np.inf
        candidates, impressions = np.flatnonzero((held > 0) & may_lose), self.schedule.ledger.impressions
        share_left = np.clip(1 - lacking / np.maximum(impressions[candidates], TINY), 0, 0.99)
        loss = market.regret(self.schedule.delivered()[candidates] * share_left, candidates)
        gain = market.regret(self.schedule.delivered())[demand]
        is_outranked = rank[candidates] < rank[demand]
        is_enough = held[candidates] >= lacking
        order = np.lexsort((loss, rank[candidates]))
        for index in order[(is_enough & (is_outranked | (loss < gain)))[order]][
            : self._parameters.victims_tried
        ].tolist():
            yield candidates[index : index + 1]
        order = np.lexsort((market.unit_value[candidates], rank[candidates]))
        count = int(np.cumsum(held[candidates[order]]).searchsorted(lacking)) + 1
        if count > 1 and (is_outranked[order[:count]].all() or loss[order[:count]].sum() < gain):
            yield candidates[order[:count]]
        while count < is_outranked.sum():
            count *= 2
            yield candidates[order[: min(count, is_outranked.sum())]]
