"""One step of the search: trial after trial on a market, each from the best plan so far."""

import time

import numpy as np

from slotwise.algorithms.kernels.primitives import stream
from slotwise.algorithms.search.aims import Aims
from slotwise.algorithms.search.holdings import hold
from slotwise.algorithms.search.market import Market, open_market
from slotwise.algorithms.search.recipes import between, polish, pursue, rework
from slotwise.algorithms.search.score import Score, score
from slotwise.algorithms.search.trial import Trial
from slotwise.model.arrays import Bools, Floats, Ints, Longs
from slotwise.model.problem import FREE

_WHOLE_LENGTH, _PART_LENGTH = (300, 4_000), (200, 2_000)
"""The range of a trial's proposals for each slot."""
_PART_SIZE = (3, 12)
_HASTY, _MANY = 12, 40
"""With fewer proposals than this for each slot and advertiser, up to so many, a melted plan seldom recovers."""
_SECONDS_A_UNIT = 6e-8
"""A cautious guess, to fit a trial into what is left of a time limit."""
_OVERHEAD = 200_000
"""The work that setting up a trial is counted as, besides its table of trajectories."""


class Lane:
    def __init__(self, market: Market, plan: Ints, rank: Longs, aims: Aims, work: float, seconds: float) -> None:
        self.plan = plan
        """For the whole zone: the best so far."""
        self.delivered = hold(market, market.holders(plan)).delivered()
        self.change = Score(0, 0.0)
        self._market, self._rank, self._aims, self._random = market, rank, aims, aims.random
        self._work, self._deadline = work, time.monotonic() + seconds

    def pursue(self, targets: Bools) -> float:
        """Spend most of the work on meeting just these demands. Gives the share of them that was still lacking."""
        trial = self._start(self._market)
        miss = pursue(trial, targets, 0.8 * self._left() / self._market.effort)
        self._finish(trial)
        return miss

    def improve(self, enough: float, whole_share: float) -> None:
        """Spend the rest of the work, `whole_share` of it on the whole market, or stop once `enough` is saved."""
        for_parts = (1 - whole_share) * self._left()
        while self._left() > 0 and (-self.change.regret < enough or self._rank.any()):
            if (left := self._left() - for_parts) > 50 * self._market.movable * self._market.effort:
                market, length = self._market, between(self._random, *_WHOLE_LENGTH)
            else:
                market, length, left = self._some_of_the_market(), between(self._random, *_PART_LENGTH), self._left()
            proposals, left = length * market.movable, left / market.effort
            trial = self._start(market)
            proposals = left if proposals > 0.7 * left else proposals
            hasty = proposals < _HASTY * market.movable * min(len(market.advertisers), _MANY)
            if self._random.random() < (0.5 if hasty else 0.1):
                polish(trial, self._random, proposals / (1 if hasty else 2))
            else:
                rework(trial, self._aims, proposals)
            self._finish(trial)

    def _left(self) -> float:
        return max(min(self._work, (self._deadline - time.monotonic()) / _SECONDS_A_UNIT), 0)

    def _start(self, market: Market) -> Trial:
        return Trial(market, market.holders(self.plan), self._rank, stream(int(self._random.integers(2**62))))

    def _finish(self, trial: Trial) -> None:
        """Keep the trial's plan if it is better."""
        market, holders = trial.market, trial.held.holders()
        self._work -= trial.proposals * market.effort + _OVERHEAD + market.cells / 4
        among = np.searchsorted(self._market.advertisers, market.advertisers)
        before = self._score(market, self.delivered[among])
        to_beat = before._replace(regret=before.regret - 1e-10 * market.stake.sum())
        if self._score(market, trial.held.delivered()) >= to_beat:
            return
        delivered = hold(market, holders).delivered()  # Afresh, without the rounding of all the trial's moves.
        if (after := self._score(market, delivered)) < to_beat:
            self.plan, self.delivered[among] = market.applied(self.plan, holders), delivered
            broken, regret = self.change
            self.change = Score(broken + after.broken - before.broken, regret + after.regret - before.regret)

    def _some_of_the_market(self) -> Market:
        """A few advertisers, mostly those with much regret or with slots to spare, with their slots and free ones."""
        market, random = self._market, self._random
        size = int(between(random, *_PART_SIZE))
        if size >= len(market.advertisers):
            return market
        regret = market.regret(self.delivered)
        spare = self.delivered * ~market.met(self.delivered) / market.demand
        odds = 1 / len(regret) + regret / max(regret.sum(), 1e-300) + spare / 2
        advertisers = np.sort(random.choice(market.advertisers, size, replace=False, p=odds / odds.sum()))
        slots = market.slots[: market.movable]
        theirs, free = slots[np.isin(self.plan[slots], advertisers)], slots[self.plan[slots] == FREE]
        slots = np.concatenate([theirs, random.permutation(free)[: 50 + 2 * len(theirs)]])
        return open_market(market.zone, advertisers, slots) if len(slots) else market

    def _score(self, market: Market, delivered: Floats) -> Score:
        return score(market.zone, self._rank, market.advertisers, delivered)
