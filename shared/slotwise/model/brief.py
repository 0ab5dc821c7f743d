"""All that a planner states about a problem, beside the dataset."""

from dataclasses import dataclass, field

from slotwise.arrays import Bools
from slotwise.model.allocation import Allocation, Outages
from slotwise.model.book import Book
from slotwise.model.regret import Rules


@dataclass(frozen=True, eq=False)
class EarlierPlan:
    """An earlier plan, in the numbering of today's dataset and advertisers, and what has changed since."""

    held: Allocation
    """Its slots that are still in the inventory. Owners who have left are numbered after today's advertisers."""
    departed: tuple[str, ...]
    """The ids of the advertisers who have left."""
    vanished: tuple[tuple[str, str], ...]
    """The slot id and the owner's id of each of its slots that is no longer in the inventory."""
    promised: Bools
    """By advertiser and zone: it was satisfied there, and still has a demand there."""
    changed: Bools
    """By advertiser and zone: it is new there, or has another demand, payment, priority or terms."""
    disturbed: Bools
    """By zone: the slots, locks, outages or rules differ, or an advertiser left."""


@dataclass(frozen=True, eq=False)
class PlanningBrief:
    advertisers: Book
    rules: Rules = field(default_factory=Rules)
    locked: Allocation = field(default_factory=Allocation)
    outages: Outages = field(default_factory=Outages)
    start: Allocation | None = None
    """A plan for `search` to improve freely."""
    baseline: EarlierPlan | None = None
    """A plan for `search` to change as little as it can."""
