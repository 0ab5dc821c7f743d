"""The ways in which a trial picks the demands that it will try to meet."""

from dataclasses import dataclass

import numpy as np

from slotwise.algorithms.bounds.cuts.reach import PriceCurve
from slotwise.algorithms.bounds.residual import ResidualDemands
from slotwise.algorithms.search import knapsack
from slotwise.algorithms.search.annealing.neighbourhood import Neighbourhood
from slotwise.algorithms.search.annealing.trial import Trial
from slotwise.arrays import Bools, Longs

_DOUBT = 0.3
"""How far off an estimate of the supply may be, in average demands."""


@dataclass(frozen=True, eq=False)
class TargetSelector:
    residual: ResidualDemands
    curve: PriceCurve
    random: np.random.Generator

    def varied(self, trial: Trial) -> Bools:
        """Those who are met now, often with one more, and then sometimes with one fewer."""
        targets = trial.met()
        newcomers = np.flatnonzero(self._possible(trial.neighbourhood) & ~targets)
        leavers = np.flatnonzero(targets & (trial.rank == 0))
        if len(newcomers) and self.random.random() < 0.6:
            urgent = newcomers[trial.rank[newcomers] == trial.rank[newcomers].max()]
            targets[self.random.choice(urgent)] = True
            if len(leavers) and self.random.random() < 0.5:
                targets[self.random.choice(leavers)] = False
        return targets

    def affordable(self, trial: Trial) -> Bools:
        """Those whom the supply seems to suffice for, going by what the present holdings get out of it."""
        neighbourhood, delivered = trial.neighbourhood, trial.assignment.delivered()
        size = neighbourhood.stock.size
        free = trial.assignment.holders()[: neighbourhood.movable] == len(delivered)
        spare = size[free & (size < neighbourhood.demand.max())].sum() * self.random.uniform(0.3, 1)
        typical = np.minimum(neighbourhood.demand, self.curve.influence[-1]).mean()
        supply = float(self.curve.price_of(delivered).sum() + spare / typical * self.curve.price_of(typical))
        supply *= 1 + self.random.normal() * self.random.random() * _DOUBT / len(delivered)

        excess = self.residual.least_excess[self._residual_rows(neighbourhood)]
        bonus = (trial.rank > 0) * 4.0**trial.rank * (neighbourhood.stake.max() + excess) - excess
        guess = knapsack.estimate(neighbourhood, self.curve, supply, bonus)
        return knapsack.choose(
            guess, trial.targets, self._possible(neighbourhood), 0.1 * neighbourhood.stake.mean(), trial.random
        )

    def _possible(self, neighbourhood: Neighbourhood) -> Bools:
        return self.residual.can_be_met[self._residual_rows(neighbourhood)]

    def _residual_rows(self, neighbourhood: Neighbourhood) -> Longs:
        return np.searchsorted(self.residual.advertisers, neighbourhood.advertisers)
