"""The loaders of the paper's algorithms' kernels, for `slotwise.compilation.loaders`."""

import numpy as np

from slotwise.algorithms.options import Options
from slotwise.algorithms.paper import baselines, bg, rg
from slotwise.algorithms.paper.exchange.across_zones import AcrossZones
from slotwise.algorithms.paper.exchange.holdings import exchange_zone, holdings_of, nobody_reached
from slotwise.algorithms.paper.exchange.swaps import swap_holdings
from slotwise.algorithms.paper.exchange.within_zones import WithinZones
from slotwise.algorithms.paper.greedy.filling import owner_key
from slotwise.algorithms.problem import Problem, ZoneProblem
from slotwise.arrays import Arrays
from slotwise.model.influence import ExposureMatrix
from slotwise.model.regret import Rules
from slotwise.rounds.in_memory import run_in_memory


def load_baselines() -> None:
    for baseline in (baselines.at_random, baselines.top_k):
        run_in_memory(baseline(_tiny_problem(), Options()), threads=1)


def load_best_first() -> None:
    bg.plan_zone(_tiny_problem(), 0)


def load_sampling() -> None:
    run_in_memory(rg.algorithm(_tiny_problem(), Options()), threads=1)


def load_exchanges() -> None:
    """Exchanges start from the locked slots here, so that this loader does not compile `rg` too."""
    problem = _tiny_problem()
    zone, everybody = problem.zones[0], np.arange(len(problem.payment))
    nobody = np.zeros(len(everybody), np.bool_)
    start: Arrays = {owner_key(0): zone.locked_plan(), "retained": everybody, "released": nobody}
    for exchanges in (WithinZones(problem, 0), AcrossZones(problem)):
        exchanges.step(exchanges.first_state(start), 0)
    swap_holdings(exchange_zone(zone), holdings_of(zone, zone.locked_plan()), 0, 1, nobody_reached(zone))


def _tiny_problem() -> Problem:
    """Twelve slots, one of them locked, and three advertisers."""
    slots = 12
    matrix = ExposureMatrix(
        np.arange(slots + 1, dtype=np.int64),
        np.arange(slots, dtype=np.int32) // 2,
        np.linspace(0.2, 0.9, slots),
        np.ones(slots // 2),
    )
    payment = np.array([3.0, 2.0, 1.0])
    zone = ZoneProblem.unrestricted("toy", matrix, np.array([1.0, 1.5, 9.0]), payment, Rules())
    zone.fixed[0] = 0
    return Problem(("a", "b", "c"), payment, (zone,))
