"""Iterative proportional fitting: the most even shares of the pools that give each demand a stated amount.

Each demand has a weight, and takes that share of every pool that it may use. Where the weights in a pool add up to more
than 1, all are divided by their sum, which is the pool's *congestion*. Weights are scaled until every demand has its
amount. Further weights on its days and quarters keep it within its pacing bands.
"""

from typing import NamedTuple

import numpy as np

from slotwise.algorithms.scheduling.parameters import SCHEDULING
from slotwise.algorithms.scheduling.shares.pools import Pools
from slotwise.arrays import TINY, Bools, Floats, Longs
from slotwise.jit import kernel


class Bands(NamedTuple):
    """What a fit needs to keep pacing. The arrays of two dimensions are by demand and part."""

    is_even: Bools
    fair: Floats
    locked: Floats
    """The impressions that the demand has already."""


class ProportionalFit:
    """Weights carry over from one fit to the next, so a small change in the amounts takes few iterations."""

    def __init__(self, pools: Pools, supply: Floats) -> None:
        self._pools, self._supply = pools, supply
        # A set that has every class of a zone is counted once for the zone, and not for each class.
        first = np.flatnonzero(np.diff(pools.zone, prepend=-1))
        whole = np.logical_and.reduceat(pools.in_set, first, axis=1)
        partial = pools.in_set & ~np.repeat(whole, np.diff(first, append=len(pools.zone)), axis=1)
        used = np.zeros((len(pools.in_set), len(pools.day)), np.bool_)
        np.logical_or.at(used, pools.screen_set, pools.times)
        spans = np.column_stack([used.argmax(axis=1), used.shape[1] - used[:, ::-1].argmax(axis=1)])
        self._structure = (np.append(first, len(pools.zone)), whole, np.ascontiguousarray(partial.T), spans)
        self.work = float((partial.sum(axis=1) * np.diff(spans).ravel()).sum() + 4 * supply.size + 8 * pools.times.size)
        """The cost of one iteration."""
        self._congestion = np.ones(supply.shape)
        self._part_weight = np.ones((len(pools.times), pools.quarter.max() + 1))
        self._log_weight = np.full(len(pools.times), -SCHEDULING.largest_log_weight)
        self.eligible = self._delivered().sum(axis=1) / np.exp(self._log_weight)
        """By demand: the supply of all its pools."""
        self._amount = np.zeros(len(pools.times))
        self.spent = 0.0
        """The work of all fits so far."""

    def fit(self, amount: Floats, gives_way: Bools | None = None, bands: Bands | None = None) -> bool:
        """Scale the weights toward these amounts, and return whether they all fit. Demands that give way need not."""
        wanted = (amount > 0) & (self.eligible > 0)
        alone = np.log(np.maximum(amount, TINY) / np.maximum(self.eligible, TINY))
        most = np.full(len(amount), SCHEDULING.largest_log_weight)
        if gives_way is not None:
            most[gives_way] = alone[gives_way] + SCHEDULING.largest_log_leftover
        self._restart(amount, alone, wanted)
        velocity = np.zeros(len(amount))
        for _ in range(int(np.clip(SCHEDULING.fitting_work / self.work, *SCHEDULING.fitting_iterations))):
            self.spent += self.work
            by_part = self._delivered()
            total = by_part[:, : self._pools.day[-1] + 1].sum(axis=1)
            error = np.where(wanted, np.log(np.maximum(amount, TINY) / np.maximum(total, TINY)), 0)
            pacing_error = self._pace(by_part, total, bands) if bands else 0.0
            if max(error[self._log_weight < most].max(initial=0), pacing_error) < SCHEDULING.fitted:
                return bool(error.max(initial=0) < SCHEDULING.fitted)
            velocity = np.clip(
                SCHEDULING.momentum * velocity + error, -SCHEDULING.largest_step, SCHEDULING.largest_step
            )
            self._log_weight = np.where(wanted, np.minimum(self._log_weight + velocity, most), -np.inf)
        return False

    def least_congestion(self) -> Floats:
        """By demand: the lowest congestion among its pools that have any supply."""
        by_set = _least_by_set(self._pools.in_set, np.where(self._supply > 0, self._congestion, np.inf))
        return np.where(self._pools.times, by_set[self._pools.screen_set], np.inf).min(axis=1)

    def shares_of(self, demand: int) -> Floats:
        """By class of times: the share that the demand takes of a pool whose congestion is 1."""
        pools, weight = self._pools, self._part_weight[demand]
        return np.exp(self._log_weight[demand]) * weight[pools.day] * weight[pools.quarter] * pools.times[demand]

    def relieved(self, by_pool: Floats, screen_set: int) -> Floats:
        """By zone and class of times: a value of each pool over its congestion, added up over a set's classes."""
        first = self._structure[0][:-1]
        return np.add.reduceat(by_pool / self._congestion * self._pools.in_set[screen_set][:, None], first)

    def _restart(self, amount: Floats, alone: Floats, wanted: Bools) -> None:
        """Start each demand at its old congestion, damped, since weights that could not fit have grown too far."""
        congestion = np.log(self.least_congestion().clip(max=1 / TINY))
        self._log_weight = np.where(wanted, alone + np.log1p(congestion), -np.inf)

    def _delivered(self) -> Floats:
        pools, weight = self._pools, np.exp(self._log_weight)
        demands = (pools.screen_set, pools.times, pools.day, pools.quarter)
        return _deliver(self._supply, *self._structure, *demands, weight, self._part_weight, self._congestion)

    def _pace(self, by_part: Floats, total: Floats, bands: Bands) -> float:
        """Move each part's weight toward 1, as far as its inner band allows. Returns the largest change."""
        parts = by_part.shape[1]
        locked_total = bands.locked[:, : self._pools.day[-1] + 1].sum(axis=1)
        fair = bands.fair[:, :parts] * (total + locked_total)[:, None]
        low, high = (
            np.maximum(band * fair - bands.locked[:, :parts], TINY) / np.maximum(by_part, TINY)
            for band in SCHEDULING.inner_bands
        )
        change = np.clip(1 / self._part_weight, low, high).clip(1 / np.e, np.e) ** SCHEDULING.pacing_step
        limit, before = np.exp(SCHEDULING.largest_log_pacing), self._part_weight
        self._part_weight = np.where(bands.is_even[:, None] & (by_part > 0), before * change, 1).clip(1 / limit, limit)
        return float(np.abs(self._part_weight / before - 1).max(initial=0)) / 10


@kernel
def _deliver(
    supply: Floats,
    zone_edges: Longs,
    whole: Bools,
    partial: Bools,
    spans: Longs,
    screen_set: Longs,
    times: Bools,
    day: Longs,
    quarter: Longs,
    weight: Floats,
    part_weight: Floats,
    congestion: Floats,
) -> Floats:
    """Set each pool's congestion, and return what each demand gets in each part."""
    sets, classes = len(whole), supply.shape[1]
    asked, offered = np.zeros((sets, classes)), np.zeros((sets, classes))
    for demand in range(len(weight)):
        for time in range(classes if weight[demand] > 0 else 0):
            if times[demand, time]:
                share = weight[demand] * part_weight[demand, day[time]] * part_weight[demand, quarter[time]]
                asked[screen_set[demand], time] += share
    in_zone, from_zone, relieved = np.empty(classes), np.empty(classes), np.empty(classes)
    for zone in range(len(zone_edges) - 1):
        in_zone[:], from_zone[:] = 0, 0
        for one in range(sets):
            if whole[one, zone]:
                _add(in_zone, asked[one])
        for screens in range(zone_edges[zone], zone_edges[zone + 1]):
            row = congestion[screens]
            row[:] = 0
            _add(row, in_zone)
            for one in range(sets):
                if partial[screens, one]:
                    _add(row[spans[one, 0] : spans[one, 1]], asked[one, spans[one, 0] : spans[one, 1]])
            for time in range(classes):
                row[time] = max(row[time], 1.0)
                relieved[time] = supply[screens, time] / row[time]
            _add(from_zone, relieved)
            for one in range(sets):
                if partial[screens, one]:
                    _add(offered[one, spans[one, 0] : spans[one, 1]], relieved[spans[one, 0] : spans[one, 1]])
        for one in range(sets):
            if whole[one, zone]:
                _add(offered[one], from_zone)
    by_part = np.zeros(part_weight.shape)
    for demand in range(len(weight)):
        for time in range(classes if weight[demand] > 0 else 0):
            if times[demand, time]:
                share = weight[demand] * part_weight[demand, day[time]] * part_weight[demand, quarter[time]]
                by_part[demand, day[time]] += share * offered[screen_set[demand], time]
                by_part[demand, quarter[time]] += share * offered[screen_set[demand], time]
    return by_part


@kernel
def _add(total: Floats, values: Floats) -> None:
    for index in range(len(total)):
        total[index] += values[index]


@kernel
def _least_by_set(in_set: Bools, by_pool: Floats) -> Floats:
    least = np.full((len(in_set), by_pool.shape[1]), np.inf)
    for one in range(len(in_set)):
        for screens in range(len(by_pool)):
            for time in range(by_pool.shape[1] if in_set[one, screens] else 0):
                least[one, time] = min(least[one, time], by_pool[screens, time])
    return least
