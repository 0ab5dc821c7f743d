"""Choosing a trial's targets: the demands that it will try to meet.

One way is a knapsack, in which each demand uses some supply, and the rest goes to the short ones.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.kernels.random_streams import Stream, below, uniform
from slotwise.algorithms.search.annealing.neighbourhood import Neighbourhood
from slotwise.algorithms.search.annealing.trial import Trial
from slotwise.algorithms.search.bounds.cuts.reach import PriceCurve
from slotwise.algorithms.search.bounds.residual import ResidualDemands
from slotwise.algorithms.search.parameters import SearchParameters
from slotwise.arrays import TINY, Bools, Floats, Longs
from slotwise.compilation.jit import allocation_free
from slotwise.model.regret import shortfall_rate

_PROPOSALS = 400
"""For each demand. It is little beside the trial that follows."""
_COOLING = 0.01
"""The last temperature over the first, which is cold enough to end in a local optimum."""
_HIGHEST_PRICE = 1e6
"""The bound's curve ends vertically at the maximum reach. Prices are cut off here, to keep their sums accurate."""


@dataclass(frozen=True, eq=False)
class TargetSelector:
    """Chooses targets at random, so that trials differ."""

    residual: ResidualDemands
    curve: PriceCurve | None
    """None if the bound gave none. The knapsack is then not used."""
    random: np.random.Generator

    def near_present(self, trial: Trial) -> Bools:
        """The demands that are met now, often with one added, and then sometimes with another dropped."""
        targets = trial.met()
        newcomers = np.flatnonzero(self.possible(trial.neighbourhood) & ~targets)
        leavers = np.flatnonzero(targets & ~trial.guaranteed)
        if len(newcomers) and self.random.random() < trial.parameters.add_target_chance:
            urgent = newcomers[trial.guaranteed[newcomers]]
            targets[self.random.choice(urgent if len(urgent) else newcomers)] = True
            if len(leavers) and self.random.random() < trial.parameters.drop_target_chance:
                targets[self.random.choice(leavers)] = False
        return targets

    def by_knapsack(self, trial: Trial) -> Bools:
        """The best set of demands for the supply, which is estimated from what the present holdings give."""
        assert self.curve
        neighbourhood, delivered = trial.neighbourhood, trial.assignment.delivered()
        size = neighbourhood.arrays.size
        free = trial.assignment.holders()[: neighbourhood.movable] == len(delivered)
        spare = size[free & (size < neighbourhood.demand.max())].sum()
        spare *= self.random.uniform(*trial.parameters.usable_free_share)
        typical = np.minimum(neighbourhood.demand, self.curve.influence[-1]).mean()
        supply = float(self.curve.price_of(delivered).sum() + spare / typical * self.curve.price_of(typical))
        supply *= 1 + self.random.normal() * self.random.random() * trial.parameters.supply_noise / len(delivered)

        excess = self.residual.least_excess[self._residual_rows(neighbourhood)]
        bonus = trial.guaranteed * trial.parameters.guarantee_value * (neighbourhood.stake.max() + excess) - excess
        estimated = _estimate(neighbourhood, self.curve, supply, bonus)
        temperature = trial.parameters.knapsack_temperature * neighbourhood.stake.mean()
        return _choose(estimated, trial.targets, self.possible(neighbourhood), temperature, trial.random)

    def possible(self, neighbourhood: Neighbourhood) -> Bools:
        """By advertiser: whether it could be met if it had the zone to itself."""
        return self.residual.can_be_met[self._residual_rows(neighbourhood)]

    def _residual_rows(self, neighbourhood: Neighbourhood) -> Longs:
        return np.searchsorted(self.residual.advertisers, neighbourhood.advertisers)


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


def _estimate(neighbourhood: Neighbourhood, curve: PriceCurve, supply: float, bonus: Floats) -> RegretEstimate:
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


def _choose(estimated: RegretEstimate, start: Bools, possible: Bools, temperature: float, random: Stream) -> Bools:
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
