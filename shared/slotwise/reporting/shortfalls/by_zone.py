"""Why demands are short, where each slot has one owner and each demand one zone."""

from functools import lru_cache

import numpy as np

from slotwise.arrays import Bools, Ints
from slotwise.model.allocation import FREE
from slotwise.model.grid import SlotGrid
from slotwise.model.plan import Plan
from slotwise.model.regret import MET
from slotwise.model.terms import Terms
from slotwise.reporting.shortfalls.reach_by_time import Held, Region, ScopeSlots, SlotShares
from slotwise.reporting.shortfalls.reasons import Shortfall, ShortfallWording, costs_more, least_addition

_TERMS_KEPT = 1024
"""Campaigns repeat their terms from zone to zone. What is kept of each has a byte for every billboard."""


def explain_by_zone(plan: Plan) -> dict[int, Shortfall]:
    """The reason for each demand that is not met, by its row."""
    grid, zones, reasons = SlotGrid(plan.dataset.inventory), plan.dataset.audience.zones, {}
    everywhere, released = tuple(range(len(zones))), set(plan.released)
    first_slot = np.cumsum([0, *(len(zone.billboard) for zone in zones)])
    # The last place takes the slots that reach nobody.
    owner = np.full(first_slot[-1] + 1, FREE, np.int32)
    owner[plan.delivery.slot] = plan.delivery.holdings.owner
    is_free = owner == FREE
    if len(plan.brief.outages):
        billboard = np.concatenate([zone.billboard for zone in zones])
        is_free[:-1] &= ~plan.brief.outages.cover(billboard, np.concatenate([zone.start for zone in zones]))

    @lru_cache(_TERMS_KEPT)
    def region_of(terms: Terms) -> Region:
        return Region(grid.billboards_for(everywhere, terms), grid.times_for(terms))

    for group in plan.demands.groups:
        if not len(rows := group.rows[~plan.met[group.rows]]):
            continue
        zone, own = zones[group.scope[0]], slice(first_slot[group.scope[0]], first_slot[group.scope[0] + 1])
        matrix = plan.dataset.audience.matrix(group.scope)
        slots = ScopeSlots(matrix, zone.billboard, grid.time_of(zone.start), grid.shape[1])
        explainer = _ZoneExplainer(plan, slots, owner[own], is_free[own], region_of(Terms()))
        for row, advertiser in zip(rows.tolist(), plan.demands.advertiser[rows].tolist(), strict=True):
            reasons[row] = explainer.explain(row, region_of(plan.brief.book.terms[advertiser]), advertiser in released)
    return reasons


class _ZoneExplainer:
    """Explains the short demands of one zone. Reasons that no plan could remove are tried first."""

    def __init__(self, plan: Plan, slots: ScopeSlots, owner: Ints, is_free: Bools, anywhere: Region) -> None:
        self._plan, self._slots, self._anywhere = plan, slots, anywhere
        self._wording = ShortfallWording("slots")
        self._all, self._free = SlotShares(slots, np.ones(len(owner))), SlotShares(slots, is_free.astype(np.float64))
        self._by_owner = np.argsort(owner, kind="stable")
        self._owners = owner[self._by_owner]
        self._largest = float(slots.impressions.max(initial=0))

    def explain(self, row: int, within: Region, released: bool) -> Shortfall:
        plan, slots, wording = self._plan, self._slots, self._wording
        demand, delivered, rules = float(plan.demands.amount[row]), float(plan.delivered[row]), plan.brief.rules
        needed, goal = demand * MET, plan.dataset.audience.measure
        if slots.max_reach < needed:
            return wording.beyond_scope(slots.max_reach, goal)
        count = self._all.count(within)
        restricted = count < len(slots.billboard)
        if restricted and (most := self._all.reach_up_to(needed, within)) < needed:
            return wording.beyond_terms(most, goal)

        # The weakest slot is no stronger than the mean, which is quicker to find.
        if not delivered and self._all.impressions(within) >= count * needed * MET:
            weakest = float(slots.impressions[self._all.slots(within)].min())
            if weakest >= needed and costs_more(weakest, delivered, demand, rules):
                return wording.too_coarse(weakest, demand, self._free.count(within) > 0)
        if self._would_meet(row, within):
            # Meeting it overshoots by less than one slot, so most demands need no closer look.
            if costs_more(demand + self._largest, delivered, demand, rules):
                gains = slots.gains(self._held(row), self._free.slots(within))
                if costs_more(
                    filled := delivered + least_addition(gains, needed - delivered), delivered, demand, rules
                ):
                    return wording.too_coarse(filled, demand, not delivered)
            return wording.unfilled(released)
        if restricted and self._would_meet(row, self._anywhere):
            return wording.free_outside_terms()
        return wording.out_of_supply()

    def _would_meet(self, row: int, region: Region) -> bool:
        """Whether what it has, and the free slots of the region, would meet the demand."""
        needed = self._plan.demands.amount[row] * MET
        if self._plan.delivered[row] + self._free.impressions(region) < needed:
            return False
        return bool(self._free.reach_up_to(needed, region, self._held(row)) >= needed)

    def _held(self, row: int) -> Held:
        advertiser = self._plan.demands.advertiser[row]
        slots = self._by_owner[self._owners.searchsorted(advertiser) : self._owners.searchsorted(advertiser, "right")]
        return Held(slots, np.ones(len(slots)))
