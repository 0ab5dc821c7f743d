"""Evaluating an allocation on an audience."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slotwise.arrays import Floats, KeyIndex, Longs, pair_keys
from slotwise.model.allocation import Allocation, Holdings
from slotwise.model.audience import Audience
from slotwise.model.book import Book
from slotwise.model.demands import GOALS, Demands
from slotwise.model.grid import SlotGrid
from slotwise.model.influence import influence_by_owner, own_influence, weakened_rows
from slotwise.model.inventory import Inventory


@dataclass(frozen=True, eq=False)
class Delivery:
    """What an allocation delivers on any audience of the inventory that it was made for.

    Holding k of a slot's N positions multiplies each of its exposure probabilities by k / N.
    """

    allocation: Allocation
    inventory: Inventory
    audience: Audience

    @property
    def holdings(self) -> Holdings:
        return self.allocation.holdings

    @cached_property
    def slot(self) -> Longs:
        """By holding: its slot's index among the audience's, zone after zone, or -1 if the slot reaches nobody."""
        return KeyIndex(self.audience.keys()).positions(pair_keys(self.holdings.billboard, self.holdings.start))

    @cached_property
    def loop_share(self) -> Floats:
        """By holding: its share of the slot's loop."""
        return self.holdings.positions / self.inventory.billboards.loop[self.holdings.billboard]

    @cached_property
    def impressions(self) -> Floats:
        """By holding."""
        by_slot = np.concatenate([*(own_influence(zone.exposures) for zone in self.audience.zones), [0.0]])
        return by_slot[self.slot] * self.loop_share

    def served_demand(self, demands: Demands) -> Longs:
        """By holding: the row of the demand that it counts toward, or -1."""
        owner, zone = self.holdings.owner, self.inventory.billboards.zone[self.holdings.billboard]
        first = np.flatnonzero(np.diff(pair_keys(owner, zone), prepend=-1))
        return np.repeat(demands.row_at(owner[first], zone[first]), np.diff(first, append=len(owner)))

    def to_demands(self, book: Book) -> Floats:
        """By demand: what it gets within its scope, counted as its goal says."""
        demands = book.demands
        row, count = self.served_demand(demands), len(demands)
        delivered = np.bincount(row + 1, self.impressions, count + 1)[1:].astype(np.float64)
        if (is_reach := demands.goal == GOALS.index("reach")).any():
            delivered[is_reach] = self._reach(np.where(np.append(is_reach, False)[row], row, -1), count)[is_reach]
        held, grid = np.bincount(row + 1, self.holdings.positions, count + 1)[1:], SlotGrid(self.inventory)
        for share in np.flatnonzero(demands.goal == GOALS.index("share")).tolist():
            eligible = grid.position_count(demands.scope_of(share), book.terms[demands.advertiser[share]])
            delivered[share] = held[share] / max(eligible, 1)
        return delivered

    def impressions_by_advertiser(self, advertisers: int) -> Floats:
        return np.bincount(self.holdings.owner, self.impressions, advertisers).astype(np.float64)

    def reach_by_advertiser(self, advertisers: int) -> Floats:
        """In all zones together. Somebody who is reached in two zones counts once."""
        return self._reach(self.holdings.owner.astype(np.int64), advertisers)

    def _reach(self, group: Longs, groups: int) -> Floats:
        """The reach of each group of holdings. A holding in a negative group counts for nothing."""
        held = np.flatnonzero((self.slot >= 0) & (group >= 0))
        matrix = self.audience.matrix(tuple(range(len(self.audience.zones))), "reach")
        rows = weakened_rows(matrix, self.slot[held], self.loop_share[held])
        return influence_by_owner(rows, group[held].astype(np.int32), groups)
