"""Why demands are short, in a plan with loops, wide scopes, several goals, separation, pacing or `min_screens`."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from slotwise.arrays import Bools, Ints, Longs
from slotwise.model.allocation import SlotHoldings
from slotwise.model.checks.separation import NO_GROUP, close_billboards, separation_groups
from slotwise.model.demands import GOALS, Goal
from slotwise.model.grid import SlotGrid
from slotwise.model.inventory import Scope
from slotwise.model.plan import Plan
from slotwise.model.regret import MET
from slotwise.reporting.shortfalls.position_values import Positions, ScopeReach
from slotwise.reporting.shortfalls.reach_by_time import Region
from slotwise.reporting.shortfalls.reasons import Shortfall, ShortfallWording, amount_text, costs_more, least_addition
from slotwise.wording import counted

_SCOPES_KEPT = 4
"""Each scope's exposure matrix may be a copy of the whole audience, so only a few are kept at a time."""


@dataclass(frozen=True)
class ShortDemand:
    row: int
    advertiser: int
    scope: Scope
    goal: Goal
    amount: float
    delivered: float
    in_scope: Region
    within: Region
    """Its scope and terms."""
    eligible: int
    """How many positions lie within those."""

    @property
    def needed(self) -> float:
        return self.amount * MET

    @property
    def restricted(self) -> bool:
        """Whether its terms rule out any of its scope."""
        return not all(map(np.array_equal, self.within, self.in_scope))


class GridExplainer:
    """Reasons that no plan could remove are tried first."""

    def __init__(self, plan: Plan) -> None:
        inventory, audience, holdings = plan.dataset.inventory, plan.dataset.audience, plan.delivery.holdings
        self._group = separation_groups(plan.brief.book)
        self._plan, self._book = plan, plan.brief.book
        self._grid = grid = SlotGrid(inventory)
        units = "positions" if inventory.billboards.have_loops else "slots"
        self._wording = ShortfallWording(units, plan.dataset.is_uncertain)
        self._size = grid.position_impressions(audience)
        self._largest = self._size.max(axis=1)
        self._first_holding = np.searchsorted(holdings.owner, np.arange(len(self._book) + 1, dtype=np.int32))
        self._is_ahead = grid.starts >= (plan.brief.flight.as_of if plan.brief.flight else grid.starts[0])
        in_service = grid.in_service(plan.brief.outages) * self._is_ahead
        cell = np.ravel_multi_index((holdings.billboard, plan.delivery.time), grid.shape)
        sold = np.bincount(cell, holdings.positions, in_service.size).astype(np.int32).reshape(grid.shape)
        self._all = Positions(np.repeat(inventory.billboards.loop[:, None], grid.shape[1], axis=1), self._size)
        self._seen = Positions(self._all.count * ((self._size > 0) & self._is_ahead), self._size)
        self._in_service = Positions(in_service, self._size)
        self._free = Positions(np.maximum(in_service - sold, 0), self._size)
        self._reach_in = lru_cache(_SCOPES_KEPT)(lambda scope: ScopeReach(grid, audience, scope))
        self._members_nearby = lru_cache(1)(self._find_members_nearby)

    def explain_all(self) -> dict[int, Shortfall]:
        """The reason for each demand that is short, by its row."""
        short, demands = np.flatnonzero(self._plan.short), self._plan.demands
        # In this order, what is worked out for a group of rivals or for a scope is used again at once.
        order = np.lexsort((demands.scope[short], self._group[demands.advertiser[short]]))
        return {row: self._explain(row) for row in short[order].tolist()}

    def _explain(self, row: int) -> Shortfall:
        demand, wording = self._demand(row), self._wording
        if shortfall := self._whatever_is_sold(demand):
            return shortfall
        if self._would_meet(demand, self._free, demand.within):
            usable = self._without_rivals(demand.advertiser)
            if usable is not self._free and not self._would_meet(demand, usable, demand.within):
                return wording.free_beside_rivals()
            return self._too_few_screens(demand, usable) or self._though_free(demand, usable)
        if demand.goal != "share" and demand.restricted and self._would_meet(demand, self._free, demand.in_scope):
            return wording.free_outside_terms()
        return wording.out_of_supply()

    def _demand(self, row: int) -> ShortDemand:
        demands, grid = self._plan.demands, self._grid
        advertiser, scope = int(demands.advertiser[row]), demands.scope_of(row)
        terms = self._book.terms[advertiser]
        in_scope = Region(np.isin(grid.inventory.billboards.zone, scope), np.ones(grid.shape[1], np.bool_))
        within = Region(grid.billboards_for(scope, terms), grid.times_for(terms))
        amounts = float(demands.amount[row]), float(self._plan.delivered[row])
        goal, eligible = GOALS[demands.goal[row]], grid.position_count(scope, terms)
        return ShortDemand(row, advertiser, scope, goal, *amounts, in_scope, within, eligible)

    def _whatever_is_sold(self, demand: ShortDemand) -> Shortfall | None:
        """A reason that would hold if nothing were sold to others."""
        wording = self._wording
        if demand.goal == "share" and not demand.eligible:
            return Shortfall("its own terms", "no slot lies within its terms")
        if demand.goal != "share":
            if (most := self._most(demand, demand.in_scope)) < demand.needed:
                return wording.beyond_scope(most, demand.goal)
            if demand.restricted and (most := self._most(demand, demand.within)) < demand.needed:
                return wording.beyond_terms(most, demand.goal)
        if shortfall := self._for_lack_of_time(demand):
            return shortfall
        if demand.delivered:
            return None
        weakest = self._weakest(demand)
        if weakest >= demand.needed and self._costs_more(demand, weakest):
            idle = self._without_rivals(demand.advertiser).total(demand.within, demand.goal != "share") > 0
            return wording.too_coarse(weakest, demand.amount, idle, demand.goal)
        return self._too_few_screens(demand, self._in_service)

    def _for_lack_of_time(self, demand: ShortDemand) -> Shortfall | None:
        """The reason for a demand that its past and all that is still to come would not meet."""
        ahead = Region(demand.within.screens, demand.within.times & self._is_ahead)
        if np.array_equal(ahead.times, demand.within.times):
            return None
        if not ahead.times.any():
            return self._wording.time_is_over()
        if demand.goal == "reach":
            most = self._most_reach_ahead(demand, ahead)
        else:
            more = self._all.total(ahead, in_impressions=demand.goal != "share")
            most = self._plan.delivered_to_date[demand.row] + more / (demand.eligible if demand.goal == "share" else 1)
        return self._wording.too_little_time(most, demand.goal) if most < demand.needed else None

    def _most_reach_ahead(self, demand: ShortDemand, ahead: Region) -> float:
        """The reach of its past and all the positions of this region. It is exact if it is below the demand."""
        return self._reach_in(demand.scope).up_to(demand.needed, self._all, ahead, self._held(demand.advertiser))

    def _most(self, demand: ShortDemand, region: Region) -> float:
        """What all the region's positions give. It is exact if it is below the demand."""
        if demand.goal == "reach":
            return self._most_reach(demand, region)
        return self._all.total(region, in_impressions=True)

    def _most_reach(self, demand: ShortDemand, region: Region) -> float:
        reach = self._reach_in(demand.scope)
        return reach.of_all if region is demand.in_scope else reach.up_to(demand.needed, self._all, region)

    def _weakest(self, demand: ShortDemand) -> float:
        """What the weakest position within its terms is worth, or 0 if some position is worth less than the demand."""
        if demand.goal == "share":
            return 1 / demand.eligible
        count, impressions = (self._seen.total(demand.within, in_impressions) for in_impressions in (False, True))
        if impressions < count * demand.needed:
            return 0.0
        return float(demand.within.of(self._size).min(initial=np.inf, where=demand.within.of(self._seen.count) > 0))

    def _would_meet(self, demand: ShortDemand, more: Positions, region: Region) -> bool:
        """Whether what it has, and these positions in the region, would meet the demand."""
        if demand.goal == "share":
            return demand.delivered + more.total(region, in_impressions=False) / demand.eligible >= demand.needed
        # A position adds no more to reach than its impressions.
        if demand.delivered + more.total(region, in_impressions=True) < demand.needed:
            return False
        return demand.goal == "impressions" or self._reach_with(demand, more, region) >= demand.needed

    def _reach_with(self, demand: ShortDemand, more: Positions, region: Region) -> float:
        """The reach of what it has and these positions. It is exact if it is below the demand."""
        return self._reach_in(demand.scope).up_to(demand.needed, more, region, self._held(demand.advertiser))

    def _though_free(self, demand: ShortDemand, usable: Positions) -> Shortfall:
        """The reason for a demand that these positions could meet."""
        share = demand.goal == "share"
        largest = 1 / demand.eligible if share else float(self._largest[demand.within.screens].max())
        # Meeting it overshoots by less than one position, so most demands need no closer look.
        may_be_coarse = self._costs_more(demand, demand.amount + largest)
        if may_be_coarse and self._costs_more(demand, filled := self._just_filled(demand, usable)):
            return self._wording.too_coarse(filled, demand.amount, not demand.delivered, demand.goal)
        return self._excess_of_screens(demand, usable) or self._wording.unfilled(
            demand.advertiser in self._plan.released
        )

    def _just_filled(self, demand: ShortDemand, usable: Positions) -> float:
        """About what it would get if these positions just met its demand."""
        missing = demand.needed - demand.delivered
        if demand.goal == "share":
            return demand.delivered + float(np.ceil(missing * demand.eligible)) / demand.eligible
        if demand.goal == "reach":
            gains = self._reach_in(demand.scope).gains(self._held(demand.advertiser), usable, demand.within)
        else:
            gains = usable.sizes(demand.within)
        return demand.delivered + least_addition(gains, missing)

    def _too_few_screens(self, demand: ShortDemand, usable: Positions) -> Shortfall | None:
        terms, demands = self._book.terms[demand.advertiser], self._plan.demands
        if terms.min_screens <= 1:
            return None
        zones = tuple(zone for row in demands.rows_of(demand.advertiser) for zone in demands.scope_of(row))
        screens = usable.on_screens(Region(self._grid.billboards_for(zones, terms), demand.within.times))
        screens[self._plan.delivery.holdings.billboard[self._holdings_of(demand.advertiser)]] = True
        if (count := int(screens.sum())) >= terms.min_screens:
            return None
        there_are = counted(count, "is", "are")
        return Shortfall("min_screens", f"it needs {terms.min_screens:,} screens, and {there_are} to be had")

    def _excess_of_screens(self, demand: ShortDemand, usable: Positions) -> Shortfall | None:
        """For a campaign of one demand: whether one position on each of its `min_screens` is already too much."""
        screens = self._book.terms[demand.advertiser].min_screens
        if screens <= 1 or demand.delivered or len(self._plan.demands.rows_of(demand.advertiser)) > 1:
            return None
        if demand.goal == "share":
            least = screens / demand.eligible
        else:
            weakest = demand.within.of(self._size).min(axis=1, initial=np.inf, where=demand.within.of(usable.count) > 0)
            least = float(np.sort(weakest)[:screens].sum())
        if demand.goal == "reach" or not demand.amount < least < np.inf or not self._costs_more(demand, least):
            return None
        excess = amount_text(least, demand.goal)
        return Shortfall("min_screens", f"{screens:,} screens would deliver {excess} at least, which costs more")

    def _costs_more(self, demand: ShortDemand, filled: float) -> bool:
        return costs_more(filled, demand.delivered, demand.amount, self._plan.brief.rules)

    def _holdings_of(self, advertiser: int) -> slice:
        return slice(self._first_holding[advertiser], self._first_holding[advertiser + 1])

    def _held(self, advertiser: int) -> SlotHoldings:
        """What it is credited with."""
        holdings = self._plan.credited.holdings
        return holdings.rows(np.arange(*holdings.owner.searchsorted(np.array([advertiser, advertiser + 1], np.int32))))

    def _without_rivals(self, advertiser: int) -> Positions:
        """The free positions that its separation allows."""
        if self._group[advertiser] == NO_GROUP:
            return self._free
        lowest, highest = self._members_nearby(int(self._group[advertiser]))
        allowed: Bools = (lowest >= advertiser) & (highest <= advertiser)
        return Positions(self._free.count * allowed, self._size)

    def _find_members_nearby(self, group: int) -> tuple[Ints, Ints]:
        """By billboard and time: the lowest and the highest number among the group's members there or close by."""
        delivery, shape = self._plan.delivery, self._grid.shape
        lowest, highest = np.full(shape, len(self._book), np.int32), np.full(shape, -1, np.int32)
        for member in np.flatnonzero(self._group == group).tolist():
            own = self._holdings_of(member)
            cells = delivery.holdings.billboard[own], delivery.time[own]
            lowest[cells], highest[cells] = np.minimum(lowest[cells], member), member
        if self._plan.brief.separation_distance is None:
            return lowest, highest
        return (
            np.array([lowest[close].min(axis=0) for close in self._close]),
            np.array([highest[close].max(axis=0) for close in self._close]),
        )

    @cached_property
    def _close(self) -> list[Longs]:
        return close_billboards(self._grid.inventory.billboards, self._plan.brief.separation_distance)
