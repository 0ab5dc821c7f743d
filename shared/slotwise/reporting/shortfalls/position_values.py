"""What sets of positions are worth to a demand, for each of the goals."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.model.audience import Audience
from slotwise.model.grid import SlotGrid
from slotwise.model.influence import log_missed, max_reach, own_influence, weakened_rows
from slotwise.model.inventory import Scope

_SAMPLE_STEPS = (256, 16, 1)
"""Reach is tried on every so-manyth slot first, because a few slots often reach enough people to settle it."""


class Region(NamedTuple):
    """Some billboards at some times."""

    screens: Bools
    times: Bools

    def of(self, grid: Floats | Ints) -> Floats:
        """The values of its slots, with a row for each of its billboards."""
        return grid[self.screens][:, self.times].astype(np.float64, copy=False)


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

    def on_screens(self, region: Region) -> Bools:
        """By billboard: whether it has any in the region."""
        return region.screens & (self._any & region.times).any(axis=1)

    @cached_property
    def _any(self) -> Bools:
        return self.count > 0


class ScopeReach:
    """The reach of positions within one scope."""

    def __init__(self, grid: SlotGrid, audience: Audience, scope: Scope) -> None:
        self._matrix = audience.matrix(scope, "reach")
        self._billboard = np.concatenate([audience.zones[zone].billboard for zone in scope])
        self._time = grid.time_of(np.concatenate([audience.zones[zone].start for zone in scope]))
        self._cell = np.ravel_multi_index((self._billboard, self._time), grid.shape)
        self._loop = grid.inventory.billboards.loop[self._billboard]
        self._shape = grid.shape

    @cached_property
    def of_all(self) -> float:
        """The reach of all the scope's positions."""
        return max_reach(self._matrix)

    def up_to(self, needed: float, count: Ints | Floats, region: Region) -> float:
        """The reach of these positions in the region if it is below `needed`, and otherwise a value that is not."""
        reach = 0.0
        for step in _SAMPLE_STEPS:
            slots = self._slots(count, region, step)
            share = count.ravel()[self._cell[slots]] / self._loop[slots]
            if (reach := max_reach(weakened_rows(self._matrix, slots, share))) >= needed:
                break
        return reach

    def gains(self, held: Floats, region: Region) -> Floats:
        """By billboard and time: about what one more position in the region would add to those that are held."""
        own = self._slots(held, region)
        missed = log_missed(weakened_rows(self._matrix, own, held.ravel()[self._cell[own]] / self._loop[own]))
        unreached = self._matrix._replace(weight=self._matrix.weight * np.exp(missed))
        gains = np.zeros(self._shape)
        gains[self._billboard, self._time] = own_influence(unreached) / self._loop
        return gains

    def _slots(self, count: Ints | Floats, region: Region, step: int = 1) -> Longs:
        inside = region.screens[self._billboard[::step]] & region.times[self._time[::step]]
        return np.flatnonzero(inside & (count.ravel()[self._cell[::step]] > 0)) * step
