"""When a screen is open. A closed slot is not inventory: it is not sold, and counts against no goal."""

from datetime import date
from typing import NamedTuple

import numpy as np

from slotwise.arrays import Bools, Longs
from slotwise.model.clock import DAY_MINUTES, WEEK_MINUTES, Clock, day_number, local_times, weekday_of


class Opening(NamedTuple):
    """A slot is open if it lies wholly within the hours and the dates, in local time."""

    hours: tuple[tuple[int, int], ...] = ()
    """Spans in minutes after the start of Monday, none of which passes the end of Sunday. With none, all hours."""
    live_from: date | None = None
    live_until: date | None = None
    """Inclusive."""

    def by_slot_of_week(self, slot_seconds: int) -> Bools:
        """For each slot of a week from Monday: whether it lies within the hours."""
        is_open = np.full(WEEK_MINUTES, not self.hours)
        for opens, closes in self.hours:
            is_open[opens:closes] = True
        return np.logical_and.reduceat(is_open, np.arange(0, WEEK_MINUTES, slot_seconds // 60))

    def includes(self, clock: Clock, starts: Longs) -> Bools:
        """Which of the slots with these starts are open. Daily slots need the same hours on every day, and no dates."""
        day, minute = local_times(clock, starts)
        slot_of_week = (weekday_of(day) * DAY_MINUTES + minute) // (clock.slot_seconds // 60)
        is_open = self.by_slot_of_week(clock.slot_seconds)[slot_of_week]
        if self.live_from:
            is_open &= day >= day_number(self.live_from)
        if self.live_until:
            is_open &= day <= day_number(self.live_until)
        return is_open
