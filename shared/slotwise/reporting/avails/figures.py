"""The figures of avails, and the sentences that sum them up."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np

from slotwise.answers import Answer
from slotwise.arrays import Bools, Floats
from slotwise.model.audience import Measure
from slotwise.model.inventory import Scope
from slotwise.model.periods import USUAL_DIMENSIONS, Period, dimensions_of, periods
from slotwise.model.plan import Plan
from slotwise.model.terms import Terms
from slotwise.reporting.avails.floor_prices import ORDER_SHARE, FloorPrice, FloorPrices, impressions_needed
from slotwise.reporting.avails.occupancy import Occupancy
from slotwise.reporting.avails.rows import NO_ROW, Rows
from slotwise.reporting.avails.screen_prices import ScreenPrices, needed_on_screens
from slotwise.wording import number, percent

_ROUNDING = 1e-9
"""A share of the supply that is left over only by rounding."""


class Amounts(Answer):
    supply: float
    """The impressions that are open, in service and still to come. On a forecast they are expected."""
    guaranteed: float
    """The part of the supply that guaranteed campaigns have."""
    pre_emptible: float
    """The part that other signed campaigns have."""
    held: float
    """The part that options have."""
    free: float
    """The rest."""


AMOUNTS = tuple(Amounts.model_fields)
FREE_COUNTS = ("free_spots", "free_positions")


class _Division(Answer):
    zone: str | None = None
    """Only if the avails are divided by zone."""
    screen: str | None = None
    """Its id. Only if the avails are divided by screen."""
    month: str | None = None
    """Such as `2026-06`. Only if the avails are divided by month."""
    week: date | None = None
    """Its first day. Only if the avails are divided by week."""
    day: date | None = None
    """Only if the avails are divided by day."""
    daypart: str | None = None
    """Such as `06:00-10:00`. Only if the avails are divided by daypart."""


class AvailsRow(Amounts, _Division):
    """One place at one time."""

    free_spots: int
    """The spots that can be had in every loop of all its slots that are open, in service and still to come."""
    free_positions: int
    """The positions of those slots that nobody has."""
    sell_through: float
    """The share of the supply that is guaranteed or pre-emptible."""
    floor_cpm: float | None
    """What a further thousand would cost the other campaigns in regret. Null if the row is locked."""
    breaks_promise: bool
    """Whether there is no room without displacing a campaign. `floor_cpm` is then that campaign's whole loss."""


class Avails(Amounts):
    """What is sold and what is left of a plan's supply. Its amounts are the totals of its rows."""

    run_id: str | None = None
    """Only for a stored plan."""
    filters: dict[str, str]
    """The zone and the terms that it was asked for."""
    by: tuple[str, ...]
    """Which of `zone`, `screen`, `month`, `week`, `day` and `daypart` it is divided by."""
    measure: Measure
    """What the thousand of `floor_cpm` counts. The amounts are impressions even on reach, which does not add up."""
    as_of: str | None
    """The local time from which the supply is counted, or null if nothing is past."""
    rows: tuple[AvailsRow, ...]
    """In order of place and then of time. One without supply is left out."""


def avails_of(
    plan: Plan,
    by: Sequence[str] | None = None,
    *,
    scope: Scope | None = None,
    terms: Terms = Terms(),  # noqa: B008
    as_of: int | None = None,
    lapsed: Bools | None = None,
) -> Avails:
    """The avails within a scope and terms. By default they are divided in the usual ways, from the plan's moment.

    `lapsed` is by advertiser. What those options hold counts as free.
    """
    inventory, book, flight = plan.dataset.inventory, plan.brief.book, plan.brief.flight
    by = tuple(name for name in dimensions_of(inventory.clock) if name in (USUAL_DIMENSIONS if by is None else by))
    as_of = flight.as_of if as_of is None and flight else as_of
    all_zones = tuple(range(len(inventory.zones)))
    scope, times = scope or all_zones, periods(inventory.clock, by, terms)
    lapsed = np.zeros(len(book), np.bool_) if lapsed is None else lapsed
    spans = [period.terms for period in times]
    occupancy = Occupancy(plan, as_of, spans)
    boards = inventory.billboards
    screens = np.flatnonzero(occupancy.grid.billboards_for(scope, terms))
    if "zone" in by:
        screens = screens[np.argsort(boards.zone[screens], kind="stable")]
    place = np.full(len(boards.ids), NO_ROW)
    place[screens] = np.arange(len(screens)) if "screen" in by else boards.zone[screens] * ("zone" in by)
    found = Rows(occupancy, place, spans, lapsed)
    holders = FloorPrices(occupancy, lapsed)
    if "screen" in by:
        billboard = screens[found.place]
        zone = boards.zone[billboard].tolist()
        needed = needed_on_screens(occupancy, found, billboard, spans)
        prices = ScreenPrices(occupancy, holders, found, _within_supply(needed, found)).prices()
    else:
        zone = found.place.tolist()
        orders = [((one,) if "zone" in by else scope, spans[at]) for one, at in zip(zone, found.period, strict=True)]
        needed = impressions_needed(plan, orders, ORDER_SHARE * found.supply)
        prices = holders.prices(occupancy.grid.billboards_for(all_zones, terms), orders, _within_supply(needed, found))

    labels = {name: [getattr(times[at], name) for at in found.period.tolist()] for name in by if name in Period._fields}
    if "zone" in by:
        labels["zone"] = [inventory.zones[one].name for one in zone]
    if "screen" in by:
        labels["screen"] = [boards.ids[one] for one in screens[found.place].tolist()]
    rows = _rows(found, labels, prices, needed)
    moment = inventory.clock.label(as_of) if inventory.clock and as_of is not None else None
    totals: dict[str, Any] = {amount: sum(getattr(row, amount) for row in rows) for amount in AMOUNTS}
    return Avails(filters={}, by=by, measure=plan.dataset.audience.measure, as_of=moment, rows=rows, **totals)


def _within_supply(impressions: Floats, rows: Rows) -> Floats:
    return np.minimum(impressions, rows.supply * (1 - _ROUNDING))


def _rows(
    found: Rows, labels: dict[str, list[Any]], prices: list[FloorPrice | None], needed: Floats
) -> tuple[AvailsRow, ...]:
    """`needed` is the impressions of each row's order, which may count another measure."""
    for_a_thousand = (1000 * needed / (ORDER_SHARE * found.supply)).tolist()
    return AvailsRow.from_columns(
        **labels,
        **{name: getattr(found, name).tolist() for name in (*AMOUNTS, *FREE_COUNTS)},
        sell_through=np.minimum((found.guaranteed + found.pre_emptible) / found.supply, 1).tolist(),
        floor_cpm=[price and price.cost * size for price, size in zip(prices, for_a_thousand, strict=True)],
        breaks_promise=[price is not None and price.breaks_promise for price in prices],
    )


def heading(avails: Avails, is_expected: bool) -> str:
    """Which impressions are counted."""
    sentence = "Expected impressions in service" if is_expected else "Impressions in service"
    if avails.as_of:
        sentence += f" from {avails.as_of}"
    if avails.run_id:
        sentence += f" in run {avails.run_id}"
    within = ", ".join(f"{name.replace('_', ' ')} {cell}" for name, cell in avails.filters.items())
    return f"{sentence}, with {within}." if within else f"{sentence}."


def totals_sentence(avails: Avails) -> str:
    options = f", {percent(avails.held, avails.supply)} is held by options" if avails.held else ""
    sold = percent(avails.guaranteed + avails.pre_emptible, avails.supply)
    return f"Of {number(avails.supply)} impressions, {sold} is sold{options} and {number(avails.free)} are free."
