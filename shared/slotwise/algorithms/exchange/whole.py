"""Two advertisers swapping all they hold in a zone. Locked slots stay; what the new owner may not have goes free."""

import numpy as np

from slotwise.algorithms.exchange.holdings import (
    Audience,
    Holdings,
    Market,
    add_all,
    breaks_guarantee,
    forget,
    locked_to,
    move,
    regret_of,
    tradable,
)
from slotwise.algorithms.kernels.primitives import is_allowed
from slotwise.jit import inlined, kernel
from slotwise.model.arrays import Floats, Longs


@kernel
def saving_by_swap(market: Market, holdings: Holdings, one: int, other: int, scratch: Audience) -> float:
    """The regret that the swap would save; minus infinity if it would leave a guaranteed advertiser short."""
    saving = 0.0
    for taker, giver in ((one, other), (other, one)):
        before, after = holdings.delivered[taker], _reach_with(market, holdings, taker, giver, scratch)
        if breaks_guarantee(market, taker, before, after):
            return -np.inf
        saving += regret_of(market, taker, before) - regret_of(market, taker, after)
    return saving


@kernel
def add_savings(
    market: Market, holdings: Holdings, one: int, others: Longs, scratch: Audience, savings: Floats
) -> None:
    """Add to `savings` what a swap with each of `others` would save in this zone."""
    for index in range(len(others)):
        savings[index] += saving_by_swap(market, holdings, one, others[index], scratch)


@kernel
def swap_holdings(market: Market, holdings: Holdings, one: int, other: int, scratch: Audience) -> None:
    delivered = _reach_with(market, holdings, one, other, scratch), _reach_with(market, holdings, other, one, scratch)
    holdings.delivered[one], holdings.delivered[other] = delivered
    holdings.first[one], holdings.first[other] = holdings.first[other], holdings.first[one]
    holdings.size[one], holdings.size[other] = holdings.size[other], holdings.size[one]
    for advertiser in (one, other):
        slots = tradable(holdings, advertiser)
        kept = 0
        for slot in slots:
            slots[kept] = slot
            kept += _may_have(market, advertiser, slot)
        holdings.size[advertiser] = kept


@inlined
def _may_have(market: Market, advertiser: int, slot: int) -> bool:
    return market.demand[advertiser] > 0 and is_allowed(market.allowed, market.terms[advertiser], slot)


@kernel
def _reach_with(market: Market, holdings: Holdings, taker: int, giver: int, scratch: Audience) -> float:
    """The taker's influence if it had the giver's slots in place of its own."""
    if market.demand[taker] == 0:
        return 0.0
    locked = locked_to(market, taker)
    if market.terms[taker] == market.terms[giver] and len(locked) + len(locked_to(market, giver)) == 0:
        return holdings.delivered[giver]
    reach = add_all(market, scratch, locked)
    for slot in tradable(holdings, giver):
        if _may_have(market, taker, slot):
            reach += move(market, scratch, slot, 1.0)
    forget(market, scratch, locked)
    forget(market, scratch, tradable(holdings, giver))
    return reach
