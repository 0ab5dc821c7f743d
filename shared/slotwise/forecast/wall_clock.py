"""Tables by day and time on the local clock, in which every day has the same slots whatever daylight saving does."""

import itertools
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from slotwise.arrays import Bools, Floats, Longs
from slotwise.model.clock import DAY_SECONDS, WEEK, Clock, all_starts, day_number, slot_ends, wall_seconds
from slotwise.model.events import Event, SlotSpans
from slotwise.model.grid import QUARTERS

YEAR = 52 * WEEK
"""Whole weeks, so that a day is compared with the same weekday."""


def days_of(clock: Clock) -> range:
    return range(day_number(clock.first_day), day_number(clock.last_day) + 1)


def wall_slots(clock: Clock, starts: Longs) -> Longs:
    """Each slot's number on the local clock, counted from 1970. Both passes of a repeated hour have one number."""
    return wall_seconds(clock.timezone, starts) // clock.slot_seconds


def day_and_time(clock: Clock) -> tuple[Longs, Longs]:
    """By slot of the clock: its day, counted from the clock's first, and its number within a day of 24 hours."""
    day, time = np.divmod(wall_slots(clock, all_starts(clock)), DAY_SECONDS // clock.slot_seconds)
    return day - day_number(clock.first_day), time


def same_times(period: Clock, days: Longs, history: Clock) -> Longs:
    """By slot of the period: the start of the history's slot at the same time on the clock, or -1 if it has none.

    `days` has the history's day for each day of the period. Of a repeated hour, the first pass is taken.
    """
    day, time = day_and_time(period)
    wanted = days[day] * (DAY_SECONDS // period.slot_seconds) + time
    starts = all_starts(history)
    numbers, first_pass = np.unique(wall_slots(history, starts), return_index=True)
    at = np.searchsorted(numbers, wanted).clip(max=len(numbers) - 1)
    return np.where(numbers[at] == wanted, starts[first_pass[at]], -1)


def by_day(counts: NDArray[np.floating], clock: Clock) -> NDArray[np.float32]:
    """By screen, day and time. A repeated hour has its first pass, and a skipped one is NaN."""
    times = DAY_SECONDS // clock.slot_seconds
    day, time = day_and_time(clock)
    cells, first_pass = np.unique(day * times + time, return_index=True)
    source = np.full(len(days_of(clock)) * times, -1)
    source[cells] = first_pass
    table = (counts / _lengths(clock).astype(np.float32)).take(source, axis=1).astype(np.float32, copy=False)
    table[:, source < 0] = np.nan
    return table.reshape(len(counts), -1, times)


def by_slot(table: Floats, clock: Clock) -> Floats:
    """By screen and slot of the clock, from a table by screen, day and time."""
    day, time = day_and_time(clock)
    return table[:, day, time] * _lengths(clock)


def in_events(events: Iterable[Event], clock: Clock, screens: int) -> Bools:
    """By screen, day and time: whether an event touches it."""
    spans, (day, time) = SlotSpans(clock), day_and_time(clock)
    is_event = np.zeros((screens, len(days_of(clock)), DAY_SECONDS // clock.slot_seconds), np.bool_)
    for event in events:
        slots = spans.touched(event)
        is_event[np.array(event.screens)[:, None], day[slots], time[slots]] = True
    return is_event


def _lengths(clock: Clock) -> Floats:
    """By slot: its length as a multiple of the usual one."""
    starts = all_starts(clock)
    return (slot_ends(clock, starts) - starts) / clock.slot_seconds


def by_quarter(table: NDArray[np.floating]) -> Floats:
    """A table by screen, day and time, summed over the times that start in each quarter of the day."""
    quarter = np.arange(table.shape[2]) * QUARTERS // table.shape[2]
    edges = np.searchsorted(quarter, np.arange(QUARTERS + 1))
    return np.stack([table[:, :, a:b].sum(axis=2, dtype=np.float64) for a, b in itertools.pairwise(edges)], axis=2)
