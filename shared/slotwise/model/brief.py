"""The planning brief: everything that a planner states about a problem, apart from the dataset."""

from dataclasses import dataclass, field
from datetime import date

from slotwise.arrays import Bools
from slotwise.model.allocation import Allocation, Outages
from slotwise.model.book import Book
from slotwise.model.in_flight.flight import Flight
from slotwise.model.regret import Rules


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
    """By zone: whether the slots, locks, outages or rules differ, or a demand has been withdrawn."""


@dataclass(frozen=True, eq=False)
class PlanningBrief:
    """The book, the rules, and what restricts the plan. The book's stakes always follow from the rules."""

    book: Book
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

    def __post_init__(self) -> None:
        object.__setattr__(self, "book", self.book.under(self.rules))
