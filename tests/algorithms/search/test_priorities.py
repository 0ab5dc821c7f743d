"""Guarantees, the gap given priorities, and the audience that a plan uses."""

from dataclasses import replace

import numpy as np
import pytest
from slotwise.algorithms.search.auction.viewers import change_by, hand_over, no_holdings

from slotwise.algorithms.options import Options
from slotwise.algorithms.problem import Problem, ZoneProblem
from slotwise.algorithms.registry import open_algorithm
from slotwise.model.influence import max_reach
from slotwise.model.regret import Rules
from slotwise.rounds.in_memory import run_in_memory
from tests.algorithms.enumeration import by_priorities
from tests.support import reference
from tests.support.busy_towns import busy_town, only_guaranteed
from tests.support.problems import random_matrix, random_problem, solve_in_one_thread

QUICK = Options(effort=0.05)


def solved(problem, algorithm="search", options=QUICK):
    solution = solve_in_one_thread(algorithm, problem, options)
    reference.assert_valid(problem, solution.owners)
    return by_priorities(problem.zones[0], solution.owners[0]), solution


@pytest.mark.parametrize("seed", (0, 2))
def test_other_campaigns_cost_no_guaranteed_one_its_place(seed):
    problem = busy_town(seed, screens=4, campaigns=24, zones=1, load=1.5)
    (found, _), (alone, _), (greedy, _) = solved(problem), solved(only_guaranteed(problem)), solved(problem, "bg")
    assert found[0] <= alone[0]
    assert found[:3] < greedy[:3]


def test_a_guaranteed_demand_that_cannot_be_met_gets_all_that_helps_it():
    problem = random_problem(5, zones=1, slots=400, trajectories=3000, advertisers=6)
    zone, most = problem.zones[0], max_reach(problem.zones[0].matrix)
    first = np.arange(6) == 0
    zone = replace(zone, demand=np.where(first, 3 * most, 40), stake=np.where(first, 1, 1e6), guaranteed=first)
    _, solution = solved(replace(problem, zones=(zone,)))
    assert zone.delivered(solution.owners[0])[0] == pytest.approx(most)


def test_the_gap_given_priorities_leaves_out_what_the_guarantees_cost():
    problem = busy_town(0, screens=10, campaigns=100, zones=1, guaranteed_share=0.5)
    zone = problem.zones[0]
    is_modest = zone.demand < 0.01 * zone.own_influence.sum()
    zone = replace(zone, guaranteed=is_modest, stake=np.where(is_modest, 0.1, 1) * zone.stake)
    problem = replace(problem, zones=(zone,))
    (short, _, regret, _), solution = solved(problem)
    assert short == 0
    assert regret - solution.priority_bounds[0] < min(0.05 * zone.stake.sum(), (regret - solution.bounds[0]) / 1.5)
    threaded = run_in_memory(open_algorithm("search", problem, QUICK), threads=3)
    assert threaded.owners[0].tobytes() == solution.owners[0].tobytes()
    assert threaded.priority_bounds == solution.priority_bounds


def test_with_supply_to_spare_it_uses_little_more_audience_than_greedy():
    matrix = random_matrix(np.random.default_rng(0), 4000, 600, most=12)
    zone = ZoneProblem.unrestricted("zone", matrix, np.array([301.3, 412.7, 500.1]), np.array([3.0, 4, 5]), Rules())
    problem = Problem(("a", "b", "c"), zone.stake, (zone,))
    (found, _), (greedy, _) = solved(problem, options=Options(effort=0.2)), solved(problem, "bg")
    assert found[2] < greedy[2] and found[3] <= 1.25 * greedy[3]


@pytest.mark.parametrize("seed", range(6))
def test_the_auctions_running_totals_are_the_true_influence(seed):
    random = np.random.default_rng(seed)
    matrix = random_matrix(random, 30, 8, weights=True, certain=seed % 3 == 0)
    viewers = no_holdings(matrix, np.arange(30), 3)
    for slot, target in zip(random.integers(30, size=300), random.integers(-1, 3, size=300), strict=True):
        if target != viewers.holder[slot]:
            expected = viewers.delivered[target] + change_by(viewers, slot, target)
            hand_over(viewers, slot, target)
            assert target < 0 or viewers.delivered[target] == pytest.approx(expected)
    true = [reference.influence(matrix, reference.held(viewers.holder, who)) for who in range(3)]
    assert viewers.delivered == pytest.approx(true)
