"""Trying both kinds of exchange for every pair in a block of advertisers."""

from typing import NamedTuple

from slotwise.algorithms.kernels.random_streams import Stream
from slotwise.algorithms.paper.exchange.holding_swaps import saving_by_swap, swap_holdings
from slotwise.algorithms.paper.exchange.holdings import LEAST_SAVING, ExchangeZone, Holdings, MissChances
from slotwise.algorithms.paper.exchange.slot_swaps import swap_slots
from slotwise.arrays import Ints, Longs
from slotwise.compilation.jit import kernel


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
            if side[index] == side[later] or max(changed_in[one], changed_in[other]) < pass_number - 1:
                continue
            if _exchange(exchange, holdings, one, other, scratch, random):
                changed_in[one] = changed_in[other] = pass_number


@kernel
def _exchange(
    exchange: ExchangeZone,
    holdings: Holdings,
    one: int,
    other: int,
    scratch: tuple[MissChances, MissChances],
    random: Stream,
) -> bool:
    least = LEAST_SAVING * (exchange.stake[one] + exchange.stake[other])
    swapped = saving_by_swap(exchange, holdings, one, other, scratch[0]) > least
    if swapped:
        swap_holdings(exchange, holdings, one, other, scratch[0])
    return swap_slots(exchange, holdings, one, other, scratch, random) or swapped
