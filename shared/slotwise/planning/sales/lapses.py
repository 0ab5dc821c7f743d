"""Taking the options whose last day has passed out of a brief."""

from dataclasses import replace
from datetime import date

import numpy as np

from slotwise.arrays import Bools
from slotwise.errors import Code, InputError
from slotwise.model.allocation import Allocation
from slotwise.model.book import Book
from slotwise.model.brief import PlanningBrief
from slotwise.model.plan import Plan
from slotwise.wording import listed


def lapsed_by(book: Book, today: date | None) -> Bools:
    """By advertiser: whether it is an option whose last day is before today."""
    return np.array([bool(today and terms.hold_until and terms.hold_until < today) for terms in book.terms], np.bool_)


def without_lapsed(brief: PlanningBrief, today: date | None, earlier: Plan | None) -> PlanningBrief:
    """The brief without those options and their locks. One that has aired stays, with no demand and no payment."""
    book, is_lapsed = brief.book, lapsed_by(brief.book, today)
    if not is_lapsed.any():
        return brief
    if is_lapsed.all():
        raise InputError(
            f"there is nothing to plan: the options of {listed(book.ids)} have lapsed by {today}",
            Code.EMPTY,
            field="advertisers",
        )
    aired: set[str] = set()
    if earlier and brief.flight:
        owners = np.unique(earlier.allocation.owner[earlier.allocation.start < brief.flight.as_of])
        aired = {earlier.brief.book.ids[owner] for owner in owners.tolist()}
    stays = ~is_lapsed | np.array([name in aired for name in book.ids])
    emptied = replace(
        book,
        payment=book.payment * ~is_lapsed,
        terms=tuple(
            replace(terms, hold_until=None) if gone else terms
            for terms, gone in zip(book.terms, is_lapsed, strict=True)
        ),
        demands=book.demands.rows(~is_lapsed[book.demands.advertiser]),
    )

    def remaining(rows: Allocation) -> Allocation:
        rows = rows.rows(~is_lapsed[rows.owner])
        return replace(rows, owner=(np.cumsum(stays, dtype=np.int32) - 1)[rows.owner])

    last_days = ((book.ids[option], book.terms[option].hold_until) for option in np.flatnonzero(is_lapsed).tolist())
    return replace(
        brief,
        book=emptied.only(stays),
        locked=remaining(brief.locked),
        start=None if brief.start is None else remaining(brief.start),
        lapsed=tuple((name, day) for name, day in last_days if day),
    )
