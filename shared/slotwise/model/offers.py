"""The words in which a sale is answered, and the wider hours that a refusal may offer."""

import math
from collections.abc import Iterator
from dataclasses import replace
from enum import StrEnum

import numpy as np

from slotwise.model.clock import DAY_MINUTES, Clock
from slotwise.model.terms import Terms

_WIDENINGS = (60, 120, 240, DAY_MINUTES)
"""Minutes added at each end of a campaign's hours. The last gives the whole day."""


class Priority(StrEnum):
    GUARANTEED = "guaranteed"
    PRE_EMPTIBLE = "pre-emptible"
    OPTION = "option"


class Availability(StrEnum):
    AVAILABLE = "available"
    PARTLY_AVAILABLE = "partly available"
    UNAVAILABLE = "unavailable"


class Change(StrEnum):
    SMALLER_AMOUNT = "smaller amount"
    LATER_DATES = "later dates"
    WIDER_HOURS = "wider hours"


def wider_hours(terms: Terms, clock: Clock) -> Iterator[Terms]:
    """From the nearest to the whole day."""
    if not terms.hours:
        return
    length, tried = clock.slot_seconds // 60, {terms.hours}
    for minutes in _WIDENINGS:
        more = math.ceil(minutes / length) * length
        # A night may grow until the next day's first span begins.
        is_night = any(closes > DAY_MINUTES for _, closes in terms.hours)
        is_open = np.zeros(DAY_MINUTES + is_night * max(terms.hours[0][0] - more - length, 0), np.bool_)
        for opens, closes in terms.hours:
            is_open[max(opens - more, 0) : closes + more] = True
        edges = np.flatnonzero(np.diff(is_open, prepend=False, append=False)).tolist()
        if (hours := tuple(zip(edges[::2], edges[1::2], strict=True))) not in tried:
            tried.add(hours)
            yield replace(terms, hours=hours)
