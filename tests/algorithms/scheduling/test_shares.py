"""The cutting planes against one linear programme over every slot."""

import numpy as np
import pytest

from slotwise.algorithms import highs
from slotwise.algorithms.scheduling.market_building import MarketBuilder
from slotwise.algorithms.scheduling.parameters import SchedulingParameters
from slotwise.algorithms.scheduling.shares.curves import optimistic_curves
from slotwise.algorithms.scheduling.shares.cutting_planes import CuttingPlanes, find_cuts
from slotwise.model.brief import PlanningBrief
from slotwise.model.regret import Rules
from tests.support.busy_towns import busy_town
from tests.support.months import counted_month, hourly_counts, market_of, month_book


def most_value(market, value):
    """The optimum of the transport problem with a variable for each demand in each slot that it may use."""
    supply = (market.supply.size * market.open_positions).ravel()
    may_use = market.screen_sets[market.screen_set][:, :, None] & market.orders.times[:, None, :]
    demand, slot = np.nonzero(may_use.reshape(len(market), -1))
    limits, edge = np.concatenate([market.amount, supply]), np.arange(len(slot))
    model = highs.new_model(0 * limits, limits)
    ones = np.ones(len(edge))
    highs.add_sparse(model, -value[demand], np.inf, [(edge, demand, ones), (edge, len(market) + slot, ones)])
    model.run()
    return -model.getInfo().objective_function_value


@pytest.mark.parametrize("seed", range(6))
def test_the_cuts_give_the_optimum_of_the_transport_problem(seed):
    counts, zone = hourly_counts(screens=9, zones=3, days=7, seed=seed)
    book = month_book(counts, zone, campaigns=40, load=1.5, seed=seed)
    market = market_of(counted_month(counts, zone), book, Rules(gamma=1))
    value = market.stake / market.amount
    shares = CuttingPlanes(market, optimistic_curves(market), find_cuts(market)).master.relaxed()
    exact = most_value(market, value)
    assert exact * (1 - 1e-6) <= shares.impressions @ value <= exact * 1.003


def test_guaranteed_demands_that_were_chosen_first_stay_chosen():
    """The later choices may press them against the slack that they are left, which must not read as a shortfall."""
    dataset, book = busy_town(1, screens=40, campaigns=300, zones=1)
    market = MarketBuilder(dataset, PlanningBrief(book), SchedulingParameters()).market(0)
    curves, cuts = optimistic_curves(market), find_cuts(market)
    alone = CuttingPlanes(market, curves.of_demands(market.guaranteed), cuts).master.chosen(market.guaranteed)
    with_others = CuttingPlanes(market, curves, cuts).master.chosen(market.guaranteed)
    assert with_others.is_met[market.guaranteed].sum() == alone.is_met.sum() > 0
