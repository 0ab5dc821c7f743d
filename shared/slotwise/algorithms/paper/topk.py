"""The top-k baseline: each advertiser takes the free slots with the highest influence of their own."""

from slotwise.algorithms.options import Options
from slotwise.algorithms.paper.greedy.baselines import fill_strongest_first
from slotwise.algorithms.paper.greedy.zone_by_zone import ZoneByZone
from slotwise.algorithms.problem import Problem


def algorithm(problem: Problem, options: Options) -> ZoneByZone:
    return ZoneByZone(problem, fill_strongest_first, None)
