"""What a quote asks, what it finds, and what it prices by. Importing this loads no kernel."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from slotwise.arrays import TINY, Floats, Longs

_STEPS = np.array([0.005, 0.01, 0.02, 0.035, 0.05, 0.075, 0.1, 0.15, 0.25, 0.5, 1.0])
"""Shares of its delivery that a demand gives up. They are closest at first, where a margin's curve bends most."""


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


class MarginalRegret(NamedTuple):
    """Each demand's delivery going down in steps. The arrays of two dimensions are by demand and step."""

    has: Floats
    left: Floats
    """What it has after the step."""
    impressions: Floats
    """What the step gives up."""
    rate: Floats
    """The regret for each impression of the step. It is never below that of an earlier step, nor below 0."""

    @classmethod
    def of(
        cls, regret: Callable[[Floats], Floats], has: Floats, least: Floats, impressions: Floats
    ) -> "MarginalRegret":
        """`has` and `least` are deliveries in the unit that `regret` takes, and `impressions` is what gives `has`."""
        left = np.maximum(has[:, None] * (1 - _STEPS), np.minimum(least, has)[:, None])
        levels = np.column_stack([has, left])
        given = -np.diff(levels) * (impressions / np.maximum(has, TINY))[:, None]
        cost = np.diff(np.column_stack([regret(level) for level in levels.T]))
        return cls(has, left, given, np.maximum.accumulate((cost / np.maximum(given, TINY)).clip(min=0), axis=1))

    def floor_at(self, price: float) -> Floats:
        """By demand: what it keeps if it gives up every step that costs at most this price."""
        return np.where(self.rate <= price, self.left, self.has[:, None]).min(axis=1)

    def within(self, held: Floats, demands: slice | np.ndarray = slice(None)) -> Floats:
        """By demand and step: the impressions that can be given if only these many of the demand's are of use."""
        return np.diff(np.minimum(np.cumsum(self.impressions[demands], axis=1), held[:, None]), prepend=0)
