"""Positions and impressions by place, where a place is a billboard, an hour or a day."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slotwise.arrays import Floats, Ints, Longs
from slotwise.model.grid import SlotGrid
from slotwise.model.plan import Plan
from slotwise.reporting.counted_slots import counted_slots
from slotwise.reporting.html.timetable_data import fair_limit
from slotwise.wording import shown_audience


class _Amounts(NamedTuple):
    """Positions or impressions, each of one slot."""

    billboard: Ints
    time: Ints | Longs
    amount: NDArray[Any]

    def part(self, rows: slice) -> "_Amounts":
        return _Amounts(self.billboard[rows], self.time[rows], self.amount[rows])


_Series = tuple[_Amounts, _Amounts]
"""Positions, and impressions. In flight they lie in different slots if the screens did not play to plan."""


class PlaceTotals:
    """Rows of [place, positions, impressions]: in service, unavailable, sold, and held by each advertiser.

    An advertiser's positions are those of the export, and its impressions those that count toward its demands. With
    `only`, there are that advertiser's rows and no others.
    """

    def __init__(self, plan: Plan, only: int | None = None) -> None:
        planned, credited = plan.delivery, plan.credited
        positions = _Amounts(planned.holdings.billboard, planned.time, planned.holdings.positions)
        impressions = _Amounts(credited.holdings.billboard, credited.time, credited.impressions)
        owners = np.arange(len(plan.brief.book) + 1) if only is None else np.array([only, only + 1])
        held, given = (
            [slice(*ends) for ends in pairwise(np.searchsorted(delivery.holdings.owner, owners).tolist())]
            for delivery in (planned, credited)
        )
        self._by_owner = [(positions.part(a), impressions.part(b)) for a, b in zip(held, given, strict=True)]
        nothing = positions.part(slice(0)), impressions.part(slice(0))
        self._overall = _overall(plan) if only is None else (nothing, nothing, nothing)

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


def _overall(plan: Plan) -> tuple[_Series, ...]:
    """What is in service, unavailable and sold, counted as the zones' figures count them."""
    slots, inventory = counted_slots(plan), plan.dataset.inventory
    loop, time = inventory.billboards.loop[slots.billboard], SlotGrid(inventory).time_of(slots.start)
    each = slots.impressions / loop
    amounts = (
        (slots.in_service + slots.lost, each * slots.in_service),
        (loop - slots.in_service - slots.lost, each * (loop - slots.in_service)),
        (slots.held, each * (slots.held - slots.lost)),
    )
    return tuple((_Amounts(slots.billboard, time, a), _Amounts(slots.billboard, time, b)) for a, b in amounts)


def _rows(series: _Series, place_of_time: Longs | None = None) -> Floats:
    """By billboard, unless each time is given a place."""
    places = [part.billboard if place_of_time is None else place_of_time[part.time] for part in series]
    count = max(int(place.max(initial=-1)) for place in places) + 1
    positions, impressions = (
        np.bincount(place, part.amount, count) for place, part in zip(places, series, strict=True)
    )
    return np.column_stack([np.arange(count), positions, impressions])[(positions > 0) | (impressions > 0)]


def _as_lists(totals: list[Floats]) -> dict[str, Any]:
    supply, unavailable, sold, *by_owner = (
        [[int(place), int(positions), shown_audience(impressions)] for place, positions, impressions in rows.tolist()]
        for rows in totals
    )
    return {"supply": supply, "unavailable": unavailable, "sold": sold, "byOwner": by_owner}
