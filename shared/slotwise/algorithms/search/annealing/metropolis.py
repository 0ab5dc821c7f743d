"""The inner loop of the search: moves and swaps of slots, accepted by the Metropolis rule on a softened regret."""

import math
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.kernels.primitives import Stream, below, uniform
from slotwise.algorithms.search.annealing.assignment import Assignment, move, overlap, shift
from slotwise.algorithms.search.annealing.neighbourhood import SlotArrays
from slotwise.arrays import Floats, Ints
from slotwise.jit import allocation_free, inlined

_BATCH = 96
"""Proposals of one kind come in batches, which spares the processor guessing the kind."""
_FEW_ENTRIES = 8


class SmoothedCosts(NamedTuple):
    """By holder: regret, with the cliff at the demand turned into a ramp and its foot rounded off."""

    demand: Floats
    over: Floats
    """The cost of a unit of excess."""
    under: Floats
    """The cost of a unit of shortfall."""
    rounding: Floats
    """The shortfall below which the cost bends smoothly to 0."""
    step: Floats
    """The part of the cliff that is due for any shortfall."""
    ramp: Floats
    """The further part that is due for each unit."""
    cliff: Floats
    """The most that is due of step and ramp."""
    kind: Ints
    """Holders of the same kind can swap all their slots."""
    home: Ints
    """By slot: the holder with which it pays no toll."""
    toll: float


class Proposals(NamedTuple):
    proposals: int
    """A swap counts as two."""
    heat: float
    swaps: float
    """The share of swaps among the proposals."""
    slots: Ints
    """The slots that proposals start from."""
    bundles: Ints
    """The bundles that they move to, each as often as it is listed."""


@inlined
def _cost(costs: SmoothedCosts, holder: int, level: float) -> float:
    at = np.uint32(holder)
    excess = max(level - costs.demand[at], 0.0)
    short = max(costs.demand[at] - level, 0.0)
    short *= short / (short + costs.rounding[at])
    cliff = min(costs.step[at] * (short > 0) + costs.ramp[at] * short, costs.cliff[at])
    return costs.over[at] * excess + costs.under[at] * short + cliff


@inlined
def _change(costs: SmoothedCosts, assignment: Assignment, bundle: int, gain: float) -> float:
    holder, level = assignment.holder[np.uint32(bundle)], assignment.level[np.uint32(bundle)]
    return _cost(costs, holder, level + gain) - _cost(costs, holder, level)


@inlined
def _toll(costs: SmoothedCosts, assignment: Assignment, slot: int, target: int) -> float:
    if not costs.toll:
        return 0.0
    home = costs.home[slot]
    return costs.toll * (
        int(assignment.holder[assignment.bundle[slot]] == home) - int(assignment.holder[target] == home)
    )


@inlined
def _any_of(values: Ints, random: Stream) -> int:
    return values[np.uint64(below(random, len(values)))] + 0  # Widened, so that callees are compiled for one type.


@inlined
def _accepted(change: float, heat: float, random: Stream) -> bool:
    return change < 0 or (change < 12 * heat and uniform(random) < math.exp(-change / heat))


@inlined
def _try_move(stock: SlotArrays, assignment: Assignment, costs: SmoothedCosts, pace: Proposals, random: Stream) -> None:
    slot, target = _any_of(pace.slots, random), _any_of(pace.bundles, random)
    source, heat = assignment.bundle[slot], pace.heat
    if target == source or not stock.allowed[assignment.holder[target], slot]:
        return
    lost, gained = shift(stock, assignment, slot, source, target)
    change = _change(costs, assignment, source, -lost) + _change(costs, assignment, target, gained)
    if _accepted(change + _toll(costs, assignment, slot, target), heat, random):
        move(stock, assignment, slot, target)
        assignment.level[source] -= lost
        assignment.level[target] += gained


@inlined
def _try_swap(
    stock: SlotArrays, assignment: Assignment, costs: SmoothedCosts, pair: tuple[int, int], heat: float, random: Stream
) -> None:
    one, other = pair
    first, second = assignment.bundle[one], assignment.bundle[other]
    if first == second or not (
        stock.allowed[assignment.holder[first], other] and stock.allowed[assignment.holder[second], one]
    ):
        return
    first_lost, second_gained = shift(stock, assignment, one, first, second)
    second_lost, first_gained = shift(stock, assignment, other, second, first)
    first_gain, second_gain = first_gained - first_lost, second_gained - second_lost
    toll = _toll(costs, assignment, one, second) + _toll(costs, assignment, other, first)
    # Finding what long rows share is the dearest part, so their swap must look promising without it.
    if (
        stock.indptr[one + 1] - stock.indptr[one] > _FEW_ENTRIES
        and _change(costs, assignment, first, first_gain) + _change(costs, assignment, second, second_gain) + toll
        > 4 * heat
    ):
        return
    first_more, second_more = overlap(stock, assignment, one, other)
    first_gain, second_gain = first_gain + first_more, second_gain + second_more
    change = _change(costs, assignment, first, first_gain) + _change(costs, assignment, second, second_gain)
    if _accepted(change + toll, heat, random):
        move(stock, assignment, one, second)
        move(stock, assignment, other, first)
        assignment.level[first] += first_gain
        assignment.level[second] += second_gain


@inlined
def _try_bundles(assignment: Assignment, costs: SmoothedCosts, heat: float, random: Stream) -> None:
    first, second = below(random, len(assignment.level) - 1), below(random, len(assignment.level) - 1)
    one, other = assignment.holder[first], assignment.holder[second]
    if costs.kind[one] == costs.kind[other]:
        apart = assignment.level[second] - assignment.level[first]
        if _accepted(
            _change(costs, assignment, first, apart) + _change(costs, assignment, second, -apart), heat, random
        ):
            assignment.holder[first], assignment.holder[second] = other, one


@inlined
def _of_size(stock: SlotArrays, size: float, random: Stream) -> int:
    """A slot of about this size."""
    low, count = 0, len(stock.size)
    while count > 1:
        half = count // 2
        low += half * (stock.size[np.uint64(low + half)] < size)
        count -= half
    high = stock.last_alike[min(low + 1, len(stock.size) - 1)]
    return low - 2 + below(random, high - low + 5)


@inlined
def _partner(
    stock: SlotArrays, assignment: Assignment, costs: SmoothedCosts, slot: int, to_fit: bool, random: Stream
) -> int:
    """A slot to swap with: one of a like size, or one that would make up the holder's miss."""
    bundle = assignment.bundle[slot]
    if to_fit and bundle < len(assignment.level) - 1:
        return _of_size(
            stock, stock.size[slot] + costs.demand[assignment.holder[bundle]] - assignment.level[bundle], random
        )
    spread = 2 * uniform(random) - 1
    return slot + int(spread * (3 + spread * spread * len(stock.size) * 0.5))


@allocation_free
def anneal(stock: SlotArrays, assignment: Assignment, costs: SmoothedCosts, pace: Proposals, random: Stream) -> None:
    slots, heat = len(stock.size), pace.heat
    swaps = int(_BATCH * pace.swaps)
    for _ in range(1 + pace.proposals // (_BATCH + swaps)):
        for _ in range(_BATCH - swaps):
            _try_move(stock, assignment, costs, pace, random)
        for turn in range(swaps):
            slot = _any_of(pace.slots, random)
            other = _partner(stock, assignment, costs, slot, 4 * turn >= 3 * swaps, random)
            if 0 <= other < slots:
                _try_swap(stock, assignment, costs, (slot, other), heat, random)
        for _ in range(swaps // 16):
            _try_bundles(assignment, costs, heat, random)
