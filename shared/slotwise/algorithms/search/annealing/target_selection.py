"""Choosing a trial's targets: the demands that it will try to meet."""

from dataclasses import dataclass

import numpy as np

from slotwise.algorithms.bounds.cuts.reach import PriceCurve
from slotwise.algorithms.bounds.residual import ResidualDemands
from slotwise.algorithms.search.annealing import knapsack
from slotwise.algorithms.search.annealing.neighbourhood import Neighbourhood
from slotwise.algorithms.search.annealing.trial import Trial
from slotwise.algorithms.search.parameters import PARAMETERS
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
        leavers = np.flatnonzero(targets & (trial.rank == 0))
        if len(newcomers) and self.random.random() < PARAMETERS.add_target_chance:
            urgent = newcomers[trial.rank[newcomers] == trial.rank[newcomers].max()]
            targets[self.random.choice(urgent)] = True
            if len(leavers) and self.random.random() < PARAMETERS.drop_target_chance:
                targets[self.random.choice(leavers)] = False
        return targets

    def by_knapsack(self, trial: Trial) -> Bools:
        """The best set of demands for the supply, which is estimated from what the present holdings give."""
        assert self.curve
        neighbourhood, delivered = trial.neighbourhood, trial.assignment.delivered()
        size = neighbourhood.arrays.size
        free = trial.assignment.holders()[: neighbourhood.movable] == len(delivered)
        spare = size[free & (size < neighbourhood.demand.max())].sum()
        spare *= self.random.uniform(*PARAMETERS.usable_free_share)
        typical = np.minimum(neighbourhood.demand, self.curve.influence[-1]).mean()
        supply = float(self.curve.price_of(delivered).sum() + spare / typical * self.curve.price_of(typical))
        supply *= 1 + self.random.normal() * self.random.random() * PARAMETERS.supply_noise / len(delivered)

        excess = self.residual.least_excess[self._residual_rows(neighbourhood)]
        bonus = (trial.rank > 0) * PARAMETERS.rank_value**trial.rank * (neighbourhood.stake.max() + excess) - excess
        estimated = knapsack.estimate(neighbourhood, self.curve, supply, bonus)
        temperature = PARAMETERS.knapsack_temperature * neighbourhood.stake.mean()
        return knapsack.choose(estimated, trial.targets, self.possible(neighbourhood), temperature, trial.random)

    def possible(self, neighbourhood: Neighbourhood) -> Bools:
        """By advertiser: whether it could be met if it had the zone to itself."""
        return self.residual.can_be_met[self._residual_rows(neighbourhood)]

    def _residual_rows(self, neighbourhood: Neighbourhood) -> Longs:
        return np.searchsorted(self.residual.advertisers, neighbourhood.advertisers)
