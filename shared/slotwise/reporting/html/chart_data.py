"""The numbers behind the page's map and schedule: for all advertisers together, and for each one."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from slotwise.arrays import Floats, Ints, Longs
from slotwise.model.clock import day_number, day_of, local_times
from slotwise.model.grid import SlotGrid
from slotwise.model.influence import own_influence
from slotwise.reporting.figures import DemandFigures, allocated_without_audience
from slotwise.reporting.forecast_sentences import chance_text
from slotwise.reporting.html.progress_data import progress
from slotwise.reporting.html.timetable_data import day_label, fair_limit, timetable
from slotwise.reporting.pacing_sentences import breaches_in_short
from slotwise.reporting.report import Report
from slotwise.reporting.shortfalls.reasons import amount_text

_MOST_DAYS = 92
"""A calendar of more than a quarter is drawn by week, because its bars would be too thin."""
_MOST_DOTS = 100_000
"""The most pairs of an advertiser and a billboard on a scheduled plan's map, which keeps them to about 1.5 MB."""


class _PlacedSlots(NamedTuple):
    """Slots, each with some of its positions and their impressions."""

    billboard: Ints
    time: Ints | Longs
    positions: Ints | Longs
    impressions: Floats


def drawings(report: Report) -> dict[str, Any]:
    """The data of the page's map, charts and advertiser panel, as JSON values."""
    inventory, grid = report.plan.dataset.inventory, SlotGrid(report.plan.dataset.inventory)
    totals, charts = _PlaceTotals(report, grid), []
    if clock := inventory.clock:
        day, minute = local_times(clock, grid.starts)
        step = max(clock.slot_seconds // 60, 60)
        labels = [f"{start // 60:02d}:{start % 60:02d}" for start in range(0, 24 * 60, step)]
        charts.append({"labels": labels, **totals.by_time(minute // step)})
        if clock.calendar:
            first, last = day_number(clock.first_day), day_number(clock.last_day)
            days = 1 if last - first < _MOST_DAYS else 7
            starts = map(day_of, range(first, last + 1, days))
            labels = [day_label(start) if days == 1 else f"Week of {start.day} {start:%b %Y}" for start in starts]
            charts.append({"labels": labels, **totals.by_time((day - first) // days)})
    return {
        "words": {"unit": report.unit, "empty": "Reaches nobody" if report.knows_people else "No audience"},
        "billboards": totals.by_billboard(_MOST_DOTS if report.scheduled else None),
        "charts": charts,
        "progress": progress(report),
        "timetable": timetable(report.plan) if clock and (report.scheduled or not report.knows_people) else None,
        "advertisers": [[_demand_row(row, report) for row in one.zones] for one in report.advertisers],
    }


def _demand_row(row: DemandFigures, report: Report) -> list[str]:
    """Its scope, its goal and pacing, its three figures, and then any notes."""
    notes = [f"{row.shortfall.reason}: {row.shortfall.detail}"] if row.shortfall else []
    if report.shows_chances:
        ends = " to ".join(amount_text(end, row.goal) for end in (row.delivered_low, row.delivered_high))
        notes.insert(0, f"chance {chance_text(row, report.rules.confidence)}, range {ends}")
    if row.breaches:
        notes.append(f"pacing: {breaches_in_short(row.breaches)}")
    asks = row.goal + ", evenly paced" * (row.pacing == "even") if report.scheduled else ""
    amounts = (amount_text(amount, row.goal) for amount in (row.demand, row.delivered))
    return [row.zone, asks, *amounts, f"{row.positions:,}", *notes]


class _PlaceTotals:
    """Rows of [place, positions, impressions] for the supply, for what is sold, and for each owner.

    A place is a billboard, an hour or a day. The slots that count are those of the zones' figures.
    """

    def __init__(self, report: Report, grid: SlotGrid) -> None:
        delivery, zones = report.plan.delivery, report.plan.dataset.audience.zones
        parts = [(zone.billboard, zone.start, own_influence(zone.exposures)) for zone in zones]
        if report.scheduled:
            billboard, start = allocated_without_audience(report.plan)
            parts.append((billboard, start, np.zeros(len(start))))
        billboard, start, impressions = (np.concatenate(column) for column in zip(*parts, strict=True))
        self._supply = _PlacedSlots(
            billboard, grid.time_of(start), grid.inventory.billboards.loop[billboard], impressions
        )
        holdings, kept = delivery.holdings, slice(None) if report.scheduled else delivery.slot >= 0
        self._sold = _PlacedSlots(
            holdings.billboard[kept], delivery.time[kept], holdings.positions[kept], delivery.impressions[kept]
        )
        self._edges = np.searchsorted(holdings.owner[kept], np.arange(len(report.advertisers) + 1)).tolist()

    def by_time(self, place: Longs) -> dict[str, Any]:
        """`place` is by time."""
        return _as_lists(self._totals(place[self._supply.time], place[self._sold.time]))

    def by_billboard(self, most: int | None) -> dict[str, Any]:
        """With `most`, the owners with the most billboards keep only their largest, so that there are no more rows.

        `held` has each owner's positions and billboards, with those that are left out.
        """
        supply, sold, *by_owner = self._totals(self._supply.billboard, self._sold.billboard)
        held = [[int(rows[:, 1].sum()), len(rows)] for rows in by_owner]
        if most:
            limit = fair_limit(np.array([len(rows) for rows in by_owner], np.int64), most)
            by_owner = [rows[np.sort(np.argsort(-rows[:, 2], kind="stable")[:limit])] for rows in by_owner]
        return _as_lists([supply, sold, *by_owner]) | {"held": held}

    def _totals(self, of_supply: Ints | Longs, of_sold: Ints | Longs) -> list[Floats]:
        own = (slice(first, last) for first, last in pairwise(self._edges))
        sold = (_rows(of_sold, self._sold, part) for part in (slice(None), *own))
        return [_rows(of_supply, self._supply, slice(None)), *sold]


def _rows(place: Ints | Longs, slots: _PlacedSlots, part: slice) -> Floats:
    positions, impressions = (np.bincount(place[part], values[part]) for values in (slots.positions, slots.impressions))
    return np.column_stack([np.arange(len(positions)), positions, impressions])[positions > 0]


def _as_lists(totals: list[Floats]) -> dict[str, Any]:
    supply, sold, *by_owner = (
        [[int(place), int(positions), float(f"{impressions:.4g}")] for place, positions, impressions in rows.tolist()]
        for rows in totals
    )
    return {"supply": supply, "sold": sold, "byOwner": by_owner}
