"""Each bound by itself, against the optimum. Small zones are solved exactly, so a search would never try these."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from slotwise.algorithms.search.bounds.pooled.greedy_flow import greedy_flow
from slotwise.algorithms.search.bounds.pooled.price_fit import PriceFit
from slotwise.algorithms.search.bounds.pooled.zone_shares import ZoneShares

from slotwise.algorithms.problem import ZoneProblem
from slotwise.algorithms.search.bounds import given_priorities, quick_bound, strong_bound
from slotwise.algorithms.search.bounds.cuts.reach import ExposureGroups, GroupPrices
from slotwise.algorithms.search.bounds.cuts.sizes import SizeCuts
from slotwise.algorithms.search.bounds.exact.bundles import list_bundles
from slotwise.algorithms.search.bounds.exact.dynamic_programming import best_plan, is_small
from slotwise.algorithms.search.bounds.exact.set_packing import set_packing_bound
from slotwise.algorithms.search.bounds.lagrangian import cannot_all_be_met, lagrangian_bound
from slotwise.algorithms.search.bounds.residual import residual_demands
from slotwise.model.influence import ExposureMatrix
from slotwise.model.regret import Rules, is_met
from slotwise.model.regret import regret as regret_of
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
    price_lists = [
        GroupPrices(slots, random.exponential(3, exposures.groups)) for slots in [0, *range(len(exposures.ranges))]
    ]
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
    for wanted in itertools.product([False, True], repeat=len(residual.need)):
        if cannot_all_be_met(zone, residual, np.array(wanted)):
            assert not any(np.all(np.array(met) >= wanted) for met in least)


@pytest.mark.parametrize("seed", range(24))
def test_the_cuts_from_pools_hold_for_every_plan(seed, monkeypatch):
    zone, residual = open_zone(seed, slots=6, trajectories=3, advertisers=3, terms=True)
    if seed % 3 == 0:
        monkeypatch.setattr("slotwise.algorithms.search.bounds.pooled.slot_pools._MOST_PAIRS", 1)
    shares, random = ZoneShares(zone, residual), np.random.default_rng(seed)
    limit = random.exponential(3, len(shares.amount))
    fit = PriceFit(zone, residual, shares.pools, random.random(len(limit)) < 0.8)
    fit.fit(shares.amount, limit, limit)
    cuts = [*fit.cuts(), *greedy_flow(shares.pools, shares.amount, limit).cuts]
    members, supply = np.array([cut.members for cut in cuts]), np.array([cut.supply for cut in cuts])
    for plan in reference.every_plan(zone):
        gained = zone.delivered(np.array(plan, np.int32))[residual.advertisers] - residual.locked
        assert (members @ gained <= supply + 1e-9).all()


@pytest.mark.parametrize("seed", range(20))
def test_the_flow_gives_each_demand_in_turn_the_most_that_halls_conditions_allow(seed):
    zone, _ = open_zone(seed, slots=30, advertisers=6, terms=True)
    random = np.random.default_rng(seed)
    zone = replace(zone, allowed=np.packbits(random.random((6, 30)) < 0.3, axis=1, bitorder="little"))
    zone = replace(zone, terms=np.arange(6, dtype=np.int32))
    pools = ZoneShares(zone, residual_demands(zone)).pools
    count = pools.users.shape[1]
    amount, value = random.exponential(pools.supply.sum() / count, count), random.random(count)
    expected = np.zeros(count)
    for demand in np.argsort(-value):
        sets = [np.array(one) for one in itertools.product([False, True], repeat=count) if one[demand]]
        room = min(pools.supply[pools.users[:, one].any(axis=1)].sum() - expected[one].sum() for one in sets)
        expected[demand] = min(room, amount[demand])
    assert greedy_flow(pools, amount, value).given == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", range(30))
def test_a_bound_given_priorities_holds_for_every_plan_that_serves_the_guaranteed_as_well(seed):
    zone, _ = open_zone(seed, slots=6, trajectories=4, advertisers=3)
    zone = replace(zone, guaranteed=np.array([True, False, seed % 2 == 0]))
    shares, plans = ZoneShares(zone, residual_demands(zone)), list(reference.every_plan(zone))
    delivered = np.array([zone.delivered(np.array(plan, np.int32)) for plan in plans])
    each = regret_of(delivered, zone.demand, zone.stake, zone.rules)
    short, lost = (values[:, zone.guaranteed].sum(axis=1) for values in (~is_met(delivered, zone.demand), each))
    for given in (np.lexsort((each.sum(axis=1), lost, short))[0], seed * 7919 % len(plans)):
        least = each.sum(axis=1)[(short <= short[given]) & (lost <= lost[given] + 1e-12)].min()
        plan = np.array(plans[given], np.int32)
        assert given_priorities.bound_for_plan(zone, plan) <= least + 1e-9
        for method in given_priorities.methods(zone, delivered[given]):
            assert given_priorities.prove(shares, plan, delivered[given], method, np.inf) <= least + 1e-9


@pytest.mark.parametrize("seed", range(45))
def test_the_exact_plan_is_the_enumerated_optimum(seed):
    zone = varied_problem(seed, zones=1, slots=6, trajectories=4, advertisers=3).zones[0]
    assert strong_bound(zone) == pytest.approx(least_regret(zone), abs=1e-9)


@pytest.mark.parametrize("seed", range(45))
def test_no_bound_exceeds_the_optimum_and_packing_reaches_it(seed):
    zone, residual = open_zone(seed, slots=11, trajectories=8, advertisers=5)
    bundles = list_bundles(zone, residual)
    assert is_small(bundles)
    optimum = reference.zone_regret(zone, best_plan(bundles, np.zeros(5, np.int64)))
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


def test_rivalry_for_the_slots_within_terms_is_known():
    zone = hand_made([10, 10], {"zone": ([1] * 400, [60, 60])}, Rules(gamma=0)).zones[0]
    zone = replace(zone, allowed=np.packbits([np.arange(400) < 100], axis=1, bitorder="little"))
    rival = replace(zone, allowed=np.packbits([np.arange(400) < 100, np.arange(400) < 90], axis=1, bitorder="little"))
    rival = replace(rival, terms=np.int32([0, 1]))
    for restricted in (zone, rival):
        assert lagrangian_bound(restricted, residual_demands(restricted)).bound == pytest.approx(10, abs=0.05)
