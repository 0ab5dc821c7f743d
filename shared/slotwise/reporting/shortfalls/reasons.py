"""The reasons why a demand is not met."""

from enum import StrEnum

from slotwise.answers import Answer


class Reason(StrEnum):
    BEYOND_REACH = "beyond the zone's reach"
    BEYOND_SUPPLY = "beyond the zone's supply"
    OWN_TERMS = "its own terms"
    TIME_IS_OVER = "time is over"
    TOO_LITTLE_TIME = "too little time"
    OUTAGE = "outage"
    MISSED_PLAYS = "plays missed"
    TOO_COARSE = "slots too coarse"
    TOO_UNCERTAIN = "too uncertain"
    OUT_OF_SUPPLY = "out of supply"
    SEPARATION = "separation"
    MIN_SCREENS = "min_screens"
    RELEASED = "released"
    LEFT_UNFILLED = "left unfilled"


class Shortfall(Answer):
    """Why one demand is not met."""

    reason: Reason
    """The first that applies. Those that no plan could remove come first. For spots or a takeover, the largest loss."""
    detail: str
    """The reason as a sentence, with its figures."""
    withheld: bool
    """Whether it got nothing although slots that it may have are free, because they would over-deliver too much."""


def because(reason: Reason, detail: str, withheld: bool = False) -> Shortfall:
    return Shortfall(reason=reason, detail=detail, withheld=withheld)
