from dataclasses import replace

import numpy as np
import pytest

from slotwise.algorithms.options import Options
from slotwise.algorithms.problem import Problem, ZoneProblem
from slotwise.algorithms.registry import open_algorithm
from slotwise.algorithms.search.bounds.zone_bound import strong_bound
from slotwise.model.regret import Rules
from slotwise.rounds.in_memory import run_in_memory
from slotwise.rounds.work import Round
from tests.algorithms.enumeration import by_priorities, least_regret
from tests.support import reference
from tests.support.problems import hand_made, random_matrix, random_problem, solve_in_one_thread, varied_problem
from tests.support.real_data import needs_real_data
from tests.support.real_problems import real_problem, reference_values

QUICK = Options(effort=0.02)


def rounds_of(problem, options, elapsed=0.0):
    work, rounds = open_algorithm("search", problem, options), []
    stage = work.begin()
    while isinstance(stage, Round):
        rounds.append(stage)
        outputs = [work.step(stage.state, index) for index in reversed(range(len(stage.steps)))]
        stage = work.merge(stage.state, outputs[::-1], elapsed)
    return rounds, stage


@pytest.mark.parametrize("seed", range(60))
def test_a_tiny_zone_gets_the_enumerated_optimum_and_its_proof(seed):
    problem = varied_problem(seed, zones=1, slots=6, trajectories=5, advertisers=3)
    solution = solve_in_one_thread("search", problem, Options(seed=seed))
    reference.assert_valid(problem, solution.owners)
    found = zip(problem.zones, solution.owners, solution.bounds, solution.priority_bounds, strict=True)
    for zone, plan, bound, given in found:
        assert bound == pytest.approx(least_regret(zone), abs=1e-9)
        plans = [np.array(one, np.int32) for one in reference.every_plan(zone)]
        best = min(by_priorities(zone, one) for one in plans)
        assert by_priorities(zone, plan) == pytest.approx(best, abs=1e-8)
        assert given == pytest.approx(best[2], abs=1e-8)


@pytest.mark.parametrize("seed", range(18))
def test_annealing_alone_comes_near_the_optimum_of_a_small_zone(seed, monkeypatch):
    problem = varied_problem(seed, zones=1, slots=12, trajectories=12, advertisers=4, priorities=False)
    optimum = sum(strong_bound(zone) for zone in problem.zones)
    monkeypatch.setattr("slotwise.algorithms.search.bounds.zone_bound.list_bundles", lambda zone, residual: None)
    solution = solve_in_one_thread("search", problem, Options())
    stake = sum(zone.stake.sum() for zone in problem.zones)
    assert sum(solution.bounds) - 1e-9 <= optimum <= reference.total_regret(problem, solution.owners) + 1e-9
    assert reference.total_regret(problem, solution.owners) <= optimum + 0.03 * stake


@pytest.mark.parametrize("seed", range(18))
def test_larger_zones_get_valid_plans_no_worse_than_greedy(seed):
    problem = varied_problem(seed, slots=150, trajectories=200, advertisers=(1, 6, 40)[seed // 6])
    solution, greedy = solve_in_one_thread("search", problem, QUICK), solve_in_one_thread("bg", problem, QUICK)
    reference.assert_valid(problem, solution.owners)
    for zone, plan, floor, bound in zip(problem.zones, solution.owners, greedy.owners, solution.bounds, strict=True):
        assert by_priorities(zone, plan)[:3] <= by_priorities(zone, floor)[:3]
        assert 0 <= bound <= reference.zone_regret(zone, plan) + 1e-9


def test_a_guaranteed_campaign_is_met_ahead_of_better_payers():
    problem = random_problem(3, zones=1, slots=400, trajectories=3000, advertisers=8, load=2)
    zone = problem.zones[0]
    poorest = np.argsort(np.where(zone.demand > 0, zone.stake / np.maximum(zone.demand, 1e-9), np.inf))[:2]
    assert set(poorest) <= reference.short_in(zone, solve_in_one_thread("search", problem, QUICK).owners[0])
    zone = replace(zone, guaranteed=np.isin(np.arange(8), poorest))
    plan = solve_in_one_thread("search", replace(problem, zones=(zone,)), QUICK).owners[0]
    assert not set(poorest) & reference.short_in(zone, plan)


def test_a_large_zone_fans_out_and_gives_one_answer_in_any_order():
    problem = random_problem(1, zones=1, slots=900, trajectories=3000, advertisers=320, load=1.1)
    options = Options(effort=0.05)
    rounds, solution = rounds_of(problem, options)
    assert all(len(later.steps) >= 3 for later in rounds[1:])
    threaded = run_in_memory(open_algorithm("search", problem, options), threads=2)
    assert threaded.owners[0].tobytes() == solution.owners[0].tobytes() and threaded.bounds == solution.bounds
    shown = [later.progress.figures["regret"] for later in rounds[1:]]
    assert shown[0] > shown[-1] >= problem.zones[0].regret(solution.owners[0]).sum() - 1e-6
    assert rounds[-1].progress.figures["lower_bound"] == pytest.approx(sum(solution.bounds))


def test_a_zone_that_has_met_its_bound_gets_no_more_work():
    problem = hand_made([5, 7, 9], {"easy": ([1] * 3000, [500, 600, 700])})
    rounds, solution = rounds_of(problem, Options())
    assert len(rounds) == 1 and reference.total_regret(problem, solution.owners) == 0


def test_the_time_limit_stops_with_the_best_plan_so_far():
    problem = random_problem(2, zones=1, slots=300, trajectories=300, advertisers=10)
    rounds, solution = rounds_of(problem, Options(effort=1000, time_limit=5), elapsed=6)
    assert len(rounds) == 1
    assert solution.owners[0].tolist() == solve_in_one_thread("bg", problem, Options()).owners[0].tolist()


def test_a_round_is_cut_by_its_work_and_not_for_two_workers():
    problem = random_problem(2, zones=1, slots=1000, trajectories=1000, advertisers=10, load=1.3)
    work = open_algorithm("search", problem, Options(effort=100))
    first = work.begin()
    second = work.merge(first.state, [work.step(first.state, index) for index in range(2)], 0.0)
    assert len(second.steps) >= 16


def test_very_many_zones_share_a_few_steps_and_arrays():
    problem = random_problem(4, zones=250, slots=12, advertisers=3)
    rounds, solution = rounds_of(problem, Options(effort=0.001))
    assert max(len(one.steps) for one in rounds) < 250 and max(len(one.state) for one in rounds) < 60
    reference.assert_valid(problem, solution.owners)
    assert all(
        bound <= strong_bound(zone) + 1e-9 for zone, bound in zip(problem.zones[:9], solution.bounds, strict=False)
    )


def test_steps_that_begin_after_the_time_limit_do_nothing():
    problem = random_problem(2, zones=1, slots=300, trajectories=300, advertisers=10)
    work = open_algorithm("search", problem, Options(effort=10_000, time_limit=100))
    first = work.begin()
    second = work.merge(first.state, [work.step(first.state, index) for index in range(2)], 100 - 1e-9)
    assert not any(work.step(second.state, index) for index in range(len(second.steps)))


def test_it_starts_from_a_given_plan():
    problem = random_problem(2, zones=1, slots=300, trajectories=300, advertisers=10)
    good = solve_in_one_thread("search", problem, QUICK).owners[0]
    started = replace(problem, zones=(replace(problem.zones[0], start=good),))
    assert rounds_of(started, Options(time_limit=1), elapsed=2)[1].owners[0].tolist() == good.tolist()


@needs_real_data
@pytest.mark.parametrize("name", ["trips-n20-d120", "billboards-n5-d120"])
def test_real_problems_come_near_the_reference_values(name):
    problem, known = real_problem(name), reference_values()[name]
    solution = run_in_memory(open_algorithm("search", problem, Options()))
    regret = sum(zone.regret(plan).sum() for zone, plan in zip(problem.zones, solution.owners, strict=True))
    assert known["known_bound"] <= regret <= known["best_known"] + 0.0025 * known["at_stake"]
    assert regret - 0.03 * known["at_stake"] <= sum(solution.bounds) <= known["best_known"]


def test_with_supply_to_spare_it_uses_little_more_audience_than_greedy():
    matrix = random_matrix(np.random.default_rng(0), 4000, 600, most=12)
    zone = ZoneProblem.unrestricted("zone", matrix, np.array([301.3, 412.7, 500.1]), np.array([3.0, 4, 5]), Rules())
    problem = Problem(("a", "b", "c"), zone.stake, (zone,))
    plans = (solve_in_one_thread(name, problem, Options(effort=0.2)).owners[0] for name in ("search", "bg"))
    found, greedy = (by_priorities(zone, plan) for plan in plans)
    assert found[2] < greedy[2] and found[3] <= 1.25 * greedy[3]
