"""Sets of positions, and what they are worth to a demand. They are lists of slots, since a grid can be vast.

Reach has a cost that follows the demand and not the size of the scope: most questions ask only whether it is enough,
and a bound or the first few slots settle that.
"""

from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.model.audience import Audience
from slotwise.model.delivery import Delivery
from slotwise.model.grid import SlotGrid
from slotwise.model.influence import log_missed, max_reach, own_influence, weakened_rows
from slotwise.model.inventory import Scope
from slotwise.reporting.counted_slots import CountedSlots

Unit = Literal["positions", "impressions", "plays"]

_SUMS_KEPT = 1_000_000
"""How many sums by time a set of positions keeps, which take 8 MB."""
_SETS_KEPT = 3
"""A demand asks about all positions, the free ones, and those that its separation allows."""
_FIRST_TRY = 1.25
"""Reach is first added up when the impressions are this many times what is needed, which allows for some overlap."""
_GROWTH = 3
"""Each further try takes this many times the impressions of the one before."""


class Region:
    """Some billboards at some times."""

    def __init__(self, screens: Bools, times: Bools) -> None:
        self.screens, self.times = screens, times
        self.screens_key = np.packbits(screens).tobytes()
        self.has_all_screens = bool(screens.all())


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
        self._plays = grid.inventory.plays_per_position

    def worth(self, slots: Longs | slice, unit: Unit) -> Floats:
        """For each of these slots: what one of its positions is worth."""
        if unit == "impressions":
            return self.size[slots]
        return self._plays[self.billboard[slots]] if unit == "plays" else np.ones(len(self.billboard[slots]))


class Positions:
    """So many positions of each slot. Its sums are kept for each set of billboards, since many demands share one."""

    def __init__(self, slots: SlotList, count: Ints) -> None:
        self._slots, self.count = slots, count
        self._sums: dict[tuple[Scope, bytes, Unit], Floats] = {}

    def total(self, scope: Scope, region: Region, unit: Unit) -> float:
        """What those in the scope and the region are worth."""
        return float(self._by_time(scope, region, unit)[region.times].sum())

    def slots(self, scope: Scope, region: Region) -> Longs:
        """The slots in which it has any, within the scope and the region."""
        listed, found = self._slots, []
        for own in (listed.by_zone[zone] for zone in scope):
            slots = own.start + np.flatnonzero(region.times[listed.time[own]] & (self.count[own] > 0))
            found.append(slots if region.has_all_screens else slots[region.screens[listed.billboard[slots]]])
        return np.concatenate(found)

    def sizes(self, scope: Scope, region: Region, unit: Unit = "impressions") -> Floats:
        """What each one in the scope and the region is worth."""
        slots = self.slots(scope, region)
        return np.repeat(self._slots.worth(slots, unit), self.count[slots])

    def _by_time(self, scope: Scope, region: Region, unit: Unit) -> Floats:
        key, listed = (scope, region.screens_key, unit), self._slots
        if key in self._sums:
            return self._sums[key]
        sums = np.zeros(listed.times)
        if len(scope) > 1:
            for zone in scope:
                sums += self._by_time((zone,), region, unit)
        else:
            own = listed.by_zone[scope[0]]
            count = (
                self.count[own] if region.has_all_screens else self.count[own] * region.screens[listed.billboard[own]]
            )
            sums += np.bincount(listed.time[own], count * listed.worth(own, unit), listed.times)
        if len(self._sums) * listed.times > _SUMS_KEPT:
            self._sums.clear()
        self._sums[key] = sums
        return sums


class Held(NamedTuple):
    """An advertiser's slots in a scope, and its share of each one's loop."""

    slots: Longs
    share: Floats


NOTHING_HELD = Held(np.zeros(0, np.int64), np.zeros(0))


class _Offer:
    """A set of positions within a scope. `own` has the scope's slots, and the other arrays are by those."""

    def __init__(self, listed: SlotList, own: Longs, share: Floats, sure_reach: Floats) -> None:
        slots = np.flatnonzero(share)
        time = listed.time[own[slots]]
        # NumPy sorts small integers by radix, in linear time.
        order = np.argsort(time.astype(np.min_scalar_type(listed.times)), kind="stable")
        self.share = share
        """By slot of the scope: its part of the loop."""
        self.slots = slots[order]
        """Those in which it has a share, in order of time."""
        self.first = np.searchsorted(time[order], np.arange(listed.times + 1))
        """By time: where its slots begin among those."""
        self.impressions = np.bincount(time, (listed.counted.impressions[own] * share)[slots], listed.times)
        """By time."""
        self.sure_reach = np.bincount(time, (sure_reach * share)[slots], listed.times)
        """By time: amounts such that the positions of any times reach at least the sum of theirs."""


class ScopeReach:
    """The reach of positions within one scope. Its own slots are those of the scope that reach somebody."""

    def __init__(self, listed: SlotList, audience: Audience, scope: Scope) -> None:
        self._listed = listed
        self._matrix = audience.matrix(scope, "reach")
        ranges = {zone: np.arange(len(audience.zones[zone].billboard)) for zone in scope}
        self._own = np.concatenate([listed.by_zone[zone].start + slots for zone, slots in ranges.items()])
        """By slot: its index in the list."""
        self._in_audience = np.concatenate([listed.first_of_audience[zone] + slots for zone, slots in ranges.items()])
        self._billboard = listed.billboard[self._own]
        self._loop = listed.loop[self._own]
        self._offers: dict[Positions, _Offer] = {}

    @cached_property
    def of_all(self) -> float:
        """The reach of all the scope's positions."""
        return max_reach(self._matrix)

    def up_to(self, needed: float, more: Positions, region: Region, held: Held = NOTHING_HELD) -> float:
        """The reach of these positions in the region, with those that are held. It is exact if below `needed`."""
        offer = self._offer_of(more)
        if region.has_all_screens and (least := float(offer.sure_reach[region.times].sum())) >= needed:
            return least
        times = np.flatnonzero(region.times)
        so_far = np.cumsum(offer.impressions[times])
        wanted = _FIRST_TRY * needed
        while True:
            count = int(so_far.searchsorted(wanted)) + 1
            added = self._slots_at(offer, times[:count], region)
            # Two shares of one slot add up, and are not two chances to be seen.
            slots, which = np.unique(np.append(held.slots, added), return_inverse=True)
            share = np.bincount(which, np.append(held.share, offer.share[added])).clip(max=1)
            reach = max_reach(weakened_rows(self._matrix, slots, share))
            if reach >= needed or count >= len(times):
                return reach
            wanted = _GROWTH * so_far[count - 1]

    def gains(self, held: Held, more: Positions, region: Region) -> Floats:
        """For each of these positions in the region that reaches somebody: about what it would add to those held."""
        slots = self._slots_at(self._offer_of(more), np.flatnonzero(region.times), region)
        unreached = self._matrix.weight * np.exp(log_missed(weakened_rows(self._matrix, *held)))
        one_position = weakened_rows(self._matrix._replace(weight=unreached), slots, 1 / self._loop[slots])
        return np.repeat(own_influence(one_position), more.count[self._own[slots]])

    def held(self, delivery: Delivery, holdings: slice) -> Held:
        """The part of these holdings that lies in the scope."""
        slots = self._in_audience.searchsorted(delivery.slot[holdings]).clip(max=len(self._own) - 1)
        is_inside = self._in_audience[slots] == delivery.slot[holdings]
        share = delivery.holdings.positions[holdings] / self._loop[slots]
        return Held(slots[is_inside], share[is_inside])

    def _slots_at(self, offer: _Offer, times: Longs, region: Region) -> Longs:
        """The offer's slots at these times on the region's screens. Consecutive times are one slice of them."""
        runs = np.split(times, np.flatnonzero(np.diff(times) > 1) + 1) if len(times) else []
        slices = [offer.slots[offer.first[run[0]] : offer.first[run[-1] + 1]] for run in runs]
        slots = np.concatenate([offer.slots[:0], *slices])
        return slots[region.screens[self._billboard[slots]]]

    def _offer_of(self, more: Positions) -> _Offer:
        if more not in self._offers:
            if len(self._offers) == _SETS_KEPT:
                self._offers.popitem()
            self._offers[more] = _Offer(self._listed, self._own, more.count[self._own] / self._loop, self._sure_reach)
        return self._offers[more]

    @cached_property
    def _sure_reach(self) -> Floats:
        """By slot. A person's chance to be reached is at least that of the best exposure, and so the mean of all."""
        exposures = np.bincount(self._matrix.trajectory, minlength=len(self._matrix.weight))
        return own_influence(self._matrix._replace(weight=self._matrix.weight / np.maximum(exposures, 1)))
