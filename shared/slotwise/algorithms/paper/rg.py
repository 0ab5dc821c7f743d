"""Randomized greedy, the paper's Algorithm 2: as `bg`, over a fresh sample of the free slots at each step."""

from functools import partial

from slotwise.algorithms.options import Options
from slotwise.algorithms.paper.greedy.filling import Fill
from slotwise.algorithms.paper.greedy.stochastic_greedy import fill_from_samples
from slotwise.algorithms.paper.greedy.zone_by_zone import ZoneByZone
from slotwise.algorithms.problem import Problem


def algorithm(problem: Problem, options: Options) -> ZoneByZone:
    return ZoneByZone(problem, sampling(options), options.seed)


def sampling(options: Options) -> Fill:
    return partial(fill_from_samples, epsilon=options.epsilon)
