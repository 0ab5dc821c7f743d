"""Budget-effective greedy, the paper's Algorithm 1: take the slot that saves the most regret for its influence."""

from slotwise.algorithms.options import Options
from slotwise.algorithms.paper.greedy.filling import fill_zone
from slotwise.algorithms.paper.greedy.lazy_greedy import fill_best_first
from slotwise.algorithms.paper.greedy.zone_by_zone import ZoneByZone
from slotwise.algorithms.problem import Problem
from slotwise.arrays import Ints


def algorithm(problem: Problem, options: Options) -> ZoneByZone:
    return ZoneByZone(problem, fill_best_first, None)


def plan_zone(problem: Problem, zone_index: int) -> Ints:
    """The plan that `bg` gives one zone."""
    return fill_zone(problem, zone_index, fill_best_first, None)
