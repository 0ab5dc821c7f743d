"""What sets of positions are worth to a demand, for each of the goals."""

from functools import cached_property, lru_cache

import numpy as np

from slotwise.arrays import Bools, Floats, Ints, KeyIndex, Longs, pair_keys
from slotwise.model.allocation import SlotHoldings
from slotwise.model.audience import Audience
from slotwise.model.grid import SlotGrid
from slotwise.model.inventory import Scope
from slotwise.reporting.shortfalls.reach_by_time import NOTHING_HELD, Held, Region, ScopeSlots, SlotShares

_SETS_KEPT = 3
"""A demand asks about all positions, the free ones, and those that its separation allows."""


class Positions:
    """So many positions of each slot. Its sums are kept for each set of billboards, since many demands share one."""

    def __init__(self, count: Ints, size: Floats) -> None:
        """Both are by billboard and time. `size` is the impressions of one position."""
        self.count = count
        self._size = size
        self._by_time: dict[tuple[bool, bytes], Floats] = {}

    def total(self, region: Region, in_impressions: bool) -> float:
        """How many lie in the region, or their impressions."""
        screens, times = region
        if (key := (in_impressions, np.packbits(screens).tobytes())) not in self._by_time:
            count = self.count[screens]
            sums = np.einsum("bt,bt->t", count, self._size[screens]) if in_impressions else count.sum(axis=0)
            self._by_time[key] = sums
        return float(self._by_time[key][times].sum())

    def sizes(self, region: Region) -> Floats:
        """The impressions of each one in the region."""
        return np.repeat(region.of(self._size).ravel(), region.of(self.count).astype(np.int64).ravel())

    def on_screens(self, region: Region) -> Bools:
        """By billboard: whether it has any in the region."""
        return region.screens & (self._any & region.times).any(axis=1)

    @cached_property
    def _any(self) -> Bools:
        return self.count > 0


class ScopeReach:
    """The reach of positions within one scope."""

    def __init__(self, grid: SlotGrid, audience: Audience, scope: Scope) -> None:
        billboard = np.concatenate([audience.zones[zone].billboard for zone in scope])
        start = np.concatenate([audience.zones[zone].start for zone in scope])
        self._slots = slots = ScopeSlots(audience.matrix(scope, "reach"), billboard, grid.time_of(start), grid.shape[1])
        self._index = KeyIndex(pair_keys(billboard, start))
        self._loop = loop = grid.inventory.billboards.loop[billboard]
        self._shares = lru_cache(_SETS_KEPT)(lambda more: SlotShares(slots, more.count[billboard, slots.time] / loop))

    @property
    def of_all(self) -> float:
        """The reach of all the scope's positions."""
        return self._slots.max_reach

    def up_to(self, needed: float, more: Positions, region: Region, own: SlotHoldings | None = None) -> float:
        """The reach of these positions in the region, with an advertiser's own. It is exact if below `needed`."""
        return self._shares(more).reach_up_to(needed, region, self._held(own) if own else NOTHING_HELD)

    def gains(self, own: SlotHoldings, more: Positions, region: Region) -> Floats:
        """For each of these positions in the region that reaches somebody: about what it would add to its own."""
        slots: Longs = self._shares(more).slots(region)
        count = more.count[self._slots.billboard[slots], self._slots.time[slots]]
        return np.repeat(self._slots.gains(self._held(own), slots) / self._loop[slots], count)

    def _held(self, own: SlotHoldings) -> Held:
        slots = self._index.positions(pair_keys(own.billboard, own.start))
        return Held(slots[slots >= 0], own.positions[slots >= 0] / self._loop[slots[slots >= 0]])
