"""A plan's positions and impressions by billboard, hour or day, as the page's map and charts draw them."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.model.grid import SlotGrid
from slotwise.reporting.counted_slots import counted_slots
from slotwise.reporting.html.timetable_data import fair_limit
from slotwise.reporting.report import Report
from slotwise.wording import shown_audience

_ROUNDING = 1e-7
"""The impressions that a difference of two equal sums may leave."""


class _Amounts(NamedTuple):
    """Positions or impressions, each of one slot."""

    billboard: Ints
    time: Ints | Longs
    amount: NDArray[Any]

    def part(self, rows: slice | Bools) -> "_Amounts":
        return _Amounts(self.billboard[rows], self.time[rows], self.amount[rows])


_Series = tuple[_Amounts, ...]
"""Positions and impressions. In flight, bookings also have the impressions that are past, and those that were lost."""


class PlaceTotals:
    """Rows of a place and its `_Series`: in service, unavailable, sold, and held by each advertiser.

    Positions are those of the export, and impressions leave out what was not shown. With `only`, there are that
    advertiser's rows and no others.
    """

    def __init__(self, report: Report, only: int | None = None) -> None:
        plan, planned, credited = report.plan, report.plan.delivery, report.plan.credited
        columns = [(planned, planned.holdings.positions), (credited, credited.impressions)]
        if flight := plan.brief.flight:
            to_date = credited.impressions * (credited.holdings.start < flight.as_of)
            columns += [(credited, to_date), (planned, report.airing.lost)]
        owners = np.arange(len(plan.brief.book) + 1) if only is None else np.array([only, only + 1])
        by_column = []
        for delivery, values in columns:
            amounts = _Amounts(delivery.holdings.billboard, delivery.time, values)
            edges = np.searchsorted(delivery.holdings.owner, owners).tolist()
            by_column.append([amounts.part(slice(*ends)) for ends in pairwise(edges)])
        self._by_owner: list[_Series] = list(zip(*by_column, strict=True))
        nothing = (amounts.part(slice(0)),) * 2
        self._overall = _overall(report) if only is None else (nothing, nothing, nothing)

    def by_time(self, place: Longs) -> dict[str, Any]:
        """`place` is by time."""
        return _as_lists([_rows(series, place) for series in (*self._overall, *self._by_owner)])

    def by_billboard(self, most: int) -> dict[str, Any]:
        """The owners with the most billboards keep only their largest, so that they have at most `most` rows in all.

        `held` has each owner's positions and billboards, with those that are left out, and `used` those of the plan.
        """
        overall, by_owner = ([_rows(series) for series in several] for several in (self._overall, self._by_owner))
        used, *held = ([int(rows[:, 1].sum()), int((rows[:, 1] > 0).sum())] for rows in (overall[-1], *by_owner))
        limit = fair_limit(np.array([len(rows) for rows in by_owner], np.int64), most)
        by_owner = [rows[np.sort(np.argsort(-rows[:, 2], kind="stable")[:limit])] for rows in by_owner]
        return _as_lists([*overall, *by_owner]) | {"used": used, "held": held}


def _overall(report: Report) -> tuple[_Series, ...]:
    """What is in service, unavailable and sold, as the zones' figures count them, less what was not played."""
    plan = report.plan
    slots, inventory = counted_slots(plan), plan.dataset.inventory
    loop, time = inventory.billboards.loop[slots.billboard], SlotGrid(inventory).time_of(slots.start)
    each = slots.impressions / loop
    amounts = (
        (slots.in_service + slots.lost, each * slots.in_service),
        (loop - slots.in_service - slots.lost, each * (loop - slots.in_service)),
        (slots.held, each * (slots.held - slots.lost)),
    )
    supply, unavailable, sold = (tuple(_Amounts(slots.billboard, time, one) for one in pair) for pair in amounts)
    if not (flight := plan.brief.flight):
        return supply, unavailable, sold
    positions, booked = sold
    unplayed = _Amounts(plan.delivery.holdings.billboard, plan.delivery.time, report.airing.unplayed)
    unplayed = unplayed.part(unplayed.amount > 0)
    past = booked.part(slots.start < flight.as_of)
    return supply, unavailable, (positions, _less(booked, unplayed), _less(past, unplayed), unplayed)


def _less(amounts: _Amounts, lost: _Amounts) -> _Amounts:
    return _Amounts._make(map(np.concatenate, zip(amounts, lost._replace(amount=-lost.amount), strict=True)))


def _rows(series: _Series, place_of_time: Longs | None = None) -> Floats:
    """By billboard, unless each time is given a place."""
    places = [part.billboard if place_of_time is None else place_of_time[part.time] for part in series]
    count = max(int(place.max(initial=-1)) for place in places) + 1
    sums = np.column_stack([np.bincount(place, part.amount, count) for place, part in zip(places, series, strict=True)])
    sums[sums < _ROUNDING] = 0
    return np.column_stack([np.arange(count), sums])[sums.any(axis=1)]


def _as_lists(totals: list[Floats]) -> dict[str, Any]:
    supply, unavailable, sold, *by_owner = (
        [[int(place), int(positions), *map(shown_audience, amounts)] for place, positions, *amounts in rows.tolist()]
        for rows in totals
    )
    return {"supply": supply, "unavailable": unavailable, "sold": sold, "byOwner": by_owner}
