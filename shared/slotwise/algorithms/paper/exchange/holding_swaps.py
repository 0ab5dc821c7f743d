"""Two advertisers swapping all that they hold in a zone.

Locked slots stay with their owners, and a slot that its new owner may not have becomes free.
"""

import numpy as np

from slotwise.algorithms.kernels.feasibility import is_allowed
from slotwise.algorithms.paper.exchange.holdings import (
    ExchangeZone,
    Holdings,
    MissChances,
    add_all,
    breaks_guarantee,
    locked_to,
    move,
    regret_of,
    reset_slots,
    tradable,
)
from slotwise.arrays import Floats, Longs
from slotwise.compilation.jit import inlined, kernel


@kernel
def saving_by_swap(exchange: ExchangeZone, holdings: Holdings, one: int, other: int, scratch: MissChances) -> float:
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
        savings[index] += saving_by_swap(exchange, holdings, one, others[index], scratch)


@kernel
def swap_holdings(exchange: ExchangeZone, holdings: Holdings, one: int, other: int, scratch: MissChances) -> None:
    delivered = (
        _reach_with(exchange, holdings, one, other, scratch),
        _reach_with(exchange, holdings, other, one, scratch),
    )
    holdings.delivered[one], holdings.delivered[other] = delivered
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
    if exchange.terms[taker] == exchange.terms[giver] and len(locked) + len(locked_to(exchange, giver)) == 0:
        return holdings.delivered[giver]
    reach = add_all(exchange, scratch, locked)
    for slot in tradable(holdings, giver):
        if _may_have(exchange, taker, slot):
            reach += move(exchange, scratch, slot, 1.0)
    reset_slots(exchange, scratch, locked)
    reset_slots(exchange, scratch, tradable(holdings, giver))
    return reach
