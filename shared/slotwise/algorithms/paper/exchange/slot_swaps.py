"""Two advertisers swapping one slot for one slot."""

from typing import NamedTuple

from slotwise.algorithms.kernels.feasibility import is_allowed
from slotwise.algorithms.kernels.random_streams import Stream, below
from slotwise.algorithms.paper.exchange.holdings import (
    LEAST_SAVING,
    ExchangeZone,
    Holdings,
    MissChances,
    add_all,
    breaks_guarantee,
    gain_of,
    locked_to,
    loss_of,
    move,
    regret_of,
    reset_slots,
    tradable,
)
from slotwise.arrays import Ints
from slotwise.compilation.jit import allocation_free, inlined, kernel

SAMPLE_SIDE = 64
SAMPLE_PAIRS = SAMPLE_SIDE**2
"""The most pairs of slots that two advertisers try in a pass, since all pairs would take quadratic time.

It is 64 slots of each, or more of one if the other has fewer.
"""

_NONE = -1


class Side(NamedTuple):
    """One of the two advertisers in a swap."""

    advertiser: int
    chances: MissChances
    offer: Ints
    """The slots that it may give the other: a view of its holding."""


@kernel
def swap_slots(
    exchange: ExchangeZone,
    holdings: Holdings,
    one: int,
    other: int,
    scratch: tuple[MissChances, MissChances],
    random: Stream,
) -> bool:
    """Try each slot of one against each slot of the other, and keep its best swap if that lowers regret."""
    ours, theirs = _offer(exchange, holdings, one, other), _offer(exchange, holdings, other, one)
    if len(ours) == 0 or len(theirs) == 0:
        return False
    if len(ours) > len(theirs):
        one, other, ours, theirs = other, one, theirs, ours
    if len(ours) * len(theirs) > SAMPLE_PAIRS:
        ours = _sample(ours, SAMPLE_SIDE, random)
        theirs = _sample(theirs, SAMPLE_PAIRS // len(ours), random)
    we, they = Side(one, scratch[0], ours), Side(other, scratch[1], theirs)
    for side in (we, they):
        locked = add_all(exchange, side.chances, locked_to(exchange, side.advertiser))
        traded = add_all(exchange, side.chances, tradable(holdings, side.advertiser))
        holdings.delivered[side.advertiser] = locked + traded
    kept = False
    for index in range(len(ours)):
        kept |= _trade_slot(exchange, holdings, we, they, index)
    for side in (we, they):
        for slots in (locked_to(exchange, side.advertiser), tradable(holdings, one), tradable(holdings, other)):
            reset_slots(exchange, side.chances, slots)
    return kept


@inlined
def _offer(exchange: ExchangeZone, holdings: Holdings, giver: int, taker: int) -> Ints:
    """The giver's slots that are within the taker's terms, moved to the front of its holding."""
    slots = tradable(holdings, giver)
    if exchange.terms[giver] == exchange.terms[taker]:
        return slots
    count = 0
    for index in range(len(slots)):
        if is_allowed(exchange.allowed, exchange.terms[taker], slots[index]):
            slots[count], slots[index] = slots[index], slots[count]
            count += 1
    return slots[:count]


@inlined
def _sample(slots: Ints, most: int, random: Stream) -> Ints:
    for index in range(min(most, len(slots))):
        drawn = index + below(random, len(slots) - index)
        slots[index], slots[drawn] = slots[drawn], slots[index]
    return slots[:most]


@allocation_free
def _trade_slot(exchange: ExchangeZone, holdings: Holdings, we: Side, they: Side, index: int) -> bool:
    """Give one slot, and take the slot of theirs that lowers regret most. If none does, take the same slot back."""
    given = we.offer[index]
    had = holdings.delivered[we.advertiser], holdings.delivered[they.advertiser]
    to_beat = regret_of(exchange, we.advertiser, had[0]) + regret_of(exchange, they.advertiser, had[1])
    to_beat -= LEAST_SAVING * (exchange.stake[we.advertiser] + exchange.stake[they.advertiser])
    if to_beat <= 0:
        return False
    without = had[0] + move(exchange, we.chances, given, -1.0)
    with_both = had[1] + move(exchange, they.chances, given, 1.0)
    best = _NONE
    for candidate in range(len(they.offer)):
        ours = without + gain_of(exchange, we.chances, they.offer[candidate])
        regret = regret_of(exchange, we.advertiser, ours)
        if regret >= to_beat:
            continue
        theirs = with_both - loss_of(exchange, they.chances, they.offer[candidate])
        regret += regret_of(exchange, they.advertiser, theirs)
        if regret < to_beat and not (
            breaks_guarantee(exchange, we.advertiser, had[0], ours)
            or breaks_guarantee(exchange, they.advertiser, had[1], theirs)
        ):
            best, to_beat = candidate, regret
    taken = given if best == _NONE else they.offer[best]
    without += move(exchange, we.chances, taken, 1.0)
    with_both += move(exchange, they.chances, taken, -1.0)
    if best == _NONE:
        return False
    we.offer[index], they.offer[best] = taken, given
    holdings.delivered[we.advertiser], holdings.delivered[they.advertiser] = without, with_both
    return True
