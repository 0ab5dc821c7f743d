"""The answer to a quote for one demand, from what a planner found when it tried to admit that demand."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from slotwise.arrays import Bools, Floats
from slotwise.model.regret import MET
from slotwise.wording import counted

Status = Literal["available", "partly available", "unavailable"]


@dataclass(frozen=True)
class Availability:
    """What can be done for one demand of a new campaign, given the campaigns before it."""

    status: Status
    reason: str
    from_free: float
    """What is to be had from free slots, up to the demand."""
    by_reshuffling: float
    """What is to be had in all if other slots may move too and every promise is kept, up to the demand."""
    regret_change: float
    """What selling it adds to the regret, its own included."""


class Findings(NamedTuple):
    """What admitting a demand came to."""

    demand: float
    is_met: bool
    delivered: float
    displaced: int
    """How many campaigns lost a promise to it."""
    from_free: float
    regret_change: float


def availability(found: Findings, most_found: Callable[[], float], why_not: Callable[[], str]) -> Availability:
    """`most_found` gives the most that the demand can have with every promise kept. Both are called only if needed."""
    demand, from_free, change = found.demand, found.from_free, found.regret_change
    if found.is_met and not found.displaced:
        if from_free >= demand * MET:
            return Availability("available", "free slots suffice", demand, demand, change)
        return Availability("available", "slots move, and every promise is kept", from_free, demand, change)
    most = max(most_found(), from_free)
    if found.is_met:
        reason = f"it is guaranteed, and displaces {counted(found.displaced, 'pre-emptible campaign')}"
        return Availability("available", reason, min(from_free, demand), min(most, demand), change)
    if most >= demand * MET:
        return _short(
            found.delivered, "the slots are too coarse: meeting the demand gives away more than it earns", change
        )
    return Availability(_short_status(most), why_not(), from_free, most, change)


def after_later_sales(answers: Sequence[Availability], is_met: Bools, delivered: Floats) -> list[Availability]:
    """The answers, corrected for demands that a later campaign has displaced. The arrays are by answer."""
    reason = "a guaranteed campaign later in the file takes its place"
    return [
        _short(float(left), reason, answer.regret_change) if answer.status == "available" and not met else answer
        for answer, met, left in zip(answers, is_met, delivered, strict=True)
    ]


def _short(delivered: float, reason: str, regret_change: float) -> Availability:
    return Availability(_short_status(delivered), reason, delivered, delivered, regret_change)


def _short_status(delivered: float) -> Status:
    return "partly available" if delivered > 0 else "unavailable"
