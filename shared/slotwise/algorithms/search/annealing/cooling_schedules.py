"""The cooling schedules. Each takes a trial from a smoothed cost at some temperature to the true regret at none."""

import numpy as np

from slotwise.algorithms.search.annealing.target_selection import TargetSelector
from slotwise.algorithms.search.annealing.trial import Trial
from slotwise.algorithms.search.parameters import Range, Smoothing
from slotwise.arrays import Bools


def reheat(trial: Trial, selector: TargetSelector, proposals: float) -> None:
    """Heat the plan, choose the demands to meet, and cool it again."""
    parameters = trial.parameters
    temperature = log_uniform(selector.random, parameters.reheat_temperature)
    rounding = log_uniform(selector.random, parameters.reheat_rounding)
    (first, second), (first_cooling, second_cooling) = parameters.reheat_stages, parameters.reheat_cooling
    soft = Smoothing(temperature, rounding, *parameters.soft_ramp)
    firm = Smoothing(temperature / first_cooling, rounding / parameters.reheat_sharpening, *parameters.firm_ramp)
    last = Smoothing(firm.temperature / second_cooling, *parameters.nearly_exact)
    if selector.random.random() < parameters.keep_targets_chance or not selector.curve:
        trial.targets = selector.near_present(trial)
    else:
        for _ in range(parameters.reselections):
            trial.targets = selector.by_knapsack(trial)
            trial.cool(soft, soft, parameters.reselection_share * proposals, 1)
        trial.targets = selector.by_knapsack(trial)
    trial.cool(soft, firm, first.share * proposals - trial.proposals, first.levels, lift=None)
    trial.cool(firm, last, second.share * proposals, second.levels)
    trial.descend(parameters.reheat_descent * proposals)


def polish(trial: Trial, random: np.random.Generator, proposals: float) -> None:
    """Warm the plan slightly, and keep to the demands that it meets. This gains little, but seldom loses."""
    parameters = trial.parameters
    temperature, stage = log_uniform(random, parameters.polish_temperature), parameters.polish_stage
    first = Smoothing(temperature, *parameters.polish_start)
    last = Smoothing(temperature / parameters.polish_cooling, *parameters.nearly_exact)
    trial.cool(first, last, stage.share * proposals, stage.levels)
    trial.descend(parameters.polish_descent * proposals)


def meet_targets(trial: Trial, targets: Bools, proposals: float) -> float:
    """Try to meet demands for which the supply may only just suffice, ignoring all others until the end.

    Returns the share of the targets' total demand that was left unmet.
    """
    parameters = trial.parameters
    soft, firm, lift = parameters.packing_soft, parameters.packing_firm, parameters.packing_lift
    packing, attempt, closing = parameters.packing_stages
    trial.targets = targets.copy()
    trial.count_shortfall_of(targets)
    hot = soft._replace(temperature=parameters.packing_temperature)
    trial.cool(hot, soft, packing.share * proposals, packing.levels, lift)
    for temperature in parameters.packing_reheats:
        trial.cool(soft._replace(temperature=temperature), firm, attempt.share * proposals, attempt.levels, lift)
        miss = np.maximum(trial.demand - trial.assignment.delivered(), 0)[targets].sum() / trial.demand[targets].sum()
        if miss < parameters.tiny_miss:
            trial.cool(firm, parameters.packing_last, closing.share * proposals, closing.levels)
        if trial.met()[targets].all() or miss > parameters.tiny_miss:
            break
    trial.count_shortfall_of(None)
    trial.descend(parameters.packing_descent * proposals)
    return float(miss)


def log_uniform(random: np.random.Generator, limits: Range) -> float:
    """A random number between the limits, with every order of magnitude equally likely."""
    low, high = limits
    return float(low * (high / low) ** random.random())
