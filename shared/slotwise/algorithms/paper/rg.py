"""Randomized greedy, the paper's Algorithm 2: as `bg`, over a fresh sample of the free slots at each step."""

import math

from slotwise.algorithms.kernels.random_streams import Stream, below
from slotwise.algorithms.options import Options
from slotwise.algorithms.paper.greedy.filling import Fill, ZoneByZone
from slotwise.algorithms.paper.greedy.tie_breaking import TIE_WIDTH
from slotwise.algorithms.paper.greedy.turn import (
    NO_SLOT,
    Turn,
    better_of,
    gain_if_free,
    gain_of,
    is_short,
    no_candidate,
    scored,
    take,
)
from slotwise.algorithms.problem import Problem
from slotwise.arrays import Ints
from slotwise.compilation.jit import allocation_free, inlined


def algorithm(problem: Problem, options: Options) -> ZoneByZone:
    return ZoneByZone(problem, sampling(options), options.seed)


def sampling(options: Options) -> Fill:
    def fill(turn: Turn, pool: Ints, delivered: float, random: Stream) -> float:
        return _fill(turn, pool, pool.copy(), delivered, random, -math.log(options.epsilon))

    return fill


@allocation_free
def _fill(
    turn: Turn, pool: Ints, remaining: Ints, delivered: float, random: Stream, log_inverse_epsilon: float
) -> float:
    needed = _weakest_needed(turn, pool, delivered)
    free = len(pool)
    spent = 0
    while free and is_short(turn, delivered):
        sample = min(free, math.ceil(free / needed * log_inverse_epsilon))
        drawn = _best_of_sample(turn, remaining, free, sample, delivered, random)
        if drawn != NO_SLOT:
            delivered += take(turn, remaining[drawn])
            free -= 1
            remaining[drawn] = remaining[free]
            continue
        # The sample added nothing. Draw again if any slot still does.
        while spent < len(pool) and gain_if_free(turn, pool[spent]) == 0:
            spent += 1
        if spent == len(pool):
            break
    return delivered


@inlined
def _weakest_needed(turn: Turn, pool: Ints, delivered: float) -> int:
    """The paper's `k`: how many of the weakest slots add up to what is missing, or all of them."""
    count = 0
    while count < len(pool) and is_short(turn, delivered):
        count += 1
        delivered += turn.own[pool[len(pool) - count]]
    return count


@inlined
def _best_of_sample(turn: Turn, remaining: Ints, free: int, sample: int, delivered: float, random: Stream) -> int:
    """Shuffle a sample of `remaining[:free]` to its front. Returns the index of the best that adds influence."""
    best = no_candidate()
    best_index = NO_SLOT
    place_to_beat = len(turn.place)
    for index in range(sample):
        drawn = index + below(random, free - index)
        slot = remaining[drawn]
        remaining[drawn] = remaining[index]
        remaining[index] = slot
        gain = gain_of(turn, slot) if turn.place[slot] < place_to_beat else 0.0
        if gain > 0:
            best = better_of(scored(turn, slot, gain, delivered), best)
            if best.slot == slot:
                best_index = index
                # A wholly new slot that falls short of the demand beats every weaker one, unseen.
                unbeatable = best.marginal_share == 1 and is_short(turn, delivered + gain * (1 + TIE_WIDTH))
                place_to_beat = best.place if unbeatable else len(turn.place)
    return best_index
