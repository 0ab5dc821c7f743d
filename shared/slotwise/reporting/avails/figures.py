"""The figures of avails, and the sentences that sum them up."""

from collections.abc import Sequence
from datetime import date
from itertools import product
from typing import Any

import numpy as np

from slotwise.answers import Answer
from slotwise.arrays import Bools
from slotwise.model.audience import Measure
from slotwise.model.inventory import Scope
from slotwise.model.plan import Plan
from slotwise.model.terms import Terms
from slotwise.reporting.avails.floor_prices import ORDER_SHARE, FloorPrices, impressions_needed
from slotwise.reporting.avails.occupancy import Occupancy
from slotwise.reporting.avails.periods import dimensions_of, periods
from slotwise.wording import number, percent

_ROUNDING = 1e-9
"""A share of the supply that is left over only by rounding."""


class Amounts(Answer):
    supply: float
    """The impressions that are in service and still to come. On a forecast they are expected."""
    guaranteed: float
    """The part of the supply that guaranteed campaigns have."""
    pre_emptible: float
    """The part that other signed campaigns have."""
    held: float
    """The part that options have."""
    free: float
    """The rest."""


AMOUNTS = tuple(Amounts.model_fields)


class _Division(Answer):
    zone: str | None = None
    """Only if the avails are divided by zone."""
    week: date | None = None
    """Its first day. Only if the avails are divided by week."""
    daypart: str | None = None
    """Such as `06:00-10:00`. Only if the avails are divided by daypart."""


class AvailsRow(Amounts, _Division):
    """One zone, week and daypart."""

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
    """Which of `zone`, `week` and `daypart` it is divided by."""
    measure: Measure
    """What the thousand of `floor_cpm` counts. The amounts are impressions even on reach, which does not add up."""
    as_of: str | None
    """The local time from which the supply is counted, or null if nothing is past."""
    rows: tuple[AvailsRow, ...]
    """In order of zone, week and daypart. One without supply is left out."""


def avails_of(
    plan: Plan,
    by: Sequence[str] | None = None,
    *,
    scope: Scope | None = None,
    terms: Terms = Terms(),  # noqa: B008
    as_of: int | None = None,
    lapsed: Bools | None = None,
) -> Avails:
    """The avails within a scope and terms. By default they are divided in every way, from the plan's own moment.

    `lapsed` is by advertiser. What those options hold counts as free.
    """
    inventory, book, flight = plan.dataset.inventory, plan.brief.book, plan.brief.flight
    by = tuple(name for name in dimensions_of(inventory.clock) if by is None or name in by)
    as_of = flight.as_of if as_of is None and flight else as_of
    all_zones = tuple(range(len(inventory.zones)))
    scope, times = scope or all_zones, periods(inventory.clock, by, terms)
    lapsed = np.zeros(len(book), np.bool_) if lapsed is None else lapsed
    occupancy = Occupancy(plan, as_of, [period.terms for period in times])
    everywhere, billboards = occupancy.stock(), occupancy.grid.billboards_for(all_zones, terms)
    stock = everywhere if billboards.all() else occupancy.stock(billboards)

    is_option = book.options()
    kinds = (book.guaranteed & ~is_option, ~book.guaranteed & ~is_option, is_option & ~lapsed)
    tables = np.zeros((1 + len(kinds), *stock.supply.shape))
    tables[0] = stock.supply
    for table, is_of_kind in zip(tables[1:], kinds, strict=True):
        np.add.at(table, occupancy.zone, stock.taken * is_of_kind[occupancy.owner, None])

    cells = []
    for zones, period in product([(zone,) for zone in scope] if "zone" in by else [scope], times):
        supply, *taken = tables[:, list(zones)][..., occupancy.classes_of[period.terms]].sum(axis=(1, 2)).tolist()
        if supply > 0:
            cells.append((zones, period, [supply, *taken]))
    asked = ORDER_SHARE * np.array([amounts[0] for _, _, amounts in cells])
    needed = impressions_needed(plan, [(zones, period.terms) for zones, period, _ in cells], asked)
    prices, rows = FloorPrices(occupancy, everywhere, lapsed), []
    for (zones, period, amounts), order, impressions in zip(cells, asked.tolist(), needed.tolist(), strict=True):
        supply, guaranteed, pre_emptible, held = amounts
        free = supply - guaranteed - pre_emptible - held
        price = prices.price(
            stock, zones, occupancy.classes_of[period.terms], min(impressions, supply * (1 - _ROUNDING))
        )
        rows.append(
            AvailsRow(
                zone=inventory.scope_name(zones) if "zone" in by else None,
                week=period.week,
                daypart=period.daypart,
                supply=supply,
                guaranteed=guaranteed,
                pre_emptible=pre_emptible,
                held=held,
                free=free if free > _ROUNDING * supply else 0.0,
                sell_through=min((guaranteed + pre_emptible) / supply, 1.0),
                floor_cpm=None if price is None else 1000 * price.cost * impressions / order,
                breaks_promise=price is not None and price.breaks_promise,
            )
        )
    moment = inventory.clock.label(as_of) if inventory.clock and as_of is not None else None
    totals: dict[str, Any] = {amount: sum(getattr(row, amount) for row in rows) for amount in AMOUNTS}
    return Avails(filters={}, by=by, measure=plan.dataset.audience.measure, as_of=moment, rows=tuple(rows), **totals)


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
