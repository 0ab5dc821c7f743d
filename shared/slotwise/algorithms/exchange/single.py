"""Two advertisers swapping one slot for one slot."""

from typing import NamedTuple

from slotwise.algorithms.exchange.holdings import (
    LEAST_SAVING,
    Audience,
    Holdings,
    Market,
    add_all,
    breaks_guarantee,
    forget,
    gain_of,
    locked_to,
    loss_of,
    move,
    regret_of,
    tradable,
)
from slotwise.algorithms.kernels.primitives import Stream, below, is_allowed
from slotwise.jit import borrowing, inlined, kernel
from slotwise.model.arrays import Ints

SAMPLE_SIDE = 64
SAMPLE_PAIRS = SAMPLE_SIDE**2
"""The most slot pairs that two advertisers try in a round: 64 slots of each, or more of one if the other has fewer."""

_NONE = -1


class Trader(NamedTuple):
    advertiser: int
    audience: Audience
    offer: Ints
    """The slots that it would part with: a view of its holding."""


@kernel
def swap_slots(
    market: Market, holdings: Holdings, one: int, other: int, scratch: tuple[Audience, Audience], random: Stream
) -> bool:
    """Try each slot on one side against each on the other, and keep its best swap if that lowers regret."""
    ours, theirs = _offer(market, holdings, one, other), _offer(market, holdings, other, one)
    if len(ours) == 0 or len(theirs) == 0:
        return False
    if len(ours) > len(theirs):
        one, other, ours, theirs = other, one, theirs, ours
    if len(ours) * len(theirs) > SAMPLE_PAIRS:
        ours = _sample(ours, SAMPLE_SIDE, random)
        theirs = _sample(theirs, SAMPLE_PAIRS // len(ours), random)
    we, they = Trader(one, scratch[0], ours), Trader(other, scratch[1], theirs)
    for trader in (we, they):
        locked = add_all(market, trader.audience, locked_to(market, trader.advertiser))
        traded = add_all(market, trader.audience, tradable(holdings, trader.advertiser))
        holdings.delivered[trader.advertiser] = locked + traded
    kept = False
    for index in range(len(ours)):
        kept |= _trade_slot(market, holdings, we, they, index)
    for trader in (we, they):
        for slots in (locked_to(market, trader.advertiser), tradable(holdings, one), tradable(holdings, other)):
            forget(market, trader.audience, slots)
    return kept


@inlined
def _offer(market: Market, holdings: Holdings, giver: int, taker: int) -> Ints:
    """The giver's slots that are within the taker's terms, moved to the front of its holding."""
    slots = tradable(holdings, giver)
    if market.terms[giver] == market.terms[taker]:
        return slots
    count = 0
    for index in range(len(slots)):
        if is_allowed(market.allowed, market.terms[taker], slots[index]):
            slots[count], slots[index] = slots[index], slots[count]
            count += 1
    return slots[:count]


@inlined
def _sample(slots: Ints, most: int, random: Stream) -> Ints:
    for index in range(min(most, len(slots))):
        drawn = index + below(random, len(slots) - index)
        slots[index], slots[drawn] = slots[drawn], slots[index]
    return slots[:most]


@borrowing
def _trade_slot(market: Market, holdings: Holdings, we: Trader, they: Trader, index: int) -> bool:
    """Hand over one slot, and take back whichever of theirs lowers regret most; or else the same slot."""
    given = we.offer[index]
    had = holdings.delivered[we.advertiser], holdings.delivered[they.advertiser]
    to_beat = regret_of(market, we.advertiser, had[0]) + regret_of(market, they.advertiser, had[1])
    to_beat -= LEAST_SAVING * (market.stake[we.advertiser] + market.stake[they.advertiser])
    if to_beat <= 0:
        return False
    without = had[0] + move(market, we.audience, given, -1.0)
    with_both = had[1] + move(market, they.audience, given, 1.0)
    best = _NONE
    for candidate in range(len(they.offer)):
        ours = without + gain_of(market, we.audience, they.offer[candidate])
        regret = regret_of(market, we.advertiser, ours)
        if regret >= to_beat:
            continue
        theirs = with_both - loss_of(market, they.audience, they.offer[candidate])
        regret += regret_of(market, they.advertiser, theirs)
        if regret < to_beat and not (
            breaks_guarantee(market, we.advertiser, had[0], ours)
            or breaks_guarantee(market, they.advertiser, had[1], theirs)
        ):
            best, to_beat = candidate, regret
    taken = given if best == _NONE else they.offer[best]
    without += move(market, we.audience, taken, 1.0)
    with_both += move(market, they.audience, taken, -1.0)
    if best == _NONE:
        return False
    we.offer[index], they.offer[best] = taken, given
    holdings.delivered[we.advertiser], holdings.delivered[they.advertiser] = without, with_both
    return True
