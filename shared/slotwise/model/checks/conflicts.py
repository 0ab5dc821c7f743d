"""Finding an allocation's rows that break a scope, a term, opening hours, an outage, a lock or a separation."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from slotwise.arrays import Bools
from slotwise.model.allocation import FREE, Allocation
from slotwise.model.brief import PlanningBrief
from slotwise.model.checks.separation import find_rivals
from slotwise.model.inventory import Inventory
from slotwise.model.terms import Terms, TermsCheck


class Conflict(NamedTuple):
    """Why a position cannot go to an advertiser."""

    kind: Literal["scope", "closed", "outage", "lock", "term", "separation"]
    term: str | None = None
    """The field of `Terms` that is broken, if the kind is `term`."""
    rival: int | None = None
    """The advertiser that is too close, if the kind is `separation`."""


def find_conflicts(inventory: Inventory, brief: PlanningBrief, allocation: Allocation) -> dict[int, Conflict]:
    """The first conflict of each row that has one, in the order of the rows. What is past has none."""
    if brief.flight and (allocation.start < brief.flight.as_of).any():
        rows = np.flatnonzero(allocation.start >= brief.flight.as_of)
        return {int(rows[row]): one for row, one in find_conflicts(inventory, brief, allocation.rows(rows)).items()}
    found: dict[int, Conflict] = {}
    for conflict, broken in _checks(inventory, brief, allocation):
        for row in np.flatnonzero(broken).tolist():
            found.setdefault(row, conflict)
    rival = find_rivals(inventory.billboards, brief, allocation)
    for row in np.flatnonzero(rival != FREE).tolist():
        found.setdefault(row, Conflict("separation", rival=int(rival[row])))
    return dict(sorted(found.items()))


def without_conflicts(inventory: Inventory, brief: PlanningBrief, allocation: Allocation) -> Allocation:
    """The locked positions, and the rows whose owners are still in the book and may keep them."""
    allocation = allocation.rows(allocation.owner < len(brief.book))
    broken = np.any([rows for _, rows in _checks(inventory, brief, allocation)], axis=0)
    allocation = allocation.rows(~broken)
    return brief.locked.completed_by(allocation.rows(find_rivals(inventory.billboards, brief, allocation) == FREE))


def _checks(inventory: Inventory, brief: PlanningBrief, allocation: Allocation) -> Iterator[tuple[Conflict, Bools]]:
    """Each conflict that a row can have by itself, with the rows that have it."""
    billboard, start, owner = allocation.billboard, allocation.start, allocation.owner
    yield Conflict("scope"), brief.book.demands.row_at(owner, inventory.billboards.zone[billboard]) < 0
    yield Conflict("closed"), ~inventory.is_open(billboard, start)
    yield Conflict("outage"), brief.outages.cover(billboard, start, allocation.position)
    locked_to = brief.locked.owner_of(billboard, start, allocation.position)
    yield Conflict("lock"), (locked_to != FREE) & (locked_to != owner)
    outside: dict[str, Bools] = {}
    by_owner = np.argsort(owner, kind="stable")
    edges = np.searchsorted(owner[by_owner], np.arange(len(brief.book) + 1))
    for advertiser, terms in enumerate(brief.book.terms):
        if terms != Terms() and len(rows := by_owner[edges[advertiser] : edges[advertiser + 1]]):
            for name, within in TermsCheck(inventory, billboard[rows], start[rows]).by_term(terms).items():
                outside.setdefault(name, np.zeros(len(owner), np.bool_))[rows] = ~within
    for name, broken in outside.items():
        yield Conflict("term", name), broken
