"""One advertiser's turn in one zone: what a slot would add, how it scores, and taking it."""

from typing import NamedTuple

import numpy as np

from slotwise.algorithms.kernels.demands import falls_short, is_allowed, regret_at, shortfall_rate_at
from slotwise.algorithms.kernels.reach import marginal_reach, multiply_missed
from slotwise.algorithms.paper.greedy.tie_breaking import compare
from slotwise.arrays import Bytes, Floats, Ints, Longs
from slotwise.compilation.jit import allocation_free, inlined, kernel
from slotwise.model.allocation import FREE


class Turn(NamedTuple):
    """A zone's exposures and plan, and the advertiser who is choosing."""

    indptr: Longs
    trajectory: Ints
    probability: Floats
    own: Floats
    """By slot: `I({s})`."""
    place: Ints
    """By slot: its rank in order of own influence, then of id. The lower rank wins a tie."""
    owner: Ints
    unreached: Floats
    """By trajectory: its weight times the chance that the advertiser's slots so far all miss it."""
    advertiser: int
    demand: float
    stake: float
    gamma: float
    excess_weight: float


class Candidate(NamedTuple):
    """A slot with the figures that Algorithm 1 ranks it by, in their order."""

    score: float
    """The regret that it saves, over its own influence."""
    marginal_share: float
    """The influence that it adds, over its own influence."""
    place: int
    slot: int


NO_SLOT = -1
_NOISE = 1e-13
"""Two regrets that differ by less than this share of the stake differ only by rounding, and the saving is 0."""


@inlined
def no_candidate() -> Candidate:
    return Candidate(-np.inf, 0.0, 0, NO_SLOT)


@inlined
def is_short(turn: Turn, delivered: float) -> bool:
    return falls_short(delivered, turn.demand)


@inlined
def gain_of(turn: Turn, slot: int) -> float:
    """The influence that a slot would add."""
    return marginal_reach(turn.indptr, turn.trajectory, slot, turn.probability, turn.unreached, 0.0)


@inlined
def gain_if_free(turn: Turn, slot: int) -> float:
    return gain_of(turn, slot) if turn.owner[slot] == FREE else 0.0


@inlined
def take(turn: Turn, slot: int) -> float:
    """Give the advertiser a slot. Returns the influence that it added."""
    gain = gain_of(turn, slot)
    turn.owner[slot] = turn.advertiser
    multiply_missed(turn.indptr, turn.trajectory, slot, turn.probability, turn.unreached)
    return gain


@inlined
def score_while_short(turn: Turn, marginal_share: float) -> float:
    """The score of a slot that leaves the demand short. Using the slope keeps digits that a difference would lose."""
    return shortfall_rate_at(turn.stake, turn.demand, turn.gamma) * marginal_share


@inlined
def scored(turn: Turn, slot: int, gain: float, delivered: float) -> Candidate:
    """The candidate for a slot with this gain."""
    marginal_share = gain / turn.own[slot]
    if is_short(turn, delivered + gain):
        score = score_while_short(turn, marginal_share)
    else:
        before = regret_at(delivered, turn.demand, turn.stake, turn.gamma, turn.excess_weight)
        after = regret_at(delivered + gain, turn.demand, turn.stake, turn.gamma, turn.excess_weight)
        score = (before - after) / turn.own[slot] if abs(before - after) > _NOISE * turn.stake else 0.0
    return Candidate(score, marginal_share, np.int64(turn.place[slot]), np.int64(slot))  # type: ignore[arg-type]


@inlined
def better_of(candidate: Candidate, other: Candidate) -> Candidate:
    sign = compare(candidate.score, other.score)
    if sign == 0:
        sign = compare(candidate.marginal_share, other.marginal_share)
    return candidate if sign > 0 or (sign == 0 and candidate.place < other.place) else other


@allocation_free
def take_all(turn: Turn, slots: Ints) -> float:
    delivered = 0.0
    for slot in slots:
        delivered += take(turn, slot)
    return delivered


@kernel
def open_slots(slots: Ints, owner: Ints, allowed: Bytes, terms: int) -> Ints:
    """Those of `slots` that are free and within these terms, in the same order."""
    pool = np.empty(len(slots), np.int32)
    count = 0
    for slot in slots:
        pool[count] = slot
        count += (owner[slot] == FREE) & is_allowed(allowed, terms, slot)
    return pool[:count]
