"""What a network says of a sale."""

from datetime import date
from enum import StrEnum

from slotwise.answers import Answer
from slotwise.model.offers import Availability, Priority


class Obstacle(StrEnum):
    """Why a line is refused. Programs match on these values."""

    SOLD = "sold"
    """Other lines have what it needs."""
    SUPPLY = "supply"
    """Its screens and times do not have so much, even with nothing else sold."""
    RIVAL = "rival"
    """A line of its separation group has its slots."""
    OUTAGE = "outage"
    """Spots or a takeover would lose hours in which a screen is dark."""
    SCREENS = "screens"
    """It, or a line that is already sold, would be on fewer than its `min_screens`."""
    PAST = "past"
    """It begins on a day that has begun."""
    HORIZON = "horizon"
    """It ends after the last day that can be sold."""


class LineContender(Answer):
    """A line that is in the way of a sale, or that would give way to it."""

    line_id: str
    """Its id."""
    client: str | None
    """Its client."""
    priority: Priority
    """How firmly it holds its inventory."""
    hold_until: date | None
    """The last day of a hold, or null."""
    in_the_way: bool
    """Whether it has what the sale needs. If not, it gives way."""
    impressions: float
    """If it is in the way: those that it has within the sale's screens and times. If not, those that it loses."""


class LineQuote(Answer):
    """The answer for one line, as if those before it had been sold."""

    line_id: str
    """Its id."""
    status: Availability
    """It is partly available if a smaller amount seems to fit."""
    obstacle: Obstacle | None
    """Why it is not available, or null if it is."""
    reason: str
    """The answer in words."""
    chance: float
    """That it is delivered in full, counting on the nightly repair."""
    floor_price: float
    """What the lines that give way to it could no longer be billed. Below that price, the sale loses."""
    contenders: tuple[LineContender, ...]
    """Those that have or lose the most."""

    @property
    def is_available(self) -> bool:
        return self.status is Availability.AVAILABLE
