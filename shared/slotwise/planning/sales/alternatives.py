"""The nearest yes: the smaller amounts, later dates and wider hours that are tried for a campaign that does not fit."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from slotwise.model.book import Book
from slotwise.model.clock import Clock
from slotwise.model.terms import DAY_MINUTES, Terms
from slotwise.reporting.quotes import Alternative, Availability, Change, Quote
from slotwise.wording import hours_text

_MOST_SHIFTS = 4
"""Later flights that are tried, apart from the last one possible. A month has no more whole weeks."""
_WIDENINGS = (60, 120, 240, DAY_MINUTES)
"""Minutes added at each end of a campaign's hours. The last gives the whole day."""


class CampaignVariant(NamedTuple):
    """A campaign with one thing changed."""

    advertiser: int
    change: Change
    terms: Terms
    amounts: tuple[float, ...]

    def alternative(self, quote: Quote, floor_price: float | None) -> Alternative:
        return Alternative(
            change=self.change,
            demands={zone.zone: amount for zone, amount in zip(quote.zones, self.amounts, strict=True)},
            start_date=self.terms.start_date,
            end_date=self.terms.end_date,
            hours=hours_text(self.terms.hours),
            floor_price=floor_price,
        )


def variants_of(quote: Quote, advertiser: int, terms: Terms, clock: Clock | None) -> Iterator[CampaignVariant]:
    """Those of each kind come from the nearest to the farthest. A changed order has only the smaller amount."""
    asked = tuple(zone.demand for zone in quote.zones)
    fitting = tuple(
        zone.demand if zone.status is Availability.AVAILABLE else min(zone.demand, zone.most) for zone in quote.zones
    )
    if any(fitting) and fitting != asked:
        yield CampaignVariant(advertiser, Change.SMALLER_AMOUNT, terms, fitting)
    if clock and not quote.is_change:
        yield from (CampaignVariant(advertiser, Change.LATER_DATES, later, asked) for later in _later(terms, clock))
        yield from (CampaignVariant(advertiser, Change.WIDER_HOURS, wider, asked) for wider in _wider(terms, clock))


def with_variants(book: Book, variants: Sequence[CampaignVariant]) -> Book:
    """The book, and after it a campaign for each variant, at the price for each unit that its original pays."""
    copies = book.in_order(np.array([variant.advertiser for variant in variants]))
    amount = np.concatenate([variant.amounts for variant in variants])
    # No id that is read from a table has a line break.
    return book.followed_by(
        replace(
            copies,
            ids=tuple(f"\n{number}" for number in range(len(variants))),
            payment=copies.payment * copies.sum_by_advertiser(amount) / copies.sum_by_advertiser(copies.demands.amount),
            terms=tuple(variant.terms for variant in variants),
            demands=replace(copies.demands, amount=amount).rows(amount > 0),
        )
    )


def _later(terms: Terms, clock: Clock) -> Iterator[Terms]:
    """The same flight, moved by weeks or by its own length if that is shorter, and last to the end of the period."""
    if terms.end_date is None or (room := (clock.last_day - terms.end_date).days) <= 0:
        return
    start = terms.start_date or clock.first_day
    step = min(max((terms.end_date - start).days + 1, 1), 7)
    for days in dict.fromkeys([*range(step, room, step)[:_MOST_SHIFTS], room]):
        yield replace(terms, start_date=start + timedelta(days), end_date=terms.end_date + timedelta(days))


def _wider(terms: Terms, clock: Clock) -> Iterator[Terms]:
    if not terms.hours:
        return
    length, tried = clock.slot_seconds // 60, {terms.hours}
    for minutes in _WIDENINGS:
        more = math.ceil(minutes / length) * length
        is_open = np.zeros(DAY_MINUTES, np.bool_)
        for opens, closes in terms.hours:
            is_open[max(opens - more, 0) : closes + more] = True
        edges = np.flatnonzero(np.diff(is_open, prepend=False, append=False)).tolist()
        if (hours := tuple(zip(edges[::2], edges[1::2], strict=True))) not in tried:
            tried.add(hours)
            yield replace(terms, hours=hours)
