"""The numbers behind the page's drawing of cumulative delivery in a month in flight."""

import math
from datetime import timedelta
from typing import Any

import numpy as np

from slotwise.arrays import TINY, Floats, Longs
from slotwise.model.demands import POSITION_GOALS
from slotwise.model.grid import SlotGrid
from slotwise.model.plan import Plan
from slotwise.reporting.html.timetable_data import day_label
from slotwise.reporting.in_flight.pace import fair_shares_before
from slotwise.reporting.report import Report

_MOST_STEPS = 45
"""A longer period is drawn in steps of several days, so that a thousand demands stay below about 400 kB."""
_PARTS = 1000
"""Curves are in whole thousandths of the demand, which is finer than a pixel."""


def progress(report: Report) -> dict[str, Any] | None:
    """JSON values, or None if the plan is not in flight.

    A curve has a value at the start of each step, at the as-of moment and at the end. `days` says where those lie.
    """
    plan, flight = report.plan, report.plan.brief.flight
    if not (flight and report.period):
        return None
    grid, (first, last) = SlotGrid(plan.dataset.inventory), report.period
    days = (last - first).days + 1
    midnights, now = np.searchsorted(grid.day, np.arange(days + 1)), int(np.searchsorted(grid.starts, flight.as_of))
    times = np.unique([*midnights[:: math.ceil(days / _MOST_STEPS)], now, midnights[-1]])
    now_at, amount = int(np.searchsorted(times, now)), plan.demands.amount[:, None]
    # Most demands have the same even pace as others, so each such line is stored once.
    even, line = np.unique(_in_parts(fair_shares_before(plan, times)), axis=0, return_inverse=True)
    return {
        "labels": [day_label(first + timedelta(day)) for day in range(days)],
        "days": np.interp(times, midnights, np.arange(days + 1)).round(3).tolist(),
        "now": now_at,
        "parts": _PARTS,
        "even": even.tolist(),
        "evenOf": line.ravel().tolist(),
        "delivered": _in_parts(_cumulative(plan, times, now_at) / amount).tolist(),
        "ends": _in_parts(np.column_stack(plan.delivered_range) / amount).tolist() if report.shows_chances else None,
    }


def _cumulative(plan: Plan, times: Longs, now: int) -> Floats:
    """By demand and time: what is delivered before it. `now` is the index of the as-of moment among the times.

    It is exact at that moment and at the end. In between, reach is taken to grow in proportion to impressions.
    """
    credited, count = plan.credited, len(plan.demands)
    row = credited.served_demand(plan.demands)
    counts_positions = np.append(plan.demands.have_goal(*POSITION_GOALS), False)[row]
    worth = np.where(counts_positions, credited.counted_positions(plan.demands), credited.impressions)
    cell = (row + 1) * len(times) + np.searchsorted(times, credited.time, side="right")
    given = np.bincount(cell, worth, (count + 1) * len(times))
    given = given.reshape(count + 1, len(times))[1:].cumsum(axis=1)
    so_far, to_date = given[:, [now]], plan.delivered_to_date[:, None]
    past = np.minimum(given, so_far) / np.maximum(so_far, TINY)
    ahead = np.maximum(given - so_far, 0) / np.maximum(given[:, -1:] - so_far, TINY)
    return to_date * past + (plan.delivered[:, None] - to_date) * ahead


def _in_parts(shares: Floats) -> Longs:
    return np.rint(_PARTS * shares).astype(np.int64)
