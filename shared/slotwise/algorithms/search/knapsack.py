"""Choosing whom to satisfy: a knapsack over what each demand costs in supply, the rest going to those left short."""

import math
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.bounds.cuts.reach import PriceCurve
from slotwise.algorithms.kernels.primitives import Stream, below, uniform
from slotwise.algorithms.search.annealing.neighbourhood import Neighbourhood
from slotwise.arrays import Bools, Floats
from slotwise.jit import allocation_free

_SCALES = np.array([0.0, *2 ** np.linspace(-7, 1.5, 28), 4, 16, 64, 1e4])
"""The prices of supply to try, as multiples of what the advertisers would pay for it in all."""
_POINTS = 96


class RegretEstimate(NamedTuple):
    """The regret of a choice is taken to be the highest, over several prices, of `short + Σ change`."""

    short: Floats
    """By price: with everybody short."""
    change: Floats
    """By advertiser and price: what meeting its demand adds."""


def coarsened(curve: PriceCurve, demand: Floats) -> PriceCurve:
    """A curve of few points on which no influence is quite free, scaled so that the mean demand costs about 1."""
    influence = np.linspace(0, min(curve.influence[-1], demand.max()), _POINTS)
    typical = min(float(demand.mean()), influence[-1])
    price = curve.price_of(influence) / max(float(curve.price_of(np.array(typical))), 1e-300)
    return PriceCurve(influence, np.minimum(price, 1e6) + 0.05 * influence / typical)


def estimate(neighbourhood: Neighbourhood, curve: PriceCurve, supply: float, bonus: Floats) -> RegretEstimate:
    """`supply` is the price of all that there is to hand out, and `bonus` what meeting a demand is worth besides."""
    demand, stake = neighbourhood.demand, neighbourhood.stake
    cost = curve.price_of(demand)
    scales = _SCALES * stake.sum() / cost.sum()
    rate = neighbourhood.zone.rules.gamma * stake / demand
    slopes = np.maximum.accumulate(np.diff(curve.price) / np.diff(curve.influence))
    worth = rate[:, None] / np.maximum(scales, 1e-100)
    bought = np.minimum(curve.influence[np.searchsorted(slopes, worth)], demand[:, None])
    short = stake[:, None] - rate[:, None] * bought + scales * curve.price_of(bought)
    return RegretEstimate(short.sum(axis=0) - scales * supply, scales * cost[:, None] - short - bonus[:, None])


def choose(guess: RegretEstimate, start: Bools, possible: Bools, heat: float, random: Stream) -> Bools:
    """The best choice found by annealing from `start`, among those whose demand can be met at all."""
    candidates = np.flatnonzero(possible)
    chosen = start[candidates]
    best = chosen.copy()
    change = guess.change[candidates]
    if len(candidates):
        _anneal(RegretEstimate(guess.short + change[chosen].sum(axis=0), change), chosen, best, heat, random)
    result = np.zeros(len(start), np.bool_)
    result[candidates] = best
    return result


@allocation_free
def _anneal(guess: RegretEstimate, chosen: Bools, best: Bools, heat: float, random: Stream) -> None:
    """Flip one or two choices at a time. `guess.short` is for the present choice, and is kept so."""
    total, change, count = guess.short, guess.change, len(chosen)
    present = -np.inf
    for value in total:
        present = max(present, value)
    least, proposals = present, 400 * count
    for proposal in range(proposals):
        one, other = below(random, count), below(random, count)
        sign = -1.0 if chosen[one] else 1.0
        other_sign = -sign if chosen[one] != chosen[other] else 0.0
        value = -np.inf
        for price in range(len(total)):
            value = max(value, total[price] + sign * change[one, price] + other_sign * change[other, price])
        if value - present < -heat * 0.01 ** (proposal / proposals) * math.log(1 - uniform(random)):
            for price in range(len(total)):
                total[price] += sign * change[one, price] + other_sign * change[other, price]
            chosen[one], present = sign > 0, value
            if other_sign:
                chosen[other] = other_sign > 0
            if present < least:
                least = present
                for index in range(count):
                    best[index] = chosen[index]
