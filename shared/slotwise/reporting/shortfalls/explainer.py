"""Why demands are short, on a known audience."""

from functools import cached_property, lru_cache

import numpy as np

from slotwise.arrays import Floats, Ints, Longs
from slotwise.model.allocation import SlotHoldings
from slotwise.model.checks.separation import NO_GROUP, close_billboards, separation_groups
from slotwise.model.delivery import Delivery
from slotwise.model.demands import POSITION_GOALS, RESERVED_GOALS, Goal
from slotwise.model.grid import SlotGrid
from slotwise.model.plan import Plan
from slotwise.model.positions import least_share_audience
from slotwise.model.regret import regret_curve
from slotwise.model.terms import Terms
from slotwise.reporting.counted_slots import CountedSlots, counted_slots
from slotwise.reporting.shortfalls.positions import Positions, Region, ScopeReach, SlotList
from slotwise.reporting.shortfalls.reasons import Reason, Shortfall, because
from slotwise.reporting.shortfalls.reserved import reserved_shortfall
from slotwise.reporting.shortfalls.short_demand import ShortDemand
from slotwise.wording import amount_text, counted, number

_SCOPES_KEPT = 4
"""Each group of rivals goes through the scopes anew. A scope's exposures may be a copy of the whole audience."""
_TERMS_KEPT = 1024
"""Campaigns repeat their terms from zone to zone. What is kept of each has a byte for every billboard and time."""


class Explainer:
    """Reasons that no plan could remove are tried first. `slots` are the plan's `counted_slots`."""

    def __init__(self, plan: Plan, slots: CountedSlots) -> None:
        self._plan, self._book, self._grid = plan, plan.brief.book, SlotGrid(plan.dataset.inventory)
        self._group = separation_groups(self._book)
        self._released = set(plan.released)
        self._units = "positions" if plan.dataset.inventory.billboards.have_loops else "slots"
        self._is_ahead = self._grid.starts >= (plan.brief.flight.as_of if plan.brief.flight else self._grid.starts[0])
        if _can_use_empty_slots(plan):
            slots = counted_slots(plan, every_slot=True)
        self._slots = listed = SlotList(slots, self._grid, plan.dataset.audience)
        is_ahead = self._is_ahead[listed.time]
        self._all = Positions(listed, listed.loop)
        self._seen = Positions(listed, np.where(is_ahead & (listed.size > 0), listed.loop, 0))
        self._in_service = Positions(listed, np.where(is_ahead, listed.counted.in_service, 0))
        self._free = Positions(listed, (self._in_service.count - listed.counted.held).clip(min=0))
        scopes_kept = _SCOPES_KEPT if (self._group != NO_GROUP).any() else 1
        self._reach_in = lru_cache(scopes_kept)(lambda scope: ScopeReach(listed, plan.dataset.audience, scope))
        self._largest_in = lru_cache(None)(lambda zone: float(listed.size[listed.by_zone[zone]].max(initial=0)))
        self._region_of = lru_cache(_TERMS_KEPT)(self._find_region_of)
        self._members_nearby = lru_cache(1)(self._find_members_nearby)
        self._anywhere = self._find_region_of(Terms())

    def explain_all(self) -> dict[int, Shortfall]:
        """The reason for each demand that is short, by its row."""
        short, demands = np.flatnonzero(self._plan.short & self._plan.is_live), self._plan.demands
        # In this order, what is worked out for a group of rivals or for a scope is used again at once.
        order = np.lexsort((demands.scope[short], self._group[demands.advertiser[short]]))
        return {row: self._explain(row) for row in short[order].tolist()}

    def _explain(self, row: int) -> Shortfall:
        terms = self._book.terms[self._plan.demands.advertiser[row]]
        demand = ShortDemand(self._plan, self._grid, row, self._region_of(terms))
        if not demand.per_unit:
            return because(Reason.OWN_TERMS, "no slot lies within its terms")
        if demand.goal in RESERVED_GOALS:
            own, usable = self._all.slots(demand.scope, demand.within), self._without_rivals(demand.advertiser)
            return reserved_shortfall(self._plan, row, self._slots, own, self._free.count, usable.count)
        shortfall = self._first_reason(demand)
        if demand.goal == "share" and self._had[0][row] / demand.per_unit >= demand.needed:
            detail = f"it has its share of the {self._units}, but too little of their audience: {shortfall.detail}"
            return because(shortfall.reason, detail)
        return shortfall

    def _first_reason(self, demand: ShortDemand) -> Shortfall:
        if shortfall := self._beyond_all_slots(demand) or self._for_lack_of_time(demand) or self._of_unserved(demand):
            return shortfall
        if self._would_meet(demand, self._free, demand.within):
            usable = self._without_rivals(demand.advertiser)
            if usable is not self._free and not self._would_meet(demand, usable, demand.within):
                return because(
                    Reason.SEPARATION, f"{self._free_would_do(demand)}, but its rivals are shown there or close by"
                )
            return self._too_few_screens(demand, usable) or self._though_free(demand, usable)
        if demand.goal != "share" and demand.is_restricted and self._would_meet(demand, self._free, self._anywhere):
            return because(Reason.OWN_TERMS, f"{self._free_would_do(demand)}, but they lie outside its terms")
        return because(Reason.OUT_OF_SUPPLY, f"the {self._units} that it needs are sold to others or unavailable")

    def _free_would_do(self, demand: ShortDemand) -> str:
        return f"free {self._units} could meet its demand{self._doubt(demand)}"

    def _doubt(self, demand: ShortDemand) -> str:
        return "" if self._plan.is_certain[demand.row] else " in expectation"

    def _find_region_of(self, terms: Terms) -> Region:
        everywhere = tuple(range(len(self._grid.inventory.zones)))
        return Region(self._grid.billboards_for(everywhere, terms), self._grid.times_for(terms))

    def _beyond_all_slots(self, demand: ShortDemand) -> Shortfall | None:
        """The reason for a demand that its scope and terms could not meet, even if nothing were sold or past."""
        if demand.goal == "share":
            return None
        if (most := self._most(demand, self._anywhere)) < demand.needed:
            reason = Reason.BEYOND_REACH if demand.goal == "reach" else Reason.BEYOND_SUPPLY
            return because(reason, f"all of its slots together {self._give(most, demand.goal)}")
        if demand.is_restricted and (most := self._most(demand, demand.within)) < demand.needed:
            return because(Reason.OWN_TERMS, f"the slots within its terms {self._give(most, demand.goal)} at most")
        return None

    def _give(self, most: float, goal: Goal) -> str:
        if goal == "plays":
            return f"have {amount_text(most, goal)}"
        gives = f"reach {number(most)}" if goal == "reach" else f"have {number(most)} impressions"
        return f"are expected to {gives}" if self._plan.dataset.is_uncertain else gives

    def _for_lack_of_time(self, demand: ShortDemand) -> Shortfall | None:
        """The reason for a demand that its past and all that is still to come would not meet."""
        if not self._plan.brief.flight or self._is_ahead[demand.within.times].all():
            return None
        ahead = Region(demand.within.screens, demand.within.times & self._is_ahead)
        if not ahead.times.any():
            return because(Reason.TIME_IS_OVER, "every slot within its terms is in the past")
        if demand.goal == "reach":
            most = self._most_reach_ahead(demand, ahead)
        else:
            most = self._with_more(demand, self._all, ahead, only_past=True)
        if most >= demand.needed:
            return None
        total = f"{amount_text(most, demand.goal)} at most{self._doubt(demand)}"
        return because(
            Reason.TOO_LITTLE_TIME, f"all the {self._units} that are still to come would bring it to {total}"
        )

    def _of_unserved(self, demand: ShortDemand) -> Shortfall | None:
        """The reason for a demand that has nothing, and would have nothing if no other were served."""
        if demand.delivered:
            return None
        weakest = self._weakest(demand)
        if weakest >= demand.needed and self._costs_more(demand, weakest):
            is_idle = self._worth(demand, self._without_rivals(demand.advertiser), demand.within) > 0
            return _too_coarse(demand, weakest, withheld=is_idle)
        return self._too_few_screens(demand, self._in_service)

    def _worth(self, demand: ShortDemand, more: Positions, region: Region) -> float:
        """The share or the plays that these positions in the region make up or, for an audience, their impressions."""
        return more.total(demand.scope, region, demand.unit) / demand.per_unit

    def _with_more(self, demand: ShortDemand, more: Positions, region: Region, only_past: bool = False) -> float:
        """What it has, or what its past has had, with these positions in the region. For reach it is an upper limit."""
        row, worth = demand.row, self._worth(demand, more, region)
        if demand.goal != "share" or not self._least_audience[row]:
            return float(self._plan.delivered_to_date[row] if only_past else demand.delivered) + worth
        positions, impressions = self._had_to_date if only_past else self._had
        audience = impressions[row] + more.total(demand.scope, region, "impressions")
        return float(min(positions[row] / demand.per_unit + worth, audience / self._least_audience[row]))

    @cached_property
    def _least_audience(self) -> Floats:
        return least_share_audience(self._grid, self._plan.dataset.audience, self._book)

    @cached_property
    def _had(self) -> tuple[Floats, Floats]:
        """By demand: its positions and their impressions."""
        return _positions_and_impressions(self._plan, self._plan.credited.holdings)

    @cached_property
    def _had_to_date(self) -> tuple[Floats, Floats]:
        assert self._plan.past
        return _positions_and_impressions(self._plan, self._plan.past.credited)

    def _most(self, demand: ShortDemand, region: Region) -> float:
        """What all the region's positions give. It is exact if it is below the demand."""
        return self._most_reach(demand, region) if demand.goal == "reach" else self._worth(demand, self._all, region)

    def _most_reach(self, demand: ShortDemand, region: Region) -> float:
        reach = self._reach_in(demand.scope)
        return reach.of_all if region is self._anywhere else reach.up_to(demand.needed, self._all, region)

    def _most_reach_ahead(self, demand: ShortDemand, ahead: Region) -> float:
        """The reach of its past and all the positions of this region. It is exact if it is below the demand."""
        return self._reach_with(demand, self._all, ahead)

    def _reach_with(self, demand: ShortDemand, more: Positions, region: Region) -> float:
        """The reach of what it has and these positions. It is exact if it is below the demand."""
        reach, credited = self._reach_in(demand.scope), self._plan.credited
        return reach.up_to(demand.needed, more, region, reach.held(credited, _holdings_of(credited, demand.advertiser)))

    def _weakest(self, demand: ShortDemand) -> float:
        """What the weakest position within its terms is worth, or 0 if some position is worth less than the demand."""
        if demand.goal in POSITION_GOALS:
            return float(self._sizes(demand, self._all).min(initial=np.inf))
        # The weakest is no stronger than the mean, which is quicker to find.
        count = self._seen.total(demand.scope, demand.within, "positions")
        if self._worth(demand, self._seen, demand.within) < count * demand.needed:
            return 0.0
        return float(self._slots.size[self._seen.slots(demand.scope, demand.within)].min(initial=np.inf))

    def _sizes(self, demand: ShortDemand, more: Positions) -> Floats:
        """What each of these positions within its scope and terms is worth."""
        return more.sizes(demand.scope, demand.within, demand.unit) / demand.per_unit

    def _would_meet(self, demand: ShortDemand, more: Positions, region: Region) -> bool:
        """Whether what it has, and these positions in the region, would meet the demand."""
        # A position adds no more to reach than its impressions.
        if self._with_more(demand, more, region) < demand.needed:
            return False
        return demand.goal != "reach" or self._reach_with(demand, more, region) >= demand.needed

    def _though_free(self, demand: ShortDemand, usable: Positions) -> Shortfall:
        """The reason for a demand that these positions could meet."""
        if demand.goal in POSITION_GOALS:
            largest = float(self._sizes(demand, usable).max(initial=0))
        else:
            largest = max(map(self._largest_in, demand.scope))
        # Meeting it overshoots by less than one position, so most demands need no closer look.
        may_be_coarse = self._costs_more(demand, demand.amount + largest)
        if may_be_coarse and self._costs_more(demand, filled := self._just_filled(demand, usable)):
            return _too_coarse(demand, filled, withheld=not demand.delivered)
        if shortfall := self._excess_of_screens(demand, usable):
            return shortfall
        if demand.advertiser in self._released:
            return because(Reason.RELEASED, f"the algorithm gave it up, though {self._free_would_do(demand)}")
        return because(Reason.LEFT_UNFILLED, self._free_would_do(demand))

    def _just_filled(self, demand: ShortDemand, usable: Positions) -> float:
        """About what it would get if these positions just met its demand."""
        missing = demand.needed - demand.delivered
        if demand.goal == "reach":
            reach, credited = self._reach_in(demand.scope), self._plan.credited
            gains = reach.gains(reach.held(credited, _holdings_of(credited, demand.advertiser)), usable, demand.within)
        else:
            gains = self._sizes(demand, usable)
        return demand.delivered + least_addition(gains, missing)

    def _too_few_screens(self, demand: ShortDemand, usable: Positions) -> Shortfall | None:
        needed = demand.terms.min_screens
        demands = self._plan.demands
        delivery = self._plan.delivery
        if needed <= 1:
            return None
        screens = np.zeros(len(demand.within.screens), np.bool_)
        screens[delivery.holdings.billboard[_holdings_of(delivery, demand.advertiser)]] = True
        for zone in (zone for row in demands.rows_of(demand.advertiser) for zone in demands.scope_of(row)):
            screens[self._slots.billboard[usable.slots((zone,), demand.within)]] = True
            if screens.sum() >= needed:
                return None
        there_are = counted(int(screens.sum()), "is", "are")
        return because(Reason.MIN_SCREENS, f"it needs {needed:,} screens, and {there_are} to be had")

    def _excess_of_screens(self, demand: ShortDemand, usable: Positions) -> Shortfall | None:
        """For a campaign of one demand: whether one position on each of its `min_screens` is already too much."""
        screens = demand.terms.min_screens
        has_other_demands = len(self._plan.demands.rows_of(demand.advertiser)) > 1
        if screens <= 1 or demand.delivered or has_other_demands or demand.goal == "reach":
            return None
        slots, weakest = usable.slots(demand.scope, demand.within), np.full(len(demand.within.screens), np.inf)
        np.minimum.at(weakest, self._slots.billboard[slots], self._slots.worth(slots, demand.unit))
        least = float(np.sort(weakest)[:screens].sum()) / demand.per_unit
        if not (demand.amount < least < np.inf and self._costs_more(demand, least)):
            return None
        excess = amount_text(least, demand.goal)
        return because(Reason.MIN_SCREENS, f"{screens:,} screens would deliver {excess} at least, which costs more")

    def _costs_more(self, demand: ShortDemand, filled: float) -> bool:
        """Whether delivering `filled` has no less regret than delivering what the plan does."""
        gamma, weight = self._plan.brief.rules.gamma, self._plan.brief.rules.excess_weight
        after, now = (regret_curve(amount, demand.amount, 1.0, gamma, weight) for amount in (filled, demand.delivered))
        return after >= now

    def _without_rivals(self, advertiser: int) -> Positions:
        """The free positions that its separation allows."""
        if self._group[advertiser] == NO_GROUP:
            return self._free
        lowest, highest = self._members_nearby(int(self._group[advertiser]))
        is_allowed = (lowest >= advertiser) & (highest <= advertiser)
        return Positions(self._slots, self._free.count * is_allowed)

    def _find_members_nearby(self, group: int) -> tuple[Ints, Ints]:
        """By slot: the lowest and the highest number among the group's members there or close by."""
        delivery, members = self._plan.delivery, np.flatnonzero(self._group == group).tolist()
        holdings = [_holdings_of(delivery, member) for member in members]
        # Each time at which a member is shown has a column. All other times share the column 0.
        is_shown = np.zeros(self._slots.times, np.bool_)
        for own in holdings:
            is_shown[delivery.time[own]] = True
        column = np.where(is_shown, np.cumsum(is_shown), 0)
        shape = (self._grid.shape[0], column.max() + 1)
        lowest, highest = np.full(shape, len(self._book), np.int32), np.full(shape, -1, np.int32)
        for member, own in zip(members, holdings, strict=True):
            cells = delivery.holdings.billboard[own], column[delivery.time[own]]
            lowest[cells] = np.minimum(lowest[cells], member)
            highest[cells] = member
        if self._plan.brief.separation_distance is not None:
            lowest = np.array([lowest[close].min(axis=0) for close in self._close])
            highest = np.array([highest[close].max(axis=0) for close in self._close])
        cell = np.ravel_multi_index((self._slots.billboard, column[self._slots.time]), shape)
        return lowest.take(cell), highest.take(cell)

    @cached_property
    def _close(self) -> list[Longs]:
        return close_billboards(self._grid.inventory.billboards, self._plan.brief.separation_distance)


def least_addition(gains: Floats, missing: float) -> float:
    """About the least that some of these gains add up to while covering what is missing."""
    gains = np.sort(gains)
    # Either the weakest together, or the weakest that is enough by itself.
    ways = [way[way >= missing][:1] for way in (np.cumsum(gains), gains)]
    return float(np.concatenate(ways).min(initial=max(gains.sum(), missing)))


def _can_use_empty_slots(plan: Plan) -> bool:
    """Whether slots that reach nobody could help a demand that is short: one of positions, or with `min_screens`."""
    owners = plan.demands.advertiser[plan.short].tolist()
    counts_positions = plan.demands.have_goal(*POSITION_GOALS)[plan.short].any()
    return bool(counts_positions) or any(plan.brief.book.terms[owner].min_screens > 1 for owner in owners)


def _positions_and_impressions(plan: Plan, holdings: SlotHoldings) -> tuple[Floats, Floats]:
    delivery, demands = Delivery(holdings, plan.dataset.inventory, plan.dataset.audience), plan.demands
    return delivery.sum_by_demand(demands, holdings.positions), delivery.sum_by_demand(demands, delivery.impressions)


def _holdings_of(delivery: Delivery, advertiser: int) -> slice:
    return slice(*delivery.holdings.owner.searchsorted(np.array([advertiser, advertiser + 1], np.int32)))


def _too_coarse(demand: ShortDemand, filled: float, withheld: bool) -> Shortfall:
    excess = f"{amount_text(filled, demand.goal)}, {filled / demand.amount:,.1f} times its demand"
    return because(Reason.TOO_COARSE, f"meeting it would deliver {excess}, which costs more", withheld)
