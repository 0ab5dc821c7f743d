import numpy as np
import pytest

from slotwise.algorithms.bounds.bidders import find_bidders
from slotwise.algorithms.compact import compact
from slotwise.algorithms.kernels.primitives import stream
from slotwise.algorithms.search.market import open_market
from slotwise.algorithms.search.score import ranks
from slotwise.algorithms.search.trial import Softness, Trial
from tests import reference
from tests.problems import random_matrix, varied_problem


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
    bidders = find_bidders(zone)
    if not len(bidders.slots):
        assert (zone.delivered(zone.locked_plan()) >= zone.demand).all()
        return
    market = open_market(zone, bidders.advertisers, bidders.slots)
    trial = Trial(market, market.holders(zone.locked_plan()), ranks(zone), stream(seed))
    trial.cool(Softness(30, 10, 0.5, 1e4), Softness(0.01, 0.1, 0.05, 10), 100_000, 4)
    plan = market.applied(zone.locked_plan(), trial.held.holders())
    assert all(holder in reference.possible_owners(zone, slot) for slot, holder in enumerate(plan))
    expected = [reference.influence(zone.matrix, reference.held(plan, who)) for who in market.advertisers]
    assert trial.held.delivered() == pytest.approx(expected, abs=1e-8)
