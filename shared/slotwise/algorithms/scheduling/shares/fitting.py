"""Iterative proportional fitting: the most even shares of the pools that give each demand a stated amount.

Each demand has a weight, and takes that share of every pool that it may use. Where the weights in a pool add up to more
than 1, all are divided by their sum, which is the pool's *congestion*. Weights are scaled until every demand has its
amount. Further weights on its days and quarters keep it within its pacing bands.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from slotwise.algorithms.scheduling.parameters import SchedulingParameters
from slotwise.algorithms.scheduling.shares import fitting_kernels as kernels
from slotwise.algorithms.scheduling.shares.fitting_kernels import Bands, Layout
from slotwise.algorithms.scheduling.shares.pools import Pools
from slotwise.arrays import TINY, Bools, Floats
from slotwise.model.grid import QUARTERS

_NO_PRIOR = np.zeros((0, 0, 0))
_FAINT = 2.0**-60
"""A weight that congests no pool."""


class ProportionalFit:
    """Congestion carries over from one fit to the next, so a small change in the amounts takes few iterations."""

    def __init__(self, pools: Pools, supply: Floats, parameters: SchedulingParameters) -> None:
        self._pools, self._supply, self._parameters = pools, supply, parameters
        self._layout = layout = Layout.of(pools)
        in_part = np.diff(layout.set_span).ravel().clip(min=0)[layout.partial].sum()
        self.work = float(in_part + 4 * supply.size + 8 * pools.times.size)
        """The cost of one iteration."""
        self.spent = 0.0
        """The work of all fits so far."""
        demands, days = len(pools.times), int(pools.day[-1]) + 1
        self._by_set = np.zeros((2, len(pools.in_set), len(pools.day)))
        self._logs = np.zeros((demands, 1 + days + QUARTERS))
        """By demand: the logarithms of its own weight, and then of its parts' weights."""
        self._by_quarter = np.zeros((demands, days, QUARTERS))
        self.weight = np.zeros((demands, days, QUARTERS))
        """By demand, day and quarter: its weight in the last iteration."""
        self.given = np.zeros((demands, days + QUARTERS))
        """By demand and part: what that came to."""
        self.load = np.zeros(supply.shape)
        """By pool: the sum of those weights."""
        self.eligible_by_part = self.within_reach(supply)
        """By demand and part: the supply of its pools."""
        self.eligible = self.eligible_by_part[:, -QUARTERS:].sum(axis=1)

    @property
    def congestion(self) -> Floats:
        """By pool."""
        return np.maximum(self.load, 1)

    def fit(self, amount: Floats, gives_way: Bools | None = None, bands: Bands | None = None) -> bool:
        """Scale the weights toward these amounts, and return whether they all fit. Demands that give way need not."""
        parameters = self._parameters
        alone = np.log(np.maximum(amount, TINY) / np.maximum(self.eligible, TINY))
        most = np.full(len(amount), parameters.largest_log_weight)
        if gives_way is not None:
            most[gives_way] = alone[gives_way] + parameters.largest_log_leftover
        # Each demand starts at its old congestion, damped, since weights that could not fit have grown too far.
        congestion = np.log(self.least_congestion().min(axis=1).clip(max=1 / TINY))
        iterations = self.iterate(amount, bands, start=alone + np.log1p(congestion), most=most)
        count = int(np.clip(parameters.fitting_work / self.work, *parameters.fitting_iterations))
        is_done = any(change < parameters.fitted for change in islice(iterations, count))
        return is_done and not (self._is_wanted(amount) & (self._logs[:, 0] >= most)).any()

    def iterate(
        self, amount: Floats, bands: Bands | None, *, start: Floats, most: Floats, prior: Floats = _NO_PRIOR
    ) -> Iterator[float]:
        """Iterations without end. After each, it yields the largest change of a logarithm that the next would make.

        `start` and `most` are logarithms of the demands' own weights. All weights multiply a `prior`, which is shaped
        as `weight` is, so a fit that begins with earlier weights changes them as little as it can.
        """
        parameters, span, is_wanted = self._parameters, self._layout.day_span, self._is_wanted(amount)
        if bands is None:
            unused = np.zeros(self.given.shape)
            bands = Bands(np.zeros(len(amount), np.bool_), unused, unused, unused)
        ahead, scaled = np.zeros(self._logs.shape), np.zeros(self._logs.shape)
        ahead[:, 0] = start
        earlier, self._logs = ahead.copy(), ahead.copy()
        most_pacing = parameters.largest_log_pacing
        while True:
            self.spent += self.work
            self._logs, ahead = ahead, self._logs
            kernels.set_weights(span, self._logs, is_wanted, prior, self.weight)
            kernels.deliver(self._layout, self._supply, self.weight, self._by_set, self.load, self._by_quarter)
            kernels.sum_by_part(span, self._by_quarter, self.given)
            kernels.scale(span, self._logs, self._by_quarter, amount, most, bands, most_pacing, scaled)
            yield kernels.advance(span, is_wanted, scaled, earlier, parameters.momentum, self._logs, ahead)

    def share_of(self, by_pool: Floats, weight: Floats) -> Floats:
        """By demand and part: how much these weights give it of some value of the pools."""
        by_part, load = np.zeros(self.given.shape), np.empty(by_pool.shape)
        kernels.deliver(self._layout, by_pool, weight, self._by_set, load, self._by_quarter)
        kernels.sum_by_part(self._layout.day_span, self._by_quarter, by_part)
        return by_part

    def within_reach(self, by_pool: Floats) -> Floats:
        """By demand and part: the sum of some value over the pools that it may use."""
        return self.share_of(by_pool, np.full(self.weight.shape, _FAINT)) / _FAINT

    def pacing_pressure(self) -> Floats:
        """By demand: its impressions in each part, weighted by how hard that part's band holds them, and added up."""
        return (self.given * np.abs(self._logs[:, 1:])).sum(axis=1)

    def least_congestion(self) -> Floats:
        """By demand and class of times: the lowest congestion among its pools with any supply, or infinity."""
        by_set = kernels.least_by_set(self._pools.in_set, np.where(self._supply > 0, self.congestion, np.inf))
        return np.where(self._pools.times, by_set[self._pools.screen_set], np.inf)

    def shares_of(self, demand: int) -> Floats:
        """By class of times: the share that the demand takes of a pool whose congestion is 1."""
        return self.weight[demand].ravel()[self._layout.part] * self._pools.times[demand]

    def _is_wanted(self, amount: Floats) -> Bools:
        return (amount > 0) & (self.eligible > 0)
