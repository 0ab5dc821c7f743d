"""The inner loop of the search: moves and swaps of slots, accepted by the Metropolis rule on a softened regret."""

import math
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.kernels.primitives import Stream, below, uniform
from slotwise.algorithms.search.holdings import Holdings, move, overlap, shift
from slotwise.algorithms.search.market import Stock
from slotwise.jit import borrowing, inlined
from slotwise.model.arrays import Floats, Ints

_BATCH = 96
"""Proposals of one kind come in batches, which spares the processor guessing the kind."""
_FEW_ENTRIES = 8


class Costs(NamedTuple):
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


class Pace(NamedTuple):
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
def _cost(costs: Costs, holder: int, level: float) -> float:
    at = np.uint32(holder)
    excess = max(level - costs.demand[at], 0.0)
    short = max(costs.demand[at] - level, 0.0)
    short *= short / (short + costs.rounding[at])
    cliff = min(costs.step[at] * (short > 0) + costs.ramp[at] * short, costs.cliff[at])
    return costs.over[at] * excess + costs.under[at] * short + cliff


@inlined
def _change(costs: Costs, held: Holdings, bundle: int, gain: float) -> float:
    holder, level = held.holder[np.uint32(bundle)], held.level[np.uint32(bundle)]
    return _cost(costs, holder, level + gain) - _cost(costs, holder, level)


@inlined
def _toll(costs: Costs, held: Holdings, slot: int, target: int) -> float:
    if not costs.toll:
        return 0.0
    home = costs.home[slot]
    return costs.toll * (int(held.holder[held.bundle[slot]] == home) - int(held.holder[target] == home))


@inlined
def _any_of(values: Ints, random: Stream) -> int:
    return values[np.uint64(below(random, len(values)))] + 0  # Widened, so that callees are compiled for one type.


@inlined
def _accepted(change: float, heat: float, random: Stream) -> bool:
    return change < 0 or (change < 12 * heat and uniform(random) < math.exp(-change / heat))


@inlined
def _try_move(stock: Stock, held: Holdings, costs: Costs, pace: Pace, random: Stream) -> None:
    slot, target = _any_of(pace.slots, random), _any_of(pace.bundles, random)
    source, heat = held.bundle[slot], pace.heat
    if target == source or not stock.allowed[held.holder[target], slot]:
        return
    lost, gained = shift(stock, held, slot, source, target)
    change = _change(costs, held, source, -lost) + _change(costs, held, target, gained)
    if _accepted(change + _toll(costs, held, slot, target), heat, random):
        move(stock, held, slot, target)
        held.level[source] -= lost
        held.level[target] += gained


@inlined
def _try_swap(stock: Stock, held: Holdings, costs: Costs, pair: tuple[int, int], heat: float, random: Stream) -> None:
    one, other = pair
    first, second = held.bundle[one], held.bundle[other]
    if first == second or not (stock.allowed[held.holder[first], other] and stock.allowed[held.holder[second], one]):
        return
    first_lost, second_gained = shift(stock, held, one, first, second)
    second_lost, first_gained = shift(stock, held, other, second, first)
    first_gain, second_gain = first_gained - first_lost, second_gained - second_lost
    toll = _toll(costs, held, one, second) + _toll(costs, held, other, first)
    # Finding what long rows share is the dearest part, so their swap must look promising without it.
    if (
        stock.indptr[one + 1] - stock.indptr[one] > _FEW_ENTRIES
        and _change(costs, held, first, first_gain) + _change(costs, held, second, second_gain) + toll > 4 * heat
    ):
        return
    first_more, second_more = overlap(stock, held, one, other)
    first_gain, second_gain = first_gain + first_more, second_gain + second_more
    change = _change(costs, held, first, first_gain) + _change(costs, held, second, second_gain)
    if _accepted(change + toll, heat, random):
        move(stock, held, one, second)
        move(stock, held, other, first)
        held.level[first] += first_gain
        held.level[second] += second_gain


@inlined
def _try_bundles(held: Holdings, costs: Costs, heat: float, random: Stream) -> None:
    first, second = below(random, len(held.level) - 1), below(random, len(held.level) - 1)
    one, other = held.holder[first], held.holder[second]
    if costs.kind[one] == costs.kind[other]:
        apart = held.level[second] - held.level[first]
        if _accepted(_change(costs, held, first, apart) + _change(costs, held, second, -apart), heat, random):
            held.holder[first], held.holder[second] = other, one


@inlined
def _of_size(stock: Stock, size: float, random: Stream) -> int:
    """A slot of about this size."""
    low, count = 0, len(stock.size)
    while count > 1:
        half = count // 2
        low += half * (stock.size[np.uint64(low + half)] < size)
        count -= half
    high = stock.last_alike[min(low + 1, len(stock.size) - 1)]
    return low - 2 + below(random, high - low + 5)


@inlined
def _partner(stock: Stock, held: Holdings, costs: Costs, slot: int, to_fit: bool, random: Stream) -> int:
    """A slot to swap with: one of a like size, or one that would make up the holder's miss."""
    bundle = held.bundle[slot]
    if to_fit and bundle < len(held.level) - 1:
        return _of_size(stock, stock.size[slot] + costs.demand[held.holder[bundle]] - held.level[bundle], random)
    spread = 2 * uniform(random) - 1
    return slot + int(spread * (3 + spread * spread * len(stock.size) * 0.5))


@borrowing
def anneal(stock: Stock, held: Holdings, costs: Costs, pace: Pace, random: Stream) -> None:
    slots, heat = len(stock.size), pace.heat
    swaps = int(_BATCH * pace.swaps)
    for _ in range(1 + pace.proposals // (_BATCH + swaps)):
        for _ in range(_BATCH - swaps):
            _try_move(stock, held, costs, pace, random)
        for turn in range(swaps):
            slot = _any_of(pace.slots, random)
            other = _partner(stock, held, costs, slot, 4 * turn >= 3 * swaps, random)
            if 0 <= other < slots:
                _try_swap(stock, held, costs, (slot, other), heat, random)
        for _ in range(swaps // 16):
            _try_bundles(held, costs, heat, random)
