"""Each bound by itself, against the optimum. Small zones are solved exactly, so a search would never try these."""

import itertools

import numpy as np
import pytest

from slotwise.algorithms.problem import ZoneProblem
from slotwise.algorithms.search.bounds.cuts.reach import ExposureGroups
from slotwise.algorithms.search.bounds.cuts.sizes import SizeCuts
from slotwise.algorithms.search.bounds.exact.bundles import best_plan, is_small, list_bundles
from slotwise.algorithms.search.bounds.exact.set_packing import set_packing_bound
from slotwise.algorithms.search.bounds.lagrangian import lagrangian_bound
from slotwise.algorithms.search.bounds.residual import quick_bound, residual_demands
from slotwise.algorithms.search.bounds.zone_bound import strong_bound
from slotwise.model.influence import ExposureMatrix
from slotwise.model.regret import Rules
from tests.algorithms.enumeration import least_regret, outcomes
from tests.support import reference
from tests.support.problems import hand_made, varied_problem


def open_zone(seed, **sizes):
    """The first zone from this seed on that has a slot to hand out."""
    for attempt in itertools.count():
        zone = varied_problem(seed + 999 * attempt, zones=1, **sizes).zones[0]
        if len(residual_demands(zone).slots):
            return zone, residual_demands(zone)


@pytest.mark.parametrize("seed", range(60))
def test_every_cut_holds_for_every_plan_at_any_prices(seed):
    zone, residual = open_zone(seed, slots=6, trajectories=5, advertisers=3)
    random = np.random.default_rng(seed)
    exposures, sizes = ExposureGroups(zone, residual), SizeCuts(zone, residual)
    price_lists = list(random.exponential(3, (3, exposures.groups)))
    fitted = sizes.fit(1e-6)
    cuts = [residual.free_cut(), sizes.cut(fitted), sizes.cut(random.exponential(3, len(fitted)))]
    cuts += [
        exposures.pricing(some).cut(residual, scale)
        for some in (price_lists, price_lists[-1:])
        for scale in (0.1, 1, 10)
    ]
    least = {}
    for short, regret in outcomes(zone):
        met = tuple(who not in short for who in residual.advertisers)
        least[met] = min(least.get(met, np.inf), regret)
    for (met, regret), cut in itertools.product(least.items(), cuts):
        assert residual.settled_regret + cut.value(np.array(met)) <= regret + 1e-9


@pytest.mark.parametrize("seed", range(45))
def test_the_exact_plan_is_the_enumerated_optimum(seed):
    zone = varied_problem(seed, zones=1, slots=6, trajectories=4, advertisers=3).zones[0]
    assert strong_bound(zone) == pytest.approx(least_regret(zone), abs=1e-9)


@pytest.mark.parametrize("seed", range(45))
def test_no_bound_exceeds_the_optimum_and_packing_reaches_it(seed):
    zone, residual = open_zone(seed, slots=11, trajectories=8, advertisers=5)
    bundles = list_bundles(zone, residual)
    assert is_small(bundles)
    optimum = reference.zone_regret(zone, best_plan(bundles, np.zeros(5, np.bool_)))
    assert quick_bound(zone) <= optimum + 1e-9
    assert lagrangian_bound(zone, residual).bound <= optimum + 1e-9
    packing = set_packing_bound(bundles)
    assert optimum - 0.02 * zone.stake.sum() <= packing.bound <= optimum + 1e-9


@pytest.mark.parametrize(("demand", "least"), [(3 * (1 + 5e-10), 0), (3 * (1 + 2e-9), 5)])
def test_the_tolerance_at_the_demand(demand, least):
    zone = hand_made([10], {"zone": ([1, 2], [demand])}).zones[0]
    assert strong_bound(zone) == pytest.approx(least, abs=1e-6)
    assert max(quick_bound(zone), lagrangian_bound(zone, residual_demands(zone)).bound) == pytest.approx(
        least, abs=1e-3
    )


def test_diminishing_returns_are_known():
    """The supply of 20 is over three times the demand, but one person is reached by each advertiser only once."""
    matrix = ExposureMatrix(np.arange(41), np.repeat(np.int32([0, 1]), [38, 2]), np.full(40, 0.5), np.ones(2))
    zone = ZoneProblem.unrestricted("zone", matrix, np.full(4, 1.45), np.full(4, 10.0), Rules(gamma=0))
    assert quick_bound(zone) == 0
    assert lagrangian_bound(zone, residual_demands(zone)).bound == pytest.approx(20, abs=0.05)


def test_indivisible_slots_are_known():
    zone = hand_made([10] * 4, {"zone": ([1] * 50, [2.5] * 4)}).zones[0]
    assert quick_bound(zone) == 0
    assert lagrangian_bound(zone, residual_demands(zone)).bound == pytest.approx(4 * 10 * 0.5 / 2.5, abs=0.05)
