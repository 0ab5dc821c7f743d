"""Spreading each demand's share over the pools, within the pacing bands, as the quotas that dealing follows."""

from collections.abc import Callable
from functools import cache

import numpy as np

from slotwise.algorithms.scheduling.dealing.dealer import Quota
from slotwise.algorithms.scheduling.market import Market
from slotwise.algorithms.scheduling.shares.fitting import ProportionalFit
from slotwise.algorithms.scheduling.shares.fitting_kernels import Bands
from slotwise.algorithms.scheduling.shares.hall_cuts import HallCut
from slotwise.algorithms.scheduling.shares.master import Shares
from slotwise.algorithms.scheduling.shares.pools import Pools
from slotwise.arrays import TINY, Bools, Floats
from slotwise.model.grid import QUARTERS


class Quotas:
    """Each call of `fit` replaces the quotas."""

    def __init__(self, market: Market, locked: Floats) -> None:
        """`locked` is impressions by demand and part."""
        self._market, self._locked, self._parameters = market, locked, market.parameters
        self._pools = pools = Pools.of(market)
        self._supply = pools.totals(market.supply.size * market.open_positions)
        usual = market.supply.usual_size[:, None] * market.open_positions
        self._usual = pools.totals(usual) / np.bincount(pools.time_class)
        self._fit = ProportionalFit(pools, self._supply, market.parameters)
        self._amount = np.zeros(len(market))
        self.is_paced = market.orders.is_even.copy()
        """By demand: whether its bands are kept."""

    def fit(self, shares: Shares) -> bool:
        """Returns whether the served demands fit within their bands, but for what repair can make up."""
        market, amount = self._market, shares.impressions
        least, most = (multiple * market.orders.fair for multiple in self._parameters.inner_bands)
        bands = Bands(self.is_paced, least, most, self._locked)
        self._fit.fit(amount, ~shares.is_met & ~market.guaranteed, bands)
        self._amount, lacking = amount, np.maximum(amount - self._fit.given[:, :-QUARTERS].sum(axis=1), 0)
        return not (lacking > self._parameters.most_lacking * amount)[shares.is_met].any()

    def relax(self, count: int, candidates: Bools) -> bool:
        """Let the bands of this many more demands give way: those that were most in the way. Returns if any did."""
        pressure = self._fit.pacing_pressure() * candidates * self.is_paced
        strongest = np.argsort(-pressure, kind="stable")[:count]
        self.is_paced[strongest[pressure[strongest] > 0]] = False
        return bool(pressure[strongest].any())

    def broken_cuts(self) -> list[HallCut]:
        """Hall's conditions for the most congested pools, counting what the bands force each demand to take of them."""
        pools, fair, least = self._pools, self._market.orders.fair, self._fit.least_congestion()
        by_part = np.column_stack(
            [
                least[:, (pools.day == part) | (pools.quarter == part)].min(axis=1, initial=np.inf)
                for part in range(fair.shape[1])
            ]
        )
        low, high = self._parameters.inner_bands
        levels = np.log(by_part[np.isfinite(by_part) & (by_part > 1)])
        cuts, congestion = [], self._fit.congestion
        for level in np.exp(
            np.linspace(0, levels.max(initial=0), self._parameters.pacing_cut_levels + 2)[1:-1]
        ).tolist():
            forced = (by_part.min(axis=1) >= level) * 1.0
            for parts in (slice(None, -QUARTERS), slice(-QUARTERS, None)):
                is_inside, share = by_part[:, parts] >= level, fair[:, parts] * np.isfinite(by_part[:, parts])
                by_bands = np.maximum(
                    low * (share * is_inside).sum(axis=1), share.sum(axis=1) - high * (share * ~is_inside).sum(axis=1)
                )
                forced = np.maximum(forced, by_bands * self.is_paced)
            supply = float(self._supply[congestion >= level].sum())
            if supply and (forced * self._amount).sum() > supply * (1 + self._parameters.violation):
                cuts.append(HallCut(forced, supply))
        return cuts

    def dealt(self) -> Callable[[int], Quota]:
        """Each demand's quota."""
        pools, parts = self._pools, self._locked.shape[1]
        supply, usual = self._supply / self._fit.congestion, self._usual / self._fit.congestion

        @cache
        def of_set(screens: int) -> tuple[Floats, Floats]:
            classes, by_zone = np.flatnonzero(pools.in_set[screens]), np.zeros((pools.zone[-1] + 1, usual.shape[1]))
            for zone in np.unique(pools.zone[classes]).tolist():
                by_zone[zone] = usual[classes[pools.zone[classes] == zone]].sum(axis=0)
            return supply[classes].sum(axis=0), by_zone

        def quota(demand: int) -> Quota:
            by_time, by_zone = of_set(int(self._market.screen_set[demand]))
            share = self._fit.shares_of(demand)
            share *= self._amount[demand] / max(float((share * by_time).sum()), TINY)
            by_part = sum(np.bincount(part, share * by_time, parts) for part in (pools.day, pools.quarter))
            return Quota(self._locked[demand] + by_part, np.ascontiguousarray((share * by_zone)[:, pools.time_class]))

        return quota
