"""One step of the search: trial after trial on a market, each from the best plan so far."""

import time

import numpy as np

from slotwise.algorithms.kernels.primitives import stream
from slotwise.algorithms.search.annealing.assignment import assign
from slotwise.algorithms.search.annealing.cooling_schedules import between, polish, pursue, rework
from slotwise.algorithms.search.annealing.neighbourhood import Neighbourhood, make_neighbourhood
from slotwise.algorithms.search.annealing.trial import Trial
from slotwise.algorithms.search.objective import Objective, objective
from slotwise.algorithms.search.target_selection import TargetSelector
from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.model.allocation import FREE

_WHOLE_LENGTH, _PART_LENGTH = (300, 4_000), (200, 2_000)
"""The range of a trial's proposals for each slot."""
_PART_SIZE = (3, 12)
_HASTY, _MANY = 12, 40
"""With fewer proposals than this for each slot and advertiser, up to so many, a melted plan seldom recovers."""
_SECONDS_A_UNIT = 6e-8
"""A cautious guess, to fit a trial into what is left of a time limit."""
_OVERHEAD = 200_000
"""The work that setting up a trial is counted as, besides its table of trajectories."""


class IteratedSearch:
    def __init__(
        self, neighbourhood: Neighbourhood, plan: Ints, rank: Longs, aims: TargetSelector, work: float, seconds: float
    ) -> None:
        self.plan = plan
        """For the whole zone: the best so far."""
        self.delivered = assign(neighbourhood, neighbourhood.holders(plan)).delivered()
        self.change = Objective(0, 0.0)
        self._neighbourhood, self._rank, self._aims, self._random = neighbourhood, rank, aims, aims.random
        self._work, self._deadline = work, time.monotonic() + seconds

    def pursue(self, targets: Bools) -> float:
        """Spend most of the work on meeting just these demands. Gives the share of them that was still lacking."""
        trial = self._start(self._neighbourhood)
        miss = pursue(trial, targets, 0.8 * self._left() / self._neighbourhood.effort)
        self._finish(trial)
        return miss

    def improve(self, enough: float, whole_share: float) -> None:
        """Spend the rest of the work, `whole_share` of it on the whole market, or stop once `enough` is saved."""
        for_parts = (1 - whole_share) * self._left()
        while self._left() > 0 and (-self.change.regret < enough or self._rank.any()):
            if (left := self._left() - for_parts) > 50 * self._neighbourhood.movable * self._neighbourhood.effort:
                neighbourhood, length = self._neighbourhood, between(self._random, *_WHOLE_LENGTH)
            else:
                neighbourhood, length, left = (
                    self._some_of_the_market(),
                    between(self._random, *_PART_LENGTH),
                    self._left(),
                )
            proposals, left = length * neighbourhood.movable, left / neighbourhood.effort
            trial = self._start(neighbourhood)
            proposals = left if proposals > 0.7 * left else proposals
            hasty = proposals < _HASTY * neighbourhood.movable * min(len(neighbourhood.advertisers), _MANY)
            if self._random.random() < (0.5 if hasty else 0.1):
                polish(trial, self._random, proposals / (1 if hasty else 2))
            else:
                rework(trial, self._aims, proposals)
            self._finish(trial)

    def _left(self) -> float:
        return max(min(self._work, (self._deadline - time.monotonic()) / _SECONDS_A_UNIT), 0)

    def _start(self, neighbourhood: Neighbourhood) -> Trial:
        return Trial(
            neighbourhood, neighbourhood.holders(self.plan), self._rank, stream(int(self._random.integers(2**62)))
        )

    def _finish(self, trial: Trial) -> None:
        """Keep the trial's plan if it is better."""
        neighbourhood, holders = trial.neighbourhood, trial.assignment.holders()
        self._work -= trial.proposals * neighbourhood.effort + _OVERHEAD + neighbourhood.cells / 4
        among = np.searchsorted(self._neighbourhood.advertisers, neighbourhood.advertisers)
        before = self._score(neighbourhood, self.delivered[among])
        to_beat = before._replace(regret=before.regret - 1e-10 * neighbourhood.stake.sum())
        if self._score(neighbourhood, trial.assignment.delivered()) >= to_beat:
            return
        delivered = assign(neighbourhood, holders).delivered()  # Afresh, without the rounding of all the trial's moves.
        if (after := self._score(neighbourhood, delivered)) < to_beat:
            self.plan, self.delivered[among] = neighbourhood.applied(self.plan, holders), delivered
            broken, regret = self.change
            self.change = Objective(broken + after.broken - before.broken, regret + after.regret - before.regret)

    def _some_of_the_market(self) -> Neighbourhood:
        """A few advertisers, mostly those with much regret or with slots to spare, with their slots and free ones."""
        neighbourhood, random = self._neighbourhood, self._random
        size = int(between(random, *_PART_SIZE))
        if size >= len(neighbourhood.advertisers):
            return neighbourhood
        regret = neighbourhood.regret(self.delivered)
        spare = self.delivered * ~neighbourhood.met(self.delivered) / neighbourhood.demand
        odds = 1 / len(regret) + regret / max(regret.sum(), 1e-300) + spare / 2
        advertisers = np.sort(random.choice(neighbourhood.advertisers, size, replace=False, p=odds / odds.sum()))
        slots = neighbourhood.slots[: neighbourhood.movable]
        theirs, free = slots[np.isin(self.plan[slots], advertisers)], slots[self.plan[slots] == FREE]
        slots = np.concatenate([theirs, random.permutation(free)[: 50 + 2 * len(theirs)]])
        return make_neighbourhood(neighbourhood.zone, advertisers, slots) if len(slots) else neighbourhood

    def _score(self, neighbourhood: Neighbourhood, delivered: Floats) -> Objective:
        return objective(neighbourhood.zone, self._rank, neighbourhood.advertisers, delivered)
