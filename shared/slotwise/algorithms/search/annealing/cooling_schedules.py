"""The cooling schedules. Each takes a trial from a smoothed cost at some temperature to the true regret at none."""

import numpy as np

from slotwise.algorithms.search.annealing.target_selection import TargetSelector
from slotwise.algorithms.search.annealing.trial import Trial
from slotwise.algorithms.search.parameters import PARAMETERS, Range, Smoothing
from slotwise.arrays import Bools


def reheat(trial: Trial, selector: TargetSelector, proposals: float) -> None:
    """Heat the plan, choose the demands to meet, and cool it again."""
    temperature = log_uniform(selector.random, PARAMETERS.reheat_temperature)
    rounding = log_uniform(selector.random, PARAMETERS.reheat_rounding)
    (first, second), (first_cooling, second_cooling) = PARAMETERS.reheat_stages, PARAMETERS.reheat_cooling
    soft = Smoothing(temperature, rounding, *PARAMETERS.soft_ramp)
    firm = Smoothing(temperature / first_cooling, rounding / PARAMETERS.reheat_sharpening, *PARAMETERS.firm_ramp)
    last = Smoothing(firm.temperature / second_cooling, *PARAMETERS.nearly_exact)
    if selector.random.random() < PARAMETERS.keep_targets_chance or not selector.curve:
        trial.targets = selector.near_present(trial)
    else:
        for _ in range(PARAMETERS.reselections):
            trial.targets = selector.by_knapsack(trial)
            trial.cool(soft, soft, PARAMETERS.reselection_share * proposals, 1)
        trial.targets = selector.by_knapsack(trial)
    trial.cool(soft, firm, first.share * proposals - trial.proposals, first.levels, lift=None)
    trial.cool(firm, last, second.share * proposals, second.levels)
    trial.descend(PARAMETERS.reheat_descent * proposals)


def polish(trial: Trial, random: np.random.Generator, proposals: float) -> None:
    """Warm the plan slightly, and keep to the demands that it meets. This gains little, but seldom loses."""
    temperature, stage = log_uniform(random, PARAMETERS.polish_temperature), PARAMETERS.polish_stage
    first = Smoothing(temperature, *PARAMETERS.polish_start)
    last = Smoothing(temperature / PARAMETERS.polish_cooling, *PARAMETERS.nearly_exact)
    trial.cool(first, last, stage.share * proposals, stage.levels)
    trial.descend(PARAMETERS.polish_descent * proposals)


def meet_targets(trial: Trial, targets: Bools, proposals: float) -> float:
    """Try to meet demands for which the supply may only just suffice, ignoring all others until the end.

    Returns the share of the targets' total demand that was left unmet.
    """
    soft, firm, lift = PARAMETERS.packing_soft, PARAMETERS.packing_firm, PARAMETERS.packing_lift
    packing, attempt, closing = PARAMETERS.packing_stages
    trial.targets = targets.copy()
    trial.count_shortfall_of(targets)
    hot = soft._replace(temperature=PARAMETERS.packing_temperature)
    trial.cool(hot, soft, packing.share * proposals, packing.levels, lift)
    for temperature in PARAMETERS.packing_reheats:
        trial.cool(soft._replace(temperature=temperature), firm, attempt.share * proposals, attempt.levels, lift)
        miss = np.maximum(trial.demand - trial.assignment.delivered(), 0)[targets].sum() / trial.demand[targets].sum()
        if miss < PARAMETERS.tiny_miss:
            trial.cool(firm, PARAMETERS.packing_last, closing.share * proposals, closing.levels)
        if trial.met()[targets].all() or miss > PARAMETERS.tiny_miss:
            break
    trial.count_shortfall_of(None)
    trial.descend(PARAMETERS.packing_descent * proposals)
    return float(miss)


def move_few(trial: Trial, effort: float = 1.0) -> None:
    """Meet the targets of a trial in which moving a slot has a cost. The lower that cost, the longer this takes."""
    cost, (first, second) = trial.move_cost, PARAMETERS.admission_stages
    proposals: float = max(
        PARAMETERS.admission_length * trial.neighbourhood.movable, PARAMETERS.least_admission_proposals
    )
    proposals *= effort * (PARAMETERS.move_costs[0] / cost) ** PARAMETERS.admission_growth
    hot, warm, cold = (cost / divisor for divisor in PARAMETERS.admission_cooling)
    soft = Smoothing(hot, PARAMETERS.admission_rounding[0], *PARAMETERS.soft_ramp)
    firm = Smoothing(warm, PARAMETERS.admission_rounding[1], *PARAMETERS.firm_ramp)
    trial.cool(soft, firm, first.share * proposals, first.levels)
    trial.cool(firm, Smoothing(cold, *PARAMETERS.nearly_exact), second.share * proposals, second.levels)
    trial.descend(PARAMETERS.admission_descent * proposals)


def log_uniform(random: np.random.Generator, limits: Range) -> float:
    """A random number between the limits, with every order of magnitude equally likely."""
    low, high = limits
    return float(low * (high / low) ** random.random())
