"""The random baseline: each advertiser takes free slots uniformly at random."""

from slotwise.algorithms.options import Options
from slotwise.algorithms.paper.greedy.baselines import fill_at_random
from slotwise.algorithms.paper.greedy.zone_by_zone import ZoneByZone
from slotwise.algorithms.problem import Problem


def algorithm(problem: Problem, options: Options) -> ZoneByZone:
    return ZoneByZone(problem, fill_at_random, options.seed)
