"""Budget-effective greedy, the paper's Algorithm 1: take the slot that saves the most regret for its influence.

Few slots are evaluated. One that leaves the advertiser short scores in proportion to its marginal share, which can only
fall as slots are taken. An old score is therefore an upper bound, and a heap finds the best such slot by re-evaluating
only its top. A slot that would meet the demand scores differently. Such slots are looked for only once one exists, and
only among those whose size lets them win.
"""

from typing import NamedTuple

import numpy as np

from slotwise.algorithms.kernels.demands import regret_at
from slotwise.algorithms.kernels.random_streams import Stream
from slotwise.algorithms.options import Options
from slotwise.algorithms.paper.greedy.filling import ZoneByZone, fill_zone
from slotwise.algorithms.paper.greedy.tie_breaking import TIE_WIDTH, rounded_key
from slotwise.algorithms.paper.greedy.turn import (
    NO_SLOT,
    Candidate,
    Turn,
    better_of,
    gain_if_free,
    is_short,
    no_candidate,
    score_while_short,
    scored,
    take,
)
from slotwise.algorithms.problem import Problem
from slotwise.arrays import Ints, Longs
from slotwise.compilation.jit import allocation_free, inlined


def algorithm(problem: Problem, options: Options) -> ZoneByZone:
    return ZoneByZone(problem, _fill_best_first, None)


def plan_zone(problem: Problem, zone_index: int) -> Ints:
    """The plan that `bg` gives one zone."""
    return fill_zone(problem, zone_index, _fill_best_first, None)


class Heap(NamedTuple):
    """A binary heap of indices into the pool: the highest key first, then the lowest index."""

    key: Longs
    position: Ints


def _fill_best_first(turn: Turn, pool: Ints, delivered: float, random: Stream) -> float:
    return _fill(turn, pool, delivered, Heap(np.empty(len(pool), np.int64), np.empty(len(pool), np.int32)))


@allocation_free
def _fill(turn: Turn, pool: Ints, delivered: float, heap: Heap) -> float:
    passed = 0
    size = 0
    largest_gain = np.inf
    while is_short(turn, delivered):
        if not is_short(turn, delivered + largest_gain):
            largest_gain = _largest_gain(turn, pool, delivered)
        can_meet_demand = largest_gain == np.inf
        closing = _best_meeting_demand(turn, pool, delivered) if can_meet_demand else no_candidate()
        if closing.score > _with_margin(score_while_short(turn, 1.0)):
            return delivered + take(turn, closing.slot)
        candidate = no_candidate()
        if passed < len(pool):
            passed, candidate = _first_wholly_new(turn, pool, delivered, passed)
            if passed == len(pool):
                size = _enqueue(turn, pool, heap)
        if passed == len(pool):
            size, candidate = _best_leaving_short(turn, pool, delivered, heap, size)
        candidate = better_of(closing, candidate)
        if candidate.slot == NO_SLOT:
            break
        delivered += take(turn, candidate.slot)
    return delivered


@inlined
def _key(turn: Turn, marginal_share: float) -> int:
    """A slot's key in the heap.

    Its score and its marginal share rise together, so their sum orders slots as the pair does.
    """
    return rounded_key(score_while_short(turn, marginal_share)) + rounded_key(marginal_share)


@inlined
def _first_wholly_new(turn: Turn, pool: Ints, delivered: float, passed: int) -> tuple[int, Candidate]:
    """The next slot whose whole audience is new. Nothing beats such a slot, so until they run out no heap is needed."""
    for position in range(passed, len(pool)):
        slot = pool[position]
        gain = gain_if_free(turn, slot)
        marginal_share = gain / turn.own[slot]
        is_wholly_new = marginal_share > 1 - TIE_WIDTH and _key(turn, marginal_share) == _key(turn, 1.0)
        if is_wholly_new and is_short(turn, delivered + gain):
            return position, scored(turn, slot, gain, delivered)
    return len(pool), no_candidate()


@inlined
def _enqueue(turn: Turn, pool: Ints, heap: Heap) -> int:
    """Put every slot that adds influence into the heap. Returns how many."""
    size = 0
    for position in range(len(pool)):
        gain = gain_if_free(turn, pool[position])
        if gain > 0:
            heap.key[size], heap.position[size] = _key(turn, gain / turn.own[pool[position]]), position
            size += 1
    for node in range(size // 2 - 1, -1, -1):
        _sift_down(heap, size, node, heap.key[node], heap.position[node])
    return size


@inlined
def _best_leaving_short(turn: Turn, pool: Ints, delivered: float, heap: Heap, size: int) -> tuple[int, Candidate]:
    """The heap's new size, and its best slot that leaves the demand short.

    A slot that adds nothing, or that meets the demand, always will, so it leaves the heap.
    """
    while size:
        position = heap.position[0]
        slot = pool[position]
        gain = gain_if_free(turn, slot)
        if gain > 0 and is_short(turn, delivered + gain):
            key = _key(turn, gain / turn.own[slot])
            if key == heap.key[0]:
                return size, scored(turn, slot, gain, delivered)
        else:
            size -= 1
            key, position = heap.key[size], heap.position[size]
        _sift_down(heap, size, 0, key, position)
    return 0, no_candidate()


@inlined
def _largest_gain(turn: Turn, pool: Ints, delivered: float) -> float:
    """A bound on what any slot adds; infinite if one would meet the demand."""
    largest = 0.0
    for slot in pool:
        if turn.own[slot] <= largest and is_short(turn, delivered + _with_margin(turn.own[slot])):
            return max(largest, _with_margin(turn.own[slot]))
        largest = max(largest, gain_if_free(turn, slot))
        if not is_short(turn, delivered + largest):
            return np.inf
    return largest


@inlined
def _best_meeting_demand(turn: Turn, pool: Ints, delivered: float) -> Candidate:
    """The best slot that meets the demand.

    Slots are tried from the weakest that could, until even saving all the regret would give a lower score.
    """
    strong_enough, too_weak = 0, len(pool)
    while strong_enough < too_weak:
        middle = (strong_enough + too_weak) // 2
        if is_short(turn, delivered + _with_margin(turn.own[pool[middle]])):
            too_weak = middle
        else:
            strong_enough = middle + 1
    regret = regret_at(delivered, turn.demand, turn.stake, turn.gamma, turn.excess_weight)
    best = no_candidate()
    for position in range(too_weak - 1, -1, -1):
        slot = pool[position]
        if _with_margin(regret / turn.own[slot]) < best.score:
            break
        gain = gain_if_free(turn, slot)
        if not is_short(turn, delivered + gain):
            best = better_of(scored(turn, slot, gain, delivered), best)
    return best


@inlined
def _with_margin(value: float) -> float:
    """The pool's order and the scores hold to nine digits only, so a bound drawn from them needs this margin."""
    return value * (1 + 2 * TIE_WIDTH)


@inlined
def _precedes(key: int, position: int, other_key: int, other_position: int) -> bool:
    return (key > other_key) | ((key == other_key) & (position < other_position))


@inlined
def _sift_down(heap: Heap, size: int, hole: int, key: int, position: int) -> None:
    keys, positions = heap
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        if child + 1 < size:
            child += _precedes(keys[child + 1], positions[child + 1], keys[child], positions[child])
        if _precedes(key, position, keys[child], positions[child]):
            break
        keys[hole], positions[hole] = keys[child], positions[child]
        hole = child
    keys[hole], positions[hole] = key, position
