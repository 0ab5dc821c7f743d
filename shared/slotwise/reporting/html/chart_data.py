"""The numbers behind the page's map and schedule: for all advertisers together, and for each one."""

from datetime import date
from typing import Any

import numpy as np

from slotwise.arrays import Floats, Longs
from slotwise.model.allocation import FREE
from slotwise.model.clock import day_number, day_of, local_times
from slotwise.model.influence import own_influence
from slotwise.reporting.report import Report
from slotwise.wording import number

_MOST_DAYS = 92
"""A calendar of more than a quarter is drawn by week, because its bars would be too thin."""


def drawings(report: Report) -> dict[str, Any]:
    """The data of the page's map, charts and advertiser panel, as JSON values."""
    inventory, zones = report.plan.dataset.inventory, report.plan.dataset.audience.zones
    owner = np.concatenate(report.plan.allocation.owners(report.plan.dataset.audience)).astype(np.int64)
    audience = np.concatenate([own_influence(zone.exposures) for zone in zones])

    def totals_by(place: Longs, places: int) -> dict[str, Any]:
        return _totals_by(place, places, owner, len(report.advertisers), audience)

    billboard = np.concatenate([zone.billboard for zone in zones], dtype=np.int64)
    charts = []
    if clock := inventory.clock:
        day, minute = local_times(clock, np.concatenate([zone.start for zone in zones]))
        step = max(clock.slot_seconds // 60, 60)
        labels = [f"{start // 60:02d}:{start % 60:02d}" for start in range(0, 24 * 60, step)]
        charts.append({"labels": labels, **totals_by(minute // step, len(labels))})
        if clock.calendar:
            first, last = day_number(clock.first_day), day_number(clock.last_day)
            days = 1 if last - first < _MOST_DAYS else 7
            labels = [_day_label(day_of(start), days) for start in range(first, last + 1, days)]
            charts.append({"labels": labels, **totals_by((day - first) // days, len(labels))})
    return {
        "billboards": totals_by(billboard, len(inventory.billboards.ids)),
        "charts": charts,
        "advertisers": [
            [
                [row.zone, number(row.demand), number(row.delivered), f"{row.slots:,}"]
                + ([f"{row.shortfall.reason}: {row.shortfall.detail}"] if row.shortfall else [])
                for row in advertiser.zones
            ]
            for advertiser in report.advertisers
        ],
    }


def _day_label(day: date, days: int) -> str:
    return f"{day:%a} {day.day} {day:%b}" if days == 1 else f"Week of {day.day} {day:%b %Y}"


def _totals_by(place: Longs, places: int, owner: Longs, owners: int, audience: Floats) -> dict[str, Any]:
    """Rows of [place, slots, impressions] for the supply, for what is sold, and for each owner.

    A place is a billboard, an hour or a day.
    """
    sold = owner != FREE
    pairs = _rows(owner[sold] * places + place[sold], audience[sold])
    by_owner: list[list[list[float]]] = [[] for _ in range(owners)]
    for pair, slots, impressions in pairs:
        by_owner[int(pair) // places].append([pair % places, slots, impressions])
    return {"supply": _rows(place, audience), "sold": _rows(place[sold], audience[sold]), "byOwner": by_owner}


def _rows(place: Longs, audience: Floats) -> list[list[float]]:
    distinct, which, slots = np.unique(place, return_inverse=True, return_counts=True)
    sums = np.bincount(which, audience, len(distinct))
    rows = zip(distinct.tolist(), slots.tolist(), sums.tolist(), strict=True)
    return [[where, count, float(f"{total:.4g}")] for where, count, total in rows]
