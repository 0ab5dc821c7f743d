"""The data of the section "Where and when": the map, the charts by hour and by date, and the timetable."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.model.clock import day_number, day_of, local_times
from slotwise.model.grid import SlotGrid
from slotwise.model.inventory import Inventory
from slotwise.model.plan import Plan
from slotwise.reporting.advertiser_figures import AdvertiserFigures, DemandFigures
from slotwise.reporting.counted_slots import counted_slots
from slotwise.reporting.exports.billboard_names import screen_names
from slotwise.reporting.forecast_sentences import chance_text, expected
from slotwise.reporting.html.map_data import geography, has_coordinates
from slotwise.reporting.html.timetable_data import day_label, fair_limit, timetable
from slotwise.reporting.pacing_sentences import breaches_in_short
from slotwise.reporting.report import Report
from slotwise.wording import amount_text, shown_audience

EXPLORER_STYLES = ("explorer/explorer.css",)
EXPLORER_SCRIPTS = tuple(f"explorer/{name}.js" for name in ("places", "map", "schedule", "timetable", "explorer"))

_MOST_DAYS = 92
"""A calendar of more than a quarter is drawn by week, because its bars would be too thin."""
_MOST_DOTS = 100_000
"""The most pairs of an advertiser and a billboard in one plan's data, which keeps them to about 1.5 MB."""


def plans_explorer(reports: Sequence[Report]) -> dict[str, Any]:
    """For the owner: every advertiser of each plan, with the supply and the outages. Plans share their inventories."""
    inventories = list(dict.fromkeys(report.plan.dataset.inventory for report in reports))
    shown, runs = [has_coordinates(inventory) for inventory in inventories], []
    for report in reports:
        index, run = inventories.index(report.plan.dataset.inventory), _drawings(report, None)
        shown[index] |= _billboards_in(run, inventories[index])
        run["words"] |= {
            "scope": "Scope" if report.has_trade_features else "Zone",
            "delivered": expected(report, "Delivered"),
        }
        demands = {who: [_demand_row(one, row, report) for row in one.zones] for who, one in report.by_number.items()}
        runs.append(run | {"inventory": index, "down": _down(report, run), "advertisers": demands})
    return {"inventories": list(map(_inventory_data, inventories, shown)), "runs": runs}


def campaign_explorer(report: Report, advertiser: int) -> dict[str, Any]:
    """For a client: one advertiser's own billboards and bookings, with nothing of the supply or of any other."""
    inventory, run = report.plan.dataset.inventory, _drawings(report, advertiser)
    return {
        "inventories": [_inventory_data(inventory, _billboards_in(run, inventory))],
        "runs": [run | {"inventory": 0, "down": []}],
    }


def _drawings(report: Report, only: int | None) -> dict[str, Any]:
    inventory, totals, charts = report.plan.dataset.inventory, _PlaceTotals(report.plan, only), []
    if clock := inventory.clock:
        day, minute = local_times(clock, SlotGrid(inventory).starts)
        step = max(clock.slot_seconds // 60, 60)
        labels = [f"{start // 60:02d}:{start % 60:02d}" for start in range(0, 24 * 60, step)]
        charts.append({"labels": labels, **totals.by_time(minute // step)})
        if clock.calendar:
            first, last = day_number(clock.first_day), day_number(clock.last_day)
            days = 1 if last - first < _MOST_DAYS else 7
            starts = map(day_of, range(first, last + 1, days))
            labels = [day_label(start) if days == 1 else f"Week of {start.day} {start:%b %Y}" for start in starts]
            charts.append({"labels": labels, **totals.by_time((day - first) // days)})
    has_timetable = clock and (only is not None or report.has_trade_features or not report.knows_people)
    owners = range(len(report.plan.brief.book)) if only is None else range(only, only + 1)
    return {
        "alone": only is not None,
        "words": {
            "unit": report.unit,
            "impressions": "expected impressions" if report.is_uncertain else "impressions",
            "empty": "No audience",
        },
        "billboards": totals.by_billboard(_MOST_DOTS),
        "charts": charts,
        "timetable": timetable(report.plan, owners) if has_timetable else None,
    }


def _billboards_in(run: dict[str, Any], inventory: Inventory) -> Bools:
    """By billboard: whether an advertiser's list or timetable has it."""
    owners = [*run["billboards"]["byOwner"], *(run["timetable"]["byOwner"] if run["timetable"] else ())]
    return np.isin(np.arange(len(inventory.billboards.ids)), [row[0] for rows in owners for row in rows])


def _down(report: Report, run: dict[str, Any]) -> list[int]:
    """The billboards that have nothing in service."""
    in_service, unavailable = ({row[0] for row in run["billboards"][kind]} for kind in ("supply", "unavailable"))
    return sorted(unavailable - in_service | set(report.plan.brief.outages.whole_billboards.tolist()))


def _demand_row(advertiser: AdvertiserFigures, row: DemandFigures, report: Report) -> list[str]:
    """Its scope, what it asks and may get, its three figures, and then any notes of what is wrong."""
    notes = [f"{row.shortfall.reason}: {row.shortfall.detail}"] if row.shortfall else []
    asks = []
    if report.has_trade_features:
        asks.append(f"{row.goal}, evenly paced" if row.pacing == "even" else row.goal)
    if report.shows_chances and advertiser.status.is_live:
        ends = " to ".join(amount_text(end, row.goal) for end in (row.delivered_low, row.delivered_high))
        asks.append(f"chance {chance_text(row, report.rules.confidence)}, range {ends}")
    if row.estimated:
        asks.append(f"{amount_text(row.estimated, row.goal)} estimated")
    if row.breaches:
        notes.append(f"pacing: {breaches_in_short(row.breaches)}")
    amounts = (amount_text(amount, row.goal) for amount in (row.demand, row.delivered))
    return [row.zone, "; ".join(asks), *amounts, f"{row.positions:,}", *notes]


def _inventory_data(inventory: Inventory, shown: Bools) -> dict[str, Any]:
    """JSON values, with nothing of the billboards that are not shown, nor of the zones that have only such ones."""
    boards = inventory.billboards
    names = ["" if name == own_id else name for own_id, name in screen_names(boards).items()]
    zone, loop = boards.zone.tolist(), boards.loop.tolist()
    return {
        "billboards": {at: [boards.ids[at], names[at], zone[at], loop[at]] for at in np.flatnonzero(shown).tolist()},
        "zones": {at: inventory.zone_names[at] for at in np.unique(boards.zone[shown]).tolist()},
        "map": geography(inventory, shown),
    }


class _Amounts(NamedTuple):
    """Positions or impressions, each of one slot."""

    billboard: Ints
    time: Ints | Longs
    amount: NDArray[Any]

    def part(self, rows: slice) -> "_Amounts":
        return _Amounts(self.billboard[rows], self.time[rows], self.amount[rows])


_Series = tuple[_Amounts, _Amounts]
"""Positions, and impressions. In flight they lie in different slots if the screens did not play to plan."""


class _PlaceTotals:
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
