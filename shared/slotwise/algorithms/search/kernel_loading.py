"""The loaders of the search's kernels, for `slotwise.compilation.loaders`."""

import numpy as np

from slotwise.algorithms.kernels.random_streams import stream
from slotwise.algorithms.problem import ZoneProblem
from slotwise.algorithms.search.annealing.neighbourhood import make_neighbourhood
from slotwise.algorithms.search.annealing.target_selection import TargetSelector
from slotwise.algorithms.search.annealing.trial import Trial
from slotwise.algorithms.search.bounds.cuts.reach import PriceCurve
from slotwise.algorithms.search.bounds.cuts.sizes import SizeCuts
from slotwise.algorithms.search.bounds.exact.bundles import list_bundles
from slotwise.algorithms.search.bounds.exact.set_packing import set_packing_bound
from slotwise.algorithms.search.bounds.residual import residual_demands
from slotwise.algorithms.search.bounds.zone_bound import bound_zone
from slotwise.algorithms.search.parameters import SearchParameters
from slotwise.model.influence import ExposureMatrix
from slotwise.model.regret import Rules


def load_bounds() -> None:
    zone = _zone_of_one_slot()
    residual = residual_demands(zone)
    bound_zone(zone, residual)
    SizeCuts(zone, residual).cut(np.ones(1))
    bundles = list_bundles(zone, residual)
    assert bundles
    set_packing_bound(bundles)


def load_annealing() -> None:
    zone = _zone_of_one_slot()
    residual = residual_demands(zone)
    neighbourhood = make_neighbourhood(zone, residual.advertisers, residual.slots, SearchParameters())
    trial = Trial(neighbourhood, neighbourhood.holders(zone.locked_plan()), stream(0))
    trial.descend(1)
    TargetSelector(residual, PriceCurve(np.arange(2.0), np.arange(2.0)), np.random.default_rng(0)).by_knapsack(trial)


def _zone_of_one_slot() -> ZoneProblem:
    one = np.ones(1)
    matrix = ExposureMatrix(np.arange(2), np.zeros(1, np.int32), one, one)
    return ZoneProblem.unrestricted("", matrix, one, one, Rules())
