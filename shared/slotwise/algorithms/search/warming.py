"""Loading or compiling the kernels that most searches need, before a run's clock starts."""

import numpy as np

from slotwise.algorithms import bg
from slotwise.algorithms.bounds.audience import Curve
from slotwise.algorithms.bounds.bidders import find_bidders
from slotwise.algorithms.bounds.proof import prove
from slotwise.algorithms.bounds.sizes import Sizes
from slotwise.algorithms.kernels.primitives import stream
from slotwise.algorithms.search.aims import Aims
from slotwise.algorithms.search.market import open_market
from slotwise.algorithms.search.score import ranks
from slotwise.algorithms.search.trial import Trial
from slotwise.model.influence import Matrix
from slotwise.model.problem import Problem, ZoneProblem
from slotwise.model.regret import Rules


def warm_up() -> None:
    one = np.ones(1)
    zone = ZoneProblem.unrestricted("", Matrix(np.arange(2), np.zeros(1, np.int32), one, one), one, one, Rules())
    bidders = find_bidders(zone)
    prove(zone, bidders)
    Sizes(zone, bidders).cut(one)
    market = open_market(zone, bidders.advertisers, bidders.slots)
    trial = Trial(market, market.holders(bg.plan_zone(Problem(("",), one, (zone,)), 0)), ranks(zone), stream(0))
    trial.settle(1)
    Aims(bidders, Curve(np.arange(2.0), np.arange(2.0)), np.random.default_rng(0)).affordable(trial)
