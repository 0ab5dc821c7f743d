"""The price of a line by its screens' rates."""

from typing import NamedTuple

import numpy as np

from slotwise.arrays import Floats
from slotwise.model.clock import DAY_SECONDS, WEEK
from slotwise.network.horizon import Horizon
from slotwise.network.lines import Line


class RateCard(NamedTuple):
    """By screen, with NaN where it has no such rate."""

    cpm: Floats
    weekly: Floats
    """The price of one spot for a week."""


def card_price(horizon: Horizon, card: RateCard, line: Line) -> float | None:
    """For the days of its flight that the horizon has. None if one of its screens has neither rate.

    An audience is priced by the screens' `cpm`, weighted by their audience, and positions by their `weekly` rate. A
    screen that has only the other rate is priced by that, for the same positions.
    """
    grid, inventory = horizon.grid, horizon.grid.inventory
    billboards, footprint = inventory.billboards, grid.footprint(line.with_terms(cancelled_from=None), line.flight)
    times, is_allowed = footprint.times, footprint.pattern[footprint.times]
    screens = np.flatnonzero(grid.open_slots_in(footprint))
    if not len(screens):
        return None
    # A day on which the clocks change is a day like any other.
    usual = DAY_SECONDS / grid.clock.slot_seconds / np.diff(grid.day_edges)[grid.day[times]]
    slots = (inventory.open_times[:, times] * is_allowed * usual).sum(axis=1)[billboards.opening[screens]]
    in_a_week = np.array([one.by_slot_of_week(grid.clock.slot_seconds).sum() for one in billboards.openings])
    in_a_week = in_a_week[billboards.opening[screens]].clip(1, WEEK * DAY_SECONDS)
    audience = (horizon.size[screens, times] * is_allowed).sum(axis=1, dtype=np.float64)
    by_audience, by_time = card.cpm[screens] * audience / 1000, card.weekly[screens] * slots / in_a_week
    counts_audience, loop = line.goal in ("impressions", "reach"), billboards.loop[screens]
    first, second = (by_audience, by_time) if counts_audience else (by_time, by_audience)
    one_spot = np.where(np.isnan(first), second, first)
    if np.isnan(one_spot).any():
        return None
    if line.goal == "spots":
        return float(line.amount * one_spot.sum())
    if line.goal in ("share", "takeover"):
        return float(line.amount * one_spot @ loop)
    supply = float((audience if counts_audience else slots * inventory.plays_per_position[screens]) @ loop)
    return float(line.amount / supply * one_spot @ loop) if supply else None
