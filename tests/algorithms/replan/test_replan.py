"""Planning again and quoting, from a plan that was made without the last advertisers."""

from dataclasses import replace

import numpy as np
import pytest
from slotwise.algorithms.replan.zone_planner import ZonePlanner

from slotwise.algorithms.options import Options
from slotwise.algorithms.problem import UNAVAILABLE, EarlierZonePlan
from slotwise.algorithms.scheduling.sales.offers import record_sales
from slotwise.model.allocation import FREE
from slotwise.model.regret import Rules
from tests.algorithms.enumeration import outcomes
from tests.support import reference
from tests.support.problems import hand_made, solve_in_one_thread, varied_problem

OPTIONS = Options(effort=0.02)


def with_earlier_plan(problem, newcomers, outage=()):
    zone = problem.zones[0]
    new = np.arange(len(zone.demand)) >= len(zone.demand) - newcomers
    zone = replace(zone, fixed=np.where(np.isin(zone.fixed, np.flatnonzero(new)), FREE, zone.fixed))
    old = replace(zone, demand=zone.demand * ~new, stake=zone.stake * ~new)
    plan = solve_in_one_thread("search", replace(problem, zones=(old,)), OPTIONS).owners[0]
    promised = (old.demand > 0) & ~np.isin(np.arange(len(new)), list(reference.short_in(old, plan)))
    lost = np.isin(np.arange(zone.slots), outage) & (zone.fixed == FREE)
    earlier = EarlierZonePlan(np.where(lost, FREE, plan), promised, new, bool(lost.any()))
    return replace(problem, zones=(replace(zone, fixed=np.where(lost, UNAVAILABLE, zone.fixed), earlier=earlier),))


def offers_for(zone, newcomers):
    planner = ZonePlanner(zone, OPTIONS.seed, OPTIONS.effort)
    return list(record_sales(planner, zone.earlier.changed, False, np.array(newcomers, int)).values())


def test_nothing_moves_when_nothing_changed():
    problem = with_earlier_plan(varied_problem(4, zones=1, slots=200, trajectories=200, advertisers=8), 0)
    assert (
        solve_in_one_thread("search", problem, Options(seed=9)).owners[0].tolist()
        == problem.zones[0].earlier.owner.tolist()
    )


@pytest.mark.parametrize("seed", range(24))
def test_promises_stand_and_what_is_quoted_is_delivered(seed):
    sizes = {"slots": (9, 150)[seed % 2], "trajectories": (12, 400)[seed % 2], "advertisers": 7}
    problem = with_earlier_plan(varied_problem(seed, zones=1, priorities=False, **sizes), 2)
    zone = problem.zones[0]
    solution = solve_in_one_thread("search", problem, OPTIONS)
    reference.assert_valid(problem, solution.owners)
    short = reference.short_in(zone, solution.owners[0])
    assert not short & set(np.flatnonzero(zone.earlier.promised))
    newcomers = [who for who in (5, 6) if zone.demand[who]]
    offers = offers_for(zone, newcomers)
    for who, offer in zip(newcomers, offers, strict=True):
        assert offer.is_met == (who not in short)
        assert 0 <= offer.room.from_free <= offer.room.keeping_promises == offer.room.most
    after = zone.regret(zone.earlier.owner) + sum(offer.costs for offer in offers)
    assert after == pytest.approx(zone.regret(solution.owners[0]))


@pytest.mark.parametrize("seed", range(30))
def test_after_an_outage_a_promise_is_broken_only_with_a_proof(seed):
    tiny = varied_problem(seed, zones=1, slots=7, trajectories=12, advertisers=3, priorities=False, load=0.6)
    problem = with_earlier_plan(tiny, 0, outage=[0, 3])
    zone, solution = problem.zones[0], solve_in_one_thread("search", problem, OPTIONS)
    promised = set(np.flatnonzero(zone.earlier.promised).tolist())
    broken = promised & reference.short_in(zone, solution.owners[0])
    assert {who for _, who in solution.impossible} == broken
    for who in broken:
        assert all(short & (promised - broken | {who}) for short, _ in outcomes(zone))


def test_a_newcomer_moves_few_slots():
    problem = with_earlier_plan(hand_made([9] * 6, {"zone": ([1, 2, 3] * 400, [300] * 6)}), 1)
    zone, plan = problem.zones[0], solve_in_one_thread("search", problem, OPTIONS).owners[0]
    assert reference.zone_regret(zone, plan) == 0
    assert set(plan[plan != zone.earlier.owner]) == {5} and set(zone.earlier.owner[plan == 5]) == {FREE}


def test_slots_are_reshuffled_where_the_free_ones_do_not_suit():
    zone = hand_made([9, 9], {"zone": ([1] * 2000, [800, 700])}).zones[0]
    allowed = np.packbits([np.ones(2000, bool), np.arange(2000) < 1000], axis=1, bitorder="little")
    plan = np.where(np.arange(2000) < 800, 0, FREE).astype(np.int32)
    earlier = EarlierZonePlan(plan, np.array([True, False]), np.array([False, True]), False)
    (offer,) = offers_for(replace(zone, allowed=allowed, terms=np.int32([0, 1]), earlier=earlier), [1])
    assert (offer.is_met, offer.room.from_free, offer.room.most) == (True, 200, pytest.approx(1000, 0.05))


def test_a_quote_says_when_a_guaranteed_campaign_takes_the_place_of_another():
    problem = with_earlier_plan(hand_made([9, 9, 1], {"zone": ([1] * 6, [2, 4, 4])}), 2)
    zone = replace(problem.zones[0], guaranteed=np.array([True, False, True]))
    prospect, signed = offers_for(zone, [1, 2])
    assert (prospect.was_met, prospect.is_met) == (True, False)
    assert (signed.is_met, signed.displaced.tolist(), signed.room) == (True, [1], (0, 0, 4))


def test_free_reach_is_quoted_even_where_partial_delivery_earns_nothing():
    problem = with_earlier_plan(hand_made([9, 9], {"zone": ([1] * 50, [30, 40])}, Rules(gamma=0)), 1)
    (offer,) = offers_for(problem.zones[0], [1])
    assert (offer.is_met, offer.room) == (False, (20, 20, 20))


def test_a_guaranteed_newcomer_displaces_no_more_than_it_must():
    problem = with_earlier_plan(hand_made([9] * 9, {"zone": ([1, 2, 3] * 400, [300] * 8 + [450])}), 1)
    zone = replace(problem.zones[0], guaranteed=np.arange(9) == 8)
    solution = solve_in_one_thread("search", replace(problem, zones=(zone,)), OPTIONS)
    short = reference.short_in(zone, solution.owners[0])
    assert len(short) == 2 and 8 not in short and {who for _, who in solution.impossible} == short
