"""A network at one moment: its contracts and their capacity, its published days, and the days that have aired."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from slotwise.model.clock import day_number
from slotwise.model.events import ScreenHours, SlotSpans
from slotwise.model.inventory import Inventory
from slotwise.network.capacity.state import Capacity
from slotwise.network.ledger import AiredDay
from slotwise.network.lines import Contract
from slotwise.network.publishing.days import publish
from slotwise.network.publishing.schedule import DaySchedule
from slotwise.network.publishing.steadying import steadied_at_once
from slotwise.network.settings import NetworkSettings


@dataclass(frozen=True, eq=False)
class Network:
    """A night makes the first one. `sales` has what can be done with it between nights."""

    capacity: Capacity
    published: tuple[DaySchedule, ...]
    """From today."""
    aired: Mapping[int, AiredDay]
    """By day number, as far back as late counts are taken."""
    as_of: int
    """In Unix seconds. No slot that starts before this changes."""
    night_digest: str
    """Of all that the last night took in."""

    @property
    def today(self) -> date:
        return self.capacity.horizon.grid.clock.first_day

    @property
    def first_open_day(self) -> date:
        """The first that a sale may change. A day is closed to sales once it has begun."""
        return self.today + timedelta(self.capacity.first_open)

    @property
    def last_open_day(self) -> date:
        return self.today + timedelta(self.settings.horizon_days)

    @property
    def settings(self) -> NetworkSettings:
        return self.capacity.horizon.settings

    @property
    def inventory(self) -> Inventory:
        return self.capacity.horizon.grid.inventory

    @property
    def contracts(self) -> Mapping[str, Contract]:
        """By the id of the line."""
        return self.capacity.by_id

    def at(self, moment: int) -> "Network":
        """The same network once the clock has come to this moment, in Unix seconds. It never goes back."""
        grid, as_of = self.capacity.horizon.grid, max(self.as_of, moment)
        first_open = int(np.searchsorted(grid.starts[grid.day_edges[:-1]], as_of))
        if first_open == self.capacity.first_open:
            return replace(self, as_of=as_of)
        return replace(self, as_of=as_of, capacity=replace(self.capacity, first_open=first_open))

    def schedule(self, day: date) -> DaySchedule | None:
        """That of a day that is published or has aired."""
        if 0 <= (ahead := (day - self.today).days) < len(self.published):
            return self.published[ahead]
        return aired.schedule() if (aired := self.aired.get(day_number(day))) else None

    def with_outages(self, outages: tuple[ScreenHours, ...]) -> "Network":
        """With these in place of the earlier outages. Shares and positions follow at once, and the ledger tonight."""
        horizon = self.capacity.horizon
        grid, spans = horizon.grid, SlotSpans(horizon.grid.clock)
        touched = [grid.day[spans.touched(one)] for one in set(outages) ^ set(horizon.outages)]
        days = np.concatenate([np.zeros(0, np.int64), *touched])
        changed = range(int(days.min()), int(days.max()) + 1) if len(days) else range(0)
        capacity = self.capacity.with_supply_changed(replace(horizon, outages=outages), changed)
        is_published = bool(changed) and changed.start < len(self.published)
        published = publish(capacity, self.published, self.as_of) if is_published else self.published
        published = steadied_at_once(capacity, published, self.published)
        return replace(self, capacity=capacity, published=published, night_digest="")
