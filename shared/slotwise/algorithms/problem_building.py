"""From a dataset and a brief to the arrays that algorithms see, and from their solution back to a plan."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slotwise.algorithms.problem import UNAVAILABLE, EarlierZonePlan, Problem, Solution, ZoneProblem, numbers_among
from slotwise.algorithms.scheduling.outcome import ScheduledPlan
from slotwise.arrays import Ints, Longs, pair_keys
from slotwise.model.allocation import FREE, Allocation
from slotwise.model.brief import PlanningBrief
from slotwise.model.checks.conflicts import without_conflicts
from slotwise.model.dataset import Dataset
from slotwise.model.plan import Plan
from slotwise.model.terms import Terms, TermsCheck

Solved = Solution | ScheduledPlan
"""What an algorithm returns: plans for zones, or the scheduler's plan."""


class ProblemBuilder:
    """Makes the `ZoneProblem` of any zone. Every demand must lie in one zone, and count the dataset's measure.

    Sparse zones together take memory in proportion to the demands, and dense ones to advertisers times zones.
    """

    def __init__(self, dataset: Dataset, brief: PlanningBrief, *, sparse: bool = False) -> None:
        self._dataset, self._brief, self._book, self._is_sparse = dataset, brief, brief.book, sparse
        self._rows = {group.scope: group.rows for group in self._book.demands.groups}
        terms_row = {terms: row for row, terms in enumerate(dict.fromkeys([Terms(), *self._book.terms]))}
        self._distinct_terms = list(terms_row)
        self._terms_row = np.array([terms_row[terms] for terms in self._book.terms], np.int32)
        self._guaranteed = self._book.guaranteed.copy()

    def rows_in(self, zone: int) -> Longs:
        """The rows of the demands in a zone."""
        return self._rows.get((zone,), np.zeros(0, np.int64))

    def by_advertiser(self, zone: int, by_demand: NDArray[Any]) -> NDArray[Any]:
        """A value of each demand in a zone, as an array by the zone's advertisers with 0 for those who have none."""
        return self._spread(zone, self._advertisers_in(zone), by_demand)

    def zone(self, index: int) -> ZoneProblem:
        """One zone's problem, without a start or an earlier plan."""
        inventory, audience = self._dataset.inventory, self._dataset.audience
        billboard, start = audience.zones[index].billboard, audience.zones[index].start
        fixed, advertisers = self._locked_in(index), self._advertisers_in(index)
        if len(self._brief.outages):
            fixed[self._brief.outages.cover(billboard, start)] = UNAVAILABLE
        guaranteed, terms_row, distinct_terms = self._guaranteed, self._terms_row, self._distinct_terms
        if advertisers is not None:
            used = np.union1d([0], terms_row[advertisers])
            terms_row = used.searchsorted(terms_row[advertisers]).astype(np.int32)
            distinct_terms = [distinct_terms[row] for row in used.tolist()]
            guaranteed, fixed = guaranteed[advertisers], numbers_among(advertisers, fixed)
        check = TermsCheck(inventory, billboard, start)
        return ZoneProblem(
            inventory.zone_names[index],
            audience.matrix((index,)),
            self._spread(index, advertisers, self._book.demands.amount),
            self._spread(index, advertisers, self._book.demands.stake),
            guaranteed,
            self._brief.rules,
            fixed=fixed,
            terms=terms_row,
            allowed=np.stack([np.packbits(check.allowed(terms), bitorder="little") for terms in distinct_terms]),
            advertisers=advertisers,
        )

    def _locked_in(self, zone: int) -> Ints:
        slots = self._dataset.audience.zones[zone]
        if not len(self._brief.locked):
            return np.full(len(slots.billboard), FREE, np.int32)
        return self._brief.locked.owner_of(slots.billboard, slots.start)

    def _advertisers_in(self, zone: int) -> Ints | None:
        """`ZoneProblem.advertisers`. A zone that nobody wants has the book's first, so that no array is empty."""
        if not (self._is_sparse and len(self._book)):
            return None
        locked = self._locked_in(zone)
        present = np.union1d(self._book.demands.advertiser[self.rows_in(zone)], locked[locked != FREE])
        if zone == 0:
            # Those who have no demand anywhere still take their turn in `rae`, by their priority.
            present = np.union1d(present, np.setdiff1d(np.flatnonzero(self._guaranteed), self._book.demands.advertiser))
        return present.astype(np.int32) if len(present) else np.zeros(1, np.int32)

    def _spread(self, zone: int, advertisers: Ints | None, by_demand: NDArray[Any]) -> NDArray[Any]:
        rows = self.rows_in(zone)
        who = self._book.demands.advertiser[rows]
        values = np.zeros(len(self._book if advertisers is None else advertisers), by_demand.dtype)
        values[who if advertisers is None else advertisers.searchsorted(who)] = by_demand[rows]
        return values


def build_problem(dataset: Dataset, brief: PlanningBrief, *, sparse: bool = False) -> Problem:
    """Every zone's problem, with the brief's start or earlier plan."""

    def usable_owners(allocation: Allocation) -> list[Ints]:
        owners = without_conflicts(dataset.inventory, brief, allocation).owners(dataset.audience)
        return [zone.from_book(owner) for zone, owner in zip(zones, owners, strict=True)]

    builder = ProblemBuilder(dataset, brief, sparse=sparse)
    zones = [builder.zone(index) for index in range(len(dataset.inventory.zones))]
    if brief.start is not None:
        zones = [replace(zone, start=owner) for zone, owner in zip(zones, usable_owners(brief.start), strict=True)]
    if earlier := brief.earlier:
        for index, owner in enumerate(usable_owners(earlier.allocation)):
            promised, changed = (builder.by_advertiser(index, flags) for flags in (earlier.promised, earlier.changed))
            in_zone = EarlierZonePlan(owner, promised, changed, bool(earlier.disturbed[index]))
            zones[index] = replace(zones[index], earlier=in_zone)
    return Problem(brief.book.ids, brief.book.payment.copy(), tuple(zones))


def build_plan(dataset: Dataset, brief: PlanningBrief, solution: Solved) -> Plan:
    """The plan for a solution that has bounds. Slots that reach nobody stay with whoever locked or held them."""
    if isinstance(solution, ScheduledPlan):
        bounds, tied = solution.proven_bounds, solution.bounded_with
        return Plan(
            dataset, brief, solution.allocation, bounds, (), solution.impossible, tied, solution.priority_bounds
        )
    assert solution.bounds is not None
    allocation = Allocation.of_owners(dataset.audience, solution.owners).completed_by(brief.locked)
    if brief.earlier:
        held = brief.earlier.allocation
        reaching_nobody = held.rows(~np.isin(pair_keys(held.billboard, held.start), dataset.audience.keys()))
        allocation = allocation.completed_by(without_conflicts(dataset.inventory, brief, reaching_nobody))
    zone, advertiser = np.array(solution.impossible, np.int32).reshape(-1, 2).T
    impossible = tuple(brief.book.demands.row_at(advertiser, zone).tolist())
    bounds = np.array(solution.bounds, np.float64)
    given = None if solution.priority_bounds is None else np.array(solution.priority_bounds, np.float64)
    return Plan(dataset, brief, allocation.sorted_by_owner(), bounds, solution.released, impossible, None, given)
