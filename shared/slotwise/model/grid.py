"""An inventory's slots as a grid of billboards by times, with those that reach nobody."""

from functools import cached_property

import numpy as np

from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.model.allocation import WHOLE_SLOT, Outages
from slotwise.model.audience import Audience
from slotwise.model.clock import all_starts, local_times
from slotwise.model.influence import own_influence
from slotwise.model.inventory import Inventory, Scope
from slotwise.model.terms import Terms, TermsCheck, billboards_by_term

QUARTERS = 4
"""Pacing cuts the day into this many parts of six hours."""


class SlotGrid:
    """What a demand may have is always some of the billboards at some of the times."""

    def __init__(self, inventory: Inventory) -> None:
        self.inventory = inventory

    @cached_property
    def starts(self) -> Longs:
        """The times: the start of each slot of one billboard, in order."""
        return all_starts(self.inventory.clock)

    @cached_property
    def day(self) -> Longs:
        """By time: its local day, counted from the first."""
        day, _ = local_times(self.inventory.clock, self.starts)
        return day - day[0]

    @cached_property
    def quarter(self) -> Longs:
        """By time: the quarter of the day in which it starts."""
        _, minute = local_times(self.inventory.clock, self.starts)
        return minute * QUARTERS // (24 * 60)

    @cached_property
    def hour(self) -> Longs:
        """By time: its number among the slots of a day, by the local clock."""
        clock = self.inventory.clock
        _, minute = local_times(clock, self.starts)
        return minute * 60 // (clock.slot_seconds if clock else 1)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.inventory.billboards.ids), len(self.starts)

    def time_of(self, start: Longs) -> Longs:
        """The index of each start among the times."""
        if not self._step:
            return np.searchsorted(self.starts, start)
        time = start - (self.starts[0] - self._step + 1)
        time //= self._step
        return np.clip(time, 0, len(self.starts))

    def billboards_for(self, scope: Scope, terms: Terms) -> Bools:
        """By billboard: whether it lies within the scope and the terms."""
        zone = self.inventory.billboards.zone
        if len(scope) == 1:  # Among thousands of zones, this is far quicker than looking at every billboard.
            in_scope = np.zeros(len(zone), np.bool_)
            in_scope[self._billboards_by_zone[scope[0]]] = True
        else:
            in_scope = np.isin(np.arange(len(self.inventory.zones)), scope)[zone]
        for _, within in billboards_by_term(self.inventory.billboards, terms):
            in_scope &= within
        return in_scope

    def times_for(self, terms: Terms) -> Bools:
        """By time: whether it lies within the terms."""
        return self._check.times_allowed(terms)

    @property
    def is_open(self) -> Bools:
        """By billboard and time."""
        return self.inventory.open_times[self.inventory.billboards.opening]

    def open_slots(self, scope: Scope, terms: Terms) -> Longs:
        """By billboard: how many of its open slots lie within the scope and the terms, in service or not."""
        by_opening = np.count_nonzero(self.inventory.open_times & self.times_for(terms), axis=1)
        return by_opening[self.inventory.billboards.opening] * self.billboards_for(scope, terms)

    def position_count(self, scope: Scope, terms: Terms) -> int:
        """How many positions those slots have."""
        return int(self.open_slots(scope, terms) @ self.inventory.billboards.loop)

    def position_impressions(self, audience: Audience) -> Floats:
        """By billboard and time: the impressions of one position of the slot."""
        impressions = np.zeros(self.shape)
        for zone in audience.zones:
            impressions[zone.billboard, self.time_of(zone.start)] = own_influence(zone.exposures)
        impressions /= self.inventory.billboards.loop[:, None]
        return impressions

    def in_service(self, outages: Outages) -> Ints:
        """By billboard and time: how many positions of the slot are neither closed nor unavailable."""
        count = np.repeat(self.inventory.billboards.loop[:, None], len(self.starts), axis=1)
        time, whole = self.time_of(outages.start), outages.position == WHOLE_SLOT
        np.subtract.at(count, (outages.billboard[~whole], time[~whole]), 1)
        count[outages.billboard[whole], time[whole]] = 0
        count[outages.whole_billboards] = 0
        if self.inventory.billboards.ever_close:
            count *= self.is_open
        return count

    @cached_property
    def _billboards_by_zone(self) -> list[Longs]:
        zone = self.inventory.billboards.zone
        ends = np.cumsum(np.bincount(zone, minlength=len(self.inventory.zones)))
        return np.split(np.argsort(zone, kind="stable"), ends[:-1])

    @cached_property
    def _step(self) -> int:
        """The seconds from each start to the next, or 0 if they vary. Dividing is quicker than searching."""
        steps = np.unique(np.diff(self.starts))
        return int(steps[0]) if len(steps) == 1 else 0

    @cached_property
    def _check(self) -> TermsCheck:
        return TermsCheck(self.inventory, np.zeros(len(self.starts), np.int32), self.starts)
