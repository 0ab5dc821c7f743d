"""The two kinds of exchange between a pair of advertisers: all that they hold in a zone, or one slot for one slot.

Locked slots stay with their owners. When holdings are swapped, a slot that its new owner may not have becomes free.
"""

from typing import NamedTuple

import numpy as np

from slotwise.algorithms.kernels.demands import is_allowed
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
from slotwise.arrays import Floats, Ints, Longs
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


class PairBlock(NamedTuple):
    """Advertisers who trade among themselves and with nobody else. Two with the same `side` are not paired here."""

    advertisers: Longs
    side: Ints


@kernel
def exchange_in_block(
    exchange: ExchangeZone,
    holdings: Holdings,
    block: PairBlock,
    pass_number: int,
    changed_in: Longs,
    scratch: tuple[MissChances, MissChances],
    random: Stream,
) -> None:
    """Try each pair once. `changed_in` is kept up to date with the pass in which each advertiser last exchanged.

    A pair is skipped if it found nothing in the last pass and neither advertiser has changed since.
    """
    advertisers, side = block
    for index in range(len(advertisers)):
        for later in range(index + 1, len(advertisers)):
            one, other = advertisers[index], advertisers[later]
            is_settled = max(changed_in[one], changed_in[other]) < pass_number - 1
            if side[index] == side[later] or is_settled:
                continue
            least_saving = LEAST_SAVING * (exchange.stake[one] + exchange.stake[other])
            swaps_holdings = _saving_by_swap(exchange, holdings, one, other, scratch[0]) > least_saving
            if swaps_holdings:
                swap_holdings(exchange, holdings, one, other, scratch[0])
            if _swap_slots(exchange, holdings, one, other, scratch, random) or swaps_holdings:
                changed_in[one] = changed_in[other] = pass_number


@kernel
def _saving_by_swap(exchange: ExchangeZone, holdings: Holdings, one: int, other: int, scratch: MissChances) -> float:
    """The regret that the swap would save; minus infinity if it would leave a guaranteed advertiser short."""
    saving = 0.0
    for taker, giver in ((one, other), (other, one)):
        before, after = holdings.delivered[taker], _reach_with(exchange, holdings, taker, giver, scratch)
        if breaks_guarantee(exchange, taker, before, after):
            return -np.inf
        saving += regret_of(exchange, taker, before) - regret_of(exchange, taker, after)
    return saving


@kernel
def add_savings(
    exchange: ExchangeZone, holdings: Holdings, one: int, others: Longs, scratch: MissChances, savings: Floats
) -> None:
    """Add to `savings` what a swap with each of `others` would save in this zone."""
    for index in range(len(others)):
        savings[index] += _saving_by_swap(exchange, holdings, one, others[index], scratch)


@kernel
def swap_holdings(exchange: ExchangeZone, holdings: Holdings, one: int, other: int, scratch: MissChances) -> None:
    reach_of_one = _reach_with(exchange, holdings, one, other, scratch)
    holdings.delivered[other] = _reach_with(exchange, holdings, other, one, scratch)
    holdings.delivered[one] = reach_of_one
    holdings.first[one], holdings.first[other] = holdings.first[other], holdings.first[one]
    holdings.size[one], holdings.size[other] = holdings.size[other], holdings.size[one]
    for advertiser in (one, other):
        slots = tradable(holdings, advertiser)
        kept = 0
        for slot in slots:
            slots[kept] = slot
            kept += _may_have(exchange, advertiser, slot)
        holdings.size[advertiser] = kept


@inlined
def _may_have(exchange: ExchangeZone, advertiser: int, slot: int) -> bool:
    return exchange.demand[advertiser] > 0 and is_allowed(exchange.allowed, exchange.terms[advertiser], slot)


@kernel
def _reach_with(exchange: ExchangeZone, holdings: Holdings, taker: int, giver: int, scratch: MissChances) -> float:
    """The taker's influence if it had the giver's slots in place of its own."""
    if exchange.demand[taker] == 0:
        return 0.0
    locked = locked_to(exchange, taker)
    has_locks = len(locked) + len(locked_to(exchange, giver)) > 0
    if exchange.terms[taker] == exchange.terms[giver] and not has_locks:
        return holdings.delivered[giver]
    reach = add_all(exchange, scratch, locked)
    for slot in tradable(holdings, giver):
        if _may_have(exchange, taker, slot):
            reach += move(exchange, scratch, slot, 1.0)
    reset_slots(exchange, scratch, locked)
    reset_slots(exchange, scratch, tradable(holdings, giver))
    return reach


@kernel
def _swap_slots(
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
    we_had = holdings.delivered[we.advertiser]
    they_had = holdings.delivered[they.advertiser]
    to_beat = regret_of(exchange, we.advertiser, we_had) + regret_of(exchange, they.advertiser, they_had)
    to_beat -= LEAST_SAVING * (exchange.stake[we.advertiser] + exchange.stake[they.advertiser])
    if to_beat <= 0:
        return False
    without = we_had + move(exchange, we.chances, given, -1.0)
    with_both = they_had + move(exchange, they.chances, given, 1.0)
    best = _NONE
    for candidate in range(len(they.offer)):
        ours = without + gain_of(exchange, we.chances, they.offer[candidate])
        regret = regret_of(exchange, we.advertiser, ours)
        if regret >= to_beat:
            continue
        theirs = with_both - loss_of(exchange, they.chances, they.offer[candidate])
        regret += regret_of(exchange, they.advertiser, theirs)
        if regret < to_beat and not (
            breaks_guarantee(exchange, we.advertiser, we_had, ours)
            or breaks_guarantee(exchange, they.advertiser, they_had, theirs)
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
