"""Filling a demand with the best-scoring slot at each step, while looking at few slots.

A slot that leaves the advertiser short scores in proportion to its novelty, which only falls as slots are taken. An
old figure is therefore an upper bound, and a queue finds the best such slot by refreshing only its head. A slot that
would meet the demand scores differently, but it must be large, so those are looked for among the strongest, and only
once the demand is within one slot's reach.
"""

from typing import NamedTuple

import numpy as np

from slotwise.algorithms.greedy.digits import grade
from slotwise.algorithms.greedy.turn import (
    NO_SLOT,
    Pick,
    Turn,
    better_of,
    gain_of,
    is_short,
    judged,
    no_pick,
    score_while_short,
    take,
)
from slotwise.algorithms.kernels.primitives import Stream
from slotwise.jit import borrowing, inlined
from slotwise.model.arrays import Ints, Longs
from slotwise.model.problem import FREE


class Queue(NamedTuple):
    """A binary heap of indices into the pool: the highest key first, then the lowest index."""

    key: Longs
    position: Ints


def fill_best_first(turn: Turn, pool: Ints, delivered: float, random: Stream) -> float:
    """`pool` holds the slots to choose from, the strongest first."""
    return _fill(turn, pool, delivered, Queue(np.empty(len(pool), np.int64), np.empty(len(pool), np.int32)))


@borrowing
def _fill(turn: Turn, pool: Ints, delivered: float, queue: Queue) -> float:
    size = len(pool)
    # Nothing is newer than an audience not reached at all, and the pool's order is then already a heap's.
    untouched = _key(turn, 1.0)
    for position in range(size):
        queue.key[position] = untouched
        queue.position[position] = position
    largest_gain = np.inf
    while is_short(turn, delivered):
        size, pick = _best_leaving_short(turn, pool, delivered, queue, size)
        if not is_short(turn, delivered + largest_gain):
            largest_gain, closing = _best_meeting_demand(turn, pool, delivered)
            pick = better_of(closing, pick)
        if pick.slot == NO_SLOT:
            break
        delivered += take(turn, pick.slot)
    return delivered


@inlined
def _key(turn: Turn, novelty: float) -> int:
    """Both grades rise with novelty, so their sum orders slots as the pair of them does."""
    return grade(score_while_short(turn, novelty)) + grade(novelty)


@inlined
def _best_leaving_short(turn: Turn, pool: Ints, delivered: float, queue: Queue, size: int) -> tuple[int, Pick]:
    """The queue's new size and its best slot. A slot that adds nothing, or meets the demand, will always do so."""
    while size:
        position = queue.position[0]
        slot = pool[position]
        gain = gain_of(turn, slot) if turn.owner[slot] == FREE else 0.0
        if gain > 0 and is_short(turn, delivered + gain):
            key = _key(turn, gain / turn.own[slot])
            if key == queue.key[0]:
                return size, judged(turn, slot, gain, delivered)
            _replace_head(queue, size, key, position)
        else:
            size -= 1
            _replace_head(queue, size, queue.key[size], queue.position[size])
    return 0, no_pick()


@inlined
def _best_meeting_demand(turn: Turn, pool: Ints, delivered: float) -> tuple[float, Pick]:
    """A bound on what any slot adds, and the best of the slots that would meet the demand."""
    largest_gain = 0.0
    pick = no_pick()
    for slot in pool:
        # The pool is in order at nine digits, so a later slot may be stronger by a hair.
        strongest_left = turn.own[slot] * (1 + 2e-8)
        if turn.own[slot] <= largest_gain and is_short(turn, delivered + strongest_left):
            return max(largest_gain, strongest_left), pick
        gain = gain_of(turn, slot) if turn.owner[slot] == FREE else 0.0
        largest_gain = max(largest_gain, gain)
        if not is_short(turn, delivered + gain):
            pick = better_of(judged(turn, slot, gain, delivered), pick)
    return largest_gain, pick


@inlined
def _precedes(key: int, position: int, other_key: int, other_position: int) -> bool:
    return (key > other_key) | ((key == other_key) & (position < other_position))


@inlined
def _replace_head(queue: Queue, size: int, key: int, position: int) -> None:
    keys, positions = queue
    hole = 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        if child + 1 < size:
            child += _precedes(keys[child + 1], positions[child + 1], keys[child], positions[child])
        if _precedes(key, position, keys[child], positions[child]):
            break
        keys[hole], positions[hole] = keys[child], positions[child]
        hole = child
    keys[hole], positions[hole] = key, position
