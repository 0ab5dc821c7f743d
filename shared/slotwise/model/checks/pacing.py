"""Even pacing and `min_screens`: their bands, and the places where an allocation breaches them.

A part is a day, a quarter of the day or a screen. Its fair share is its share of the impressions that a demand's scope
and terms leave in service. What a demand is given is counted in impressions too, whatever its goal.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from slotwise.arrays import TINY, Floats, Longs
from slotwise.model.brief import PlanningBrief
from slotwise.model.delivery import Delivery
from slotwise.model.grid import QUARTERS, SlotGrid

LEAST_OF_FAIR_SHARE, MOST_OF_FAIR_SHARE = 0.5, 2.0
"""The band of each day and of each quarter of the day."""
SCREEN_SHARE, SCREEN_MOST_OF_FAIR_SHARE = 0.25, 3.0
"""A screen may have this share, or this multiple of its fair share if that is more."""
ROUNDING = 1e-9
"""A part is outside its band only by more than this share of all that the demand is given."""


PartKind = Literal["day", "quarter", "screen"]


@dataclass(frozen=True)
class Breach:
    """One part of one demand that lies outside its band by more than one position."""

    demand: int
    kind: PartKind
    part: int
    """The day counted from the dataset's first, the quarter from midnight, or the billboard's index."""
    share: float
    """Its share of all that the demand is given."""
    least: float
    most: float


def find_breaches(delivery: Delivery, brief: PlanningBrief) -> list[Breach]:
    """The breaches of even pacing, in the order of the demands."""
    book, grid = brief.book, SlotGrid(delivery.inventory)
    even = np.flatnonzero(book.evenly_paced())
    if not len(even):
        return []
    in_service = grid.in_service(brief.outages)
    size = grid.position_impressions(delivery.audience) * (in_service > 0)
    supply = size * in_service
    holdings, served = delivery.holdings, delivery.served_demand(book.demands)
    edges = np.searchsorted(holdings.owner, np.arange(len(book) + 1))
    by_time: dict[bytes, tuple[Floats, Floats]] = {}
    time_parts: list[tuple[PartKind, Longs, int]] = [
        ("day", grid.day, grid.day[-1] + 1),
        ("quarter", grid.quarter, QUARTERS),
    ]
    breaches: list[Breach] = []
    for row in even.tolist():
        advertiser = book.demands.advertiser[row]
        held = edges[advertiser] + np.flatnonzero(served[edges[advertiser] : edges[advertiser + 1]] == row)
        given = delivery.impressions[held]
        if not given.any():
            continue
        terms, time = book.terms[advertiser], delivery.time[held]
        screens, times = grid.billboards_for(book.demands.scope_of(row), terms), grid.times_for(terms)
        if (key := np.packbits(screens).tobytes()) not in by_time:
            by_time[key] = supply[screens].sum(axis=0), size[screens].max(axis=0, initial=0)
        available, largest = (values * times for values in by_time[key])
        total = max(float(available.sum()), TINY)
        for kind, part, parts in time_parts:
            fair, position = np.bincount(part, available, parts) / total, np.zeros(parts)
            np.maximum.at(position, part, largest)
            bands = (LEAST_OF_FAIR_SHARE * fair, MOST_OF_FAIR_SHARE * fair)
            in_part = np.bincount(part[time], given, parts).astype(np.float64)
            breaches += _outside(row, kind, np.arange(parts), in_part, bands, position)
        on_screen = np.bincount(holdings.billboard[held], given).astype(np.float64)
        heavy = np.flatnonzero(on_screen > SCREEN_SHARE * given.sum())
        most = np.maximum(SCREEN_SHARE, SCREEN_MOST_OF_FAIR_SHARE * (supply[heavy] * times).sum(axis=1) / total)
        position = (size[heavy] * times).max(axis=1, initial=0)
        breaches += _outside(row, "screen", heavy, on_screen[heavy], (0 * most, most), position, float(given.sum()))
    return breaches


def screens_held(delivery: Delivery, advertisers: int) -> Longs:
    """By advertiser: on how many billboards it has a position."""
    return np.bincount(delivery.holdings.owner[delivery.screen_edges[:-1]], minlength=advertisers)


def _outside(
    demand: int,
    kind: PartKind,
    parts: Longs,
    given: Floats,
    bands: tuple[Floats, Floats],
    position: Floats,
    total: float | None = None,
) -> Iterator[Breach]:
    """`position` is the largest position of each part. `total` is needed if the parts are not all of them."""
    total, (least, most) = total or float(given.sum()), bands
    allowance = position + ROUNDING * total
    for at in np.flatnonzero((given < least * total - allowance) | (given > most * total + allowance)).tolist():
        shares = float(given[at] / total), float(least[at]), min(float(most[at]), 1.0)
        yield Breach(demand, kind, int(parts[at]), *shares)
