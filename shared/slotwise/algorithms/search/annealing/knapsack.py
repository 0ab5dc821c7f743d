"""Choosing the demands to meet, as a knapsack: each demand uses some supply, and the rest goes to the short ones."""

import math
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.kernels.random_streams import Stream, below, uniform
from slotwise.algorithms.search.annealing.neighbourhood import Neighbourhood
from slotwise.algorithms.search.bounds.cuts.reach import PriceCurve
from slotwise.algorithms.search.parameters import SearchParameters
from slotwise.arrays import TINY, Bools, Floats
from slotwise.compilation.jit import allocation_free
from slotwise.model.regret import shortfall_rate

_PROPOSALS = 400
"""For each demand. It is little beside the trial that follows."""
_COOLING = 0.01
"""The last temperature over the first, which is cold enough to end in a local optimum."""
_HIGHEST_PRICE = 1e6
"""The bound's curve ends vertically at the maximum reach. Prices are cut off here, to keep their sums accurate."""


class RegretEstimate(NamedTuple):
    """The regret of a set of demands is estimated as the highest, over several prices, of `short + Σ change`."""

    short: Floats
    """By price: the estimate with every demand short."""
    change: Floats
    """By advertiser and price: what meeting its demand adds."""


def coarsened(curve: PriceCurve, demand: Floats, parameters: SearchParameters) -> PriceCurve:
    """The curve with few points and no free influence, scaled so that the mean demand costs about 1."""
    influence = np.linspace(0, min(curve.influence[-1], demand.max()), parameters.price_curve_points)
    typical = min(float(demand.mean()), influence[-1])
    price = curve.price_of(influence) / max(float(curve.price_of(np.array(typical))), TINY)
    return PriceCurve(influence, np.minimum(price, _HIGHEST_PRICE) + parameters.least_price * influence / typical)


def estimate(neighbourhood: Neighbourhood, curve: PriceCurve, supply: float, bonus: Floats) -> RegretEstimate:
    """The estimate for a neighbourhood.

    `supply` is the price of its slots, and `bonus` an extra value for meeting a demand.
    """
    demand, stake = neighbourhood.demand, neighbourhood.stake
    cost = curve.price_of(demand)
    scales = np.array(neighbourhood.parameters.price_scales) * stake.sum() / cost.sum()
    rate = shortfall_rate(stake, demand, neighbourhood.zone.rules.gamma)
    slopes = np.maximum.accumulate(np.diff(curve.price) / np.diff(curve.influence))
    worth = rate[:, None] / np.maximum(scales, 1e-100)
    bought = np.minimum(curve.influence[np.searchsorted(slopes, worth)], demand[:, None])
    short = stake[:, None] - rate[:, None] * bought + scales * curve.price_of(bought)
    return RegretEstimate(short.sum(axis=0) - scales * supply, scales * cost[:, None] - short - bonus[:, None])


def choose(estimated: RegretEstimate, start: Bools, possible: Bools, temperature: float, random: Stream) -> Bools:
    """The best set of demands that annealing finds from `start`, among those that are `possible`."""
    candidates = np.flatnonzero(possible)
    chosen = start[candidates]
    best = chosen.copy()
    change = estimated.change[candidates]
    if len(candidates):
        _anneal(RegretEstimate(estimated.short + change[chosen].sum(axis=0), change), chosen, best, temperature, random)
    result = np.zeros(len(start), np.bool_)
    result[candidates] = best
    return result


@allocation_free
def _anneal(estimated: RegretEstimate, chosen: Bools, best: Bools, temperature: float, random: Stream) -> None:
    """Add, drop or exchange one demand at a time. `estimated.short` is for the present set, and is kept up to date."""
    total, change, count = estimated.short, estimated.change, len(chosen)
    present = -np.inf
    for value in total:
        present = max(present, value)
    least, proposals = present, _PROPOSALS * count
    for proposal in range(proposals):
        one, other = below(random, count), below(random, count)
        sign = -1.0 if chosen[one] else 1.0
        other_sign = -sign if chosen[one] != chosen[other] else 0.0
        value = -np.inf
        for price in range(len(total)):
            value = max(value, total[price] + sign * change[one, price] + other_sign * change[other, price])
        if value - present < -temperature * _COOLING ** (proposal / proposals) * math.log(1 - uniform(random)):
            for price in range(len(total)):
                total[price] += sign * change[one, price] + other_sign * change[other, price]
            chosen[one], present = sign > 0, value
            if other_sign:
                chosen[other] = other_sign > 0
            if present < least:
                least = present
                for index in range(count):
                    best[index] = chosen[index]
