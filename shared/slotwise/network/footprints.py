"""Where and when a line may air: always some of the screens at some of the times."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial

import numpy as np

from slotwise.arrays import Bools, Longs
from slotwise.forecast.wall_clock import days_of
from slotwise.model.clock import Clock, day_of
from slotwise.model.grid import SlotGrid
from slotwise.model.inventory import Inventory, Scope
from slotwise.model.terms import Terms
from slotwise.network.lines import Line

_KEPT = 4096
"""Sets of screens, and patterns of times. Most lines share theirs with others."""


@dataclass(frozen=True, eq=False)
class Footprint:
    screens: Bools
    pattern: Bools
    """By time: whether its terms allow it, apart from the flight's dates."""
    days: range
    """Counted from the grid's first."""
    times: slice
    """Those of these days."""

    def shared_times(self, other: "Footprint") -> Longs:
        """The times at which both may air, if they have a screen in common."""
        both = slice(max(self.times.start, other.times.start), min(self.times.stop, other.times.stop))
        if both.start >= both.stop or not (self.screens & other.screens).any():
            return np.zeros(0, np.int64)
        return both.start + np.flatnonzero(self.pattern[both] & other.pattern[both])


class DatedGrid(SlotGrid):
    """The slots of some consecutive days. The arrays that it gives are shared, and must not be changed."""

    def __init__(self, inventory: Inventory, days: range) -> None:
        """`days` are day numbers. The inventory's clock gives only the time zone and the length of a slot."""
        assert inventory.clock
        self.clock: Clock = replace(inventory.clock, first_day=day_of(days[0]), last_day=day_of(days[-1]))
        super().__init__(replace(inventory, clock=self.clock))
        self.days = days_of(self.clock)
        plain = SlotGrid(self.inventory)
        self._screens: Callable[[Scope, Terms], Bools] = lru_cache(_KEPT)(partial(SlotGrid.billboards_for, plain))
        self._pattern: Callable[[Terms], Bools] = lru_cache(_KEPT)(partial(SlotGrid.times_for, plain))

    @cached_property
    def day_edges(self) -> Longs:
        """The first time of each day, and one more for the end."""
        return np.searchsorted(self.day, np.arange(len(self.days) + 1))

    def times_of(self, days: range) -> slice:
        return slice(int(self.day_edges[days.start]), int(self.day_edges[days.stop]))

    def scope_of(self, zones: tuple[str, ...]) -> Scope:
        """All zones, if none is named."""
        return tuple(at for at, name in enumerate(self.inventory.zone_names) if name in zones or not zones)

    def screens_of(self, zones: tuple[str, ...], terms: Terms) -> Bools:
        places = Terms(
            screens=terms.screens,
            exclude_billboards=terms.exclude_billboards,
            require=terms.require,
            exclude=terms.exclude,
            near=terms.near,
            not_near=terms.not_near,
            within=terms.within,
        )
        return self._screens(self.scope_of(zones), places)

    def pattern_of(self, terms: Terms) -> Bools:
        """By time: whether the terms allow it, apart from the flight's dates."""
        return self._pattern(Terms(days=terms.days, hours=terms.hours, cancelled_from=terms.cancelled_from))

    def footprint(self, line: Line, days: range, first_open: int = 0) -> Footprint:
        return self.footprint_within(line.zones, line.terms, days, first_open)

    def footprint_within(self, zones: tuple[str, ...], terms: Terms, days: range, first_open: int = 0) -> Footprint:
        """On these day numbers, as far as they are the grid's, from its day `first_open` on."""
        first = min(max(days.start - self.days.start, first_open), len(self.days))
        own = range(first, min(max(days.stop - self.days.start, first), len(self.days)))
        return Footprint(self.screens_of(zones, terms), self.pattern_of(terms), own, self.times_of(own))

    def open_slots_in(self, footprint: Footprint) -> Longs:
        """By screen: how many of the footprint's slots are open, whether or not they are in service."""
        is_open = self.inventory.open_times[:, footprint.times] & footprint.pattern[footprint.times]
        return np.count_nonzero(is_open, axis=1)[self.inventory.billboards.opening] * footprint.screens
