"""A market: zones that must be planned together. Its screens, demands and campaigns are numbered within it."""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.scheduling.dealing.market_arrays import IMPRESSIONS, POSITIONS, REACH, Orders, Supply
from slotwise.algorithms.scheduling.parameters import SchedulingParameters
from slotwise.algorithms.scheduling.shares.reach_envelope import reach_envelope
from slotwise.arrays import TINY, Bools, Floats, Ints, Longs
from slotwise.model.checks.separation import NO_GROUP
from slotwise.model.regret import MET, Rules, regret
from slotwise.model.uncertainty.outlook import RegretTable


class Upheaval(Enum):
    """What has changed in a market since the earlier plan, apart from new and changed orders."""

    NONE = auto()
    FREED = auto()
    """Inventory has come free, and nothing else."""
    DISTURBED = auto()


class HeadStart(NamedTuple):
    """What the past has given each demand. Days that are wholly past are not counted among the parts."""

    delivered: Floats
    impressions: Floats
    counted: Floats
    by_part: Floats
    demand: Longs
    screen: Longs
    on_screen: Floats
    """With `demand` and `screen`: the impressions on each screen that a demand has been on."""


@dataclass(frozen=True, eq=False)
class Market:
    """Arrays are by demand, unless marked otherwise. Shares of voice, spots and takeovers are in positions here."""

    name: str
    parameters: SchedulingParameters
    supply: Supply
    orders: Orders
    billboards: Longs
    """By screen: its index in the inventory."""
    starts: Longs
    """By time."""
    rows: Longs
    """Its row in the book's demands."""
    advertiser: Ints
    """Its advertiser's number in the book."""
    advertiser_ids: tuple[str, ...]
    """Its advertiser's id, which names its random streams."""
    screen_sets: Bools
    """A row for each distinct set of screens that some demand may use."""
    screen_set: Longs
    asked: Floats
    """As the book states it."""
    amount: Floats
    aim: Floats
    """Its amount. Spots or a takeover that have lost some positions for good aim at all the others."""
    is_reserved: Bools
    """Whether its goal is spots or a takeover, which need positions in every slot."""
    stake: Floats
    gamma: Floats
    guaranteed: Bools
    is_option: Bools
    rules: Rules
    open_positions: Ints
    """By screen and time: the positions that are neither locked nor unavailable."""
    locked_positions: Ints
    table: RegretTable | None
    """On a forecast: the expected regret and chance of each demand."""
    is_reach: Bools
    """Whether the book's goal is reach."""
    past: HeadStart

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def guaranteed_stake(self) -> float:
        return float(self.stake[self.guaranteed].sum())

    @cached_property
    def is_uncertain(self) -> Bools:
        """Whether its regret is an expectation. It is then counted in impressions, even if its goal is reach."""
        return (self.orders.goal != POSITIONS) & (self.table is not None)

    @cached_property
    def enough(self) -> Floats:
        """The least delivery that meets it: on a forecast, with the confidence that the rules ask."""
        certain = self.aim * (1 + MET) / 2
        if not self.table:
            return certain
        confident = self.table.least_for(self.table.expected.chance, np.full(len(self), self.rules.confidence))
        return np.where(self.is_uncertain, confident / MET, certain)

    def meets(self, delivered: Floats) -> Bools:
        """Whether a report would call it met. Enough does not meet a demand that aims below its amount."""
        return (delivered >= self.enough) & (self.aim >= self.amount * MET)

    @cached_property
    def close_enough(self) -> Floats:
        """An overshoot up to this is not worth another booking to avoid."""
        return self.amount * np.where(
            self.is_uncertain, self.parameters.close_enough_on_forecast, self.parameters.close_enough
        )

    @cached_property
    def best(self) -> Floats:
        """The delivery with the least regret, up to the surest chance. A guaranteed demand has at least enough."""
        if not self.table:
            return self.enough
        least = self.regret_at_knots.min(axis=1) + self.parameters.nearly_least_regret * self.stake
        surest = self.table.least_for(self.table.expected.chance, np.full(len(self), self.parameters.surest_chance))
        best = self._at_knots((self.regret_at_knots <= least[:, None]).argmax(axis=1))
        return np.minimum(best, np.maximum(surest, self.enough))

    @cached_property
    def worthwhile(self) -> Floats:
        """The delivery that saves the most regret for each unit. A demand that is served should have no less."""
        if not self.table:
            return self.enough
        knots = self.table.impressions
        saving = (self.regret_at_knots[:, :1] - self.regret_at_knots[:, 1:]) / np.maximum(
            knots[:, 1:] - knots[:, :1], TINY
        )
        # With a gamma near 1, every knot below the demand saves nearly as much for each unit.
        nearly_most = saving >= self.parameters.nearly_most_saving * saving.max(axis=1, keepdims=True)
        return np.minimum(self._at_knots(saving.shape[1] - nearly_most[:, ::-1].argmax(axis=1)), self.best)

    @cached_property
    def regret_at_knots(self) -> Floats:
        assert self.table
        return self.table.expected.unsatisfied_regret + self.table.expected.excessive_regret

    def _at_knots(self, knot: Longs) -> Floats:
        assert self.table
        impressions = self.table.impressions[np.arange(len(self)), knot]
        can_be_sure = self.guaranteed & (self.enough <= self.past.impressions + self.orders.in_service)
        return np.where(self.is_uncertain, np.maximum(impressions, self.enough * can_be_sure), self.enough)

    @cached_property
    def mean_size(self) -> Floats:
        """The impressions of an average position that is in service within its scope and terms."""
        return self.orders.in_service / np.maximum(self.positions, 1)

    @cached_property
    def positions(self) -> Longs:
        """How many are in service and still to come within its scope and terms."""
        by_set = np.array([self.supply.in_service[screens].sum(axis=0) for screens in self.screen_sets])
        return (by_set[self.screen_set] * self.orders.times).sum(axis=1)

    @cached_property
    def most_per_position(self) -> Floats:
        """The most that one position counts as, for a goal of positions."""
        by_set = np.array([self.supply.plays[screens].max(initial=TINY) for screens in self.screen_sets])
        return np.where(self.orders.counts_plays, by_set[self.screen_set], 1.0)

    @cached_property
    def unit_size(self) -> Floats:
        """Roughly the impressions in one unit of its goal."""
        counts_positions = (self.orders.goal == POSITIONS) & (self.mean_size > 0)
        return np.where(counts_positions, self.mean_size / self.most_per_position, 1.0)

    @cached_property
    def unit_value(self) -> Floats:
        """The stake for each impression, roughly. Demands are ranked by it."""
        return self.stake / (self.amount * self.unit_size)

    @cached_property
    def open_impressions(self) -> Floats:
        """The impressions of the open positions within its scope and terms."""
        impressions = self.supply.size * self.open_positions
        by_set = np.array([impressions[screens].sum(axis=0) for screens in self.screen_sets])
        return (by_set[self.screen_set] * self.orders.times).sum(axis=1)

    @cached_property
    def is_bidder(self) -> Bools:
        """Whether it gets its cells by auction. Even pacing needs the quotas that dealing follows."""
        return (self.orders.goal == REACH) & ~self.orders.is_even

    @cached_property
    def reach_envelopes(self) -> dict[int, tuple[Floats, Floats]]:
        """For each goal of reach on a known audience."""
        return {
            demand: reach_envelope(self.supply, self.orders, demand, self.screens_of(demand), self.amount[demand])
            for demand in np.flatnonzero(self.orders.goal == REACH).tolist()
        }

    @cached_property
    def viewed_demands(self) -> list[Longs]:
        """The demands of each `SlotView`. If most of the stake is on demands for one zone, every zone has its own.

        A loop's positions share their audience, which slots do not. Small cells of impressions need no annealing.
        """
        orders, goal = self.orders, self.orders.goal
        is_plain = ~orders.is_even & (orders.group == NO_GROUP) & (orders.min_screens[orders.campaign] <= 1)
        is_plain &= ~self.is_uncertain & (self.past.impressions == 0) & (self.gamma == self.rules.gamma)
        is_coarse = np.count_nonzero(self.supply.size, axis=1) @ self.supply.loop <= self.parameters.coarse_market
        is_plain &= np.where(goal == REACH, (self.supply.loop == 1).all(), (goal == IMPRESSIONS) & is_coarse)
        zones_of_set = [np.unique(self.supply.zone[screens]) for screens in self.screen_sets]
        only_zone = np.array([zones[0] if len(zones) == 1 else -1 for zones in zones_of_set])[self.screen_set]
        is_local, parts = only_zone >= 0, [is_plain]
        if self.supply.zone.any() and self.stake[is_local].sum() > self.stake[~is_local].sum():
            parts = [is_plain & (only_zone == zone) for zone in np.unique(only_zone[is_local])]
        return [np.flatnonzero(part & (goal == np.bincount(goal[part]).argmax())) for part in parts if part.any()]

    @cached_property
    def is_viewed_whole(self) -> bool:
        """Whether one view has all its demands, so that what is proved of the view holds for the market."""
        return [len(demands) for demands in self.viewed_demands] == [len(self)]

    @cached_property
    def is_small(self) -> bool:
        return bool(np.count_nonzero(self.supply.size) * len(self) <= self.parameters.sales.most_annealed)

    def is_reshuffled(self, demand: int) -> bool:
        """Whether annealing may make room for the demand: it is in a view, and the market is small."""
        return self.is_small and any(demand in demands for demands in self.viewed_demands)

    def open_sizes(self, demand: int) -> tuple[Floats, Ints]:
        """The rising sizes of the slots that a demand may use, and how many open positions of each it can use."""
        within = np.ix_(self.screens_of(demand), self.orders.times[demand])
        counts = np.minimum(self.open_positions[within], self.orders.most_in_slot[demand])
        sizes, counts = self.supply.size[within][counts > 0], counts[counts > 0]
        order = np.argsort(sizes, kind="stable")
        return sizes[order], counts[order]

    def regret(self, delivered: Floats, demands: Longs | slice = slice(None)) -> Floats:
        """The regret of these demands. Everything in the scheduler that weighs a delivery takes it from here."""
        certain = regret(delivered, self.amount[demands], self.stake[demands], self.rules, self.gamma[demands])
        if not self.table:
            return certain
        return np.where(self.is_uncertain[demands], self.table.at(delivered, self.regret_at_knots, demands), certain)

    def screens_of(self, demand: int) -> Longs:
        """The screens that a demand may use."""
        return self._members[self.screen_set[demand]]

    def rivals_of(self, demand: int) -> Longs:
        group, client = self.orders.group, self.orders.client
        return np.flatnonzero((group == group[demand]) & (group >= 0) & (client != client[demand]))

    @cached_property
    def _members(self) -> list[Longs]:
        return [np.flatnonzero(screens) for screens in self.screen_sets]
