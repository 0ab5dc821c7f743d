"""Choosing a trial's targets: the demands that it will try to meet."""

from dataclasses import dataclass

import numpy as np

from slotwise.algorithms.search.annealing import knapsack
from slotwise.algorithms.search.annealing.neighbourhood import Neighbourhood
from slotwise.algorithms.search.annealing.trial import Trial
from slotwise.algorithms.search.bounds.cuts.reach import PriceCurve
from slotwise.algorithms.search.bounds.residual import ResidualDemands
from slotwise.arrays import Bools, Longs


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
        estimated = knapsack.estimate(neighbourhood, self.curve, supply, bonus)
        temperature = trial.parameters.knapsack_temperature * neighbourhood.stake.mean()
        return knapsack.choose(estimated, trial.targets, self.possible(neighbourhood), temperature, trial.random)

    def possible(self, neighbourhood: Neighbourhood) -> Bools:
        """By advertiser: whether it could be met if it had the zone to itself."""
        return self.residual.can_be_met[self._residual_rows(neighbourhood)]

    def _residual_rows(self, neighbourhood: Neighbourhood) -> Longs:
        return np.searchsorted(self.residual.advertisers, neighbourhood.advertisers)
