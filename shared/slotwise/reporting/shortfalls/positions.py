"""Sets of positions, and what they are worth to a demand. They are lists of slots, since a grid can be vast."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.model.audience import Audience
from slotwise.model.grid import SlotGrid
from slotwise.model.inventory import Scope
from slotwise.reporting.counted_slots import CountedSlots

_SUMS_KEPT = 1_000_000
"""How many sums by time a set of positions keeps, which take 8 MB."""


@dataclass(frozen=True, eq=False)
class Region:
    """Some billboards at some times."""

    screens: Bools
    times: Bools

    @cached_property
    def screens_key(self) -> bytes:
        return np.packbits(self.screens).tobytes()

    @cached_property
    def has_all_screens(self) -> bool:
        return bool(self.screens.all())


class SlotList:
    """The counted slots, zone after zone. In each zone, those that reach somebody come first."""

    def __init__(self, counted: CountedSlots, grid: SlotGrid, audience: Audience) -> None:
        boards = grid.inventory.billboards
        zone = boards.zone[counted.billboard]
        if len(zone) > audience.slots:
            order = np.argsort(zone, kind="stable")
            counted = CountedSlots._make(column[order] for column in counted)
        self.counted, self.billboard = counted, counted.billboard
        self.time, self.times = grid.time_of(counted.start), len(grid.starts)
        self.loop = boards.loop[counted.billboard]
        self.size = counted.impressions / self.loop if boards.have_loops else counted.impressions
        """The impressions of one position."""
        edges = np.cumsum([0, *np.bincount(zone, minlength=len(audience.zones))]).tolist()
        self.by_zone = [slice(*ends) for ends in pairwise(edges)]
        self.first_of_audience = np.cumsum([0, *(len(zone.billboard) for zone in audience.zones)])
        """By zone: the index of its first slot among the audience's."""


class Positions:
    """So many positions of each slot. Its sums are kept for each set of billboards, since many demands share one."""

    def __init__(self, slots: SlotList, count: Ints) -> None:
        self._slots, self.count = slots, count
        self._sums: dict[tuple[Scope, bytes, bool], Floats] = {}

    def total(self, scope: Scope, region: Region, *, in_impressions: bool) -> float:
        """How many lie in the scope and the region, or their impressions."""
        return float(self._by_time(scope, region, in_impressions)[region.times].sum())

    def slots(self, scope: Scope, region: Region) -> Longs:
        """The slots in which it has any, within the scope and the region."""
        listed, found = self._slots, []
        for own in (listed.by_zone[zone] for zone in scope):
            slots = own.start + np.flatnonzero(region.times[listed.time[own]] & (self.count[own] > 0))
            found.append(slots if region.has_all_screens else slots[region.screens[listed.billboard[slots]]])
        return np.concatenate(found)

    def sizes(self, scope: Scope, region: Region) -> Floats:
        """The impressions of each one in the scope and the region."""
        slots = self.slots(scope, region)
        return np.repeat(self._slots.size[slots], self.count[slots])

    def _by_time(self, scope: Scope, region: Region, in_impressions: bool) -> Floats:
        key, listed = (scope, region.screens_key, in_impressions), self._slots
        if key in self._sums:
            return self._sums[key]
        sums = np.zeros(listed.times)
        if len(scope) > 1:
            for zone in scope:
                sums += self._by_time((zone,), region, in_impressions)
        else:
            own = listed.by_zone[scope[0]]
            count = (
                self.count[own] if region.has_all_screens else self.count[own] * region.screens[listed.billboard[own]]
            )
            sums += np.bincount(listed.time[own], count * listed.size[own] if in_impressions else count, listed.times)
        if len(self._sums) * listed.times > _SUMS_KEPT:
            self._sums.clear()
        self._sums[key] = sums
        return sums
