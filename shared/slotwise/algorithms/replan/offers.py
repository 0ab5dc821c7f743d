"""Recording what each sale does to a plan while it is planned again, which is what a quote reports."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import NamedTuple, Protocol

import numpy as np

from slotwise.arrays import Bools, Floats, Longs

REASONS = (
    "the zone has no supply",
    "the demand is beyond the zone's reach",
    "no audience is in service within its scope and terms",
    "too few slots are within its terms and neither locked nor unavailable",
    "the supply is promised to others",
    "no way was found to meet it, keep every promise and stay apart from its rivals",
    "no way was found to meet it and keep every promise",
    "the slots are too coarse: meeting the demand gives away more than it earns",
)
"""Why a demand cannot be met. A planner gives an index, which the names below spell out."""
NO_SUPPLY, BEYOND_REACH, NOT_IN_SERVICE, TOO_FEW_SLOTS, PROMISED_TO_OTHERS, RIVALS, NO_WAY_FOUND, TOO_COARSE = range(
    len(REASONS)
)


class Room(NamedTuple):
    """The most that a demand can have, whatever amount it asks for."""

    from_free: float
    keeping_promises: float
    most: float
    """If it also displaces those whom it outranks."""


class Planner(Protocol):
    """Changes the plan of one zone or market. Arrays are by its own demands."""

    def sales(self, changed: Bools, disturbed: bool) -> Iterator[int]:
        """Plan again. It pauses at each changed demand, for the caller to `sell` it."""
        ...

    def sell(self, demand: int, is_thorough: bool = True) -> bool:
        """Meet and promise a demand if there is room, and return whether there was."""
        ...

    def undone(self) -> AbstractContextManager[None]:
        """A block whose changes are taken back."""
        ...

    def room(self, demand: int) -> Room:
        """In the units of the book."""
        ...

    def held_within(self, demand: int) -> Floats:
        """The impressions that each other demand holds within this one's scope and terms."""
        ...

    def why_not(self, demand: int) -> int: ...

    def regret(self) -> Floats: ...

    def audience(self) -> Floats:
        """What each demand is expected to get. A share of voice is counted in impressions."""
        ...

    def met(self) -> Bools: ...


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
    """As `Planner.held_within`, if it was not met."""
    reason: int
    loses: Floats
    """By demand: the audience that it lost to this sale."""
    costs: Floats
    """By demand: the regret that this sale added."""


def record_sales(planner: Planner, changed: Bools, disturbed: bool, quoted: Longs) -> dict[int, Offer]:
    """Plan again just as a booking would, and return an offer for each quoted demand, whether it has changed or not."""
    offers = {demand: _offer(planner, demand, True) for demand in planner.sales(changed, disturbed)}
    offers |= {demand: _offer(planner, demand, False) for demand in quoted.tolist() if demand not in offers}
    met = planner.met()
    return {demand: offers[demand]._replace(is_met=bool(met[demand])) for demand in quoted.tolist()}


def _offer(planner: Planner, demand: int, is_sold: bool) -> Offer:
    regret, audience, met = planner.regret(), planner.audience(), planner.met()
    room, held = planner.room(demand), planner.held_within(demand)
    was_met = planner.sell(demand) if is_sold else bool(met[demand])
    return Offer(
        room,
        was_met,
        was_met,
        displaced=np.flatnonzero(met & ~planner.met()),
        held=held * (not was_met),
        reason=NO_WAY_FOUND if was_met else planner.why_not(demand),
        loses=audience - planner.audience(),
        costs=planner.regret() - regret,
    )


def try_variants(
    planner: Planner, changed: Bools, disturbed: bool, campaign: Longs, original: Longs, failed: Longs
) -> list[tuple[int, bool, float]]:
    """Try each variant of a campaign in that campaign's place. Gives its number, whether it is met, and its cost.

    `campaign` is each demand's advertiser, and `original` the advertiser of which that is a variant, or -1. A variant
    must fit in all its zones, so those that have `failed` in another are left out.
    """
    is_variant, tried = (original >= 0) & (campaign >= 0), []
    waiting = set(original[is_variant].tolist())
    for demand in planner.sales(changed, disturbed):
        if campaign[demand] in waiting:
            waiting.remove(campaign[demand])
            for variant in np.setdiff1d(campaign[is_variant & (original == campaign[demand])], failed).tolist():
                before, own = planner.regret(), campaign == variant
                with planner.undone():
                    is_met = all(planner.sell(one, is_thorough=False) for one in np.flatnonzero(own).tolist())
                    is_met = is_met and bool(planner.met()[own].all())
                    tried.append((variant, is_met, float((planner.regret() - before)[~own].sum())))
        if not waiting:
            break
        if not is_variant[demand]:
            planner.sell(demand)
    return tried
