"""A solved problem, with the figures that every report is drawn from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slotwise.algorithms.problem import Problem, Solution
from slotwise.arrays import Bools, Floats
from slotwise.model.allocation import Allocation, slot_keys
from slotwise.model.brief import PlanningBrief
from slotwise.model.conflicts import without_conflicts
from slotwise.model.dataset import Dataset
from slotwise.model.regret import is_met, regret


@dataclass(frozen=True)
class Totals:
    total_regret: float
    unsatisfied_regret: float
    excessive_regret: float
    retained_regret: float
    """Leaves the released advertisers out, for comparison with the paper."""
    lower_bound: float
    gap: float
    """The most that any other plan could save."""
    at_stake: float
    """The regret of allocating nothing."""
    billed: float
    payments: float
    advertiser_count: int
    satisfied_advertisers: int
    released_advertisers: int


@dataclass(frozen=True, eq=False)
class Plan:
    """Its tables have a row for each advertiser and a column for each zone."""

    dataset: Dataset
    brief: PlanningBrief
    problem: Problem
    solution: Solution
    given: Allocation | None = None
    """The rows that the solution was read from, if it came from a user."""

    @cached_property
    def allocation(self) -> Allocation:
        """Every slot with an owner. Those that reach nobody are here if locked, given or held before."""
        allocation = Allocation.of_owners(self.dataset, self.solution.owners)
        allocation = allocation.completed_by(self.given or self.brief.locked)
        if baseline := self.brief.baseline:
            audible = np.concatenate([slot_keys(zone.billboard, zone.start) for zone in self.dataset.zones])
            held = baseline.held
            silent = held.rows(~np.isin(held.keys(), audible))
            allocation = allocation.completed_by(without_conflicts(self.dataset, self.brief, silent))
        return allocation.rows(np.lexsort((allocation.keys(), allocation.owner)))

    @property
    def demand(self) -> Floats:
        return self.brief.advertisers.demand

    @cached_property
    def stake(self) -> Floats:
        return self.brief.advertisers.stake(self.brief.rules)

    @cached_property
    def delivered(self) -> Floats:
        zones = zip(self.problem.zones, self.solution.owners, strict=True)
        return np.column_stack([zone.delivered(owner) for zone, owner in zones])

    @cached_property
    def met(self) -> Bools:
        """True also where there is no demand."""
        return is_met(self.delivered, self.demand)

    @cached_property
    def regret(self) -> Floats:
        return regret(self.delivered, self.demand, self.stake, self.brief.rules)

    @cached_property
    def billed(self) -> Floats:
        """A zone's share of the payment if its demand is met, and otherwise γ times that share pro rata."""
        share = np.divide(self.delivered, self.demand, out=np.zeros_like(self.delivered), where=self.demand > 0)
        return self.brief.advertisers.payment_by_zone() * np.where(self.met, 1, self.brief.rules.gamma * share)

    @cached_property
    def bounds(self) -> Floats:
        """By zone. A bound that equals the regret but for rounding is made equal to it."""
        assert self.solution.bounds is not None
        bounds, reached = np.array(self.solution.bounds, np.float64), self.regret.sum(axis=0)
        return np.where(np.abs(bounds - reached) <= 1e-12 * self.stake.sum(axis=0), reached, bounds)

    def totals(self) -> Totals:
        total, bound = float(self.regret.sum(axis=0).sum()), float(self.bounds.sum())
        released = list(self.solution.released)
        return Totals(
            total_regret=total,
            unsatisfied_regret=float(self.regret[~self.met].sum()),
            excessive_regret=float(self.regret[self.met].sum()),
            retained_regret=float(np.delete(self.regret, released, axis=0).sum(axis=0).sum()),
            lower_bound=bound,
            gap=max(total - bound, 0.0),
            at_stake=float(self.stake.sum()),
            billed=float(self.billed.sum()),
            payments=float(self.brief.advertisers.payment.sum()),
            advertiser_count=len(self.brief.advertisers),
            satisfied_advertisers=int(self.met.all(axis=1).sum()),
            released_advertisers=len(released),
        )
