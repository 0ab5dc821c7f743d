"""Iterative proportional fitting: the most even shares of the pools that give each demand a stated amount.

Each demand has a weight, and takes that share of every pool that it may use. Where the weights in a pool add up to more
than 1, all are divided by their sum, which is the pool's *congestion*. Weights are scaled until every demand has its
amount. Further weights on its days and quarters keep it within its pacing bands.
"""

import functools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slotwise.algorithms.scheduling.market import Market
from slotwise.algorithms.scheduling.parameters import SchedulingParameters
from slotwise.arrays import TINY, Bools, Floats, Longs
from slotwise.compilation.jit import inlined_allocation_free, kernel
from slotwise.model.grid import QUARTERS


@dataclass(frozen=True, eq=False)
class Pools:
    """A demand may use the classes of its screen set, in the classes of times that its terms allow."""

    screen_class: Longs
    """By screen. A class lies within one zone, and classes are in the order of the zones."""
    time_class: Longs
    """By time. A class lies within one day and one quarter, and classes are in the order of the days."""
    zone: Longs
    """By class of screens."""
    in_set: Bools
    """By screen set and class of screens."""
    screen_set: Longs
    """By demand."""
    times: Bools
    """By demand and class of times."""
    day: Longs
    """By class of times: its day's part."""
    quarter: Longs

    @classmethod
    def of(cls, market: Market) -> "Pools":
        supply = market.supply
        screen_class, screen = _classes(supply.zone, market.screen_sets)
        time_class, time = _classes(supply.day * (supply.quarter.max() + 1) + supply.quarter, market.orders.times)
        return cls(
            screen_class,
            time_class,
            supply.zone[screen].astype(np.int64),
            np.ascontiguousarray(market.screen_sets[:, screen]),
            market.screen_set,
            np.ascontiguousarray(market.orders.times[:, time]),
            supply.day[time],
            supply.quarter[time],
        )

    def totals(self, by_slot: NDArray[Any]) -> Floats:
        """Add up a value of each screen and time over each pool."""
        shape = len(self.zone), len(self.day)
        pool = self.screen_class[:, None] * shape[1] + self.time_class
        return np.bincount(pool.ravel(), by_slot.ravel(), shape[0] * shape[1]).astype(np.float64).reshape(shape)


def _classes(first_key: NDArray[np.integer], marks: Bools) -> tuple[Longs, Longs]:
    """Group the columns that have the same key and the same marks. Returns each one's class, and one of each class."""
    packed = np.column_stack([first_key.astype(">u4").view(np.uint8).reshape(-1, 4), np.packbits(marks, axis=0).T])
    _, example, which = np.unique(packed, axis=0, return_index=True, return_inverse=True)
    return which.ravel(), example


class Bands(NamedTuple):
    """What a fit needs to keep pacing. The arrays of two dimensions are by demand and part."""

    is_even: Bools
    fair: Floats
    locked: Floats
    """The impressions that the demand has already."""
    multiples: tuple[float, float]
    """The least and the most of a fair share that are aimed at."""


class ProportionalFit:
    """Weights carry over from one fit to the next, so a small change in the amounts takes few iterations."""

    def __init__(self, pools: Pools, supply: Floats, parameters: SchedulingParameters) -> None:
        self._pools, self._supply, self._parameters = pools, supply, parameters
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
        self.congestion = np.ones(supply.shape)
        """By pool."""
        self._days = int(pools.day[-1]) + 1
        first_time = np.append(0, np.cumsum(pools.times.sum(axis=1)))
        allowed = np.nonzero(pools.times)[1].astype(np.uint32)
        part = (pools.day * QUARTERS + pools.quarter - self._days).astype(np.uint32)
        self._demands = (pools.screen_set, first_time, allowed, part)
        self._logs = np.zeros((len(pools.times), 1 + self._days + QUARTERS))
        """By demand: the logarithms of its own weight, and then of its parts' weights."""
        self._logs[:, 0] = -self._parameters.largest_log_weight
        self.eligible = self._delivered(self._logs).sum(axis=(1, 2)) / np.exp(self._logs[:, 0])
        """By demand: the supply of all its pools."""
        self.given = np.zeros((len(pools.times), self._days + QUARTERS))
        """By demand and part: what the last fit came to."""
        self.spent = 0.0
        """The work of all fits so far."""

    def fit(self, amount: Floats, gives_way: Bools | None = None, bands: Bands | None = None) -> bool:
        """Scale the weights toward these amounts, and return whether they all fit. Demands that give way need not."""
        wanted = (amount > 0) & (self.eligible > 0)
        alone = np.log(np.maximum(amount, TINY) / np.maximum(self.eligible, TINY))
        most = np.full(len(amount), self._parameters.largest_log_weight)
        if gives_way is not None:
            most[gives_way] = alone[gives_way] + self._parameters.largest_log_leftover
        # Each demand starts at its old congestion, damped, since weights that could not fit have grown too far.
        congestion = np.log(self.least_congestion().min(axis=1).clip(max=1 / TINY))
        logs = np.column_stack([alone + np.log1p(congestion), np.zeros(self.given.shape)])
        ahead, is_done = logs, False
        for _ in range(int(np.clip(self._parameters.fitting_work / self.work, *self._parameters.fitting_iterations))):
            self.spent += self.work
            self._logs = np.where(wanted[:, None], ahead, -np.inf)
            given = self._delivered(self._logs)
            self.given = np.column_stack([_summed(given, 2), _summed(given, 1)])
            scaled = self._paced(ahead, given, bands) if bands else ahead.copy()
            step = np.log(np.maximum(amount, TINY) / np.maximum(given.sum(axis=(1, 2)), TINY))
            scaled[:, 0] = np.minimum(ahead[:, 0] + step.clip(-1, 1), most)
            if is_done := bool(np.abs(scaled - ahead)[wanted].max(initial=0) < self._parameters.fitted):
                break
            ahead, logs = scaled + (self._parameters.momentum * (scaled - logs)).clip(-1, 1), scaled
        return is_done and not (wanted & (ahead[:, 0] >= most)).any()

    def pacing_pressure(self) -> Floats:
        """By demand: its impressions in each part, weighted by how hard that part's band holds them, and added up."""
        return (self.given * np.abs(np.nan_to_num(self._logs[:, 1:], neginf=0))).sum(axis=1)

    def least_congestion(self) -> Floats:
        """By demand and class of times: the lowest congestion among its pools with any supply, or infinity."""
        by_set = _least_by_set(self._pools.in_set, np.where(self._supply > 0, self.congestion, np.inf))
        return np.where(self._pools.times, by_set[self._pools.screen_set], np.inf)

    def shares_of(self, demand: int) -> Floats:
        """By class of times: the share that the demand takes of a pool whose congestion is 1."""
        pools, logs = self._pools, self._logs[demand]
        return np.exp(logs[0] + logs[1 + pools.day] + logs[1 + pools.quarter]) * pools.times[demand]

    def _delivered(self, logs: Floats) -> Floats:
        """By demand, day and quarter: what these weights give."""
        weight = np.exp(logs[:, :1, None] + logs[:, 1:-QUARTERS, None] + logs[:, None, -QUARTERS:])
        flat = weight.reshape(len(logs), -1)
        return _deliver(self._supply, *self._structure, *self._demands, flat, self.congestion).reshape(weight.shape)

    def _paced(self, logs: Floats, given: Floats, bands: Bands) -> Floats:
        """Move the days' weights and then the quarters' toward 1, as far as their bands allow. `given` follows."""
        logs, limit = logs.copy(), self._parameters.largest_log_pacing
        for parts, other_axis in ((slice(None, -QUARTERS), 2), (slice(-QUARTERS, None), 1)):
            by_part, locked, own = _summed(given, other_axis), bands.locked[:, parts], logs[:, 1:][:, parts]
            fair = bands.fair[:, parts] * (by_part.sum(axis=1) + bands.locked[:, -QUARTERS:].sum(axis=1))[:, None]
            low, high = (np.maximum(band * fair - locked, TINY) / np.maximum(by_part, TINY) for band in bands.multiples)
            step = np.clip(-own, np.log(low), np.log(high)).clip(-1, 1)
            new = np.where(bands.is_even[:, None] & (by_part > 0), own + step, 0).clip(-limit, limit)
            given *= np.expand_dims(np.exp(new - own), other_axis)
            own[:] = new
        return logs


def _summed(given: Floats, axis: int) -> Floats:
    """The sum over days (axis 1) or quarters (2). Over such short axes, `sum` takes several times as long."""
    if axis == 1:
        return np.einsum("adq->aq", given)
    return functools.reduce(np.add, (given[:, :, quarter] for quarter in range(QUARTERS)))


@kernel
def _deliver(
    supply: Floats,
    zone_edges: Longs,
    whole: Bools,
    partial: Bools,
    spans: Longs,
    screen_set: Longs,
    first_time: Longs,
    allowed: NDArray[np.uint32],
    part: NDArray[np.uint32],
    weight: Floats,
    congestion: Floats,
) -> Floats:
    """Set each pool's congestion, and return what each demand gets. Like `weight`, that is by demand and `part`.

    A demand's classes of times are `allowed[first_time[demand] : first_time[demand + 1]]`.
    """
    sets, classes = len(whole), supply.shape[1]
    asked, offered = np.zeros((sets, classes)), np.zeros((sets, classes))
    for demand in range(len(weight)):
        row, shares = asked[screen_set[demand]], weight[demand]
        for time in allowed[first_time[demand] : first_time[demand + 1]]:
            row[time] += shares[part[time]]
    in_zone, from_zone, relieved = np.empty(classes), np.empty(classes), np.empty(classes)
    for zone in range(len(zone_edges) - 1):
        in_zone[:], from_zone[:] = 0, 0
        for one in range(sets):
            if whole[one, zone]:
                _add(in_zone, asked[one])
        for screens in range(zone_edges[zone], zone_edges[zone + 1]):
            row = congestion[screens]
            for time in range(classes):
                row[time] = in_zone[time]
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
    given = np.zeros(weight.shape)
    for demand in range(len(weight)):
        row, shares, own = offered[screen_set[demand]], weight[demand], given[demand]
        for time in allowed[first_time[demand] : first_time[demand + 1]]:
            own[part[time]] += shares[part[time]] * row[time]
    return given


@inlined_allocation_free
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
