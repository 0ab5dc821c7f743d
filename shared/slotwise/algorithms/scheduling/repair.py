"""Meeting one more demand on a full schedule, and keeping pacing and `min_screens`.

A demand takes what others can spare. If that is too little, an ejection chain makes more: one holder takes free cells,
the next takes what the first can then spare, and so on back to the demand. No link is ever short on the way.
"""

from collections import deque
from collections.abc import Callable

import numpy as np

from slotwise.algorithms.scheduling.dealing.dealer import Dealer
from slotwise.algorithms.scheduling.market import SHARE
from slotwise.algorithms.scheduling.parameters import SCHEDULING
from slotwise.arrays import TINY, Bools, Floats, Longs
from slotwise.model.checks.pacing import LEAST_OF_FAIR_SHARE

_GIVES_ALL = -1.0
"""The floor of a holder from whom anything may be taken."""


class Repairer:
    """Each public method leaves every campaign with its `min_screens`, or with no cell but locked ones."""

    def __init__(self, dealer: Dealer) -> None:
        self.dealer, self.schedule, self._market = dealer, dealer.schedule, dealer.schedule.market
        self._orders, self._ledger = self._market.orders, self.schedule.ledger

    def meet(self, demand: int, victims: Longs | None = None) -> bool:
        """Meet a demand at the cost of those that are short and of the victims, or change nothing.

        Pacing gives way only if the demand would otherwise be short: its own first, and then that of the holders.
        """
        market, target = self._market, float(self._market.enough[demand])
        floor = self._floors(demand, victims)
        with self.schedule.attempt() as attempt:
            before = self.schedule.met()
            for rival in np.intersect1d(market.rivals_of(demand), np.flatnonzero(floor < 0)).tolist():
                self.schedule.clear(rival)
            if self._raise(demand, target, floor, lambda: self.dealer.band_caps(demand, target)) or self._raise_unpaced(
                demand, target, floor
            ):
                self.dealer.trim(demand, target)
                self.balance(demand)
                self.keep_min_screens()
                attempt.keep = bool(self.schedule.met()[demand] and self.schedule.met()[before & (floor >= 0)].all())
        return attempt.keep

    def take_most(self, demand: int) -> None:
        """Give a demand all that can be found for it, up to its amount, without making any other short."""
        self._raise(demand, float(self._market.enough[demand]), self._floors(demand, None), lambda: None, False)
        self.keep_min_screens()

    def top_up(self, demand: int) -> None:
        """Give a short demand what is free, as far as that lowers its regret."""
        market, schedule = self._market, self.schedule
        target = float(market.enough[demand])
        self.dealer.fill(demand, target, self.dealer.band_caps(demand, target), may_overshoot=False)
        if not schedule.met()[demand]:
            if not market.rules.gamma:
                schedule.clear(demand)
            self.cut_to_bands(demand)
        self.keep_min_screens()

    def balance(self, demand: int) -> None:
        """Bring a demand within its bands at the same delivery, as far as the others can make way."""
        one, ledger, fair = np.array([demand]), self._ledger, self._orders.fair[demand]
        target = min(float(self.schedule.delivered()[demand]), float(self._market.enough[demand]))
        is_day = np.arange(len(fair)) <= self._market.supply.day[-1]
        for _ in range(SCHEDULING.balancing_rounds):
            if not (breach := self.schedule.breaches(one)[0]):
                return
            floor, total = self._floors(demand, None), float(ledger.impressions[demand])
            unit, least = target / max(total, TINY), SCHEDULING.inner_bands[0] * fair * total
            with self.schedule.attempt() as attempt:
                self.dealer.trim(demand, 0.0, only_over_bands=True)
                for kind in (is_day, ~is_day):
                    is_low = kind & (ledger.by_part[demand] < LEAST_OF_FAIR_SHARE * fair * total)
                    if lacking := float((least - ledger.by_part[demand])[is_low].sum()) * unit:
                        caps = np.where(kind, np.where(is_low, least, -1.0), SCHEDULING.band_cap * fair * total)
                        # What it gives up first lets a holder make way, even where nothing else is free.
                        self.dealer.trim(demand, target - lacking)
                        self._raise(demand, ledger.delivered[demand] + lacking, floor, caps.copy)
                has_target = self._raise(demand, target, floor, lambda: self.dealer.band_caps(demand, target))
                self.dealer.trim(demand, target)
                attempt.keep = has_target and self.schedule.breaches(one)[0] < breach
            if not attempt.keep:
                return

    def cut_to_bands(self, demand: int) -> None:
        """Bring a demand that is short anyway within its bands by giving cells back, unless that costs it too much."""
        one, ledger, fair = np.array([demand]), self._ledger, self._orders.fair[demand]
        if not self.schedule.breaches(one)[0]:
            return
        least = (1 - SCHEDULING.most_lost_to_pacing) * self.schedule.delivered()[demand]
        with self.schedule.attempt() as attempt:
            for _ in range(SCHEDULING.balancing_rounds**2):
                carried = ledger.by_part[demand] + self._orders.allowance[demand] / 2
                total = (carried[fair > 0] / (LEAST_OF_FAIR_SHARE * fair[fair > 0])).min()
                if total < ledger.impressions[demand]:
                    self.dealer.trim(demand, ledger.delivered[demand] * total / ledger.impressions[demand])
                self.dealer.trim(demand, 0.0, only_over_bands=True)
                if ledger.delivered[demand] < least or not self.schedule.breaches(one)[0]:
                    break
            attempt.keep = ledger.delivered[demand] >= least and not self.schedule.breaches(one)[0]

    def keep_min_screens(self) -> None:
        """Put each campaign that is on too few screens on more of them, or else take it off all."""
        ledger, least = self._ledger, self._orders.min_screens
        for campaign in np.flatnonzero((ledger.screen_count > 0) & (ledger.screen_count < least)).tolist():
            demands = np.flatnonzero(self._orders.campaign == campaign)
            if self.schedule.has_unlocked_cells(demands) and not self._spread(campaign, demands):
                for demand in demands.tolist():
                    self.schedule.clear(demand)

    def blockers(self, demand: int) -> tuple[Bools, float]:
        """The holders that compete with a demand, even through a chain, and about how much of its goal it lacks."""
        floor = self._floors(demand, None)
        reached = np.zeros(len(self._market), np.bool_)
        self._find_chain(demand, None, floor, False, set(), reached)
        reached[self._market.rivals_of(demand)], reached[demand] = True, False
        usable = self.dealer.usable_by_holder(demand, None, False)
        return reached, float(self._market.enough[demand] - self._ledger.delivered[demand] - self._spare(usable, floor))

    def _floors(self, demand: int, victims: Longs | None) -> Floats:
        """What each holder keeps: its demand if that is met. If not, nothing, unless it outranks this demand."""
        market, delivered = self._market, self.schedule.delivered()
        outranks = market.guaranteed & ~market.guaranteed[demand]
        floor = np.where(delivered >= market.enough, market.enough, np.where(outranks, delivered, _GIVES_ALL))
        if victims is not None:
            floor[victims] = _GIVES_ALL
        floor[demand] = np.inf
        return floor

    def _raise_unpaced(self, demand: int, target: float, floor: Floats) -> bool:
        if self._orders.is_even[demand] and self._raise(demand, target, floor, lambda: None):
            return True
        return bool(self._orders.is_even.any()) and self._raise(demand, target, floor, lambda: None, with_bands=False)

    def _raise(
        self, demand: int, target: float, floor: Floats, caps: Callable[[], Floats | None], with_bands: bool = True
    ) -> bool:
        """Take cells up to the target, by chains if need be. Returns whether it is reached."""
        ledger, failed = self._ledger, set[tuple[int, int]]()
        self.dealer.fill(demand, target, caps(), floor=floor, holders_keep_bands=with_bands)
        for _ in range(SCHEDULING.chain_attempts):
            if (has := ledger.delivered[demand]) >= target:
                return True
            chain = self._find_chain(demand, caps(), floor, with_bands, failed, np.zeros(len(floor), np.bool_))
            if chain is None:
                return False
            with self.schedule.attempt() as attempt:
                needed = self.dealer.impressions_for(demand, target) - ledger.impressions[demand]
                for place, link in reversed(list(enumerate(chain))):
                    extra = needed * SCHEDULING.chain_extra ** (place + 1) + self._orders.allowance[link].max()
                    extra /= max(self._market.mean_size[link], TINY) if self._orders.goal[link] == SHARE else 1
                    link_caps = self.dealer.band_caps(link, floor[link]) if with_bands else None
                    self.dealer.fill(link, floor[link] + extra, link_caps, floor=floor, holders_keep_bands=with_bands)
                self.dealer.fill(demand, target, caps(), floor=floor, holders_keep_bands=with_bands)
                attempt.keep = ledger.delivered[demand] > has
                for link in chain if attempt.keep else ():
                    self.dealer.trim(link, floor[link])
            if ledger.delivered[demand] - has < (target - has) / SCHEDULING.chain_attempts:
                failed.add(([demand, *chain][-2], chain[-1]))
        return bool(ledger.delivered[demand] >= target)

    def _find_chain(
        self,
        demand: int,
        caps: Floats | None,
        floor: Floats,
        with_bands: bool,
        failed: set[tuple[int, int]],
        reached: Bools,
    ) -> list[int] | None:
        """By breadth-first search: holders that each have cells of use to the one before. The last can get more.

        `reached` is set for every holder that was found. The pairs in `failed` are not linked.
        """
        most_work = self.schedule.work + SCHEDULING.chain_search_work
        queue: deque[list[int]] = deque([[]])
        reached[demand] = True
        while queue and self.schedule.work < most_work:
            chain = queue.popleft()
            last = chain[-1] if chain else demand
            if chain:
                caps = self.dealer.band_caps(last, floor[last]) if with_bands else None
            usable = self.dealer.usable_by_holder(last, caps, with_bands)
            if chain and self._spare(usable, np.where(floor < 0, floor, np.inf)) > 0:
                return chain
            holders = np.flatnonzero((usable[:-1] > 0) & ~reached & (floor >= 0) & np.isfinite(floor))
            for holder in holders[np.argsort(-usable[holders], kind="stable")].tolist():
                if (last, holder) not in failed:
                    reached[holder] = True
                    queue.append([*chain, holder])
        return None

    def _spare(self, usable: Floats, floor: Floats) -> float:
        """How much of what a demand could use is free, or is above its holder's floor."""
        surplus = np.where(floor < 0, np.inf, np.maximum(self._ledger.delivered - floor, 0))
        return float(usable[-1] + np.minimum(usable[:-1], surplus).sum())

    def _spread(self, campaign: int, demands: Longs) -> bool:
        """Take a cell on each of enough further screens: one that can be spared, or else one that can be replaced."""
        market, ledger, was_met = self._market, self._ledger, self.schedule.met()
        own = self._orders.campaign == campaign
        for may_borrow in (False, True):
            with self.schedule.attempt() as attempt:
                for demand in demands.tolist():
                    floor = np.where(own, np.inf, 0.0 if may_borrow else self._floors(demand, None).clip(min=0))
                    lacking = int(self._orders.min_screens[campaign] - ledger.screen_count[campaign])
                    self.dealer.add_screens(demand, lacking, floor)
                attempt.keep = ledger.screen_count[campaign] >= self._orders.min_screens[campaign]
                for demand in demands[self.schedule.met()[demands]].tolist():
                    self.dealer.trim(demand, market.enough[demand])
                for lender in np.flatnonzero(was_met & ~self.schedule.met()).tolist():
                    target, floor = float(market.enough[lender]), self._floors(lender, None).clip(min=0)
                    attempt.keep = attempt.keep and self._raise(lender, target, floor, lambda: None)
            if attempt.keep:
                return True
        return False
