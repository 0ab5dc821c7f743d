"""The paper's two baselines, which ignore regret."""

from slotwise.algorithms.kernels.random_streams import Stream, below
from slotwise.algorithms.options import Options
from slotwise.algorithms.paper.greedy.filling import ZoneByZone
from slotwise.algorithms.paper.greedy.turn import Turn, gain_of, is_short, take
from slotwise.algorithms.problem import Problem
from slotwise.arrays import Ints
from slotwise.compilation.jit import allocation_free


def top_k(problem: Problem, options: Options) -> ZoneByZone:
    """Each advertiser takes the free slots with the highest influence of their own."""
    return ZoneByZone(problem, _fill_strongest_first, None)


def at_random(problem: Problem, options: Options) -> ZoneByZone:
    """Each advertiser takes free slots uniformly at random."""
    return ZoneByZone(problem, _fill_at_random, options.seed)


@allocation_free
def _fill_strongest_first(turn: Turn, pool: Ints, delivered: float, random: Stream) -> float:
    for slot in pool:
        if not is_short(turn, delivered):
            break
        if gain_of(turn, slot) > 0:
            delivered += take(turn, slot)
    return delivered


@allocation_free
def _fill_at_random(turn: Turn, pool: Ints, delivered: float, random: Stream) -> float:
    left = len(pool)
    while left and is_short(turn, delivered):
        drawn = below(random, left)
        slot = pool[drawn]
        left -= 1
        pool[drawn] = pool[left]
        if gain_of(turn, slot) > 0:
            delivered += take(turn, slot)
    return delivered
