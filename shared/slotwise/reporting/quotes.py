"""The answers to a quote. The names of the fields are the keys of its JSON."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from slotwise.reporting.report import as_json

SMALLER_AMOUNT, LATER_DATES, WIDER_HOURS = "smaller amount", "later dates", "wider hours"


@dataclass(frozen=True)
class ZoneQuote:
    """What can be done for one demand of a campaign. `zone` is the name of its scope."""

    zone: str
    status: str
    """`available`, `partly available` or `unavailable`."""
    reason: str
    demand: float
    from_free: float
    """How much of the demand it can have from the slots that nobody holds."""
    by_reshuffling: float
    """How much of the demand it can have if others' slots are moved too, without breaking a promise."""
    most: float
    """The largest demand that would be called available."""
    regret_change: float
    goal: str
    """What the demand and the three amounts count. A share is a fraction."""


@dataclass(frozen=True)
class Contender:
    """A campaign that loses audience to a sale, or that holds what the sale needs and cannot have."""

    advertiser_id: str
    priority: str
    """`guaranteed`, `pre-emptible` or `option`."""
    hold_until: str | None
    in_the_way: bool
    """Whether it holds what is needed."""
    loses: float
    """The audience that it loses, and the impressions that it holds of what is lacking."""
    regret_change: float


@dataclass(frozen=True)
class Alternative:
    """A change with which a campaign is available, and the campaign's amounts, dates and hours after it."""

    change: str
    demands: dict[str, float]
    start_date: str | None
    end_date: str | None
    hours: str | None
    floor_price: float | None


@dataclass(frozen=True)
class Quote:
    """The answer for one new campaign or changed order."""

    advertiser_id: str
    status: str
    regret_change: float
    floor_price: float
    """The rise in the others' regret if it is booked as it is."""
    payment: float | None
    is_change: bool
    """Whether the plan already has the campaign, with another order."""
    zones: tuple[ZoneQuote, ...]
    contenders: tuple[Contender, ...]
    alternatives: tuple[Alternative, ...] = ()


def quote_summary(quotes: Sequence[Quote]) -> dict[str, Any]:
    """The quotes as JSON values, with the change in regret if all the campaigns are sold."""
    change = sum(quote.regret_change for quote in quotes)
    return {"regret_change": change, "quotes": [as_json(quote) for quote in quotes]}
