"""Loading or compiling the kernels that most searches need, before a run's clock starts."""

import numpy as np

from slotwise.algorithms.bounds.cuts.reach import PriceCurve
from slotwise.algorithms.bounds.cuts.sizes import SizeCuts
from slotwise.algorithms.bounds.residual import residual_demands
from slotwise.algorithms.bounds.zone_bound import bound_zone
from slotwise.algorithms.kernels.random_streams import stream
from slotwise.algorithms.paper import bg
from slotwise.algorithms.problem import Problem, ZoneProblem
from slotwise.algorithms.search.annealing.neighbourhood import make_neighbourhood
from slotwise.algorithms.search.annealing.trial import Trial
from slotwise.algorithms.search.objective import ranks
from slotwise.algorithms.search.target_selection import TargetSelector
from slotwise.model.influence import ExposureMatrix
from slotwise.model.regret import Rules


def load_kernels() -> None:
    one = np.ones(1)
    zone = ZoneProblem.unrestricted(
        "", ExposureMatrix(np.arange(2), np.zeros(1, np.int32), one, one), one, one, Rules()
    )
    residual = residual_demands(zone)
    bound_zone(zone, residual)
    SizeCuts(zone, residual).cut(one)
    neighbourhood = make_neighbourhood(zone, residual.advertisers, residual.slots)
    trial = Trial(
        neighbourhood, neighbourhood.holders(bg.plan_zone(Problem(("",), one, (zone,)), 0)), ranks(zone), stream(0)
    )
    trial.descend(1)
    TargetSelector(residual, PriceCurve(np.arange(2.0), np.arange(2.0)), np.random.default_rng(0)).by_knapsack(trial)
