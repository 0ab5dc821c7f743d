"""The inner loop of the search: moves and swaps of slots, accepted by the Metropolis rule on a smoothed regret."""

import math
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.kernels.random_streams import Stream, below, uniform
from slotwise.algorithms.search.annealing.assignment import Assignment, loss_and_gain_of, move, overlap_in_swap
from slotwise.algorithms.search.annealing.neighbourhood import SlotArrays
from slotwise.arrays import Floats, Ints
from slotwise.compilation.jit import allocation_free, inlined

_BATCH = 96
"""Proposals of one kind come together, which spares the processor mispredicting the kind."""
_FITTING_SWAPS = 0.25
"""The share of swaps whose partner has the size that would make up the holder's miss. Others keep the size."""
_SIZE_NEIGHBOURS = 2
"""How many slots on each side of that size may be the partner, because overlap makes the size only a guide."""
_NEAR_PLACES = 3
_FAR_SHARE = 0.5
"""Other partners are mostly within so many places by size, and rarely up to this share of all slots away."""
_SWAPS_PER_HOLDING_SWAP = 16
"""Swaps of two whole holdings are seldom accepted, so few are proposed."""
_FEW_EXPOSURES = 8
"""Finding what two slots share is the slowest part of a swap, so one with more exposures is screened first."""
_SCREENING = 4
"""Such a swap is dropped if it costs more temperatures than this without the shared part: it had under a 2% chance."""
_HOPELESS = 12
"""A proposal that costs more temperatures has a chance of 6 in a million, and is refused without a random number."""


class SmoothedCosts(NamedTuple):
    """By holder: the regret curve, with its drop at the demand spread into a ramp and the corner rounded."""

    demand: Floats
    excess_rate: Floats
    """The cost of a unit of excess."""
    shortfall_rate: Floats
    """The cost of a unit of shortfall."""
    rounding: Floats
    """The shortfall below which the cost bends smoothly to 0."""
    jump: Floats
    """The part of the drop that is charged for any shortfall."""
    ramp: Floats
    """The further part that is charged for each unit of shortfall."""
    most_penalty: Floats
    """The most that the jump and the ramp can add up to."""
    audience_rate: Floats
    """The cost of holding a unit of own influence."""
    kind: Ints
    """Holders of the same kind have the same terms and no locks, so they can swap all their slots."""
    first_holder: Ints
    """By slot: the holder with which it does not incur `move_cost`."""
    move_cost: float


class TemperatureLevel(NamedTuple):
    """What to propose at one temperature."""

    proposals: int
    """How many. A swap counts as two."""
    temperature: float
    swaps: float
    """The share of swaps among the proposals."""
    slots: Ints
    """The slots that may be moved."""
    bundles: Ints
    """The bundles that they may move to. One that is listed twice is proposed twice as often."""


@inlined
def _cost(costs: SmoothedCosts, holder: int, influence: float) -> float:
    at = np.uint32(holder)
    excess = max(influence - costs.demand[at], 0.0)
    short = max(costs.demand[at] - influence, 0.0)
    short *= short / (short + costs.rounding[at])
    penalty = min(costs.jump[at] * (short > 0) + costs.ramp[at] * short, costs.most_penalty[at])
    return costs.excess_rate[at] * excess + costs.shortfall_rate[at] * short + penalty


@inlined
def _cost_change(costs: SmoothedCosts, assignment: Assignment, bundle: int, gain: float) -> float:
    holder, influence = assignment.holder[np.uint32(bundle)], assignment.influence[np.uint32(bundle)]
    return _cost(costs, holder, influence + gain) - _cost(costs, holder, influence)


@inlined
def _pair_change(
    costs: SmoothedCosts, assignment: Assignment, one: int, gain: float, other: int, other_gain: float
) -> float:
    """The change in cost if one bundle's influence rises by `gain`, and another's by `other_gain`."""
    return _cost_change(costs, assignment, one, gain) + _cost_change(costs, assignment, other, other_gain)


@inlined
def _move_cost(costs: SmoothedCosts, assignment: Assignment, slot: int, target: int) -> float:
    if not costs.move_cost:
        return 0.0
    first, present = costs.first_holder[slot], assignment.holder[assignment.bundle[slot]]
    return costs.move_cost * (int(present == first) - int(assignment.holder[target] == first))


@inlined
def _audience_cost(costs: SmoothedCosts, assignment: Assignment, size: float, source: int, target: int) -> float:
    rate, holder = costs.audience_rate, assignment.holder
    return size * (rate[np.uint32(holder[np.uint32(target)])] - rate[np.uint32(holder[np.uint32(source)])])


@inlined
def _random_element(values: Ints, random: Stream) -> int:
    return values[np.uint64(below(random, len(values)))] + 0  # Widened, so that callees are compiled for one type.


@inlined
def _accepted(change: float, temperature: float, random: Stream) -> bool:
    return change < 0 or (change < _HOPELESS * temperature and uniform(random) < math.exp(-change / temperature))


@inlined
def _try_move(
    arrays: SlotArrays, assignment: Assignment, costs: SmoothedCosts, level: TemperatureLevel, random: Stream
) -> None:
    slot, target = _random_element(level.slots, random), _random_element(level.bundles, random)
    source, temperature = assignment.bundle[slot], level.temperature
    if target == source or not arrays.allowed[assignment.holder[target], slot]:
        return
    lost, gained = loss_and_gain_of(arrays, assignment, slot, source, target)
    change = _pair_change(costs, assignment, source, -lost, target, gained)
    change += _audience_cost(costs, assignment, arrays.size[np.uint64(slot)], source, target)
    if _accepted(change + _move_cost(costs, assignment, slot, target), temperature, random):
        move(arrays, assignment, slot, target)
        assignment.influence[source] -= lost
        assignment.influence[target] += gained


@inlined
def _try_swap(
    arrays: SlotArrays,
    assignment: Assignment,
    costs: SmoothedCosts,
    pair: tuple[int, int],
    temperature: float,
    random: Stream,
) -> None:
    one, other = pair
    first, second = assignment.bundle[one], assignment.bundle[other]
    if first == second or not (
        arrays.allowed[assignment.holder[first], other] and arrays.allowed[assignment.holder[second], one]
    ):
        return
    first_lost, second_gained = loss_and_gain_of(arrays, assignment, one, first, second)
    second_lost, first_gained = loss_and_gain_of(arrays, assignment, other, second, first)
    first_gain, second_gain = first_gained - first_lost, second_gained - second_lost
    larger_by = arrays.size[np.uint64(one)] - arrays.size[np.uint64(other)]
    charges = _move_cost(costs, assignment, one, second) + _move_cost(costs, assignment, other, first)
    charges += _audience_cost(costs, assignment, larger_by, first, second)
    # Finding what two large slots share is slow, so their swap must first look promising without it.
    if arrays.indptr[one + 1] - arrays.indptr[one] > _FEW_EXPOSURES:
        rough = _pair_change(costs, assignment, first, first_gain, second, second_gain)
        if rough + charges > _SCREENING * temperature:
            return
    first_more, second_more = overlap_in_swap(arrays, assignment, one, other)
    first_gain, second_gain = first_gain + first_more, second_gain + second_more
    change = _pair_change(costs, assignment, first, first_gain, second, second_gain)
    if _accepted(change + charges, temperature, random):
        move(arrays, assignment, one, second)
        move(arrays, assignment, other, first)
        assignment.influence[first] += first_gain
        assignment.influence[second] += second_gain


@inlined
def _try_holding_swap(assignment: Assignment, costs: SmoothedCosts, temperature: float, random: Stream) -> None:
    first, second = below(random, len(assignment.influence) - 1), below(random, len(assignment.influence) - 1)
    one, other = assignment.holder[first], assignment.holder[second]
    if costs.kind[one] == costs.kind[other]:
        apart = assignment.influence[second] - assignment.influence[first]
        if _accepted(_pair_change(costs, assignment, first, apart, second, -apart), temperature, random):
            assignment.holder[first], assignment.holder[second] = other, one


@inlined
def _slot_of_size(arrays: SlotArrays, size: float, random: Stream) -> int:
    """A random slot of about this size. The result may lie just outside the slots, and the caller skips it then."""
    low, count = 0, len(arrays.size)
    while count > 1:
        half = count // 2
        low += half * (arrays.size[np.uint64(low + half)] < size)
        count -= half
    high = arrays.last_of_size[min(low + 1, len(arrays.size) - 1)]
    return low - _SIZE_NEIGHBOURS + below(random, high - low + 2 * _SIZE_NEIGHBOURS + 1)


@inlined
def _partner(
    arrays: SlotArrays, assignment: Assignment, costs: SmoothedCosts, slot: int, to_fit: bool, random: Stream
) -> int:
    """A slot to swap with: one of a similar size or, with `to_fit`, of the size that the holder needs."""
    bundle = assignment.bundle[slot]
    if to_fit and bundle < len(assignment.influence) - 1:
        demand = costs.demand[assignment.holder[bundle]]
        return _slot_of_size(arrays, arrays.size[slot] + demand - assignment.influence[bundle], random)
    spread = 2 * uniform(random) - 1
    return slot + int(spread * (_NEAR_PLACES + spread * spread * len(arrays.size) * _FAR_SHARE))


@allocation_free
def anneal(
    arrays: SlotArrays, assignment: Assignment, costs: SmoothedCosts, level: TemperatureLevel, random: Stream
) -> None:
    """Make the proposals of one temperature, and apply those that are accepted."""
    slots, temperature = len(arrays.size), level.temperature
    swaps = int(_BATCH * level.swaps)
    for _ in range(1 + level.proposals // (_BATCH + swaps)):
        for _ in range(_BATCH - swaps):
            _try_move(arrays, assignment, costs, level, random)
        for turn in range(swaps):
            slot = _random_element(level.slots, random)
            other = _partner(arrays, assignment, costs, slot, turn >= (1 - _FITTING_SWAPS) * swaps, random)
            if 0 <= other < slots:
                _try_swap(arrays, assignment, costs, (slot, other), temperature, random)
        for _ in range(swaps // _SWAPS_PER_HOLDING_SWAP):
            _try_holding_swap(assignment, costs, temperature, random)
