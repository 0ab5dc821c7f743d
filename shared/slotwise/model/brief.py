"""The planning brief: everything that a planner states about a problem, apart from the dataset."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.model.allocation import Allocation, Outages
from slotwise.model.book import Book
from slotwise.model.clock import Clock, local_times
from slotwise.model.regret import Rules


@dataclass(frozen=True, eq=False)
class PlayLog:
    """What the screens showed on some days, as `slotwise_ingestion.ingest_plays` returns it.

    It has one row for each advertiser in each slot in which it was played, and is independent of any book.
    """

    days: Longs
    """The numbers of the local days that it covers, in order. On those days, nothing else was played."""
    billboard_ids: tuple[str, ...]
    advertiser_ids: tuple[str, ...]
    billboard: Ints
    """By row: an index into `billboard_ids`."""
    advertiser: Ints
    start: Longs
    share: Floats
    """Of the slot's time. A slot's shares add up to at most 1."""

    def covers(self, clock: Clock, start: Longs) -> Bools:
        """Which of the slots with these starts lie on its days."""
        distinct, which = np.unique(start, return_inverse=True)
        return np.isin(local_times(clock, distinct)[0], self.days)[which]

    def followed_by(self, later: "PlayLog", clock: Clock) -> "PlayLog":
        """Both logs. A day that both cover is taken from the later one."""
        kept = ~later.covers(clock, self.start)
        boards, board = _joined(self.billboard_ids, self.billboard[kept], later.billboard_ids, later.billboard)
        names, name = _joined(self.advertiser_ids, self.advertiser[kept], later.advertiser_ids, later.advertiser)
        start, share = np.append(self.start[kept], later.start), np.append(self.share[kept], later.share)
        return PlayLog(np.union1d(self.days, later.days), boards, names, board, name, start, share)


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


def _joined(ids: tuple[str, ...], index: Ints, more: tuple[str, ...], more_index: Ints) -> tuple[tuple[str, ...], Ints]:
    """Two lists of names as one, and the indices into both as indices into that."""
    numbers = {name: number for number, name in enumerate(dict.fromkeys(ids + more))}
    return tuple(numbers), np.append(index, np.array([numbers[name] for name in more], np.int32)[more_index])
