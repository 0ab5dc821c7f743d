"""The numbers behind the page's timetable: one advertiser's bookings, as screens against time."""

from bisect import bisect_right
from datetime import date
from itertools import pairwise
from typing import Any

import numpy as np

from slotwise.arrays import Longs
from slotwise.model.clock import Clock, day_of, local_times
from slotwise.model.grid import SlotGrid
from slotwise.model.inventory import Inventory
from slotwise.reporting.report import Report

_MOST_BOOKINGS = 250_000
"""For all advertisers together. It keeps them to about 2 MB of the page."""
_MOST_SCREENS = 200
"""For one advertiser. Nobody reads more rows, and a browser draws this many at once."""
_HOURS_BETWEEN_MARKS = 3
"""On a day without a date. Eight labels fit on a phone."""


def timetable(report: Report, shown: range) -> dict[str, Any]:
    """The times, and the rows of each advertiser that is shown. The dataset must have a clock.

    A row is a billboard, and then three numbers for each booking: the slots since the one before, its slots, and the
    positions held. In flight, its `Fate` is a fourth. An advertiser with too many bookings keeps only its screens with
    the most impressions.
    """
    plan, flight = report.plan, report.plan.brief.flight
    inventory, delivery = plan.dataset.inventory, plan.delivery
    assert inventory.clock
    fate = report.airing.fate
    booking_edges = np.union1d(delivery.booking_edges, np.flatnonzero(np.diff(fate)) + 1)
    holdings, first = delivery.holdings, booking_edges[:-1]
    screen_first = delivery.screen_edges[:-1]
    booking_of_screen = np.searchsorted(booking_edges, delivery.screen_edges)
    start, length = delivery.time[first], np.diff(booking_edges)
    previous_end = np.roll(start + length, 1)
    previous_end[booking_of_screen[:-1]] = 0
    bookings = np.column_stack(
        [start - previous_end, length, holdings.positions[first], *([fate[first]] if flight else [])]
    )

    impressions, sizes = np.add.reduceat(delivery.impressions, screen_first), np.diff(booking_of_screen)
    owner, advertisers = holdings.owner[screen_first], len(plan.brief.book)
    limit = fair_limit(np.bincount(owner, sizes, advertisers).astype(np.int64)[shown], _MOST_BOOKINGS)

    def rows(screens: Longs) -> list[list[int]]:
        largest = screens[np.argsort(-impressions[screens], kind="stable")[:_MOST_SCREENS]]
        shown = largest[: max(int((np.cumsum(sizes[largest]) <= limit).sum()), 1)]
        return [
            [billboard, *bookings[booking_of_screen[screen] : booking_of_screen[screen + 1]].ravel().tolist()]
            for screen, billboard in zip(shown.tolist(), holdings.billboard[screen_first[shown]].tolist(), strict=True)
        ]

    edges = np.searchsorted(owner, np.arange(shown.start, shown.stop + 1)).tolist()
    by_owner = [rows(np.arange(low, high)) for low, high in pairwise(edges)]
    starts = SlotGrid(inventory).starts
    return {
        **_time_axis(inventory.clock, starts),
        **_open_times(inventory, {row[0] for own in by_owner for row in own}),
        "byOwner": by_owner,
        "now": int(np.searchsorted(starts, flight.as_of)) if flight else None,
        "hasLogs": bool(flight and flight.played),
    }


def _open_times(inventory: Inventory, billboards: set[int]) -> dict[str, Any]:
    """Each of these billboards' opening and, for each opening, the first time and the end of each span that is open."""
    opening = {billboard: int(inventory.billboards.opening[billboard]) for billboard in sorted(billboards)}
    changes = np.diff(inventory.open_times, prepend=False, append=False)
    spans = {one: np.flatnonzero(changes[one]).reshape(-1, 2).tolist() for one in sorted(set(opening.values()))}
    return {"opening": opening, "open": spans}


def fair_limit(sizes: Longs, total: int) -> int:
    """The highest limit on each size under which they add up to no more than the total, and at least 1."""
    limits = range(1, int(sizes.max(initial=0)) + 1)
    return max(bisect_right(limits, total, key=lambda limit: int(np.minimum(sizes, limit).sum())), 1)


def day_label(day: date) -> str:
    return f"{day:%a} {day.day} {day:%b}"


def _time_axis(clock: Clock, starts: Longs) -> dict[str, Any]:
    """Each time's minute of the day, and the times at which a day, or on a folded day a few hours, begin."""
    day, minute = local_times(clock, starts)
    part = day if clock.calendar else minute // (60 * _HOURS_BETWEEN_MARKS)
    marks = [
        [time, day_label(day_of(day[time])) if clock.calendar else clock.label(int(starts[time]))]
        for time in np.flatnonzero(np.diff(part, prepend=part[0] - 1)).tolist()
    ]
    return {"minutes": minute.tolist(), "marks": marks, "dated": clock.calendar}
