"""From a dataset and a brief to the arrays that algorithms see."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slotwise.algorithms.problem import UNAVAILABLE, Problem, ZoneProblem, numbers_among
from slotwise.arrays import Ints, Longs
from slotwise.model.allocation import FREE
from slotwise.model.brief import PlanningBrief
from slotwise.model.checks.conflicts import without_conflicts
from slotwise.model.dataset import Dataset
from slotwise.model.terms import Terms, TermsCheck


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

    def _rows_in(self, zone: int) -> Longs:
        """The rows of the demands in a zone."""
        return self._rows.get((zone,), np.zeros(0, np.int64))

    def zone(self, index: int) -> ZoneProblem:
        """One zone's problem, without a start."""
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
        present = np.union1d(self._book.demands.advertiser[self._rows_in(zone)], locked[locked != FREE])
        if zone == 0:
            # Those who have no demand anywhere still take their turn in `rae`, by their priority.
            present = np.union1d(present, np.setdiff1d(np.flatnonzero(self._guaranteed), self._book.demands.advertiser))
        return present.astype(np.int32) if len(present) else np.zeros(1, np.int32)

    def _spread(self, zone: int, advertisers: Ints | None, by_demand: NDArray[Any]) -> NDArray[Any]:
        rows = self._rows_in(zone)
        who = self._book.demands.advertiser[rows]
        values = np.zeros(len(self._book if advertisers is None else advertisers), by_demand.dtype)
        values[who if advertisers is None else advertisers.searchsorted(who)] = by_demand[rows]
        return values


def build_problem(dataset: Dataset, brief: PlanningBrief, *, sparse: bool = False) -> Problem:
    """Every zone's problem, with the part of the brief's start that breaks nothing."""
    builder = ProblemBuilder(dataset, brief, sparse=sparse)
    zones = [builder.zone(index) for index in range(len(dataset.inventory.zones))]
    if brief.start is not None:
        owners = without_conflicts(dataset.inventory, brief, brief.start).owners(dataset.audience)
        zones = [replace(zone, start=zone.from_book(owner)) for zone, owner in zip(zones, owners, strict=True)]
    return Problem(brief.book.ids, brief.book.payment.copy(), tuple(zones))
