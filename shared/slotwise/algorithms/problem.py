"""An allocation problem as arrays: all that an algorithm sees.

A plan for a zone is an *owner* array: for each slot, an advertiser's number or `FREE`. The book numbers advertisers in
file order. A *dense* zone has them all, under those numbers, as plug-ins are promised. A *sparse* zone has only those
with a demand there, numbered from 0 in the same order, so that its size does not grow with the book's.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slotwise.arrays import Bools, Bytes, Floats, Ints
from slotwise.model.allocation import FREE
from slotwise.model.influence import ExposureMatrix, influence_by_owner, own_influence, slot_count
from slotwise.model.regret import Rules, regret

UNAVAILABLE = -2
"""In `ZoneProblem.fixed` only: a slot that nobody may have. Plans show it as `FREE`."""


def numbers_among(advertisers: Ints, owner: Ints) -> Ints:
    """Each owner's place among these ascending advertisers. Negative owners stay."""
    return np.where(owner < 0, owner, advertisers.searchsorted(owner)).astype(np.int32)


@dataclass(frozen=True, eq=False)
class ZoneProblem:
    """One zone's slots and the demands. docs/guides/extending.md promises some of its attributes to plug-ins."""

    name: str
    matrix: ExposureMatrix
    demand: Floats
    """By advertiser; 0 for none."""
    stake: Floats
    """By advertiser: its regret if it gets nothing here; 0 without demand."""
    guaranteed: Bools
    rules: Rules
    fixed: Ints
    """By slot: the advertiser that it is locked to, `UNAVAILABLE`, or `FREE` for the algorithm to decide."""
    terms: Ints
    """By advertiser: its row of `allowed`. Advertisers with the same terms share a row."""
    allowed: Bytes
    """One bit for each slot that the row's terms allow, packed with `bitorder="little"`."""
    start: Ints | None = None
    """A valid plan for `search` to improve freely."""
    draft: Ints | None = None
    """The scheduler's plan, for `search` to polish."""
    advertisers: Ints | None = None
    """By advertiser of a sparse zone: its number in the book. None in a dense zone."""

    @classmethod
    def unrestricted(
        cls, name: str, matrix: ExposureMatrix, demand: Floats, stake: Floats, rules: Rules
    ) -> "ZoneProblem":
        """The paper's problem: no priorities, locks, outages or terms."""
        slots = slot_count(matrix)
        return cls(
            name,
            matrix,
            demand,
            np.where(demand > 0, stake, 0.0),
            np.zeros(len(demand), np.bool_),
            rules,
            fixed=np.full(slots, FREE, np.int32),
            terms=np.zeros(len(demand), np.int32),
            allowed=np.packbits(np.ones((1, slots), np.bool_), axis=1, bitorder="little"),
        )

    @property
    def slots(self) -> int:
        return slot_count(self.matrix)

    @property
    def terms_count(self) -> int:
        """How many different sets of terms its demands have."""
        return len(np.unique(self.terms[self.demand > 0]))

    @cached_property
    def own_influence(self) -> Floats:
        return own_influence(self.matrix)

    @cached_property
    def book_numbers(self) -> Ints:
        """By advertiser: its number in the book, in ascending order."""
        return np.arange(len(self.demand), dtype=np.int32) if self.advertisers is None else self.advertisers

    def to_book(self, owner: Ints) -> Ints:
        """The book's numbers for the zone's. Negative ones, such as `FREE`, stay."""
        return owner if self.advertisers is None else np.where(owner < 0, owner, self.advertisers[owner.clip(min=0)])

    def from_book(self, owner: Ints) -> Ints:
        """The zone's numbers for the book's, which must be of advertisers that it has. Negative ones stay."""
        return owner if self.advertisers is None else numbers_among(self.advertisers, owner)

    def locked_plan(self) -> Ints:
        """A new owner array with the locked slots alone."""
        return np.maximum(self.fixed, FREE)

    def within_terms(self, advertiser: int) -> Bools:
        """By slot: whether the advertiser's terms allow it."""
        return np.unpackbits(self.allowed[self.terms[advertiser]], count=self.slots, bitorder="little").view(np.bool_)

    def open_to(self, advertiser: int) -> Bools:
        """By slot: whether it is within the advertiser's terms, and neither locked nor unavailable."""
        return self.within_terms(advertiser) & (self.fixed == FREE)

    def delivered(self, owner: Ints) -> Floats:
        """Each advertiser's influence under a plan."""
        return influence_by_owner(self.matrix, owner, len(self.demand))

    def regret(self, owner: Ints) -> Floats:
        """Each advertiser's regret under a plan."""
        return regret(self.delivered(owner), self.demand, self.stake, self.rules)


@dataclass(frozen=True, eq=False)
class Problem:
    """Every zone of a dataset, in its order, and the advertisers who want them."""

    advertiser_ids: tuple[str, ...]
    payment: Floats
    zones: tuple[ZoneProblem, ...]

    @cached_property
    def total_demand(self) -> Floats:
        """By advertiser of the book, in all zones together."""
        return self.sum_over_zones([zone.demand for zone in self.zones])

    @cached_property
    def guaranteed(self) -> Bools:
        """By advertiser of the book. Every guaranteed one must be in some zone."""
        return self.sum_over_zones([zone.guaranteed for zone in self.zones]) > 0

    def sum_over_zones(self, by_zone: Sequence[Floats | Bools]) -> Floats:
        """By advertiser of the book: the sum of a value that each zone has for its own advertisers."""
        total = np.zeros(len(self.payment))
        for zone, values in zip(self.zones, by_zone, strict=True):
            total[zone.book_numbers] += values
        return total


@dataclass(frozen=True, eq=False)
class Solution:
    """What an algorithm returns."""

    owners: tuple[Ints, ...]
    """A plan for each zone, in its own numbers and with its locked slots."""
    released: tuple[int, ...] = ()
    """The advertisers that the algorithm gave up on. Total regret still counts them."""
    bounds: tuple[float, ...] | None = None
    """Each zone's proven least regret, if the algorithm has a proof of its own."""
    priority_bounds: tuple[float, ...] | None = None
    """Each zone's proven least regret among the plans that serve the guaranteed as well as this one."""
