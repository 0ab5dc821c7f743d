"""Planning a zone again and quoting on it: the order of the admissions, and how much room there is for a sale."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from slotwise.algorithms.replan import offers
from slotwise.algorithms.replan.incremental_planner import IncrementalPlanner
from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.model.allocation import FREE
from slotwise.model.influence import max_reach
from slotwise.model.regret import MET

_EXACT_TRIES = 12
"""Bisections of the most that a small zone has room for. The first usually proves that annealing found it."""
_RESOLUTION = 1e-6
"""The share of all that an advertiser could have by which two amounts count as different."""
_FIRST_RAISE, _LARGEST_RAISE = 0.02, 0.08
"""In a larger zone, what annealing found is raised by these shares until that fails. It is seldom far from the most."""


class ZonePlanner(IncrementalPlanner):
    """An `offers.Planner`. A sale is met exactly if it asks for no more than there is room for."""

    _measured: tuple[Ints, int, list[Ints]] | None = None
    """The plan and the advertiser of the latest call to `_fullest`, and its answer."""

    def sales(self, changed: Bools, disturbed: bool) -> Iterator[int]:
        """Keep the promises, yield the changed demands, those with a promise first, and use what has come free."""
        changed, was_promised = changed & (self.zone.demand > 0), self.promised.copy()
        if not (disturbed or changed.any()):
            return
        broken = np.flatnonzero(was_promised & ~changed & ~self.met())
        for advertiser in broken[np.argsort(~self.zone.guaranteed[broken], kind="stable")].tolist():
            self.admit(advertiser)
        order = np.argsort(~was_promised, kind="stable")
        yield from order[changed[order]].tolist()
        if disturbed or (changed & was_promised).any():
            self._use_what_came_free(np.flatnonzero(changed))

    def sell(self, demand: int, is_thorough: bool = True) -> bool:
        plan = self.from_free(demand)
        if not self.met(plan)[demand]:
            if not is_thorough:
                return self.settle(demand, self.reshuffled(demand, plan))
            fitting = [fullest for fullest in self._fullest(demand) if self.met(fullest)[demand]]
            plan = self.reshuffled(demand, plan) if fitting else plan
            if fitting and not self.met(plan)[demand]:
                plan = self.trimmed(demand, fitting[0])
        return self.settle(demand, plan)

    def room(self, demand: int) -> offers.Room:
        plans = self.with_all_free(demand), *self._fullest(demand)
        return offers.Room._make(np.maximum.accumulate([self.delivered(plan)[demand] for plan in plans]).tolist())

    @contextmanager
    def undone(self) -> Iterator[None]:
        plan, promised = self.plan, self.promised.copy()
        yield
        self.plan, self.promised = plan, promised

    def held_within(self, demand: int) -> Floats:
        is_held = (self.plan >= 0) & (self.plan != demand) & self.zone.within_terms(demand)
        return np.bincount(self.plan[is_held], self.zone.own_influence[is_held], len(self.promised)).astype(np.float64)

    def why_not(self, demand: int) -> int:
        zone = self.zone
        if not zone.slots:
            return offers.NO_SUPPLY
        if max_reach(zone.matrix) < zone.demand[demand] * MET:
            return offers.BEYOND_REACH
        if not self.residual.can_be_met[np.searchsorted(self.residual.advertisers, demand)]:
            return offers.TOO_FEW_SLOTS
        if self.met(self._fullest(demand)[-1])[demand]:
            return offers.TOO_COARSE
        return offers.PROMISED_TO_OTHERS if self.is_impossible(demand) else offers.NO_WAY_FOUND

    def regret(self) -> Floats:
        return self.zone.regret(self.plan)

    def audience(self) -> Floats:
        return self.delivered()

    def _fullest(self, advertiser: int) -> list[Ints]:
        """The plans that give it the most: one that keeps every promise, and one that keeps those of its rank."""
        if not (self._measured and self._measured[0] is self.plan and self._measured[1] == advertiser):
            everyone = np.setdiff1d(np.flatnonzero(self.promised & self.met()), advertiser)
            plans, protected = [self._fullest_keeping(advertiser, everyone)], self.protected(advertiser)
            plans.append(self._fullest_keeping(advertiser, protected) if len(protected) < len(everyone) else plans[0])
            self._measured = self.plan, advertiser, plans
        return self._measured[2]

    def _fullest_keeping(self, advertiser: int, kept: Longs) -> Ints:
        """It does not depend on the amount that the advertiser asks for."""
        is_open = self.zone.open_to(advertiser)
        plan = np.where(is_open & ~np.isin(self.plan, kept), advertiser, self.plan).astype(np.int32)
        low, high = (self.delivered(one)[advertiser] for one in (plan, np.where(is_open, advertiser, self.plan)))
        if high <= low * (1 + _RESOLUTION):
            return plan
        plan = self._asking(advertiser, high).most_for(advertiser, plan, kept)
        if (exact := self._exactly_fullest(advertiser, plan, kept, high)) is not None:
            return exact
        step = _FIRST_RAISE
        while 0 < (amount := self.delivered(plan)[advertiser] * (1 + step)) < high:
            if (found := self._asking(advertiser, amount).raised(advertiser, plan, kept)) is None:
                break
            plan, step = found, min(2 * step, _LARGEST_RAISE)
        return plan

    def _exactly_fullest(self, advertiser: int, plan: Ints, kept: Longs, high: float) -> Ints | None:
        """By bisection between what the plan gives and `high`. None if the zone is too large."""
        wanted, step = np.isin(np.arange(len(self.promised)), [*kept, advertiser]), high * _RESOLUTION
        amount = self.delivered(plan)[advertiser] + step
        for tries in range(_EXACT_TRIES):
            planner = self._asking(advertiser, amount)
            if (exact := planner.exact_plan(wanted.astype(np.int64))) is None:
                return plan if tries else None
            plan, high = (exact, high) if planner.met(exact)[wanted].all() else (plan, amount)
            if high <= (low := self.delivered(plan)[advertiser]) + step * (1 + _RESOLUTION):
                break
            amount = low + step if tries % 2 else (low + high) / 2
        return plan

    def _asking(self, advertiser: int, amount: float) -> IncrementalPlanner:
        """A planner for the same zone, in which the advertiser asks for this amount at a usual price."""
        zone, demand, stake = self.zone, self.zone.demand.copy(), self.zone.stake.copy()
        others = np.setdiff1d(np.flatnonzero(demand), advertiser)
        price = float(np.median(stake[others] / demand[others])) if len(others) else 0.0
        demand[advertiser], stake[advertiser] = amount, amount * (price or 1.0)
        return IncrementalPlanner(replace(zone, demand=demand, stake=stake), self.seed, self.effort)

    def _use_what_came_free(self, tried: Longs) -> None:
        """Offer the free slots to the short advertisers: the guaranteed first, and then those who pay most a unit."""
        zone = self.zone
        short = np.setdiff1d(np.flatnonzero(~self.met()), tried)
        for advertiser in short[np.lexsort((-zone.stake[short] / zone.demand[short], ~zone.guaranteed[short]))]:
            at_most = self.delivered()[advertiser] + zone.own_influence[self.plan == FREE].sum()
            if time.monotonic() > self.deadline:
                return
            if zone.guaranteed[advertiser]:
                self.admit(advertiser)
            elif at_most >= zone.demand[advertiser] * MET and self.met(plan := self.from_free(advertiser))[advertiser]:
                self.plan = min(self.plan, plan, key=self.objective)
        self.polish(np.union1d(tried, np.flatnonzero(~self.met())))
