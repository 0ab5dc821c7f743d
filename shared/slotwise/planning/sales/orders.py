"""The book as it would be if the quoted campaigns were sold: changed orders in their places, and new ones after."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from slotwise.arrays import Floats
from slotwise.errors import Code, InputError
from slotwise.model.book import Book
from slotwise.model.demands import POSITION_GOALS
from slotwise.tables.table import Warn
from slotwise.wording import counted, listed


class QuotedBook(NamedTuple):
    book: Book
    quoted: tuple[str, ...]
    """The ids of the new campaigns and changed orders, as they come in the file."""
    unpriced: frozenset[str]
    """The new campaigns that name no payment."""


def with_orders(booked: Book, offered: Book, warn: Warn) -> QuotedBook:
    """Orders that are as booked are passed over, so that one file serves both to quote and to plan again.

    An order without a payment keeps the one that it has. A new campaign is planned as if it paid the usual price.
    """
    numbers, is_unpriced = booked.numbers(), np.isnan(offered.payment)
    known = np.array([numbers.get(name, -1) for name in offered.ids])
    stand_in = np.where(known >= 0, booked.payment[known], _usual_payments(booked, offered))
    offered = replace(offered, payment=np.where(is_unpriced, stand_in, offered.payment))
    quoted = [own for own, was in enumerate(known.tolist()) if was < 0 or offered.order_of(own) != booked.order_of(was)]
    if not quoted:
        raise InputError(
            f"there is nothing to quote: the plan already has {listed(offered.ids)}", Code.EMPTY, field="advertisers"
        )
    if passed := len(offered) - len(quoted):
        warn(f"passing over {counted(passed, 'advertiser')} that the plan already has.")
    order = list(range(len(booked)))
    for own in quoted:
        if known[own] < 0:
            order.append(len(booked) + own)
        else:
            order[known[own]] = len(booked) + own
    return QuotedBook(
        booked.followed_by(offered).in_order(np.array(order)),
        tuple(offered.ids[own] for own in quoted),
        frozenset(offered.ids[own] for own in quoted if is_unpriced[own] and known[own] < 0),
    )


def _usual_payments(booked: Book, offered: Book) -> Floats:
    """For each offered campaign: its audience at the book's median price or, for positions, the median payment."""

    def audience(book: Book) -> Floats:
        return book.sum_by_advertiser(book.demands.amount * ~book.demands.have_goal(*POSITION_GOALS))

    def median(values: Floats) -> float:
        return float(np.median(values[values > 0])) if (values > 0).any() else 1.0

    sold, asked = audience(booked), audience(offered)
    return np.where(asked > 0, asked * median(booked.payment[sold > 0] / sold[sold > 0]), median(booked.payment))
