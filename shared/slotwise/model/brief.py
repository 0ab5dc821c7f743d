"""The planning brief: everything that a planner states about a problem, apart from the dataset."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np

from slotwise.arrays import Bools, Floats
from slotwise.model.allocation import Allocation, Outages
from slotwise.model.book import Book
from slotwise.model.contracts import Contracts, Standing
from slotwise.model.play_log import PlayLog
from slotwise.model.regret import Rules
from slotwise.model.terms import Terms


@dataclass(frozen=True, eq=False)
class Flight:
    """What has already happened."""

    as_of: int
    """In Unix seconds. A slot that starts before this is past: it does not change, and nothing is booked into it."""
    aired: Allocation = field(default_factory=Allocation)
    """The past, as it was planned."""
    played: PlayLog | None = None
    forecast_to_date: Floats | None = None
    """By demand: the impressions that the earlier plans expected of the past before it aired, if any did."""


@dataclass(frozen=True, eq=False)
class EarlierPlan:
    """An earlier plan, renumbered for today's inventory and book, and what has changed since it was made."""

    allocation: Allocation
    """Its positions that are still in the inventory. Owners who have left are numbered after today's advertisers."""
    departed: tuple[str, ...]
    """The ids of the advertisers who have left."""
    vanished: tuple[tuple[str, str], ...]
    """The id and the owner's id of each of its positions that is no longer in the inventory."""
    promised: Bools
    """By demand: whether the earlier plan met the advertiser's demand in the same scope."""
    changed: Bools
    """By demand: whether it is new, or has another amount, payment, priority or terms."""
    disturbed: Bools
    """By zone: whether the slots, logs or rules differ, or there are further locks or outages."""
    freed: Bools
    """By zone: whether a demand, a lock or an outage has been withdrawn. That alone breaks no promise."""
    already_short: tuple[int, ...] = ()
    """The promised demands that it did not meet: spots and takeovers that had lost time, and kept the rest."""


@dataclass(frozen=True, eq=False)
class PlanningBrief:
    """The book, the rules, and what restricts the plan. The book's stakes always follow from the rules."""

    book: Book
    """What is to be delivered and paid within the dataset's period."""
    rules: Rules = field(default_factory=Rules)
    locked: Allocation = field(default_factory=Allocation)
    outages: Outages = field(default_factory=Outages)
    start: Allocation | None = None
    """An allocation to improve, with any number of moves."""
    earlier: EarlierPlan | None = None
    """A plan to change as little as possible."""
    separation_distance: float | None = None
    """Metres within which billboards do not show rivals at the same time. If None, rivals only never share a slot."""
    flight: Flight | None = None
    """None if none of the period is past."""
    lapsed: tuple[tuple[str, date], ...] = ()
    """The id and last day of each option that has lapsed, and so has no demand in the book."""
    contracts: Contracts | None = None
    """The orders for their whole flights. None if the period has all of every order."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "book", self.book.under(self.rules))

    @property
    def ordered(self) -> Book:
        """The book as it was ordered. It has the same advertisers as `book`."""
        return self.contracts.book if self.contracts else self.book

    @cached_property
    def standings(self) -> list[Standing]:
        """By advertiser."""
        book, ordered = self.book, self.ordered
        has_demand, has_ordered = (one.sum_by_advertiser(one.demands.amount) > 0 for one in (book, ordered))

        def standing(advertiser: int, terms: Terms) -> Standing:
            if terms.hold_until and not has_ordered[advertiser]:
                return Standing.LAPSED
            if terms.cancelled_from:
                return Standing.CANCELLED
            return Standing.OTHER_PERIOD if has_ordered[advertiser] and not has_demand[advertiser] else Standing.LIVE

        return [standing(advertiser, terms) for advertiser, terms in enumerate(book.terms)]

    @cached_property
    def is_live(self) -> Bools:
        """By advertiser: whether it counts as either satisfied or not in this period."""
        return np.array([standing is Standing.LIVE for standing in self.standings], np.bool_)
