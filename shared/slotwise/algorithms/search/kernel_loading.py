"""The loaders of the search's kernels, for `slotwise.compilation.loaders`."""

import numpy as np

from slotwise.algorithms.bounds.cuts.reach import PriceCurve
from slotwise.algorithms.bounds.cuts.sizes import SizeCuts
from slotwise.algorithms.bounds.exact.bundles import list_bundles
from slotwise.algorithms.bounds.exact.set_packing import set_packing_bound
from slotwise.algorithms.bounds.pooled.price_fit import PriceFit
from slotwise.algorithms.bounds.pooled.zone_shares import ZoneShares
from slotwise.algorithms.bounds.residual import residual_demands
from slotwise.algorithms.bounds.zone_bound import bound_zone
from slotwise.algorithms.kernels.random_streams import stream
from slotwise.algorithms.problem import ZoneProblem
from slotwise.algorithms.search.annealing.neighbourhood import make_neighbourhood
from slotwise.algorithms.search.annealing.target_selection import TargetSelector
from slotwise.algorithms.search.annealing.trial import Trial
from slotwise.algorithms.search.auction.construction import Auction
from slotwise.algorithms.search.objective import ranks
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
    neighbourhood = make_neighbourhood(zone, residual.advertisers, residual.slots)
    trial = Trial(neighbourhood, neighbourhood.holders(zone.locked_plan()), ranks(zone), stream(0))
    trial.descend(1)
    TargetSelector(residual, PriceCurve(np.arange(2.0), np.arange(2.0)), np.random.default_rng(0)).by_knapsack(trial)


def load_auction() -> None:
    zone = _zone_of_one_slot()
    Auction(ZoneShares(zone, residual_demands(zone)), stream(0)).plan(0.0, 0.0)


def load_prices() -> None:
    zone, one = _zone_of_one_slot(), np.ones(1)
    shares = ZoneShares(zone, residual_demands(zone))
    shares.flow(one)
    PriceFit(zone, shares.residual, shares.pools, np.ones(1, np.bool_)).fit(one, one, one, deadline=0.0)


def _zone_of_one_slot() -> ZoneProblem:
    one = np.ones(1)
    matrix = ExposureMatrix(np.arange(2), np.zeros(1, np.int32), one, one)
    return ZoneProblem.unrestricted("", matrix, one, one, Rules())
