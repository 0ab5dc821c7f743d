"""Pairs of advertisers trying both kinds of exchange in one zone."""

from typing import NamedTuple

from slotwise.algorithms.exchange.holdings import LEAST_SAVING, Audience, Holdings, Market
from slotwise.algorithms.exchange.single import swap_slots
from slotwise.algorithms.exchange.whole import saving_by_swap, swap_holdings
from slotwise.algorithms.kernels.primitives import Stream
from slotwise.jit import kernel
from slotwise.model.arrays import Ints, Longs


class Meeting(NamedTuple):
    """Advertisers who trade among themselves and with nobody else. Two on the same `side` do not meet here."""

    advertisers: Longs
    side: Ints


@kernel
def hold_meeting(
    market: Market,
    holdings: Holdings,
    meeting: Meeting,
    sweep: int,
    changed_in: Longs,
    scratch: tuple[Audience, Audience],
    random: Stream,
) -> None:
    """`changed_in` is kept up to date with the sweep in which each advertiser last made an exchange.

    A pair that found nothing in the last sweep, and has not changed since, is not tried again.
    """
    advertisers, side = meeting
    for index in range(len(advertisers)):
        for later in range(index + 1, len(advertisers)):
            one, other = advertisers[index], advertisers[later]
            if side[index] == side[later] or max(changed_in[one], changed_in[other]) < sweep - 1:
                continue
            if _exchange(market, holdings, one, other, scratch, random):
                changed_in[one] = changed_in[other] = sweep


@kernel
def _exchange(
    market: Market, holdings: Holdings, one: int, other: int, scratch: tuple[Audience, Audience], random: Stream
) -> bool:
    least = LEAST_SAVING * (market.stake[one] + market.stake[other])
    swapped = saving_by_swap(market, holdings, one, other, scratch[0]) > least
    if swapped:
        swap_holdings(market, holdings, one, other, scratch[0])
    return swap_slots(market, holdings, one, other, scratch, random) or swapped
