"""Orders over their whole flights, of which a dataset's period may have only a part."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum

import numpy as np

from slotwise.arrays import Floats
from slotwise.model.book import Book


class Standing(StrEnum):
    """Whether a campaign is to be delivered in a period and, if it is not, why."""

    LIVE = "live"
    CANCELLED = "cancelled"
    LAPSED = "lapsed"
    OTHER_PERIOD = "other period"
    """Its flight lies outside the period, or earlier periods have delivered all of it."""


@dataclass(frozen=True, eq=False)
class Carried:
    """What the plans of earlier periods have delivered and billed."""

    since: date
    """The first day of the first of them. The days before it are taken to have had their part, from other plans."""
    delivered: Floats
    """By ordered demand. It is 0 for a share, spots or a takeover, where no period makes up for another."""
    billed: Floats
    """By advertiser: for those deliveries."""

    @classmethod
    def nothing(cls, book: Book, since: date) -> "Carried":
        return cls(since, np.zeros(len(book.demands)), np.zeros(len(book)))


@dataclass(frozen=True, eq=False)
class Contracts:
    """The orders, and how much of each falls into one period."""

    book: Book
    """Each goal and payment is for the whole flight."""
    carried: Carried
    earlier_part: Floats
    """By ordered demand: the part of its goal that the days before the period have had."""
    part: Floats
    """By ordered demand: the period's part of its goal and of its price."""
    arrears: Floats
    """By advertiser: what earlier periods delivered and did not bill. This period bills it, whatever it delivers."""
