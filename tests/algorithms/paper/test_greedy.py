import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from slotwise.algorithms.options import Options
from slotwise.algorithms.paper import bg, rsg
from slotwise.algorithms.paper.greedy import tie_breaking
from slotwise.algorithms.problem import Problem
from slotwise.model.allocation import FREE
from slotwise.model.regret import Rules
from tests.algorithms.paper import definitions
from tests.algorithms.paper.definitions import SIX, as_lists
from tests.support import reference
from tests.support.problems import hand_made, random_problem, solve_in_one_thread, varied_problem


def plans(name, problem, **options):
    return as_lists(solve_in_one_thread(name, problem, Options(**options)).owners)


@pytest.mark.parametrize("name", SIX)
def test_plans_are_valid_and_score_as_the_formulas_do(name):
    for seed in range(120):
        problem = varied_problem(seed)
        owners = solve_in_one_thread(name, problem, Options(seed=seed)).owners
        reference.assert_valid(problem, owners)
        scored = sum(zone.regret(owner).sum() for zone, owner in zip(problem.zones, owners, strict=True))
        assert scored == pytest.approx(reference.total_regret(problem, owners), abs=1e-9), seed


@pytest.mark.parametrize(("name", "key"), [("bg", definitions.bg_key), ("topk", definitions.topk_key)])
def test_picks_what_the_definition_picks(name, key):
    for seed in range(200):
        problem = varied_problem(seed, slots=30 if seed % 10 == 0 else 12)
        assert plans(name, problem) == as_lists(definitions.greedy(problem, key)), seed


def test_bg_skips_no_slot_that_matters_in_large_zones():
    """With a sample that holds every slot, `rg` is a `bg` that looks at all of them at each step."""
    for seed in range(90):
        problem = varied_problem(
            seed, slots=300, trajectories=(20, 200, 3000)[seed // 30], advertisers=(3, 40)[seed % 2]
        )
        assert plans("rg", problem, epsilon=1e-300, seed=seed) == plans("bg", problem), seed


@pytest.mark.parametrize("name", ["random", "topk", "bg", "rg"])
def test_nobody_is_left_short_while_a_free_slot_adds_influence(name):
    for seed in range(120):
        problem = varied_problem(seed, slots=24, trajectories=6)
        owners = solve_in_one_thread(name, problem, Options(seed=seed, epsilon=0.9)).owners
        for zone, owner in zip(problem.zones, owners, strict=True):
            for advertiser in reference.short_in(zone, owner):
                assert definitions.useful_slots(zone, owner, advertiser) == [], seed


@pytest.mark.parametrize("name", ["random", "topk", "bg", "rg"])
def test_a_slot_that_adds_nothing_is_never_taken(name):
    problem = hand_made([3, 2, 1], {"only": ([1] * 20, [2, 2, 2])})
    zone = problem.zones[0]
    problem = replace(problem, zones=(replace(zone, matrix=zone.matrix._replace(trajectory=np.zeros(20, np.int32))),))
    assert Counter(plans(name, problem)[0]) == {0: 1, 1: 1, 2: 1, FREE: 17}


@pytest.mark.parametrize("name", SIX)
def test_the_last_slot_is_taken_even_if_it_raises_regret(name):
    assert plans(name, hand_made([10], {"only": ([50], [1])})) == [[0]]


def test_ties_between_advertisers_go_to_file_order_despite_rounding():
    assert 0.3 / 0.1 < 3 / 1
    assert plans("bg", hand_made([0.3, 3], {"only": ([5], [0.1, 1])})) == [[0]]


def test_guaranteed_advertisers_go_first_and_are_never_released():
    problem = hand_made([9, 2, 1], {"only": ([1], [1, 5, 5])})
    problem = replace(problem, zones=(replace(problem.zones[0], guaranteed=np.array([False, True, True])),))
    solution = solve_in_one_thread("rsg", problem, Options())
    assert (as_lists(solution.owners), solution.released) == ([[1]], (0,))


def test_grades_order_numbers_as_nine_digits_do():
    random = np.random.default_rng(0)
    centres = np.concatenate([10.0 ** np.arange(-30, 30), -(10.0 ** random.uniform(-200, 200, 60))])
    values = np.append((centres[:, None] * (1 + random.uniform(-3e-9, 3e-9, (120, 30)))).ravel(), 0.0)
    expected = sorted(range(len(values)), key=lambda index: -definitions.nine_digits(values[index]))
    assert tie_breaking.highest_first(values).tolist() == expected


def test_one_zone_can_be_planned_alone():
    problem = varied_problem(4)
    assert bg.plan_zone(problem, 1).tolist() == plans("bg", problem)[1]


@pytest.mark.parametrize("name", SIX)
def test_many_zones_or_no_advertisers(name):
    problem = random_problem(1, slots=4, zones=70, load=0.3)
    reference.assert_valid(problem, solve_in_one_thread(name, problem, Options()).owners)
    assert plans(name, hand_made([], {"only": ([1, 2], [])})) == [[FREE, FREE]]


@pytest.mark.parametrize("epsilon", [0.6, 0.2])
def test_rg_samples_as_many_slots_as_the_formula_says(epsilon):
    """The one slot that meets the demand wins whenever it is drawn, so the first step finds it by sample over free."""
    problem = hand_made([1], {"only": ([1] * 39 + [10], [10])}, Rules(gamma=0.0))
    first_step = sum(plans("rg", problem, epsilon=epsilon, seed=seed)[0].count(0) == 1 for seed in range(1500))
    assert first_step / 1500 == pytest.approx(math.ceil(40 / 10 * math.log(1 / epsilon)) / 40, abs=0.012)


def test_random_is_uniform():
    problem = hand_made([1], {"only": ([5, 4, 3, 2], [1])})
    chosen = Counter(plans("random", problem, seed=seed)[0].index(0) for seed in range(1000))
    assert [chosen[slot] for slot in range(4)] == pytest.approx([250] * 4, abs=45)


@pytest.mark.parametrize("name", ["random", "rg"])
def test_each_advertiser_and_zone_has_its_own_stream(name):
    problem = random_problem(3, slots=60, trajectories=50, advertisers=1, zones=3, load=0.2)
    together = plans(name, problem, epsilon=0.5)
    alone = Problem(problem.advertiser_ids, problem.payment, problem.zones[2:])
    assert plans(name, alone, epsilon=0.5) == together[2:]
    assert plans(name, problem, epsilon=0.5, seed=1) != together
    assert plans(name, replace(problem, advertiser_ids=("other",)), epsilon=0.5) != together


@pytest.mark.parametrize("slots_per_step", [1, rsg.SLOTS_PER_STEP])
def test_rsg_is_rg_afresh_after_each_release(monkeypatch, slots_per_step):
    monkeypatch.setattr(rsg, "SLOTS_PER_STEP", slots_per_step)
    releases = 0
    for seed in range(80):
        whole = left = varied_problem(seed, advertisers=7, slots=16)
        options, released = Options(seed=seed, epsilon=0.4), []
        while True:
            owners = solve_in_one_thread("rg", left, options).owners
            short = set().union(*map(reference.short_in, left.zones, owners))
            unsatisfied = [advertiser for advertiser in definitions.turn_order(whole) if advertiser in short]
            if len(unsatisfied) < 2 or whole.zones[0].guaranteed[unsatisfied[-1]]:
                break
            released.append(unsatisfied[-1])
            left = definitions.without(left, unsatisfied[-1])
        solution = solve_in_one_thread("rsg", whole, options)
        assert (as_lists(solution.owners), solution.released) == (as_lists(owners), tuple(sorted(released))), seed
        releases += len(released)
    assert releases > 100
