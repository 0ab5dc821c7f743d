"""From a dataset and a brief to the arrays that algorithms see."""

from dataclasses import replace

import numpy as np

from slotwise.algorithms.problem import UNAVAILABLE, Problem, ZoneProblem, numbers_among
from slotwise.arrays import Ints, Longs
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

    def zone(self, index: int) -> ZoneProblem:
        """One zone's problem, without a start."""
        inventory, audience = self._dataset.inventory, self._dataset.audience
        billboard, start = audience.zones[index].billboard, audience.zones[index].start
        fixed = self._brief.locked.owner_of(billboard, start)
        rows = self._rows.get((index,), np.zeros(0, np.int64))
        advertisers = self._advertisers_in(index, rows)
        fixed[self._brief.outages.cover(billboard, start)] = UNAVAILABLE
        demand, stake = np.zeros((2, len(advertisers)))
        own = advertisers.searchsorted(self._book.demands.advertiser[rows])
        demand[own] = self._book.demands.amount[rows]
        stake[own] = self._book.demands.stake[rows]
        used = np.union1d([0], self._terms_row[advertisers])
        check = TermsCheck(inventory, billboard, start)
        allowed = (check.allowed(self._distinct_terms[row]) for row in used.tolist())
        return ZoneProblem(
            name=inventory.zone_names[index],
            matrix=audience.matrix((index,)),
            demand=demand,
            stake=stake,
            guaranteed=self._book.guaranteed[advertisers],
            rules=self._brief.rules,
            fixed=numbers_among(advertisers, fixed),
            terms=used.searchsorted(self._terms_row[advertisers]).astype(np.int32),
            allowed=np.stack([np.packbits(within, bitorder="little") for within in allowed]),
            advertisers=advertisers if self._is_sparse and len(advertisers) else None,
        )

    def _advertisers_in(self, zone: int, rows: Longs) -> Ints:
        """A sparse zone that nobody wants has the book's first, so that no array is empty."""
        book = self._book
        if not (self._is_sparse and len(book)):
            return np.arange(len(book), dtype=np.int32)
        present = np.unique(book.demands.advertiser[rows])
        if zone == 0:
            # Those who have no demand anywhere still take their turn in `rae`, by their priority.
            present = np.union1d(present, np.setdiff1d(np.flatnonzero(book.guaranteed), book.demands.advertiser))
        return present.astype(np.int32) if len(present) else np.zeros(1, np.int32)


def build_problem(dataset: Dataset, brief: PlanningBrief, *, sparse: bool = False) -> Problem:
    """Every zone's problem, with the part of the brief's start that breaks nothing."""
    builder = ProblemBuilder(dataset, brief, sparse=sparse)
    zones = [builder.zone(index) for index in range(len(dataset.inventory.zones))]
    if brief.start is not None:
        owners = without_conflicts(dataset.inventory, brief, brief.start).owners(dataset.audience)
        zones = [replace(zone, start=zone.from_book(owner)) for zone, owner in zip(zones, owners, strict=True)]
    return Problem(brief.book.ids, brief.book.payment.copy(), tuple(zones))
