"""The figures of avails. The names of the fields of a row are the keys of its JSON."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from slotwise.arrays import Bools
from slotwise.model.inventory import Scope
from slotwise.model.plan import Plan
from slotwise.model.terms import Terms
from slotwise.reporting.avails.floor_prices import ORDER_SHARE, FloorPrices, impressions_needed
from slotwise.reporting.avails.occupancy import Occupancy
from slotwise.reporting.avails.periods import DIMENSIONS, dimensions_of, periods

AMOUNTS = ("supply", "guaranteed", "pre_emptible", "held", "free")
"""The fields that count impressions."""
_ROUNDING = 1e-9
"""A share of the supply that is left over only by rounding."""


@dataclass(frozen=True)
class AvailsRow:
    """The impressions of one zone, week and daypart that are in service and still to come."""

    zone: str | None
    week: str | None
    daypart: str | None
    supply: float
    guaranteed: float
    pre_emptible: float
    held: float
    """By options."""
    free: float
    sell_through: float
    """The share of the supply that signed campaigns have."""
    floor_cpm: float | None
    """What a further thousand would cost the rest of the book in regret. None if all is locked."""
    breaks_promise: bool
    """Whether that is the cost of displacing a campaign, since there is no room otherwise."""


@dataclass(frozen=True)
class Avails:
    by: tuple[str, ...]
    rows: tuple[AvailsRow, ...]
    """In order of zone, week and daypart. One without supply is left out."""
    measure: str
    """What the thousand of `floor_cpm` counts."""
    as_of: str | None
    confidence: float | None
    """On a forecast: the chance with which that thousand is delivered."""

    def total(self, amount: str) -> float:
        return sum((getattr(row, amount) for row in self.rows), 0.0)

    def row_values(self) -> list[dict[str, Any]]:
        """Each row's fields, without the dimensions that the avails are not divided by."""
        unused = set(DIMENSIONS) - set(self.by)
        return [{name: value for name, value in asdict(row).items() if name not in unused} for row in self.rows]

    def as_json(self) -> dict[str, Any]:
        totals = {amount: self.total(amount) for amount in AMOUNTS}
        return {"by": list(self.by), "measure": self.measure, "as_of": self.as_of, **totals, "rows": self.row_values()}


def avails_of(
    plan: Plan,
    by: Sequence[str] | None = None,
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
    scope, times = scope or tuple(range(len(inventory.zones))), periods(inventory.clock, by, terms)
    lapsed = np.zeros(len(book), np.bool_) if lapsed is None else lapsed
    occupancy = Occupancy(plan, as_of, [period.terms for period in times])
    everywhere, billboards = occupancy.stock(), occupancy.grid.billboards_for(tuple(range(len(inventory.zones))), terms)
    stock = everywhere if billboards.all() else occupancy.stock(billboards)

    kind = np.where(book.options(), 2, np.where(book.guaranteed, 0, 1))[occupancy.owner]
    by_kind = np.zeros((3, *stock.supply.shape))
    np.add.at(by_kind, (kind, occupancy.zone), stock.taken * ~lapsed[occupancy.owner, None])
    tables = np.concatenate([stock.supply[None], by_kind])
    cells = [
        (zones, period, amounts)
        for zones in ([(zone,) for zone in scope] if "zone" in by else [scope])
        for period in times
        if (amounts := tables[:, list(zones)][..., occupancy.classes_of[period.terms]].sum(axis=(1, 2)).tolist())[0] > 0
    ]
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
    confidence = plan.brief.rules.confidence if plan.dataset.is_uncertain else None
    return Avails(by, tuple(rows), plan.dataset.audience.measure, moment, confidence)
