"""The courses that a trial can take, from a soft cost at some heat to the true regret at none."""

import numpy as np

from slotwise.algorithms.search.annealing.trial import Smoothing, Trial
from slotwise.algorithms.search.target_selection import TargetSelector
from slotwise.arrays import Bools

NEAR_MISS = 8e-3
"""Targets that lack no more than this share of their demand may well be met by a longer trial."""
_HAIR = 6e-4
"""Targets that lack no more than this are worth warming again at once."""
_LIFT = 0.3
_KEEP = 0.4
"""The share of trials that start from the demands that the plan meets."""


def rework(trial: Trial, aims: TargetSelector, proposals: float) -> None:
    """Melt the plan somewhat, aim at nearly the demands that it meets or at the affordable ones, and freeze it."""
    heat, rounding = between(aims.random, 0.02, 0.3), between(aims.random, 1, 20)
    soft, firm = Smoothing(heat, rounding, 0.5, 1e4), Smoothing(heat / 5, rounding / 10, 0.05, 1e3)
    if aims.random.random() < _KEEP:
        trial.targets = aims.varied(trial)
    else:
        for _ in range(3):
            trial.targets = aims.affordable(trial)
            trial.cool(soft, soft, 0.1 * proposals, 1)
        trial.targets = aims.affordable(trial)
    trial.cool(soft, firm, 0.75 * proposals - trial.proposals, 10, lift=None)
    trial.cool(firm, Smoothing(firm.heat / 4, 0.01, 0.003, 3), 0.2 * proposals, 5)
    trial.settle(0.05 * proposals)


def polish(trial: Trial, random: np.random.Generator, proposals: float) -> None:
    """Barely warm the plan, and keep to the demands that it meets. This gains little, but seldom loses."""
    heat = between(random, 0.002, 0.03)
    trial.cool(Smoothing(heat, 0.1, 0.01, 1e3), Smoothing(heat / 10, 0.01, 0.003, 3), 0.8 * proposals, 6)
    trial.settle(0.2 * proposals)


def pursue(trial: Trial, targets: Bools, proposals: float) -> float:
    """Serve the targets alone, as the supply may only just suffice. Gives the share of their demand left unmet."""
    trial.targets = targets.copy()
    trial.serve(targets)
    soft, firm = Smoothing(0.01, 15, 0.3, 1e4), Smoothing(0.005, 0.03, 0.3, 1e4)
    trial.cool(soft._replace(heat=0.15), soft, 0.7 * proposals, 24, _LIFT)
    for heat in (0.02, 0.03, 0.02):
        trial.cool(soft._replace(heat=heat), firm, 0.22 * proposals, 12, _LIFT)
        miss = np.maximum(trial.demand - trial.assignment.delivered(), 0)[targets].sum() / trial.demand[targets].sum()
        if miss < _HAIR:
            trial.cool(firm, Smoothing(0.005, 1e-3, 0.03, 300), 0.05 * proposals, 4)
        if trial.met()[targets].all() or miss > _HAIR:
            break
    trial.serve(None)
    trial.settle(0.07 * proposals)
    return float(miss)


def between(random: np.random.Generator, low: float, high: float) -> float:
    """Any order of magnitude between these is as likely as any other."""
    return float(low * (high / low) ** random.random())
