"""Cuts that capture the diminishing returns of reach, by putting prices on exposures instead of slots.

In the relaxation, a demand may buy any fraction of any exposure, and gets each trajectory's strongest exposures first.
It therefore never pays more for its influence than it would for real slots. There may be several price lists. A slot's
price is the highest that any of them gives its exposures, so a demand pays at least what each list asks. Any price
lists give a valid cut. Terms are ignored, which only weakens it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.compact import entries_of
from slotwise.algorithms.problem import ZoneProblem
from slotwise.algorithms.search.bounds.residual import SLACK, Cut, ResidualDemands
from slotwise.arrays import Floats, Longs

_MASS_STEP = 0.2
"""Trajectories share a price if their summed probabilities are within about this share, which keeps the LP small."""
_LEAST_YIELD = 1e-30
"""The lowest chance of a miss that is kept, so that no price per unit of reach divides by 0."""
_MASS_KEY = 4096
"""More than the span of the second part of a group's key, so that both parts fit into one number."""
_STRONG = (0.7, 0.3, 0.1)
"""The shares of a trajectory's highest probability below which its exposures are tried as a separate trajectory."""


class Segments(NamedTuple):
    """Pieces of the supply, each of which turns into reach at a constant rate."""

    group: Longs
    amount: Floats
    """In own influence, which is what is priced."""
    reach: Floats

    def pooled(self, key: Floats) -> "Segments":
        """Merge the segments of each group that have the same key."""
        keys, number = np.unique(key, return_inverse=True)
        pairs, pool = np.unique(self.group * len(keys) + number, return_inverse=True)
        amount, reach = (np.bincount(pool, values).astype(np.float64) for values in (self.amount, self.reach))
        return Segments(pairs // len(keys), amount, reach)


class PriceCurve(NamedTuple):
    """The least price of each amount of influence: a convex function, linear between these points."""

    influence: Floats
    price: Floats

    def price_of(self, influence: Floats) -> Floats:
        # The curve ends vertically, where exposures add nothing, so rounding must not push an amount onto that end.
        return np.interp(influence * (1 - SLACK), self.influence, self.price)


class PriceSchedule(NamedTuple):
    """What influence costs under one price list."""

    unit_price: Floats
    """The slope of each piece of the curve."""
    curve: PriceCurve


class Pricing(NamedTuple):
    """A set of price lists, and what the whole supply costs under them."""

    schedules: list[PriceSchedule]
    supply: float

    def cut(self, residual: ResidualDemands, scale: float) -> Cut:
        """The cut with all prices times `scale`."""
        met, short, _ = residual.free_cut()
        for unit_price, curve in self.schedules:
            bought = np.minimum(curve.influence[np.searchsorted(unit_price, residual.rate / scale)], residual.room)
            if_met = residual.least_excess + scale * curve.price_of(residual.need)
            if_short = residual.idle_regret - residual.rate * bought + scale * curve.price_of(bought)
            met = np.maximum(met, if_met)
            short = np.maximum(short, if_short)
        return Cut(met, short, scale * self.supply)


class ExposureGroups:
    """The exposures of the open slots, grouped by similar trajectories."""

    def __init__(self, zone: ZoneProblem, residual: ResidualDemands) -> None:
        self.slots = len(residual.slots)
        matrix = zone.matrix
        slot, entries = entries_of(matrix, residual.slots)
        order = np.lexsort((-matrix.probability[entries], matrix.trajectory[entries]))
        trajectory, probability = matrix.trajectory[entries[order]], matrix.probability[entries[order]]
        first = _split_where_tighter(probability, np.flatnonzero(np.diff(trajectory, prepend=-1)), len(residual.need))
        degree = np.diff(first, append=len(entries))
        mass = np.add.reduceat(probability, first)
        kind = np.round(np.log(mass) / _MASS_STEP) * _MASS_KEY + np.round(np.log(mass / probability[first]))

        self.slot: Longs = slot[order]
        """By exposure, as are `group` and `amount`."""
        self.group: Longs = np.repeat(np.unique(kind, return_inverse=True)[1], degree)
        self.amount: Floats = matrix.weight[trajectory] * probability
        self.groups = int(self.group.max()) + 1
        missed = _missed_before(probability, first, degree)
        self.segments = Segments(self.group, self.amount, self.amount * missed).pooled(missed)

    def even(self, price: float) -> Pricing:
        """The pricing with one price for every unit of own influence."""
        return self.pricing([np.full(self.groups, price)])

    def pricing(self, price_lists: Sequence[Floats]) -> Pricing:
        """A price list has, for each group of trajectories, the price of a unit of own influence."""
        schedules, slot_price = [], np.zeros(self.slots)
        for prices in price_lists:
            slot_price = np.maximum(slot_price, np.bincount(self.slot, prices[self.group] * self.amount, self.slots))
            price = prices[self.segments.group] * self.segments.amount
            unit_price = price / self.segments.reach
            order = np.argsort(unit_price, kind="stable")
            curve = PriceCurve(_running(self.segments.reach[order]), _running(price[order]))
            schedules.append(PriceSchedule(unit_price[order], curve))
        return Pricing(schedules, float(slot_price.sum()) * (1 + SLACK))


def _split_where_tighter(probability: Floats, first: Longs, demands: int) -> Longs:
    """Where each trajectory's exposures start, after some trajectories are split into strong and weak exposures.

    Counting a trajectory as two can only overstate reach, so the cuts stay valid. Not splitting also overstates it,
    because every demand may then buy the few strong exposures. A trajectory is split where that overstates less.
    """
    trajectory = np.repeat(np.arange(len(first)), np.diff(first, append=len(probability)))
    best = first
    for ratio in _STRONG:
        weak = np.flatnonzero(probability < ratio * probability[first][trajectory])
        if not len(weak):
            break
        split = np.union1d(first, weak[np.diff(trajectory[weak], prepend=-1) > 0])
        worth = [np.bincount(trajectory, _in_equal_shares(probability, starts, demands)) for starts in (best, split)]
        tighter = worth[1] < worth[0]
        best = np.union1d(best[~tighter[trajectory[best]]], split[tighter[trajectory[split]]])
    return best


def _in_equal_shares(probability: Floats, first: Longs, demands: int) -> Floats:
    """By exposure: the reach that it gives a demand that buys an equal share of each trajectory's exposures."""
    degree = np.diff(first, append=len(probability))
    before = np.cumsum(probability) - probability
    share_ends = np.repeat(before[first] + np.add.reduceat(probability, first) / demands, degree)
    return _missed_before(probability, first, degree) * np.clip(share_ends - before, 0, probability)


def _missed_before(probability: Floats, first: Longs, degree: Longs) -> Floats:
    """For each exposure, the chance that the earlier exposures of its trajectory all miss."""
    missed = np.ones(len(probability))
    at, left = first, degree
    while len(at := at[left > 1] + 1):
        left = left[left > 1] - 1
        missed[at] = np.maximum(missed[at - 1] * (1 - probability[at - 1]), _LEAST_YIELD)
    return missed


def _running(values: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(values)])
