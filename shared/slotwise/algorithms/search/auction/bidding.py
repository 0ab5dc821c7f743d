"""The auction's kernels: offering every slot in turn, and then fitting each demand exactly."""

import math
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.kernels.feasibility import is_allowed
from slotwise.algorithms.kernels.random_streams import Stream, below, uniform
from slotwise.algorithms.search.auction.viewers import Viewers, change_by, hand_over
from slotwise.arrays import Bools, Bytes, Floats, Ints, Longs
from slotwise.compilation.jit import allocation_free, inlined_allocation_free
from slotwise.model.allocation import FREE

SAMPLE = 48
"""How many slots to take, and half as many to give, are compared in fitting. Their pairs offer most differences."""
_FITTING_ATTEMPTS = 2
"""A demand is left as it is after this many samples without a better fit."""


class Bidders(NamedTuple):
    """The demands of an auction. A demand's bid for a unit of influence rises with what it lacks, up to its limit."""

    aim: Floats
    price: Floats
    """What it bids when it has exactly its aim."""
    limit: Floats
    is_bidding: Bools
    """A demand that is not bidding neither takes nor loses a slot."""
    terms: Ints
    ceiling: Floats
    """Working space: no bid for a unit is higher."""
    overlap: Floats
    """Working space: by how much the slot on offer overlaps with its holdings. It is 0 between offers."""
    allowed: Bytes
    """As in `ZoneProblem`."""
    slot: Longs
    """By open slot, as is `pool`: its number in the zone."""
    pool: Longs
    indptr: Longs
    users: Ints
    """With `indptr`: the demands that may use each pool."""
    reserve: float
    """The least bid for a unit of own influence."""


@inlined_allocation_free
def _bid(bidders: Bidders, demand: int, lacking: float, gain: float, stiffness: float) -> float:
    """For a gain, to a demand that lacks this much without it."""
    return gain * min(bidders.price[demand] * (1 + stiffness * (lacking - gain / 2)), bidders.limit[demand])


@allocation_free
def _best_rival(
    viewers: Viewers, bidders: Bidders, slot: int, to_beat: float, stiffness: float, pace: float
) -> tuple[int, float]:
    """The highest bid for a slot and its bidder, other than the holder; or `FREE` if none is above `to_beat`."""
    own, pool, winner, has_overlap = viewers.own[slot], bidders.pool[slot], np.int64(FREE), False
    for pair in range(bidders.indptr[pool], bidders.indptr[pool + 1]):
        demand = np.uint32(bidders.users[np.uint64(pair)])
        if bidders.ceiling[demand] * own <= to_beat or not bidders.is_bidding[demand]:
            continue
        lacking = pace * bidders.aim[demand] - viewers.delivered[demand]
        if not has_overlap:
            has_overlap = True
            for entry in range(viewers.indptr[slot], viewers.indptr[slot + 1]):
                trajectory = viewers.trajectory[entry]
                for place in range(viewers.lists[trajectory, 0], viewers.lists[trajectory, 1]):
                    at = np.uint64(place)
                    bidders.overlap[np.uint32(viewers.demand[at])] += viewers.amount[entry] * viewers.seen[at]
        bid = _bid(bidders, demand, lacking, max(own - bidders.overlap[demand], 0.0), stiffness)  # type: ignore[arg-type]
        is_better = bid > to_beat and demand != viewers.holder[slot]
        if is_better and is_allowed(bidders.allowed, bidders.terms[demand], bidders.slot[slot]):
            winner, to_beat = np.int64(demand), bid
    if has_overlap:
        for entry in range(viewers.indptr[slot], viewers.indptr[slot + 1]):
            trajectory = viewers.trajectory[entry]
            for place in range(viewers.lists[trajectory, 0], viewers.lists[trajectory, 1]):
                bidders.overlap[np.uint32(viewers.demand[np.uint64(place)])] = 0.0
    return winner, to_beat  # type: ignore[return-value]


@allocation_free
def _held_worth(viewers: Viewers, bidders: Bidders, slot: int, stiffness: float) -> float:
    """What the holder of a slot bids to keep it."""
    holder = np.int64(viewers.holder[slot])
    if holder == FREE:
        return -math.inf
    loss = change_by(viewers, slot, holder)  # type: ignore[arg-type]
    return _bid(bidders, holder, bidders.aim[holder] - viewers.delivered[holder] + loss, loss, stiffness)  # type: ignore[arg-type]


@allocation_free
def offer_all(
    viewers: Viewers, bidders: Bidders, stiffness: float, noise: float, is_first: bool, random: Stream
) -> None:
    """Offer each open slot once. The holder's bid is lowered at random, by the share `noise` on average.

    In the first pass, each aim grows with the slots that have been offered, so that nobody buys all at the start.
    """
    slots = len(bidders.slot)
    for slot in range(slots):
        holder, pace = viewers.holder[slot], (slot + 1) / slots if is_first else 1.0
        if holder != FREE and not bidders.is_bidding[holder]:
            continue
        if slot % len(bidders.aim) == 0:
            for demand in range(len(bidders.aim)):
                lacking = pace * bidders.aim[demand] - viewers.delivered[demand]
                bidders.ceiling[demand] = _bid(bidders, demand, lacking + 0.5, 1.0, stiffness)
        kept = _held_worth(viewers, bidders, slot, stiffness) * (1 - uniform(random)) ** noise
        reserve = bidders.reserve * viewers.own[slot]
        winner, _ = _best_rival(viewers, bidders, slot, max(kept, reserve), stiffness, pace)
        if winner != FREE or (holder != FREE and kept < reserve):
            hand_over(viewers, slot, winner)
            for demand in (np.int64(holder), winner):  # type: ignore[assignment]
                if demand != FREE:
                    lacking = pace * bidders.aim[demand] - viewers.delivered[demand]
                    bidders.ceiling[demand] = _bid(bidders, demand, lacking + 0.5, 1.0, stiffness)


class Misses(NamedTuple):
    """By demand: what it costs to miss the aim."""

    short: Floats
    """For any shortfall. Each unit of it also costs the demand's limit."""
    excess_rate: Floats
    close: float
    """An excess up to this is not worth another trade."""
    sample: Floats
    """Working space, with rows of a slot, the change in influence, and the cost to others."""


@inlined_allocation_free
def _miss_cost(bidders: Bidders, misses: Misses, demand: int, delivered: float) -> float:
    over = delivered - bidders.aim[demand]
    return over * misses.excess_rate[demand] if over >= 0 else misses.short[demand] - over * bidders.limit[demand]


@allocation_free
def fit_exactly(
    viewers: Viewers, bidders: Bidders, misses: Misses, order: Longs, stiffness: float, random: Stream
) -> None:
    """Bring each demand in turn to its aim or just above, by trades with later ones. It then stops bidding."""
    sample, slots = misses.sample, len(bidders.slot)
    for demand in order:
        bidders.is_bidding[demand], failures = False, 0
        while failures < _FITTING_ATTEMPTS and not 0 <= viewers.delivered[demand] - bidders.aim[demand] <= misses.close:
            # Row 0 stands for taking nothing, and row SAMPLE for giving nothing.
            takes, gives, start = 1, SAMPLE + 1, below(random, slots)
            for first, last in ((start, slots), (0, start)):
                for slot in range(first, last if gives < len(sample) else first):
                    if viewers.holder[np.uint64(slot)] == demand:
                        reserve = bidders.reserve * viewers.own[slot]
                        sample[gives, 0], sample[gives, 1] = slot, -change_by(viewers, slot, demand)
                        sample[gives, 2] = -_best_rival(viewers, bidders, slot, reserve, stiffness, 1.0)[1]
                        gives += 1
                        if gives == len(sample):
                            break
                for slot in range(first, last if takes < SAMPLE else first):
                    holder = viewers.holder[np.uint64(slot)]
                    is_for_sale = holder == FREE or bidders.is_bidding[np.uint32(holder)]
                    if is_for_sale and is_allowed(bidders.allowed, bidders.terms[demand], bidders.slot[slot]):
                        reserve = bidders.reserve * viewers.own[slot]
                        sample[takes, 0], sample[takes, 1] = slot, change_by(viewers, slot, demand)
                        sample[takes, 2] = max(_held_worth(viewers, bidders, slot, stiffness), reserve)
                        takes += 1
                        if takes == SAMPLE:
                            break
            delivered = viewers.delivered[demand]
            before = least = _miss_cost(bidders, misses, demand, delivered)
            take = give = -1
            for one in range(takes):
                for other in range(SAMPLE, gives):
                    cost = _miss_cost(bidders, misses, demand, delivered + sample[one, 1] + sample[other, 1])
                    if cost < before * (1 - 1e-6) and cost + sample[one, 2] + sample[other, 2] < least:
                        least, take, give = cost + sample[one, 2] + sample[other, 2], one, other
            if give > SAMPLE:
                slot = int(sample[give, 0])
                reserve = bidders.reserve * viewers.own[slot]
                hand_over(viewers, slot, _best_rival(viewers, bidders, slot, reserve, stiffness, 1.0)[0])
            if take > 0:
                hand_over(viewers, int(sample[take, 0]), demand)
            failures += not _miss_cost(bidders, misses, demand, viewers.delivered[demand]) < before * (1 - 1e-6)
