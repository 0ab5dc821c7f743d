"""The nearest yes: the smaller amounts, later dates and wider hours that are tried for a campaign that does not fit."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from slotwise.arrays import Arrays
from slotwise.model.brief import PlanningBrief
from slotwise.model.clock import Clock
from slotwise.model.contracts import Carried
from slotwise.model.demands import RESERVED_GOALS
from slotwise.model.offers import Availability, Change, wider_hours
from slotwise.model.terms import Terms
from slotwise.planning.jobs.solve_input import SolveInput
from slotwise.planning.periods.apportioning import for_period
from slotwise.reporting.quotes import Alternative, Quote
from slotwise.rounds.work import within
from slotwise.wording import hours_text

_MOST_SHIFTS = 4
"""Later flights that are tried, apart from the last one possible. A month has no more whole weeks."""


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


def with_alternatives(quotes: list[Quote], given: SolveInput, run: Callable[[SolveInput], Arrays]) -> list[Quote]:
    """Each refused campaign gets the nearest variant of each kind that fits. The smaller amount is known to fit."""
    assert given.quote
    book, clock = given.brief.ordered, given.dataset.inventory.clock
    refused = {
        who: one
        for who, one in zip(given.quote.advertisers, quotes, strict=True)
        if one.status is not Availability.AVAILABLE and given.brief.is_live[who]
    }
    variants = [variant for who, one in refused.items() for variant in _variants_of(one, who, book.terms[who], clock)]
    prices: dict[CampaignVariant, float] = {}
    if tried := [variant for variant in variants if not refused[variant.advertiser].is_change]:
        task = replace(given.quote, variant_of=tuple(variant.advertiser for variant in tried))
        found = within("variants", run(replace(given, brief=_with_variants(given, tried), quote=task)))
        for number, variant in enumerate(tried, len(book)):
            own = found["advertiser"] == number
            if own.any() and found["is_met"][own].all():
                prices[variant] = float(found["floor_price"][own].sum())
    nearest: dict[int, dict[str, CampaignVariant]] = {who: {} for who in given.quote.advertisers}
    for variant in variants:
        if variant in prices or variant.change is Change.SMALLER_AMOUNT:
            nearest[variant.advertiser].setdefault(variant.change, variant)
    return [
        one.model_copy(update={"alternatives": tuple(way.alternative(one, prices.get(way)) for way in own.values())})
        for one, own in zip(quotes, nearest.values(), strict=True)
    ]


def _variants_of(quote: Quote, advertiser: int, terms: Terms, clock: Clock | None) -> Iterator[CampaignVariant]:
    """Those of each kind come from the nearest to the farthest. A changed order has only the smaller amount."""
    asked = tuple(zone.demand for zone in quote.zones)
    fitting = tuple(
        zone.demand if zone.status is Availability.AVAILABLE else min(zone.demand, zone.most) for zone in quote.zones
    )
    if any(fitting) and fitting != asked:
        yield CampaignVariant(advertiser, Change.SMALLER_AMOUNT, terms, fitting)
    if clock and not quote.is_change:
        yield from (CampaignVariant(advertiser, Change.LATER_DATES, later, asked) for later in _later(terms, clock))
    if clock and not quote.is_change and not any(zone.goal in RESERVED_GOALS for zone in quote.zones):
        yield from (
            CampaignVariant(advertiser, Change.WIDER_HOURS, wider, asked) for wider in wider_hours(terms, clock)
        )


def _with_variants(given: SolveInput, variants: Sequence[CampaignVariant]) -> PlanningBrief:
    """The brief with a new campaign for each variant, at the price for each unit that its original pays."""
    brief = given.brief
    book, earlier = brief.ordered, brief.earlier
    assert earlier
    copies = book.in_order(np.array([variant.advertiser for variant in variants]))
    amount = np.concatenate([variant.amounts for variant in variants])
    added = replace(
        copies,
        # No id that is read from a table has a line break.
        ids=tuple(f"\n{number}" for number in range(len(variants))),
        payment=copies.payment * copies.sum_by_advertiser(amount) / copies.sum_by_advertiser(copies.demands.amount),
        terms=tuple(variant.terms for variant in variants),
        demands=replace(copies.demands, amount=amount).rows(amount > 0),
    )
    if earlier.departed:  # They are numbered after the book's advertisers, and would be taken for variants.
        held = earlier.allocation
        earlier = replace(earlier, allocation=held.rows(held.owner < len(book)), departed=())
    carried = brief.contracts.carried if brief.contracts else None
    if carried:
        nothing = Carried.nothing(added, carried.since)
        carried = Carried(
            carried.since, np.append(carried.delivered, nothing.delivered), np.append(carried.billed, nothing.billed)
        )
    wider = for_period(given.dataset, replace(brief, book=book.followed_by(added), contracts=None), carried)
    is_new = np.ones(len(wider.book.demands) - len(brief.book.demands), np.bool_)
    promised = np.append(earlier.promised, ~is_new)
    earlier = replace(earlier, promised=promised, changed=np.append(earlier.changed, is_new))
    return replace(wider, earlier=earlier)


def _later(terms: Terms, clock: Clock) -> Iterator[Terms]:
    """The same flight, moved by weeks or by its own length if that is shorter, and last to the end of the period."""
    if terms.end_date is None or (room := (clock.last_day - terms.end_date).days) <= 0:
        return
    start = terms.start_date or clock.first_day
    step = min(max((terms.end_date - start).days + 1, 1), 7)
    for days in dict.fromkeys([*range(step, room, step)[:_MOST_SHIFTS], room]):
        yield replace(terms, start_date=start + timedelta(days), end_date=terms.end_date + timedelta(days))
