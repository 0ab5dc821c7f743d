"""Evaluating an allocation on an audience."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from slotwise.arrays import Floats, Ints, KeyIndex, Longs, pair_keys
from slotwise.model.allocation import Allocation, SlotHoldings
from slotwise.model.audience import Audience
from slotwise.model.book import Book
from slotwise.model.demands import POSITION_GOALS, Demands
from slotwise.model.grid import SlotGrid
from slotwise.model.influence import influence_by_owner, own_influence, weakened_rows
from slotwise.model.inventory import Inventory
from slotwise.model.positions import least_share_audience, most_in_slot, positions_per_unit

_EXPOSURES_AT_ONCE = 1_000_000
"""Reach is worked out for about this many exposures at a time, which take about 100 MB."""
_TABLE_OVER_KEYS = 4
"""Finding a holding's slot by its key takes about this many numbers of memory, and by a table one for each slot."""


@dataclass(frozen=True, eq=False)
class Delivery:
    """What an allocation delivers on any audience of the inventory that it was made for.

    Holding k of a slot's N positions multiplies each of its exposure probabilities by k / N.
    """

    given: Allocation | SlotHoldings
    inventory: Inventory
    audience: Audience
    _served: dict[Demands, Longs] = field(default_factory=dict, init=False, repr=False)

    @property
    def holdings(self) -> SlotHoldings:
        return self.given if isinstance(self.given, SlotHoldings) else self.given.holdings

    @cached_property
    def slot(self) -> Longs:
        """By holding: its slot's index among the audience's, zone after zone, or -1 if the slot reaches nobody."""
        grid, billboard, zones = SlotGrid(self.inventory), self.holdings.billboard, self.audience.zones
        start = np.concatenate([zone.start for zone in zones])
        if (
            math.prod(grid.shape) > _TABLE_OVER_KEYS * len(billboard)
            or ((start < grid.starts[0]) | (start > grid.starts[-1])).any()
        ):
            return KeyIndex(self.audience.keys()).positions(pair_keys(billboard, self.holdings.start))
        # With so many holdings, a table of all slots is no larger than the keys and their order, and faster.
        index, times = np.full(grid.shape, -1, np.int64), grid.time_of(start)
        index[np.concatenate([zone.billboard for zone in zones]), times] = np.arange(len(times))
        return index[billboard, self.time]

    @cached_property
    def time(self) -> Ints:
        """By holding: the index of its start among the times of the `SlotGrid`."""
        return SlotGrid(self.inventory).time_of(self.holdings.start).astype(np.int32)

    @property
    def loop_share(self) -> Floats:
        """By holding: its share of the slot's loop."""
        return self.holdings.positions / self.inventory.billboards.loop[self.holdings.billboard]

    @property
    def slot_impressions(self) -> Floats:
        """By holding: the impressions of its whole slot."""
        return np.concatenate([*(own_influence(zone.exposures) for zone in self.audience.zones), [0.0]])[self.slot]

    @cached_property
    def impressions(self) -> Floats:
        """By holding."""
        return self.slot_impressions * self.loop_share

    @cached_property
    def screen_edges(self) -> Longs:
        """The first holding of each advertiser on each of its billboards, and then the number of holdings."""
        owner, billboard = self.holdings.owner, self.holdings.billboard
        begins = np.ones(len(owner) + 1, np.bool_)
        begins[1:-1] = (owner[1:] != owner[:-1]) | (billboard[1:] != billboard[:-1])
        return np.flatnonzero(begins)

    @cached_property
    def booking_edges(self) -> Longs:
        """The first holding of each booking, and then the number of holdings.

        A booking is a run of consecutive slots of one billboard, in which one advertiser has equally many positions.
        """
        positions = self.holdings.positions
        begins = np.ones(len(positions) + 1, np.bool_)
        begins[1:-1] = (np.diff(self.time) != 1) | (positions[1:] != positions[:-1])
        begins[self.screen_edges] = True
        return np.flatnonzero(begins)

    def served_demand(self, demands: Demands) -> Longs:
        """By holding: the row of the demand that it counts toward, or -1."""
        if demands not in self._served:
            first = self.screen_edges[:-1]
            zone = self.inventory.billboards.zone[self.holdings.billboard[first]]
            rows = demands.row_at(self.holdings.owner[first], zone)
            self._served[demands] = np.repeat(rows, np.diff(self.screen_edges))
        return self._served[demands]

    def sum_by_demand(self, demands: Demands, by_holding: Floats | Longs | None = None) -> Floats:
        """Add up a value of each holding over the holdings that count toward each demand, or count them."""
        return np.bincount(self.served_demand(demands) + 1, by_holding, len(demands) + 1)[1:].astype(np.float64)

    def to_demands(self, book: Book) -> Floats:
        """By demand: what it gets within its scope, counted as its goal says."""
        demands = book.demands
        row, count = self.served_demand(demands), len(demands)
        impressions = self.sum_by_demand(demands, self.impressions)
        delivered = impressions.copy()
        if (is_reach := demands.have_goal("reach")).any():
            delivered[is_reach] = self._reach(np.where(np.append(is_reach, False)[row], row, -1), count)[is_reach]
        if (counts_positions := demands.have_goal(*POSITION_GOALS)).any():
            grid = SlotGrid(self.inventory)
            by_positions = self.sum_by_demand(demands, self.counted_positions(demands)) / positions_per_unit(grid, book)
            least = least_share_audience(grid, self.audience, book)
            by_audience = np.divide(impressions, least, out=np.full(count, np.inf), where=least > 0)
            delivered[counts_positions] = np.minimum(by_positions, by_audience)[counts_positions]
        return delivered

    def counted_positions(self, demands: Demands) -> Floats:
        """By holding: its positions, up to its demand's number of spots. For a goal of plays, their plays."""
        row, held = self.served_demand(demands), self.holdings
        most = np.append(most_in_slot(demands), 0)[row]
        counts_plays = np.append(demands.have_goal("plays"), False)[row]
        plays = held.positions * self.inventory.plays_per_position[held.billboard]
        return np.where(counts_plays, plays, np.minimum(held.positions, most))

    def impressions_by_advertiser(self, advertisers: int) -> Floats:
        return np.bincount(self.holdings.owner, self.impressions, advertisers).astype(np.float64)

    def reach_by_advertiser(self, advertisers: int) -> Floats:
        """In all zones together. Somebody who is reached in two zones counts once."""
        return self._reach(self.holdings.owner.astype(np.int64), advertisers)

    def _reach(self, group: Longs, groups: int) -> Floats:
        """The reach of each group of one advertiser's holdings. A holding in a negative group counts for nothing."""
        held = np.flatnonzero((self.slot >= 0) & (group >= 0))
        matrix = self.audience.matrix(tuple(range(len(self.audience.zones))), "reach")
        exposures, owner = np.cumsum(np.diff(matrix.indptr)[self.slot[held]]), self.holdings.owner[held]
        cuts = np.searchsorted(exposures, np.arange(0, exposures.max(initial=0), _EXPOSURES_AT_ONCE))
        edges = [*np.unique(np.searchsorted(owner, owner[cuts])).tolist(), len(held)]
        reach, loop_share = np.zeros(groups), self.loop_share
        for first, last in pairwise(edges):
            batch = held[first:last]
            rows = weakened_rows(matrix, self.slot[batch], loop_share[batch])
            reach += influence_by_owner(rows, group[batch].astype(np.int32), groups)
        return reach
