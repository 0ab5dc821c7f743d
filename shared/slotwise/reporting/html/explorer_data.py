"""The data of the section "Where and when": the map, the charts by hour and by date, and the timetable."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from slotwise.arrays import Bools
from slotwise.model.clock import day_number, day_of, local_times
from slotwise.model.grid import SlotGrid
from slotwise.model.inventory import Inventory
from slotwise.reporting.advertiser_figures import AdvertiserFigures, DemandFigures
from slotwise.reporting.exports.billboard_names import screen_names
from slotwise.reporting.forecast_sentences import chance_text, expected
from slotwise.reporting.html.map_data import geography, has_coordinates
from slotwise.reporting.html.place_totals import PlaceTotals
from slotwise.reporting.html.timetable_data import day_label, timetable
from slotwise.reporting.in_flight.airing import Fate
from slotwise.reporting.pacing_sentences import breaches_in_short
from slotwise.reporting.report import Report
from slotwise.wording import amount_text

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
    inventory, totals, charts = report.plan.dataset.inventory, PlaceTotals(report, only), []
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
    fates = report.airing.fate[np.isin(report.plan.delivery.holdings.owner, owners)]
    return {
        "alone": only is not None,
        "hasPast": bool(fates.any()),
        "hasFuture": not fates.all(),
        "hasLosses": bool((fates >= Fate.IN_PART).any()),
        "words": {
            "unit": report.unit,
            "impressions": "expected impressions" if report.is_uncertain else "impressions",
            "empty": "No audience",
        },
        "billboards": totals.by_billboard(_MOST_DOTS),
        "charts": charts,
        "timetable": timetable(report, owners) if has_timetable else None,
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
