"""Changing a plan as little as possible to meet one more demand. Both planning again and quoting use this."""

import time
from collections import deque

import numpy as np

from slotwise.algorithms.bounds.exact.bundles import list_bundles
from slotwise.algorithms.bounds.exact.dynamic_programming import best_plan, is_small
from slotwise.algorithms.bounds.lagrangian import cannot_all_be_met
from slotwise.algorithms.bounds.residual import residual_demands
from slotwise.algorithms.kernels.random_streams import stream
from slotwise.algorithms.problem import ZoneProblem
from slotwise.algorithms.search.annealing.cooling_schedules import move_few
from slotwise.algorithms.search.annealing.neighbourhood import Neighbourhood, make_neighbourhood
from slotwise.algorithms.search.annealing.trial import Trial
from slotwise.algorithms.search.objective import Objective, objective, ranks, weights
from slotwise.algorithms.search.parameters import PARAMETERS, Smoothing
from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.model.allocation import FREE
from slotwise.model.regret import is_met

_HIGH_MOVE_COST, *_, _LOW_MOVE_COST = PARAMETERS.move_costs
_FILLING = (Smoothing(0.15, 15, 0.3, 1e4), Smoothing(0.015, 0.3, 0.05, 1e3), Smoothing(0.002, *PARAMETERS.nearly_exact))
"""Finding the most for one advertiser starts as hot and rounded as packing, since moves are free and fit is all."""
_FILLING_LENGTH = 150
"""Proposals for each slot. That finds about 98% of what admissions of ever larger demands do."""
_LEAST_EFFORT = 0.25
"""With less, promises would be broken and sales turned away, to save next to nothing."""
_REMEMBERED_PLANS = 8
"""More than one admission compares, so that it evaluates each plan only once."""


class IncrementalPlanner:
    """Holds a zone's plan while demands are admitted to it one at a time.

    A promise is broken only for a demand of higher rank. What is done for one advertiser does not depend on those that
    come later, so a quote still holds when the campaign is sold.
    """

    def __init__(self, zone: ZoneProblem, seed: int, effort: float = 1.0, deadline: float = np.inf) -> None:
        """After the deadline, promises are still kept and sales made, but nothing else is improved."""
        assert zone.earlier is not None
        self.zone, self.seed, self.effort, self.deadline = zone, seed, effort, deadline
        self.residual = residual_demands(zone)
        self.earlier_owner = np.where(zone.fixed == FREE, zone.earlier.owner, zone.locked_plan()).astype(np.int32)
        # An advertiser whose locked slots meet its demand gives up its other slots.
        self.plan = np.where(
            np.isin(self.earlier_owner, self.residual.advertisers), self.earlier_owner, zone.locked_plan()
        )
        self.promised = zone.earlier.promised.copy()
        self._evaluated: deque[tuple[Ints, Floats]] = deque(maxlen=_REMEMBERED_PLANS)
        """The latest plans and what they deliver. No plan is changed in place."""

    def met(self, plan: Ints | None = None) -> Bools:
        return is_met(self.delivered(plan), self.zone.demand)

    def delivered(self, plan: Ints | None = None) -> Floats:
        plan = self.plan if plan is None else plan
        if not (known := [scored for scored in self._evaluated if scored[0] is plan]):
            known = [(plan, self.zone.delivered(plan))]
            self._evaluated.extend(known)
        return known[0][1]

    def objective(self, plan: Ints) -> Objective:
        return objective(
            self.zone, ranks(self.zone, self.promised), np.arange(len(self.promised)), self.delivered(plan)
        )

    def admit(self, advertiser: int) -> bool:
        """Meet a demand if a way is found, and promise it.

        Otherwise give it the free slots that help. Returns whether it is met.
        """
        plan = self.from_free(advertiser)
        return self.settle(advertiser, plan if self.met(plan)[advertiser] else self.reshuffled(advertiser, plan))

    def settle(self, advertiser: int, plan: Ints) -> bool:
        """Take up a plan that was made for an advertiser, unless that costs it more than having nothing."""
        kept = self.promised & self.met()
        worthwhile = self._rank(advertiser) > 0 or self.zone.regret(plan)[advertiser] <= self.zone.stake[advertiser]
        if worthwhile:
            self.plan = plan
        self.promised[advertiser] |= self.met()[advertiser]
        # Making room can displace more advertisers than it must. They are of a lower rank, so the recursion ends.
        for displaced in np.setdiff1d(np.flatnonzero(kept & ~self.met()), advertiser).tolist():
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
        plan = self._annealed(neighbourhood, self.plan, neighbourhood.advertisers, _HIGH_MOVE_COST)
        if self.met(plan)[advertiser]:
            return plan
        everything = self.with_all_free(advertiser)
        if self.met(everything)[advertiser]:
            plan = self._annealed(neighbourhood, everything, neighbourhood.advertisers, _LOW_MOVE_COST)
            return plan if self.met(plan)[advertiser] else everything
        return self._annealed(neighbourhood, plan, neighbourhood.advertisers[:0], _LOW_MOVE_COST)

    def most_for(self, advertiser: int, plan: Ints, kept: Longs) -> Ints:
        """The plan that is found to give an advertiser most, up to its demand, while those in `kept` stay met."""
        if not (neighbourhood := self._neighbourhood(self._neighbours(advertiser, plan), plan)):
            return plan
        trial = self._trial(neighbourhood, plan, kept, "most")
        trial.count_shortfall_of(neighbourhood.advertisers == advertiser)
        proposals = max(_FILLING_LENGTH * neighbourhood.movable, PARAMETERS.least_admission_proposals) * max(
            self.effort, 1
        )
        (soft, firm, last), (first, second) = _FILLING, PARAMETERS.admission_stages
        trial.cool(soft, firm, proposals * first.share, first.levels, lift=None)
        trial.cool(firm, last, proposals * second.share, second.levels)
        trial.descend(proposals * PARAMETERS.admission_descent)
        found = neighbourhood.applied(plan, trial.assignment.holders())
        is_better = self.met(found)[kept].all() and self.delivered(found)[advertiser] > self.delivered(plan)[advertiser]
        return found if is_better else plan

    def raised(self, advertiser: int, plan: Ints, kept: Longs) -> Ints | None:
        """A plan near this one that meets the advertiser's demand and those in `kept`, if one attempt finds any."""
        wanted = np.append(kept, advertiser)
        if neighbourhood := self._neighbourhood(self._neighbours(advertiser, plan), plan):
            found = self._annealed(neighbourhood, plan, wanted, _LOW_MOVE_COST, plan)
            return found if self.met(found)[wanted].all() else None
        return None

    def trimmed(self, advertiser: int, plan: Ints) -> Ints:
        """A plan that gives an advertiser more than it needs, with as much as possible given back."""
        wanted = np.append(np.flatnonzero(self.promised & self.met(plan)), advertiser)
        if neighbourhood := self._neighbourhood(self._neighbours(advertiser, self.plan), plan):
            found = self._annealed(neighbourhood, plan, wanted, _LOW_MOVE_COST)
            return found if self.met(found)[wanted].all() else plan
        return plan

    def is_impossible(self, advertiser: int) -> bool:
        """Whether it is proved that the demand cannot be met together with the promises of its rank and above."""
        wanted = np.zeros(len(self.promised), np.bool_)
        wanted[[*self.protected(advertiser), advertiser]] = True
        exact = self.exact_plan(wanted.astype(np.int64))
        if exact is not None:
            return not self.met(exact)[wanted].all()
        return cannot_all_be_met(self.zone, self.residual, wanted[self.residual.advertisers])

    def polish(self, advertisers: Longs) -> None:
        """Lower the regret of these advertisers, where the saving is worth the cost of moving slots."""
        self.promised |= self.met() & (self.zone.demand > 0)
        for start in range(0, len(advertisers), self._group_size()):
            if time.monotonic() > self.deadline:
                return
            if neighbourhood := self._neighbourhood(advertisers[start : start + self._group_size()], self.plan):
                plan = self._annealed(neighbourhood, self.plan, np.flatnonzero(self.met()), _HIGH_MOVE_COST)
                self.plan = min(self.plan, plan, key=self.objective)

    def reshuffled(self, advertiser: int, start: Ints) -> Ints:
        """A plan that meets the demand and the protected ones, or `start` if none is found."""
        neighbourhood = self._neighbourhood(self._neighbours(advertiser, start), start)
        if neighbourhood is None or self.is_impossible(advertiser):
            return start
        needed = np.append(self.protected(advertiser), advertiser)
        everyone = np.union1d(needed, np.flatnonzero(self.promised & self.met()))
        for wanted in [everyone, needed][: 1 + (len(everyone) > len(needed))]:
            for move_cost in PARAMETERS.move_costs:
                plan = self._annealed(neighbourhood, start, wanted, move_cost)
                if self.met(plan)[wanted].all():
                    return plan
        promised = self.promised & self.met()
        promised[advertiser] = True
        rank = ranks(self.zone, promised) * promised
        exact = self.exact_plan(weights(np.where(np.isin(np.arange(len(rank)), needed), 3, np.minimum(rank, 1))))
        return start if exact is None else exact

    def _annealed(
        self, neighbourhood: Neighbourhood, plan: Ints, wanted: Longs, move_cost: float, earlier: Ints | None = None
    ) -> Ints:
        """The plan after annealing towards meeting the wanted demands, with this cost for each slot that moves."""
        trial = self._trial(neighbourhood, plan, wanted, str(move_cost))
        trial.earlier_holder = neighbourhood.holders(self.earlier_owner if earlier is None else earlier)
        trial.move_cost = move_cost
        move_few(trial, max(self.effort, _LEAST_EFFORT))
        return neighbourhood.applied(plan, trial.assignment.holders())

    def _trial(self, neighbourhood: Neighbourhood, plan: Ints, wanted: Longs, name: str) -> Trial:
        rank = np.zeros(len(self.promised), np.int64)
        rank[wanted] = 1
        random = stream(self.seed, "admission", self.zone.name, len(neighbourhood.advertisers), name)
        trial = Trial(neighbourhood, neighbourhood.holders(plan), rank, random)
        trial.targets = trial.rank > 0
        return trial

    def _neighbourhood(self, advertisers: Longs, plan: Ints) -> Neighbourhood | None:
        advertisers = np.intersect1d(advertisers, self.residual.advertisers)
        usable = np.zeros(self.zone.slots, np.bool_)
        for row in np.unique(self.zone.terms[advertisers], return_index=True)[1]:
            usable |= self.zone.open_to(advertisers[row])
        slots = np.flatnonzero(usable & ((plan == FREE) | np.isin(plan, advertisers)))
        return make_neighbourhood(self.zone, advertisers, slots) if len(slots) else None

    def _neighbours(self, advertiser: int, plan: Ints) -> Longs:
        """The advertiser and its trading partners.

        Holders without a promise are chosen first, and then those who hold most of the slots that it may have.
        """
        is_held = plan >= 0
        useful = np.bincount(plan[is_held], self.zone.open_to(advertiser)[is_held], len(self.promised))
        holders = np.setdiff1d(plan[is_held], advertiser)
        order = np.lexsort((-useful[holders], (self.promised & self.met())[holders]))
        return np.append(holders[order][: self._group_size() - 1], advertiser)

    def _group_size(self) -> int:
        fitting = PARAMETERS.most_cells // max(len(self.zone.matrix.weight), 1)
        return min(max(fitting, PARAMETERS.smallest_admission_group), PARAMETERS.largest_group)

    def protected(self, advertiser: int) -> Longs:
        """Those whose promises are not to be broken for this advertiser."""
        kept = self.promised & self.met()
        kept[advertiser] = False
        return np.flatnonzero(kept & (ranks(self.zone, self.promised) >= self._rank(advertiser)))

    def _rank(self, advertiser: int) -> int:
        return int(ranks(self.zone, self.promised)[advertiser])

    def exact_plan(self, weight: Longs) -> Ints | None:
        bundles = list_bundles(self.zone, self.residual) if len(self.residual.slots) else None
        return best_plan(bundles, weight) if bundles and is_small(bundles) else None
