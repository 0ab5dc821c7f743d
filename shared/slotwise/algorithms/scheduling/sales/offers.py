"""What a quote asks and what it finds. Importing this loads no kernel."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from slotwise.arrays import Floats, Longs


@dataclass(frozen=True)
class QuoteTask:
    """What a quote asks about its brief."""

    advertisers: tuple[int, ...]
    """The new campaigns and changed orders."""
    has_moved_on: bool = False
    """Whether the plan would change even without them, because of a new dataset or options that have lapsed."""
    variant_of: tuple[int, ...] = ()
    """For as many advertisers at the end of the book: the campaign in whose place each is tried."""


class Refusal(StrEnum):
    """Why a demand cannot be met."""

    NO_SUPPLY = "the zone has no supply"
    BEYOND_REACH = "the demand is beyond the zone's reach"
    NOT_IN_SERVICE = "no audience is in service within its scope and terms"
    TOO_FEW_SLOTS = "too few slots are within its terms and neither locked nor unavailable"
    PROMISED_TO_OTHERS = "the supply is promised to others"
    RIVALS = "no way was found to meet it, keep every promise and stay apart from its rivals"
    NO_WAY_FOUND = "no way was found to meet it and keep every promise"
    TOO_COARSE = "the slots are too coarse: meeting the demand gives away more than it earns"


REASONS = tuple(Refusal)
"""A quote's stored tables give a reason as its place here, so new ones go at the end."""


class Room(NamedTuple):
    """The most that a demand can have, whatever amount it asks for."""

    from_free: float
    keeping_promises: float
    most: float
    """If it also displaces those whom it outranks."""


class Offer(NamedTuple):
    """What was found for one quoted demand."""

    room: Room
    was_met: bool
    """At its own turn."""
    is_met: bool
    """After all the sales."""
    displaced: Longs
    """The demands that lost a promise to it."""
    held: Floats
    """By demand: the impressions that it holds within this one's scope and terms, if this one was not met."""
    reason: Refusal
    loses: Floats
    """By demand: the audience that it lost to this sale."""
    costs: Floats
    """By demand: the regret that this sale added."""
