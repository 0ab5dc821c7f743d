"""Positions and impressions by place, where a place is a billboard, an hour or a day."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slotwise.arrays import Floats, Ints, KeyIndex, Longs, pair_keys
from slotwise.model.allocation import WHOLE_SLOT
from slotwise.model.grid import SlotGrid
from slotwise.model.influence import own_influence
from slotwise.model.plan import Plan
from slotwise.reporting.figures import allocated_without_audience
from slotwise.reporting.html.timetable_data import fair_limit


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

    Positions are those of the export, and impressions those that count toward the demands. With `only`, there are that
    advertiser's rows and no others.
    """

    def __init__(self, plan: Plan, only: int | None = None) -> None:
        planned, credited, self._grid = plan.delivery, plan.credited, SlotGrid(plan.dataset.inventory)
        positions = _Amounts(planned.holdings.billboard, planned.time, planned.holdings.positions)
        impressions = _Amounts(credited.holdings.billboard, credited.time, credited.impressions)
        owners = np.arange(len(plan.brief.book) + 1) if only is None else np.array([only, only + 1])
        held, given = (
            [slice(*ends) for ends in pairwise(np.searchsorted(delivery.holdings.owner, owners).tolist())]
            for delivery in (planned, credited)
        )
        self._by_owner = [(positions.part(a), impressions.part(b)) for a, b in zip(held, given, strict=True)]
        nothing = positions.part(slice(0)), impressions.part(slice(0))
        sold = (positions, impressions)
        self._overall = (*self._supply(plan), sold) if only is None else (nothing, nothing, nothing)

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

    def _supply(self, plan: Plan) -> tuple[_Series, _Series]:
        """What is in service and what is unavailable, of the slots that have an audience or an owner."""
        empty_billboard, empty_start = allocated_without_audience(plan)
        parts = [(zone.billboard, zone.start, own_influence(zone.exposures)) for zone in plan.dataset.audience.zones]
        parts.append((empty_billboard, empty_start, np.zeros(len(empty_start))))
        billboard, start, impressions = (np.concatenate(column) for column in zip(*parts, strict=True))
        loop, time = plan.dataset.inventory.billboards.loop[billboard], self._grid.time_of(start)
        lost = _unavailable_positions(plan, billboard, start)
        in_service, unavailable = (
            (_Amounts(billboard, time, count), _Amounts(billboard, time, impressions * count / loop))
            for count in (loop - lost, lost)
        )
        return in_service, unavailable


def _unavailable_positions(plan: Plan, billboard: Ints, start: Longs) -> Longs:
    """How many positions of each of these distinct slots are unavailable."""
    outages, loop = plan.brief.outages, plan.dataset.inventory.billboards.loop
    slot = KeyIndex(pair_keys(billboard, start)).positions(pair_keys(outages.billboard, outages.start))
    listed = np.bincount(slot + 1, np.where(outages.position == WHOLE_SLOT, loop[outages.billboard], 1), len(start) + 1)
    return np.where(np.isin(billboard, outages.whole_billboards), loop[billboard], listed[1:]).astype(np.int64)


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
        [[int(place), int(positions), _as_shown(impressions)] for place, positions, impressions in rows.tolist()]
        for rows in totals
    )
    return {"supply": supply, "unavailable": unavailable, "sold": sold, "byOwner": by_owner}


def _as_shown(impressions: float) -> float:
    """With every digit that the page writes: a whole number from 100 on, and three digits below that."""
    return round(impressions) if impressions >= 100 else float(f"{impressions:.3g}")
