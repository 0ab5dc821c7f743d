"""A plan: an allocation for a brief, with its regret, its billing and a lower bound."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slotwise.arrays import TINY, Bools, Floats, Ints, KeyIndex, Longs, pair_keys
from slotwise.model.allocation import Allocation
from slotwise.model.brief import PlanningBrief
from slotwise.model.checks.pacing import Breach, find_breaches
from slotwise.model.dataset import Dataset
from slotwise.model.delivery import Delivery
from slotwise.model.demands import Demands
from slotwise.model.regret import billed_share, is_met, regret

_ROUNDING = 1e-12
"""A bound within this share of the stake from the regret differs from it only by rounding."""


@dataclass(frozen=True)
class Totals:
    """A plan's figures for the whole book. The names of the fields are keys of a report's JSON."""

    total_regret: float
    unsatisfied_regret: float
    excessive_regret: float
    retained_regret: float
    """Leaves the released advertisers out, for comparison with the paper."""
    lower_bound: float
    gap: float
    """The most that any other plan could save."""
    at_stake: float
    """The regret of allocating nothing."""
    billed: float
    payments: float
    advertiser_count: int
    satisfied_advertisers: int
    released_advertisers: int


@dataclass(frozen=True, eq=False)
class Plan:
    """An allocation and its figures on the dataset's audience. Its arrays are by demand, unless marked otherwise."""

    dataset: Dataset
    brief: PlanningBrief
    allocation: Allocation
    """In order of advertiser, billboard, time and position. It may hold slots that reach nobody."""
    proven_bounds: Floats
    """By zone: no allocation has less regret there, or in all the zones that are bounded with it."""
    released: tuple[int, ...] = ()
    """The advertisers that the algorithm gave up on."""
    impossible: tuple[int, ...] = ()
    """The demands that an earlier plan met, and that provably cannot be met together with the other promises."""
    bounded_with: Ints | None = None
    """By zone: the first of the zones that demands tie it to, which has the bound of them all. None if none is tied."""

    @property
    def demands(self) -> Demands:
        return self.brief.book.demands

    @cached_property
    def delivery(self) -> Delivery:
        return Delivery(self.allocation, self.dataset.inventory, self.dataset.audience)

    @cached_property
    def delivered(self) -> Floats:
        return self.delivery.to_demands(self.brief.book)

    @cached_property
    def met(self) -> Bools:
        return is_met(self.delivered, self.demands.amount)

    @cached_property
    def regret(self) -> Floats:
        return regret(self.delivered, self.demands.amount, self.demands.stake, self.brief.rules)

    @cached_property
    def billed(self) -> Floats:
        share = billed_share(self.delivered, self.demands.amount, self.brief.rules.gamma)
        return self.brief.book.payment_by_demand() * share

    @cached_property
    def satisfied(self) -> Bools:
        """By advertiser: whether all its demands are met."""
        return self.brief.book.sum_by_advertiser(~self.met) == 0

    @cached_property
    def breaches(self) -> list[Breach]:
        """Where even pacing is not kept."""
        return find_breaches(self.delivery, self.brief)

    @cached_property
    def tied_zones(self) -> list[Longs]:
        """The sets of two or more zones that have one bound between them."""
        if (first := self.bounded_with) is None:
            return []
        return [np.flatnonzero(first == zone) for zone in np.flatnonzero(np.bincount(first) > 1)]

    @cached_property
    def bounds(self) -> Floats:
        """By zone: the proven bound, or the plan's regret where the two differ only by rounding.

        Zones that are bounded together share their bound in proportion to their regret.
        """
        reached, stake, proven = self.sum_by_zone(self.regret), self.sum_by_zone(self.demands.stake), self.proven_bounds
        if (first := self.bounded_with) is not None:
            proven = proven[first] * (reached / np.maximum(np.bincount(first, reached)[first], TINY))
        return np.where(np.abs(proven - reached) <= _ROUNDING * stake, reached, proven)

    def sum_by_zone(self, by_demand: NDArray[Any]) -> Floats:
        """Add up a value of each demand by zone. A demand that spans several is split as `zone_shares` says."""
        row, zone, share = self.zone_shares
        return np.bincount(zone, by_demand[row] * share, len(self.proven_bounds)).astype(np.float64)

    @cached_property
    def zone_shares(self) -> tuple[Longs, Ints, Floats]:
        """For each demand in each zone of its scope: its row, the zone, and the share of its impressions that is there.

        A demand that has no impressions is split equally.
        """
        demands = self.demands
        sizes = np.array([len(scope) for scope in demands.scopes], np.int64)[demands.scope]
        row = np.repeat(np.arange(len(demands)), sizes)
        if len(row) == len(demands):
            return row, demands.first_zone, np.ones(len(row))
        zone = np.concatenate([demands.scopes[scope] for scope in demands.scope.tolist()]).astype(np.int32)
        delivery = self.delivery
        first = delivery.screen_edges[:-1]
        held_in = self.dataset.inventory.billboards.zone[delivery.holdings.billboard[first]]
        pair = KeyIndex(pair_keys(row, zone)).positions(pair_keys(delivery.served_demand(demands)[first], held_in))
        given = np.bincount(pair + 1, np.add.reduceat(delivery.impressions, first), len(row) + 1)[1:]
        total = np.bincount(row, given)[row]
        return row, zone, np.where(total > 0, given / np.maximum(total, TINY), 1 / sizes[row])

    def totals(self) -> Totals:
        # Regret is added zone by zone, as the bounds are, so that the gap of a proven optimum is exactly 0.
        total, bound = float(self.sum_by_zone(self.regret).sum()), float(self.bounds.sum())
        retained = ~np.isin(self.demands.advertiser, self.released)
        return Totals(
            total_regret=total,
            unsatisfied_regret=float(self.regret[~self.met].sum()),
            excessive_regret=float(self.regret[self.met].sum()),
            retained_regret=float(self.sum_by_zone(self.regret * retained).sum()),
            lower_bound=bound,
            gap=max(total - bound, 0.0),
            at_stake=float(self.demands.stake.sum()),
            billed=float(self.billed.sum()),
            payments=float(self.brief.book.payment.sum()),
            advertiser_count=len(self.brief.book),
            satisfied_advertisers=int(self.satisfied.sum()),
            released_advertisers=len(self.released),
        )
