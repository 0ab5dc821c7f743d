"""Each bound by itself, against the optimum. Small zones are solved exactly, so a search would never try these."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from slotwise.algorithms.bounds import quick_bound, strong_bound
from slotwise.algorithms.bounds.audience import Audience, Tariff
from slotwise.algorithms.bounds.bidders import find_bidders
from slotwise.algorithms.bounds.bundles import list_bundles
from slotwise.algorithms.bounds.crowding import crowding_cuts
from slotwise.algorithms.bounds.exact import best_plan, is_small
from slotwise.algorithms.bounds.packing import pack
from slotwise.algorithms.bounds.relaxation import cannot_all_be_met, relax
from slotwise.algorithms.bounds.sizes import Sizes
from slotwise.model.influence import Matrix
from slotwise.model.problem import ZoneProblem
from slotwise.model.regret import Rules
from tests import reference
from tests.algorithms.enumeration import least_regret, outcomes
from tests.problems import hand_made, varied_problem


def open_zone(seed, **sizes):
    """The first zone from this seed on that has a slot to hand out."""
    for attempt in itertools.count():
        zone = varied_problem(seed + 999 * attempt, zones=1, **sizes).zones[0]
        if len(find_bidders(zone).slots):
            return zone, find_bidders(zone)


@pytest.mark.parametrize("seed", range(60))
def test_every_cut_holds_for_every_plan_at_any_prices(seed):
    zone, bidders = open_zone(seed, slots=6, trajectories=5, advertisers=3)
    random = np.random.default_rng(seed)
    audience, sizes = Audience(zone, bidders), Sizes(zone, bidders)
    tariffs = [Tariff(slots, random.exponential(3, audience.groups)) for slots in [0, *range(len(audience.ranges))]]
    fitted = sizes.fit(1e-6)
    cuts = [bidders.free_cut(), sizes.cut(fitted), sizes.cut(random.exponential(3, len(fitted)))]
    cuts += [audience.pricing(some).cut(bidders, scale) for some in (tariffs, tariffs[-1:]) for scale in (0.1, 1, 10)]
    cuts += crowding_cuts(zone, bidders, random.random(len(bidders.need)) < 0.6)
    least = {}
    for short, regret in outcomes(zone):
        met = tuple(who not in short for who in bidders.advertisers)
        least[met] = min(least.get(met, np.inf), regret)
    for (met, regret), cut in itertools.product(least.items(), cuts):
        assert bidders.settled + cut.value(np.array(met)) <= regret + 1e-9
    for wanted in itertools.product([False, True], repeat=len(bidders.need)):
        if cannot_all_be_met(zone, bidders, np.array(wanted)):
            assert not any(np.all(np.array(met) >= wanted) for met in least)


@pytest.mark.parametrize("seed", range(45))
def test_the_exact_plan_is_the_enumerated_optimum(seed):
    zone = varied_problem(seed, zones=1, slots=6, trajectories=4, advertisers=3).zones[0]
    assert strong_bound(zone) == pytest.approx(least_regret(zone), abs=1e-9)


@pytest.mark.parametrize("seed", range(45))
def test_no_bound_exceeds_the_optimum_and_packing_reaches_it(seed):
    zone, bidders = open_zone(seed, slots=11, trajectories=8, advertisers=5)
    bundles = list_bundles(zone, bidders)
    assert is_small(bundles)
    optimum = reference.zone_regret(zone, best_plan(bundles, np.zeros(5, np.int64)))
    assert quick_bound(zone) <= optimum + 1e-9
    assert relax(zone, bidders).bound <= optimum + 1e-9
    packing = pack(bundles)
    assert optimum - 0.02 * zone.stake.sum() <= packing.bound <= optimum + 1e-9


@pytest.mark.parametrize(("demand", "least"), [(3 * (1 + 5e-10), 0), (3 * (1 + 2e-9), 5)])
def test_the_tolerance_at_the_demand(demand, least):
    zone = hand_made([10], {"zone": ([1, 2], [demand])}).zones[0]
    assert strong_bound(zone) == pytest.approx(least, abs=1e-6)
    assert max(quick_bound(zone), relax(zone, find_bidders(zone)).bound) == pytest.approx(least, abs=1e-3)


def test_diminishing_returns_are_known():
    """The supply of 20 is over three times the demand, but one person is reached by each advertiser only once."""
    matrix = Matrix(np.arange(41), np.repeat(np.int32([0, 1]), [38, 2]), np.full(40, 0.5), np.ones(2))
    zone = ZoneProblem.unrestricted("zone", matrix, np.full(4, 1.45), np.full(4, 10.0), Rules(gamma=0))
    assert quick_bound(zone) == 0
    assert relax(zone, find_bidders(zone)).bound == pytest.approx(20, abs=0.05)


def test_indivisible_slots_are_known():
    zone = hand_made([10] * 4, {"zone": ([1] * 50, [2.5] * 4)}).zones[0]
    assert quick_bound(zone) == 0
    assert relax(zone, find_bidders(zone)).bound == pytest.approx(4 * 10 * 0.5 / 2.5, abs=0.05)


def test_rivalry_for_the_slots_within_terms_is_known():
    zone = hand_made([10, 10], {"zone": ([1] * 400, [60, 60])}, Rules(gamma=0)).zones[0]
    zone = replace(zone, allowed=np.packbits([np.arange(400) < 100], axis=1, bitorder="little"))
    rival = replace(zone, allowed=np.packbits([np.arange(400) < 100, np.arange(400) < 90], axis=1, bitorder="little"))
    rival = replace(rival, terms=np.int32([0, 1]))
    for restricted in (zone, rival):
        assert relax(restricted, find_bidders(restricted)).bound == pytest.approx(10, abs=0.05)
