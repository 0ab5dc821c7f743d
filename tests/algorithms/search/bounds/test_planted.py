"""Bounds on problems that are too large to enumerate, against plans that were built to be the best."""

from dataclasses import replace

import numpy as np
import pytest

from slotwise.algorithms.options import Options
from slotwise.algorithms.problem import ZoneProblem
from slotwise.algorithms.search.bounds.residual import quick_bound
from slotwise.algorithms.search.bounds.zone_bound import ZoneBound, strong_bound
from slotwise.model.checks.proofs import FalseBoundError
from slotwise.model.influence import influence_by_owner
from slotwise.model.regret import Rules
from tests.support.problems import hand_made, random_matrix, random_problem, separate_slots, solve_in_one_thread


def planted(seed, matrix, gamma):
    """A zone whose demands are exactly what a random plan delivers, with terms that allow that plan."""
    random, slots, count = np.random.default_rng(seed), len(matrix.indptr) - 1, (4, 25)[seed % 2]
    plan = np.append(np.arange(count), random.choice(count, slots - count, p=random.dirichlet(np.ones(count))))
    demand = influence_by_owner(matrix, plan := plan.astype(np.int32), count)
    zone = ZoneProblem.unrestricted("zone", matrix, demand, demand * random.uniform(2, 9, count), Rules(gamma))
    if seed % 4 > 1:
        allowed = (plan == np.arange(count)[:, None]) | (random.random((count, 8)) < 0.3)[:, np.arange(slots) % 8]
        allowed = np.packbits(allowed, axis=1, bitorder="little")
        zone = replace(zone, allowed=allowed, terms=np.arange(count, dtype=np.int32))
    return zone


def with_outsider(zone):
    """One more demand, which pays least, may have any slot, and would take a third of the supply."""
    demand, anywhere = zone.own_influence.sum() / 3, np.packbits(np.ones((1, zone.slots), bool), 1, bitorder="little")
    return replace(
        zone,
        demand=np.append(zone.demand, demand),
        stake=np.append(zone.stake, demand),
        guaranteed=np.zeros(len(zone.demand) + 1, np.bool_),
        terms=np.append(zone.terms, len(zone.allowed)).astype(np.int32),
        allowed=np.vstack([zone.allowed, anywhere]),
    )


@pytest.mark.parametrize("seed", range(8))
def test_no_bound_is_above_a_planted_plan_without_regret(seed):
    matrix = random_matrix(np.random.default_rng(seed), 600, 300, weights=seed % 3 == 0, certain=seed == 5)
    zone = planted(seed, matrix, (0.5, 0, 1)[seed % 3])
    assert quick_bound(zone) == strong_bound(zone) == 0


@pytest.mark.parametrize("seed", range(8))
def test_the_bounds_reach_a_planted_optimum_and_do_not_pass_it(seed):
    """The planted demands take all the supply, so the best plan gives nothing to one that pays less."""
    zone = planted(seed, separate_slots(np.random.default_rng(seed).lognormal(0, 1, 1200)), 0.5)
    poorer = with_outsider(zone)
    assert 0.99 * poorer.stake[-1] <= strong_bound(poorer) <= poorer.stake[-1]


def test_a_false_bound_stops_the_search(monkeypatch):
    monkeypatch.setattr("slotwise.algorithms.search.zone_tasks.bound_zone", lambda *_: ZoneBound(1e12))
    with pytest.raises(FalseBoundError, match="1e\\+12 in zone 0"):
        solve_in_one_thread("search", random_problem(0, zones=1, slots=100), Options())


@pytest.mark.parametrize("slots", [[5, 3, 4], [5, 3, 4, *np.linspace(20, 30, 1500)]])
def test_a_huge_payment_does_not_hide_a_small_one(slots):
    problem = hand_made([1e12, 0.9], {"zone": (slots, [7, 5])})
    solution = solve_in_one_thread("search", problem, Options(effort=0.2))
    assert solution.bounds == (0,)
    assert problem.zones[0].regret(solution.owners[0]).sum() == 0
