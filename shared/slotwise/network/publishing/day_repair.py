"""Bringing one day's positions to the lines' quotas with the scheduler's dealer, and moving as few as it can."""

import numpy as np

from slotwise.algorithms.scheduling.dealing.dealer import Dealer
from slotwise.algorithms.scheduling.dealing.schedule import Schedule
from slotwise.algorithms.scheduling.repair import Repairer
from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.network.publishing.day_market import DayMarket
from slotwise.network.settings import NetworkParameters

_GIVES_ALL = -1.0
_ROUNDING = 1e-9
_TOLERANCE = 0.02
"""A line that lacks less than this share of a day, and has more days, waits for the next night."""


class DayRepair:
    """`seniority` is by demand: 0 for the one that gives way last. `is_today` if no night comes before the day airs."""

    def __init__(
        self, day: DayMarket, owner: Ints, seniority: Longs, is_today: bool, parameters: NetworkParameters
    ) -> None:
        self._market, self._parameters, self._seniority = day.market, parameters, seniority
        self._least = day.quotas.least * (1 - _ROUNDING)
        self._paced = day.quotas.paced * (1 - _ROUNDING)
        self._wanted = day.quotas.wanted * (1 - _ROUNDING)
        self._is_last_chance = day.quotas.is_ending & is_today
        self._close_enough = np.where(self._is_last_chance, 1, 1 - _TOLERANCE)
        self._chain_work = 0.0
        self.schedule = Schedule(day.market, owner)
        self._has = self.schedule.ledger.delivered
        self._dealer = Dealer(self.schedule, 0)
        self._repairer = Repairer(self._dealer, chains_end_in_surplus=True)

    def repair(self, chosen: Bools, chain_work: float) -> None:
        """Serve the chosen lines, and any that has to make way for them. After so much work, no chain is tried."""
        market, has, (low, high) = self._market, self._has, self._parameters.steady_range
        self._chain_work, had, is_share = chain_work, has.copy(), ~market.is_reserved
        for demand in self._in_turn(chosen & is_share & (has > high * self._wanted)):
            self._trim(demand)
        for demand in self._by_seniority(market.is_reserved):
            if has[demand] < self._least[demand] and (chosen[demand] or has[demand] < had[demand]):
                gives_way = is_share | (self._seniority > self._seniority[demand])
                self._dealer.fill(demand, self._least[demand], None, floor=np.where(gives_way, _GIVES_ALL, np.inf))
        chosen = (chosen | (has < had)) & is_share
        is_behind = chosen & (has < np.where(self._is_last_chance, 1, low) * self._wanted)
        for demand in self._in_turn(chosen & (has < self._least * self._close_enough)):
            self._raise(demand)
        for demand in self._in_turn(chosen & (has < self._paced * self._close_enough)):
            self._keep_pace(demand)
        for demand in self._in_turn(chosen & self._is_last_chance & (has < self._wanted)):
            self._take_last_chance(demand)
        for demand in self._in_turn(chosen & (self._screens_lacking() > 0) & (has > 0)):
            self._spread(demand)
        self._top_up(is_behind)

    def _by_seniority(self, chosen: Bools) -> list[int]:
        return sorted(np.flatnonzero(chosen).tolist(), key=self._seniority.__getitem__)

    def _in_turn(self, chosen: Bools) -> list[int]:
        """Those with rivals first, and then the least flexible."""
        orders = self._market.orders
        order = np.lexsort((self._seniority, orders.in_service, orders.group < 0))
        return order[chosen[order]].tolist()

    def _floors(self, demand: int) -> Floats:
        floor = np.where(self._market.is_reserved, np.inf, np.minimum(self._least, self._has))
        floor[demand] = np.inf
        return floor

    def _trim(self, demand: int) -> None:
        if self._wanted[demand]:
            self._dealer.trim(demand, self._wanted[demand])
        else:
            self.schedule.clear(demand)

    def _take_free(self, demand: int, target: float, may_overshoot: bool = False) -> None:
        """A line prefers the same screens every day. For reach it does not, because the same people pass them."""
        market, dealer = self._market, self._dealer
        dealer.reseed(0, market.advertiser_ids[demand], market.name if market.is_reach[demand] else "")
        dealer.fill(demand, target, dealer.band_caps(demand, target), may_overshoot=may_overshoot)

    def _raise(self, demand: int) -> None:
        """Free positions come first, then what others have to spare, and then chains. Pacing gives way last."""
        market, target = self._market, self._least[demand]
        caps = self._dealer.band_caps(demand, target)

        def is_short() -> bool:
            return bool(self._has[demand] < target * self._close_enough[demand])

        self._take_free(demand, target)
        if self._has[demand] < target:
            self._dealer.fill(demand, target, caps, floor=self._floors(demand))
        if is_short() and self._may_chain(demand):
            self._repairer.raise_to(demand, target, self._floors(demand), caps.copy)
        if is_short():
            self._dealer.fill(demand, target, None, floor=self._floors(demand), holders_keep_bands=False)
        if is_short() and self._may_chain(demand):
            self._repairer.raise_to(demand, target, self._floors(demand), lambda: None, with_bands=False)
        if is_short() and len(rivals := market.rivals_of(demand)):
            self._deal_with_rivals(demand, target, rivals[~market.is_reserved[rivals]])

    def _may_chain(self, demand: int) -> bool:
        return self.schedule.work < self._chain_work or bool(self._is_last_chance[demand])

    def _keep_pace(self, demand: int) -> None:
        target, floor = self._paced[demand], np.maximum(self._floors(demand), np.minimum(self._paced, self._has))
        caps = self._dealer.band_caps(demand, target)
        if self._may_chain(demand):
            self._repairer.raise_to(demand, target, floor, caps.copy)
        else:
            self._dealer.fill(demand, target, caps, floor=floor)

    def _top_up(self, chosen: Bools) -> None:
        """Give out what is free. A line that had none of it within reach at the start is not tried."""
        market, free = self._market, self.schedule.ledger.free
        screens = np.flatnonzero(free.any(axis=1))
        is_free = market.screen_sets[:, screens].astype(np.float32) @ (free[screens] > 0).astype(np.float32) > 0
        for demand in self._by_seniority(chosen & (is_free[market.screen_set] & market.orders.times).any(axis=1)):
            if self._has[demand] < self._wanted[demand]:
                self._take_free(demand, self._wanted[demand], may_overshoot=not self._has[demand])

    def _screens_lacking(self) -> Ints:
        return self._market.orders.min_screens - self.schedule.ledger.screen_count

    def _deal_with_rivals(self, demand: int, target: float, rivals: Longs) -> None:
        """A rival that was dealt alone is in too many slots. Dealt again, each takes more of fewer loops."""
        had, kept = self._has.copy(), np.minimum(self._least, self._has)
        kept[demand] = target
        everybody = sorted([*rivals.tolist(), demand], key=self._seniority.__getitem__)
        with self.schedule.attempt() as attempt:
            for one in everybody:
                self.schedule.clear(one)
            for one in everybody:
                self._repairer.raise_to(one, kept[one], self._floors(one), lambda: None, with_bands=False)
            are_whole = (self._has[rivals] >= kept[rivals] * (1 - _TOLERANCE)).all()
            attempt.keep = bool(are_whole and self._has[demand] > had[demand])

    def _take_last_chance(self, demand: int) -> None:
        """A line that ends today may take from the lines that still have days, unless those outrank it."""
        market, dealer = self._market, self._dealer
        dealer.fill(demand, self._wanted[demand], None, floor=self._floors(demand))
        if self._has[demand] < self._least[demand]:
            can_lend = ~self._is_last_chance & ~market.is_reserved & (market.guaranteed[demand] | ~market.guaranteed)
            floor = np.where(can_lend, 0.0, self._floors(demand))
            dealer.fill(demand, self._least[demand], None, floor=floor, holders_keep_bands=False)

    def _spread(self, demand: int) -> None:
        """Each day has the line on its `min_screens`. If nobody can spare a position, a weak one is taken."""
        floor = self._floors(demand)
        for kept in (floor, np.where(floor < np.inf, 0.0, np.inf)):
            self._dealer.add_screens(demand, int(self._screens_lacking()[demand]), kept)
