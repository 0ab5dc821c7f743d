import numpy as np
import pytest

from slotwise.algorithms.compact import compact
from slotwise.algorithms.kernels.random_streams import stream
from slotwise.algorithms.search.annealing.neighbourhood import make_neighbourhood
from slotwise.algorithms.search.annealing.trial import Trial
from slotwise.algorithms.search.bounds.residual import residual_demands
from slotwise.algorithms.search.parameters import SearchParameters, Smoothing
from tests.support import reference
from tests.support.problems import random_matrix, varied_problem


@pytest.mark.parametrize("seed", range(10))
def test_a_compact_matrix_has_the_same_influence(seed):
    random = np.random.default_rng(seed)
    matrix = random_matrix(random, 12, 30, weights=True, certain=seed % 2, most=20)
    slots = random.permutation(12)[:4]
    shared, solo = compact(matrix, slots)
    for rows in ([0], [1, 3], [0, 1, 2, 3]):
        expected = reference.influence(matrix, slots[rows])
        assert reference.influence(shared, rows) + solo[rows].sum() == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("seed", range(24))
def test_running_totals_survive_many_moves(seed):
    """With three trajectories, a bundle's chance of missing one underflows, and must come back."""
    problem = varied_problem(seed, zones=1, slots=200, trajectories=(3, 40)[seed % 2], advertisers=3, load=2)
    zone = problem.zones[0]
    residual = residual_demands(zone)
    if not len(residual.slots):
        assert (zone.delivered(zone.locked_plan()) >= zone.demand).all()
        return
    neighbourhood = make_neighbourhood(zone, residual.advertisers, residual.slots, SearchParameters())
    trial = Trial(neighbourhood, neighbourhood.holders(zone.locked_plan()), stream(seed))
    trial.cool(Smoothing(30, 10, 0.5, 1e4), Smoothing(0.01, 0.1, 0.05, 10), 100_000, 4)
    plan = neighbourhood.applied(zone.locked_plan(), trial.assignment.holders())
    assert all(holder in reference.possible_owners(zone, slot) for slot, holder in enumerate(plan))
    expected = [reference.influence(zone.matrix, reference.held(plan, who)) for who in neighbourhood.advertisers]
    assert trial.assignment.delivered() == pytest.approx(expected, abs=1e-8)
