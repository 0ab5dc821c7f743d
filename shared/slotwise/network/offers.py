"""What to offer for a line that does not fit or will fall short. Each offer has been quoted, and was available."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from slotwise.model.clock import WEEK
from slotwise.model.offers import Change, wider_hours
from slotwise.network.answers import LineQuote
from slotwise.network.capacity.needs import supply_of
from slotwise.network.line_checks import checked
from slotwise.network.lines import Contract, Line
from slotwise.network.sales import quote
from slotwise.network.state import Network
from slotwise.network.statements import CENT

_DIGITS = 3
"""An amount that is offered is rounded down to so many."""
_LEAST_SHARE = 1e-4
"""Of the supply. Less than this is not offered."""


class Remedy(StrEnum):
    MORE_DAYS = "more days"
    MORE_SCREENS = "more screens"
    CREDIT = "credit"


class Offer(NamedTuple):
    change: Change | Remedy
    line: Line
    quote: LineQuote


def most(network: Network, line: Line) -> float:
    """The largest demand that is available with the line's scope and terms, or 0. It does not depend on its own."""
    line, precision = checked(network, line), network.settings.parameters.most_precision

    def fits(amount: float) -> bool:
        return quote(network, [replace(line, amount=amount)])[0].is_available

    if line.goal == "takeover":
        return float(fits(1))
    high = supply_of(network.capacity.horizon, line, network.capacity.first_open)
    if (earlier := network.contracts.get(line.id)) and line.goal not in ("share", "spots"):
        high += earlier.delivered
    if not high or fits(high):
        return high
    low, least = 0.0, high * _LEAST_SHARE
    while high - low > precision * low and high > least:
        middle = (low + high) / 2 if low else high / 4
        middle = max(math.floor(middle), low + 1) if line.goal == "spots" else _rounded_down(middle)
        if not low < middle < high:
            break
        low, high = (middle, high) if fits(middle) else (low, middle)
    return float(low)


def nearest_yes(network: Network, line: Line) -> list[Offer]:
    """For a refused line, those that fit of a smaller amount at the same rate, later dates, and wider hours."""
    line, clock = checked(network, line), network.capacity.horizon.grid.clock
    variants: dict[Change, Iterable[Line]] = {Change.SMALLER_AMOUNT: _smaller(network, line)}
    earlier = network.contracts.get(line.id)
    if not (earlier and earlier.line.terms.start_date and earlier.line.terms.start_date < network.first_open_day):
        variants[Change.LATER_DATES] = _later(network, line)
    if not line.is_reservation and line.goal != "share":
        variants[Change.WIDER_HOURS] = (replace(line, terms=terms) for terms in wider_hours(line.terms, clock))
    return [offer for change, lines in variants.items() if (offer := _first_available(network, change, lines))]


def make_goods(network: Network, contract: Contract) -> list[Offer]:
    """The fewest more days, and the nearest wider choice of screens, with which a line is met at the same goal."""
    variants = {
        Remedy.MORE_DAYS: _longer(network, contract.line),
        Remedy.MORE_SCREENS: _on_more_screens(network, contract),
    }
    offers = (_first_available(network, remedy, lines, as_make_good=True) for remedy, lines in variants.items())
    return [offer for offer in offers if offer]


def _first_available(
    network: Network, change: Change | Remedy, lines: Iterable[Line], as_make_good: bool = False
) -> Offer | None:
    for line in lines:
        answer = quote(network, [line], as_make_good)[0]
        if answer.is_available and (not as_make_good or answer.chance >= network.settings.confidence):
            return Offer(change, line, answer)
    return None


def _smaller(network: Network, line: Line) -> Iterator[Line]:
    if 0 < (amount := most(network, line)) < line.amount:
        price = line.price * Decimal(repr(amount)) / Decimal(repr(line.amount))
        yield replace(line, amount=amount, price=price.quantize(CENT))


def _later(network: Network, line: Line) -> Iterator[Line]:
    """The same flight by whole weeks. One that is shorter than a week, and names no weekdays, first moves by days."""
    start, end = line.terms.start_date, line.terms.end_date
    assert start and end
    by_days = range(1, WEEK) if len(line.flight) < WEEK and not line.terms.days else ()
    late = max((network.first_open_day - start).days, 0) // WEEK * WEEK
    for days in (*by_days, *range(WEEK, network.settings.parameters.later_weeks * WEEK + 1, WEEK)):
        shift = timedelta(late + days)
        if end > network.last_open_day - shift:
            return
        yield line.with_terms(start_date=start + shift, end_date=end + shift)


def _longer(network: Network, line: Line) -> Iterator[Line]:
    assert line.terms.end_date
    if line.goal != "share":
        yield from (
            line.with_terms(end_date=line.terms.end_date + timedelta(days))
            for days in network.settings.parameters.more_days
        )


def _on_more_screens(network: Network, contract: Contract) -> Iterator[Line]:
    """Its zones' other screens, and then those of every zone. What it excludes stays excluded."""
    line, grid = contract.line, network.capacity.horizon.grid
    if line.is_reservation or line.goal == "share":
        return
    screens = grid.screens_of(line.zones, line.terms)
    zones = sorted({network.inventory.zone_names[zone] for zone in network.inventory.billboards.zone[screens].tolist()})
    count, anywhere = screens.sum(), line.with_terms(screens=(), near=(), require=())
    for wider in (replace(anywhere, zones=tuple(zones)), replace(anywhere, zones=())):
        if (more := grid.screens_of(wider.zones, wider.terms).sum()) > count:
            count = more
            yield wider


def _rounded_down(amount: float) -> float:
    decimals = _DIGITS - 1 - math.floor(math.log10(amount))
    return round(math.floor(amount * 10**decimals) / 10**decimals, max(decimals, 0))
