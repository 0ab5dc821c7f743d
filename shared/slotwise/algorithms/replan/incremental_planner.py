"""Changing a plan as little as possible to meet one more demand. Planning again and quoting both rest on this."""

from collections import deque

import numpy as np

from slotwise.algorithms.bounds.exact.bundles import list_bundles
from slotwise.algorithms.bounds.exact.dynamic_programming import best_plan, is_small
from slotwise.algorithms.bounds.lagrangian import cannot_all_be_met
from slotwise.algorithms.bounds.residual import residual_demands
from slotwise.algorithms.kernels.primitives import stream
from slotwise.algorithms.problem import ZoneProblem
from slotwise.algorithms.search.annealing.neighbourhood import Neighbourhood, make_neighbourhood
from slotwise.algorithms.search.annealing.trial import Smoothing, Trial
from slotwise.algorithms.search.groups import LARGEST_GROUP, MOST_CELLS
from slotwise.algorithms.search.objective import Objective, objective, ranks, weights
from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.model.allocation import FREE
from slotwise.model.regret import is_met

_TOLLS = (0.2, 0.02, 0.002)
"""What moving a slot costs, as a share of what a typical slot is worth. The next is tried if one finds no way."""
_PROPOSALS = 60
"""For each slot, at the first toll."""
_FEWEST_PROPOSALS = 60_000


class IncrementalPlanner:
    """Holds a zone's plan while demands are fitted into it, one at a time. A promise is only broken for a higher rank.

    What it does for one advertiser depends on nothing that is still to come, so that a quote holds when it is taken up.
    """

    def __init__(self, zone: ZoneProblem, seed: int) -> None:
        assert zone.earlier is not None
        self.zone, self._seed = zone, seed
        self.residual = residual_demands(zone)
        self.home = np.where(zone.fixed == FREE, zone.earlier.owner, zone.locked_plan()).astype(np.int32)
        # Who is met by locked slots alone has no use for others.
        self.plan = np.where(np.isin(self.home, self.residual.advertisers), self.home, zone.locked_plan())
        self.promised = zone.earlier.promised.copy()
        self._scored: deque[tuple[Ints, Floats]] = deque(maxlen=8)
        """The latest plans and what they deliver. No plan is changed in place."""

    def met(self, plan: Ints | None = None) -> Bools:
        return is_met(self.delivered(plan), self.zone.demand)

    def delivered(self, plan: Ints | None = None) -> Floats:
        plan = self.plan if plan is None else plan
        if not (known := [scored for scored in self._scored if scored[0] is plan]):
            known = [(plan, self.zone.delivered(plan))]
            self._scored.extend(known)
        return known[0][1]

    def objective(self, plan: Ints) -> Objective:
        return objective(
            self.zone, ranks(self.zone, self.promised), np.arange(len(self.promised)), self.delivered(plan)
        )

    def keep_promises(self) -> None:
        """Mend what the changes broke, for the guaranteed first."""
        broken = np.flatnonzero(self.promised & ~self.met())
        for advertiser in broken[np.argsort(~self.zone.guaranteed[broken], kind="stable")]:
            self.admit(advertiser)

    def admit(self, advertiser: int) -> bool:
        """Meet a demand if a way is found, and promise it. Otherwise the advertiser gets what free slots help it."""
        standing, plan = self.promised & self.met(), self.from_free(advertiser)
        if not self.met(plan)[advertiser]:
            plan = self._reshuffled(advertiser, plan)
        worthwhile = self._rank(advertiser) > 0 or self.zone.regret(plan)[advertiser] <= self.zone.stake[advertiser]
        if worthwhile:
            self.plan = plan
        self.promised[advertiser] |= self.met()[advertiser]
        # Making room can displace more than it must. They are of a lower rank, so this ends.
        for displaced in np.setdiff1d(np.flatnonzero(standing & ~self.met()), advertiser).tolist():
            self.admit(displaced)
        return bool(self.met()[advertiser])

    def with_all_free(self, advertiser: int) -> Ints:
        """The plan in which the advertiser also has every free slot within its terms."""
        return np.where(self.zone.open_to(advertiser) & (self.plan == FREE), advertiser, self.plan)

    def from_free(self, advertiser: int) -> Ints:
        """The plan in which the advertiser comes as near to its demand as free slots allow."""
        neighbourhood = self._neighbourhood(np.array([advertiser]), self.plan)
        if neighbourhood is None:
            return self.plan
        plan = self._fitted(neighbourhood, self.plan, neighbourhood.advertisers, _TOLLS[0])
        if self.met(plan)[advertiser]:
            return plan
        everything = self.with_all_free(advertiser)
        if self.met(everything)[advertiser]:
            plan = self._fitted(neighbourhood, everything, neighbourhood.advertisers, _TOLLS[-1])
            return plan if self.met(plan)[advertiser] else everything
        return self._fitted(neighbourhood, plan, neighbourhood.advertisers[:0], _TOLLS[-1])

    def most_for(self, advertiser: int, plan: Ints, kept: Bools) -> float:
        """The most influence short of its demand that is found for an advertiser, while `kept` stay met."""
        most = float(self.delivered(plan)[advertiser])
        if neighbourhood := self._neighbourhood(self._neighbours(advertiser, plan), plan):
            plan = self._fitted(neighbourhood, plan, np.flatnonzero(kept), _TOLLS[-1], favourite=advertiser)
            if self.met(plan)[kept].all() and not self.met(plan)[advertiser]:
                most = max(most, float(self.delivered(plan)[advertiser]))
        return most

    def is_impossible(self, advertiser: int) -> bool:
        """Whether it is proved that the demand cannot be met along with the promises that stand in its way."""
        wanted = np.zeros(len(self.promised), np.bool_)
        wanted[[*self._protected(advertiser), advertiser]] = True
        exact = self._exact_plan(wanted.astype(np.int64))
        if exact is not None:
            return not self.met(exact)[wanted].all()
        return cannot_all_be_met(self.zone, self.residual, wanted[self.residual.advertisers])

    def polish(self, advertisers: Longs) -> None:
        """Take the savings among these advertisers that are worth their moves."""
        self.promised |= self.met() & (self.zone.demand > 0)
        for start in range(0, len(advertisers), self._group_size()):
            if neighbourhood := self._neighbourhood(advertisers[start : start + self._group_size()], self.plan):
                plan = self._fitted(neighbourhood, self.plan, np.flatnonzero(self.met()), _TOLLS[0])
                self.plan = min(self.plan, plan, key=self.objective)

    def _reshuffled(self, advertiser: int, start: Ints) -> Ints:
        """A plan that meets the demand and the protected ones, or `start` if none is found."""
        neighbourhood = self._neighbourhood(self._neighbours(advertiser, start), start)
        if neighbourhood is None or self.is_impossible(advertiser):
            return start
        needed = np.append(self._protected(advertiser), advertiser)
        everyone = np.union1d(needed, np.flatnonzero(self.promised & self.met()))
        for wanted in [everyone, needed][: 1 + (len(everyone) > len(needed))]:
            for toll in _TOLLS:
                plan = self._fitted(neighbourhood, start, wanted, toll)
                if self.met(plan)[wanted].all():
                    return plan
        promised = self.promised & self.met()
        promised[advertiser] = True
        rank = ranks(self.zone, promised) * promised
        exact = self._exact_plan(weights(np.where(np.isin(np.arange(len(rank)), needed), 3, np.minimum(rank, 1))))
        return start if exact is None else exact

    def _fitted(
        self, neighbourhood: Neighbourhood, plan: Ints, wanted: Longs, toll: float, favourite: int = -1
    ) -> Ints:
        """Anneal towards meeting the wanted demands. The lower the toll, the longer."""
        rank = np.zeros(len(self.promised), np.int64)
        rank[wanted] = 1
        random = stream(self._seed, "admission", self.zone.name, len(neighbourhood.advertisers), str(toll))
        trial = Trial(neighbourhood, neighbourhood.holders(plan), rank, random)
        trial.targets = trial.rank > 0
        trial.home, trial.toll = neighbourhood.holders(self.home), toll
        if favourite >= 0:
            trial.serve(neighbourhood.advertisers == favourite)
        proposals = max(_PROPOSALS * neighbourhood.movable, _FEWEST_PROPOSALS) * (_TOLLS[0] / toll) ** 0.35
        firm = Smoothing(toll / 20, 0.3, 0.05, 1e3)
        trial.cool(Smoothing(toll / 3, 3, 0.5, 1e4), firm, 0.6 * proposals, 8)
        trial.cool(firm, Smoothing(toll / 50, 0.01, 0.003, 3), 0.2 * proposals, 4)
        trial.settle(0.2 * proposals)
        return neighbourhood.applied(plan, trial.assignment.holders())

    def _neighbourhood(self, advertisers: Longs, plan: Ints) -> Neighbourhood | None:
        advertisers = np.intersect1d(advertisers, self.residual.advertisers)
        usable = np.zeros(self.zone.slots, np.bool_)
        for row in np.unique(self.zone.terms[advertisers], return_index=True)[1]:
            usable |= self.zone.open_to(advertisers[row])
        slots = np.flatnonzero(usable & ((plan == FREE) | np.isin(plan, advertisers)))
        return make_neighbourhood(self.zone, advertisers, slots) if len(slots) else None

    def _neighbours(self, advertiser: int, plan: Ints) -> Longs:
        """The advertiser, and those who hold slots: first the unpromised, then those with most of what it may have."""
        assignment = plan >= 0
        useful = np.bincount(plan[assignment], self.zone.open_to(advertiser)[assignment], len(self.promised))
        holders = np.setdiff1d(plan[assignment], advertiser)
        order = np.lexsort((-useful[holders], (self.promised & self.met())[holders]))
        return np.append(holders[order][: self._group_size() - 1], advertiser)

    def _group_size(self) -> int:
        return min(max(MOST_CELLS // max(len(self.zone.matrix.weight), 1), 8), LARGEST_GROUP)

    def _protected(self, advertiser: int) -> Longs:
        """Those whose promises are not to be broken for this advertiser."""
        standing = self.promised & self.met()
        standing[advertiser] = False
        return np.flatnonzero(standing & (ranks(self.zone, self.promised) >= self._rank(advertiser)))

    def _rank(self, advertiser: int) -> int:
        return int(ranks(self.zone, self.promised)[advertiser])

    def _exact_plan(self, weight: Longs) -> Ints | None:
        bundles = list_bundles(self.zone, self.residual) if len(self.residual.slots) else None
        return best_plan(bundles, weight) if bundles and is_small(bundles) else None
