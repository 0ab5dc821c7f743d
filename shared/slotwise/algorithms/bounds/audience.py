"""Cuts that know that reach has diminishing returns, from a price on each trajectory's exposures.

A bidder may buy any part of any exposure, and always gets a trajectory's strongest exposures first, so it never pays
more for its influence than it would for real slots. Any prices give a valid cut; `fit` only looks for good ones.
"""

from typing import NamedTuple

import numpy as np

from slotwise.algorithms.bounds.bidders import SLACK, Bidders, Cut
from slotwise.algorithms.compact import entries_of
from slotwise.model.arrays import Bools, Floats, Longs
from slotwise.model.influence import Matrix

_MASS_STEP = 0.18
"""Trajectories share a price if the logarithms of their summed probabilities round to the same multiple of this."""
_YIELD_STEP = 0.1
_LEAST_YIELD = 1e-30


class Pieces(NamedTuple):
    """Stretches of exposure, each of which turns into reach at one rate."""

    group: Longs
    amount: Floats
    """In own influence, which is what is priced."""
    reach: Floats


class Curve(NamedTuple):
    """The least price of each amount of influence: convex, and straight between these points."""

    influence: Floats
    price: Floats

    def price_of(self, influence: Floats) -> Floats:
        return np.interp(influence, self.influence, self.price)


class Offer(NamedTuple):
    """The pieces from the cheapest reach to the dearest."""

    order: Longs
    unit_price: Floats
    curve: Curve
    supply: float

    def bought(self, bidders: Bidders, scale: float) -> Floats:
        """The influence that each bidder does best to buy if it stays short, with all prices times `scale`."""
        return np.minimum(self.curve.influence[np.searchsorted(self.unit_price, bidders.rate / scale)], bidders.room)

    def cut(self, bidders: Bidders, scale: float = 1.0) -> Cut:
        bought = self.bought(bidders, scale)
        met = bidders.least_excess + scale * self.curve.price_of(bidders.need)
        short = bidders.idle - bidders.rate * bought + scale * self.curve.price_of(bought)
        return Cut(met, short, scale * self.supply * (1 + SLACK))


class Audience:
    """The trajectories of some slots, in groups that share a price."""

    def __init__(self, matrix: Matrix, slots: Longs) -> None:
        self._exact = _pieces(matrix, slots)
        steps = np.round(np.minimum(np.log(self._exact.amount / self._exact.reach), 9) / _YIELD_STEP)
        self._rough = _pooled(self._exact, steps)
        self._supply = np.bincount(self._exact.group, self._exact.amount)

    def even_prices(self, price: float) -> Floats:
        return np.full(len(self._supply), price)

    def offer(self, prices: Floats) -> Offer:
        return self._offer(self._exact, prices)

    def fit(self, bidders: Bidders, prices: Floats, met: Bools | None, rounds: int) -> Floats:
        """Move prices towards those that clear the market, where the bound is highest. `met` fixes who is met."""
        best, best_value = prices, -np.inf
        for step in np.geomspace(0.6, 0.004, rounds):
            offer = self._offer(self._rough, prices)
            cut = offer.cut(bidders)
            chosen = bidders.can_be_met & (cut.met < cut.short) if met is None else met
            value = np.where(chosen, cut.met, cut.short).sum() - cut.supply
            if value > best_value:
                best, best_value = prices, value
            if value > bidders.idle.sum():
                break  # These demands cannot be met together, and the prices would rise for ever.
            wanted = self._wanted(offer, np.where(chosen, bidders.need, offer.bought(bidders, 1.0)))
            prices = prices * np.exp(step * np.clip(2 * (wanted / self._supply - 1), -1, 1))
        return best

    def _offer(self, pieces: Pieces, prices: Floats) -> Offer:
        price = prices[pieces.group] * pieces.amount
        unit_price = price / pieces.reach
        order = np.argsort(unit_price, kind="stable")
        curve = Curve(_running(pieces.reach[order]), _running(price[order]))
        return Offer(order, unit_price[order], curve, float((prices * self._supply).sum()))

    def _wanted(self, offer: Offer, influence: Floats) -> Floats:
        """How much of each group's exposure bidders take, to get these amounts of influence."""
        count = len(offer.order)
        whole, part = np.divmod(np.interp(influence, offer.curve.influence, np.arange(count + 1)), 1)
        last = whole.astype(np.int64)
        takers = len(influence) - np.cumsum(np.bincount(last, minlength=count + 1)) + np.bincount(last, part, count + 1)
        taken = takers[:count] * self._rough.amount[offer.order]
        return np.bincount(self._rough.group[offer.order], taken, len(self._supply)).astype(np.float64)


def _pieces(matrix: Matrix, slots: Longs) -> Pieces:
    """Each exposure, with the reach that it adds after the stronger exposures of its trajectory."""
    _, entries = entries_of(matrix, slots)
    entries = entries[np.lexsort((-matrix.probability[entries], matrix.trajectory[entries]))]
    trajectory, probability = matrix.trajectory[entries], matrix.probability[entries]
    first = np.flatnonzero(np.diff(trajectory, prepend=-1))
    degree = np.diff(first, append=len(entries))

    missed = np.ones(len(entries))
    at, left = first, degree
    while len(at := at[left > 1] + 1):
        left = left[left > 1] - 1
        missed[at] = np.maximum(missed[at - 1] * (1 - probability[at - 1]), _LEAST_YIELD)

    mass = np.add.reduceat(probability, first)
    kind = np.round(np.log(mass) / _MASS_STEP) * 4096 + np.round(np.log(mass / probability[first]))
    amount = matrix.weight[trajectory] * probability
    group = np.repeat(np.unique(kind, return_inverse=True)[1], degree)
    return _pooled(Pieces(group, amount, amount * missed), missed)


def _pooled(pieces: Pieces, key: Floats) -> Pieces:
    """The pieces of a group that share a key, as one."""
    keys, number = np.unique(key, return_inverse=True)
    pairs, pool = np.unique(pieces.group * len(keys) + number, return_inverse=True)
    amount, reach = (np.bincount(pool, values).astype(np.float64) for values in (pieces.amount, pieces.reach))
    return Pieces(pairs // len(keys), amount, reach)


def _running(values: Floats) -> Floats:
    total = np.zeros(len(values) + 1)
    np.cumsum(values, out=total[1:])
    return total
