import numpy as np
import pytest

from slotwise.algorithms.kernels import reach
from tests.support import reference
from tests.support.problems import random_matrix


@pytest.mark.parametrize("seed", range(10))
def test_every_update_rule_gives_the_gains_of_the_definition(seed):
    random = np.random.default_rng(seed)
    matrix = random_matrix(random, 8, 6, weights=True)
    matrix = matrix._replace(probability=matrix.probability * 0.9)
    indptr, trajectory, probability, weight = matrix
    seen, miss = weight[trajectory] * probability, 1 - probability
    product, missed, logarithm = np.ones(6), np.ones(6), np.zeros(6)
    table = np.ones((6, 2)), np.zeros((6, 2))
    for slot, sign in [(0, 1.0), (5, 1.0), (1, 1.0), (2, 1.0), (5, -1.0)]:
        if slot != 5:
            reach.multiply_missed(indptr, trajectory, slot, probability, product)
        reach.shift_log_missed(indptr, trajectory, slot, np.log(miss), sign, logarithm, missed)
        reach.shift_missed_column(indptr, trajectory, slot, (miss, -np.log(miss)), sign, table, 1)
    held = reference.influence(matrix, [0, 1, 2])
    for chances in (product, missed, table[0][:, 1].copy()):
        gain = reach.marginal_reach(indptr, trajectory, 7, seen, chances, 0.0)
        assert gain == pytest.approx(reference.influence(matrix, [0, 1, 2, 7]) - held)
    moved = reach.loss_and_gain(indptr, trajectory, 2, (seen / miss, seen), table[0], (1, 0), 0.0)
    assert moved == pytest.approx((held - reference.influence(matrix, [0, 1]), reference.influence(matrix, [2])))
