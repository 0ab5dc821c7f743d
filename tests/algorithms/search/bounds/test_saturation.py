"""The bound for a guaranteed demand that cannot be met and takes nearly all that it may use."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from slotwise.algorithms.search.bounds.pooled.saturation import saturation_curve
from slotwise.algorithms.search.bounds.pooled.zone_shares import ZoneShares

from slotwise.algorithms.problem import ZoneProblem
from slotwise.algorithms.search.bounds import given_priorities
from slotwise.algorithms.search.bounds.residual import residual_demands
from slotwise.model.allocation import FREE
from slotwise.model.regret import Rules
from tests.support.problems import random_matrix


def beyond_reach(seed, slots, trajectories):
    """The first demand is guaranteed and too large. The second pays well for a tenth of the supply."""
    random = np.random.default_rng(seed)
    matrix = random_matrix(random, slots, trajectories, weights=seed % 2 == 0, certain=seed % 5 == 4)
    demand = np.array([2 * matrix.weight.sum(), matrix.weight.sum() / 10])
    zone = ZoneProblem.unrestricted("zone", matrix, demand, np.array([10.0, 100.0]), Rules())
    return replace(zone, guaranteed=np.array([True, False]))


@pytest.mark.parametrize("seed", range(10))
def test_no_set_of_slots_lies_above_the_curve(seed):
    zone = beyond_reach(seed, 8, 9)
    zone = replace(zone, fixed=np.array([seed % 3 - 1] + [FREE] * 7, np.int32))
    residual, is_open = residual_demands(zone), zone.fixed == FREE
    taken, gained = saturation_curve(zone, residual, 0)
    for chosen in map(np.array, itertools.product((False, True), repeat=8)):
        plan = np.where(chosen & is_open, 0, zone.locked_plan()).astype(np.int32)
        own = zone.own_influence[chosen & is_open].sum()
        assert gained[taken <= own].max() >= zone.delivered(plan)[0] - residual.locked[0] - 1e-12


@pytest.mark.parametrize("seed", range(3))
def test_the_others_are_proved_to_get_next_to_nothing_though_the_supply_is_above_the_reach(seed):
    zone = beyond_reach(seed, 600, 900)
    zone = replace(zone, matrix=zone.matrix._replace(probability=np.full(len(zone.matrix.probability), 0.5)))
    plan = np.zeros(zone.slots, np.int32)
    delivered, regret = zone.delivered(plan), zone.regret(plan).sum()
    assert zone.own_influence.sum() - delivered[0] > zone.demand[1]
    shares = ZoneShares(zone, residual_demands(zone))
    assert 0.95 * regret <= given_priorities.prove(shares, plan, delivered, given_priorities.BY_POOLS, np.inf) <= regret
