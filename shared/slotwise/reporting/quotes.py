"""The answers to a quote. The names of the fields are the keys of its JSON."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from slotwise.reporting.report import as_json


@dataclass(frozen=True)
class ZoneQuote:
    """What can be done for one demand of a new campaign. `zone` is the name of its scope."""

    zone: str
    status: str
    """`available`, `partly available` or `unavailable`."""
    reason: str
    demand: float
    from_free: float
    """The influence that it can have from the slots that nobody holds."""
    by_reshuffling: float
    """The influence that it can have if others' slots are moved too, without breaking a promise."""
    regret_change: float
    goal: str
    """What the demand and the two amounts count. A share is a fraction."""


@dataclass(frozen=True)
class Quote:
    """The answer for one new campaign."""

    advertiser_id: str
    status: str
    regret_change: float
    zones: tuple[ZoneQuote, ...]

    @classmethod
    def of_zones(cls, advertiser_id: str, zones: Collection[ZoneQuote]) -> "Quote":
        statuses = {zone.status for zone in zones} or {"available"}
        status = statuses.pop() if len(statuses) == 1 else "partly available"
        return cls(advertiser_id, status, sum((zone.regret_change for zone in zones), 0.0), tuple(zones))


def quote_summary(quotes: Sequence[Quote]) -> dict[str, Any]:
    """The quotes as JSON values, with the change in regret if all the campaigns are sold."""
    change = sum(quote.regret_change for quote in quotes)
    return {"regret_change": change, "quotes": [as_json(quote) for quote in quotes]}
