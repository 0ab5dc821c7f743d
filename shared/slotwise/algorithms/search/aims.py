"""The ways in which a trial picks the demands that it will try to meet."""

from dataclasses import dataclass

import numpy as np

from slotwise.algorithms.bounds.audience import Curve
from slotwise.algorithms.bounds.bidders import Bidders
from slotwise.algorithms.search import knapsack
from slotwise.algorithms.search.market import Market
from slotwise.algorithms.search.trial import Trial
from slotwise.model.arrays import Bools, Longs

_DOUBT = 0.3
"""How far off an estimate of the supply may be, in average demands."""


@dataclass(frozen=True, eq=False)
class Aims:
    bidders: Bidders
    curve: Curve
    random: np.random.Generator

    def varied(self, trial: Trial) -> Bools:
        """Those who are met now, often with one more, and then sometimes with one fewer."""
        targets = trial.met()
        newcomers = np.flatnonzero(self._possible(trial.market) & ~targets)
        leavers = np.flatnonzero(targets & (trial.rank == 0))
        if len(newcomers) and self.random.random() < 0.6:
            urgent = newcomers[trial.rank[newcomers] == trial.rank[newcomers].max()]
            targets[self.random.choice(urgent)] = True
            if len(leavers) and self.random.random() < 0.5:
                targets[self.random.choice(leavers)] = False
        return targets

    def affordable(self, trial: Trial) -> Bools:
        """Those whom the supply seems to suffice for, going by what the present holdings get out of it."""
        market, delivered = trial.market, trial.held.delivered()
        size = market.stock.size
        free = trial.held.holders()[: market.movable] == len(delivered)
        spare = size[free & (size < market.demand.max())].sum() * self.random.uniform(0.3, 1)
        typical = np.minimum(market.demand, self.curve.influence[-1]).mean()
        supply = float(self.curve.price_of(delivered).sum() + spare / typical * self.curve.price_of(typical))
        supply *= 1 + self.random.normal() * self.random.random() * _DOUBT / len(delivered)

        excess = self.bidders.least_excess[self._as_bidders(market)]
        bonus = (trial.rank > 0) * 4.0**trial.rank * (market.stake.max() + excess) - excess
        guess = knapsack.estimate(market, self.curve, supply, bonus)
        return knapsack.choose(guess, trial.targets, self._possible(market), 0.1 * market.stake.mean(), trial.random)

    def _possible(self, market: Market) -> Bools:
        return self.bidders.can_be_met[self._as_bidders(market)]

    def _as_bidders(self, market: Market) -> Longs:
        return np.searchsorted(self.bidders.advertisers, market.advertisers)
