"""The two baselines' ways of filling a demand, which ignore regret. Each is a `Fill`."""

from slotwise.algorithms.kernels.random_streams import Stream, below
from slotwise.algorithms.paper.greedy.turn import Turn, gain_of, is_short, take
from slotwise.arrays import Ints
from slotwise.compilation.jit import allocation_free


@allocation_free
def fill_strongest_first(turn: Turn, pool: Ints, delivered: float, random: Stream) -> float:
    for slot in pool:
        if not is_short(turn, delivered):
            break
        if gain_of(turn, slot) > 0:
            delivered += take(turn, slot)
    return delivered


@allocation_free
def fill_at_random(turn: Turn, pool: Ints, delivered: float, random: Stream) -> float:
    left = len(pool)
    while left and is_short(turn, delivered):
        drawn = below(random, left)
        slot = pool[drawn]
        left -= 1
        pool[drawn] = pool[left]
        if gain_of(turn, slot) > 0:
            delivered += take(turn, slot)
    return delivered
