"""Meeting one more demand on a full schedule, and keeping pacing and `min_screens`.

A demand takes what others can spare. If that is too little, an ejection chain makes more: one holder takes free cells,
the next takes what the first can then spare, and so on back to the demand. No link is ever short on the way.
"""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from slotwise.algorithms.scheduling.dealing.dealer import Dealer
from slotwise.arrays import TINY, Bools, Floats, Longs
from slotwise.model.checks.pacing import LEAST_OF_FAIR_SHARE

_GIVES_ALL = -1.0
"""The floor of a holder from whom anything may be taken."""


class Repairer:
    """Each public method leaves every campaign with its `min_screens`, or with no cell but locked ones."""

    def __init__(self, dealer: Dealer, chains_end_in_surplus: bool = False) -> None:
        """With `chains_end_in_surplus`, a chain's last link may also take what holders have above their floors."""
        self._chains_end_in_surplus = chains_end_in_surplus
        self.dealer, self.schedule, self._market = dealer, dealer.schedule, dealer.schedule.market
        self._orders, self._ledger = self._market.orders, self.schedule.ledger
        self._parameters = self._market.parameters
        self._least_kept, self._with_bands = np.full(len(self._market), _GIVES_ALL), False

    @contextmanager
    def keeping(self, least: Floats, with_bands: bool = False) -> Iterator[None]:
        """Within the block, each holder keeps this much and, if `with_bands`, its pacing never gives way."""
        usual = self._least_kept, self._with_bands
        self._least_kept, self._with_bands = least, with_bands
        try:
            yield
        finally:
            self._least_kept, self._with_bands = usual

    def meet(self, demand: int, victims: Longs | None = None) -> bool:
        """Meet a demand at the cost of those that are short and of the victims, or change nothing.

        Pacing gives way only if the demand would otherwise be short: its own first, and then that of the holders.
        """
        target, floor = float(self.schedule.target[demand]), self.floors(demand, victims)
        with self.schedule.attempt() as attempt:
            before = self.schedule.met()
            self.clear_rivals(demand, floor)
            is_paced = self.raise_to(demand, target, floor, lambda: self.dealer.band_caps(demand, target))
            if is_paced or self._raise_unpaced(demand, target, floor):
                attempt.keep = self.tidy_up(demand, before & (floor >= 0))
        return attempt.keep

    def clear_rivals(self, demand: int, floor: Floats) -> None:
        """Free the cells of the demand's rivals that keep nothing."""
        for rival in np.intersect1d(self._market.rivals_of(demand), np.flatnonzero(floor < 0)).tolist():
            self.schedule.clear(rival)

    def tidy_up(self, demand: int, kept: Bools) -> bool:
        """Trim and balance a demand that has its target. Returns whether it and those in `kept` are then met."""
        self.dealer.trim(demand, float(self.schedule.target[demand]))
        self.balance(demand)
        self.keep_min_screens()
        return bool(self.schedule.met()[demand] and self.schedule.met()[kept].all())

    def catch_up(self, demand: int, by_chains: bool) -> None:
        """Give a demand as much of its target as can be found. Its bands give way only as far as it would be short."""
        target, floor = float(self.schedule.target[demand]), self.floors(demand, None)
        self.dealer.fill(demand, target, self.dealer.band_caps(demand, target), floor=floor, evenly=False)
        if by_chains and self._ledger.delivered[demand] < target:
            self.raise_to(demand, target, floor, lambda: self.dealer.band_caps(demand, target))
        self.dealer.fill(demand, min(target, float(self._market.enough[demand])), None, floor=floor)

    def top_up(self, demand: int, most: float = np.inf) -> None:
        """Give a demand what is free, up to the delivery with the least regret, but no more than `most`."""
        market, schedule = self._market, self.schedule
        best = max(float(market.best[demand]), float(schedule.target[demand]))
        self.dealer.fill(demand, min(best, most), self.dealer.band_caps(demand, best), may_overshoot=False)
        if not schedule.met()[demand]:
            if not market.gamma[demand] and not market.is_uncertain[demand]:
                schedule.clear(demand)
            self.cut_to_bands(demand)
        self.keep_min_screens()

    def balance(self, demand: int) -> None:
        """Bring a demand within its bands at the same delivery, as far as the others can make way."""
        one, ledger, fair = np.array([demand]), self._ledger, self._orders.fair[demand]
        target = min(float(self.schedule.delivered()[demand]), float(self.schedule.target[demand]))
        is_day = np.arange(len(fair)) <= self._market.supply.day[-1]
        for _ in range(self._parameters.balancing_rounds):
            if not (breach := self.schedule.breaches(one)[0]):
                return
            floor, total = self.floors(demand, None), float(ledger.impressions[demand])
            were_paced = np.flatnonzero((self.schedule.breaches() == 0) & (floor >= 0))
            unit, least = target / max(total, TINY), self._parameters.inner_bands[0] * fair * total
            with self.schedule.attempt() as attempt:
                self.dealer.trim_to_bands(demand)
                for kind in (is_day, ~is_day):
                    is_low = kind & (ledger.by_part[demand] < LEAST_OF_FAIR_SHARE * fair * total)
                    if lacking := float((least - ledger.by_part[demand])[is_low].sum()) * unit:
                        caps = np.where(kind, np.where(is_low, least, -1.0), self._parameters.band_cap * fair * total)
                        # What it gives up first lets a holder make way, even where nothing else is free.
                        self.dealer.trim(demand, target - lacking)
                        self.raise_to(demand, ledger.delivered[demand] + lacking, floor, caps.copy)
                has_target = self.raise_to(demand, target, floor, lambda: self.dealer.band_caps(demand, target))
                self.dealer.trim(demand, target)
                attempt.keep = (
                    has_target
                    and self.schedule.breaches(one)[0] < breach
                    and not self.schedule.breaches(were_paced).any()
                )
            if not attempt.keep:
                return

    def cut_to_bands(self, demand: int) -> None:
        """Bring a short demand within its bands by giving cells back, if that costs less than a breach."""
        one, ledger, fair = np.array([demand]), self._ledger, self._orders.fair[demand]
        if not self.schedule.breaches(one)[0]:
            return
        market, schedule = self._market, self.schedule
        most = market.regret(schedule.delivered()[one], one)[0] + schedule.breach_costs(one)[0]
        with schedule.attempt() as attempt:
            for _ in range(self._parameters.cutting_rounds):
                carried = ledger.by_part[demand] + self._orders.allowance[demand] / 2
                total = (carried[fair > 0] / (LEAST_OF_FAIR_SHARE * fair[fair > 0])).min()
                if total < ledger.impressions[demand]:
                    self.dealer.trim(demand, ledger.delivered[demand] * total / ledger.impressions[demand])
                self.dealer.trim_to_bands(demand)
                if market.regret(ledger.delivered[one], one)[0] > most or not schedule.breaches(one)[0]:
                    break
            else:
                schedule.clear(demand)
            attempt.keep = market.regret(ledger.delivered[one], one)[0] <= most and not schedule.breaches(one)[0]

    def keep_min_screens(self) -> None:
        """Put each campaign that is on too few screens on more of them, or else take it off all."""
        ledger, least = self._ledger, self._orders.min_screens
        for campaign in np.flatnonzero((ledger.screen_count > 0) & (ledger.screen_count < least)).tolist():
            demands = np.flatnonzero(self._orders.campaign == campaign)
            if self.schedule.has_unlocked_cells(demands) and not self._spread(campaign, demands):
                for demand in demands.tolist():
                    self.schedule.clear(demand)

    def blockers(self, demand: int) -> tuple[Floats, float]:
        """By holder, the impressions that a demand could use. Then how many it lacks beyond what can be spared."""
        floor, unit = self.floors(demand, None), self._market.unit_size[demand]
        usable = self.dealer.usable_by_holder(demand, None, False) * unit
        needed = self.dealer.impressions_for(demand, self.schedule.target[demand]) - self._ledger.impressions[demand]
        return usable[:-1], float(needed - usable[-1] - usable[:-1][floor < 0].sum())

    def floors(self, demand: int, victims: Longs | None) -> Floats:
        """What each holder keeps: its demand if that is met. If not, nothing, unless it outranks this demand."""
        market, delivered = self._market, self.schedule.delivered()
        outranks = market.guaranteed & ~market.guaranteed[demand]
        floor = np.where(
            delivered >= self.schedule.target, self.schedule.target, np.where(outranks, delivered, _GIVES_ALL)
        )
        if victims is not None:
            floor[victims] = _GIVES_ALL
        floor[demand] = np.inf
        return np.maximum(floor, self._least_kept)

    def _raise_unpaced(self, demand: int, target: float, floor: Floats) -> bool:
        if self._orders.is_even[demand] and self.raise_to(demand, target, floor, lambda: None):
            return True
        may_give_way = bool(self._orders.is_even.any()) and not self._with_bands
        return may_give_way and self.raise_to(demand, target, floor, lambda: None, with_bands=False)

    def raise_to(
        self,
        demand: int,
        target: float,
        floor: Floats,
        caps: Callable[[], Floats | None],
        with_bands: bool = True,
        most: float | None = None,
    ) -> bool:
        """Take cells up to the target, by chains if need be. Returns whether it is reached.

        With `most`, it takes up to that much of whatever a chain brings.
        """
        ledger, failed = self._ledger, set[tuple[int, int]]()
        self.dealer.fill(demand, most or target, caps(), floor=floor, holders_keep_bands=with_bands)
        if self._market.is_reserved[demand]:
            return bool(ledger.delivered[demand] >= target) or self._move_holders(demand, target, floor)
        for attempts_left in range(self._parameters.chain_attempts, 0, -1):
            if (has := ledger.delivered[demand]) >= target:
                return True
            needed = self.dealer.impressions_for(demand, target) - ledger.impressions[demand]
            least = (target - has) / attempts_left
            chain, passed = self._find_chain(demand, caps(), floor, with_bands, failed, least)
            if not chain:
                return False
            with self.schedule.attempt() as attempt:
                needed *= min(passed / (target - has), 1)
                for place, link in reversed(list(enumerate(chain))):
                    extra = needed * self._parameters.chain_extra ** (place + 1) + self._orders.allowance[link].max()
                    link_caps = self.dealer.band_caps(link, floor[link]) if with_bands else None
                    link_target = floor[link] + extra / self._market.unit_size[link]
                    self.dealer.fill(link, link_target, link_caps, floor=floor, holders_keep_bands=with_bands)
                self.dealer.fill(demand, most or target, caps(), floor=floor, holders_keep_bands=with_bands)
                attempt.keep = ledger.delivered[demand] > has
                if attempt.keep:
                    for link in chain:
                        self.dealer.trim(link, floor[link])
            if ledger.delivered[demand] - has < least:
                failed.add(([demand, *chain][-2], chain[-1]))
        return bool(ledger.delivered[demand] >= target)

    def _move_holders(self, demand: int, target: float, floor: Floats) -> bool:
        """Give spots or a takeover their cells whoever has them, if the holders can then regain their floors elsewhere.

        No other cell would do for such a demand, so the holders' pacing gives way where it must.
        """
        schedule, needed = self.schedule, np.minimum(floor, self.schedule.delivered())
        can_move = ~self._market.is_reserved & (floor >= 0)
        with schedule.attempt() as attempt:
            self.clear_rivals(demand, evicting := np.where(can_move, _GIVES_ALL, floor))
            self.dealer.fill(demand, target, None, floor=evicting)
            moved = np.flatnonzero(can_move & (schedule.delivered() < needed)).tolist()
            attempt.keep = self._ledger.delivered[demand] >= target and all(
                self._regain(holder, float(needed[holder]), floor) for holder in moved
            )
        return attempt.keep

    def _regain(self, holder: int, target: float, floor: Floats) -> bool:
        floor = np.where(np.arange(len(floor)) == holder, np.inf, floor)
        is_paced = self.raise_to(holder, target, floor, lambda: self.dealer.band_caps(holder, target))
        return is_paced or self._raise_unpaced(holder, target, floor)

    def _find_chain(
        self,
        demand: int,
        caps: Floats | None,
        floor: Floats,
        with_bands: bool,
        failed: set[tuple[int, int]],
        least: float,
    ) -> tuple[list[int], float]:
        """By breadth-first search: holders that each have cells of use to the one before. The last can get more.

        Returns the chain and what it can pass on, which is at least `least`, in the unit of the demand's goal. The
        pairs in `failed` are not linked. Without a chain, it returns no holders.
        """
        most_work = self.schedule.work + self._parameters.chain_search_work
        queue: deque[tuple[list[int], float]] = deque([([], np.inf)])
        unseen = (floor >= 0) & np.isfinite(floor) & ~self._market.is_reserved
        while queue and self.schedule.work < most_work:
            chain, passed = queue.popleft()
            last = chain[-1] if chain else demand
            if chain:
                caps = self.dealer.band_caps(last, floor[last]) if with_bands else None
            scale = self._market.unit_size[last] / self._market.unit_size[demand]
            usable = self.dealer.usable_by_holder(last, caps, with_bands) * scale
            spare = usable[-1] + usable[:-1][floor < 0].sum()
            if self._chains_end_in_surplus:
                surplus = (self._ledger.delivered - floor).clip(min=0) * self._market.unit_size
                spare += np.minimum(usable[:-1], surplus / self._market.unit_size[demand])[floor >= 0].sum()
            if chain and spare >= least:
                return chain, min(passed, spare)
            holders = np.flatnonzero((usable[:-1] >= least) & unseen)
            for holder in holders[np.argsort(-usable[holders], kind="stable")].tolist():
                if (last, holder) not in failed:
                    unseen[holder] = False
                    queue.append(([*chain, holder], min(passed, usable[holder])))
        return [], 0.0

    def _spread(self, campaign: int, demands: Longs) -> bool:
        """Take a cell on each of enough further screens: one that can be spared, or else one that can be replaced."""
        ledger, was_met = self._ledger, self.schedule.met()
        own = self._orders.campaign == campaign
        for may_borrow in (False, True):
            with self.schedule.attempt() as attempt:
                for demand in demands.tolist():
                    floor = np.where(own, np.inf, 0.0 if may_borrow else self.floors(demand, None).clip(min=0))
                    lacking = int(self._orders.min_screens[campaign] - ledger.screen_count[campaign])
                    self.dealer.add_screens(demand, lacking, floor)
                attempt.keep = ledger.screen_count[campaign] >= self._orders.min_screens[campaign]
                for demand in demands[self.schedule.met()[demands]].tolist():
                    self.dealer.trim(demand, self.schedule.target[demand])
                for lender in np.flatnonzero(was_met & ~self.schedule.met()).tolist():
                    target, floor = float(self.schedule.target[lender]), self.floors(lender, None).clip(min=0)
                    attempt.keep = attempt.keep and self.raise_to(lender, target, floor, lambda: None)
            if attempt.keep:
                return True
        return False
