"""What the service says of a line that is quoted or refused."""

from decimal import Decimal

from slotwise.model.offers import Availability
from slotwise.network.answers import LineContender, Obstacle
from slotwise_web.bodies import Reply


class Contender(LineContender):
    order_id: int | None
    """Null for another line of the same request."""


class QuotedLine(Reply):
    line_id: str
    status: Availability
    obstacle: Obstacle | None
    """Why it is not available, or null if it is."""
    reason: str
    chance: float
    """That it is delivered in full, counting on the nightly repair."""
    goal: str
    demand: float
    """As it was given, or as much as the budget buys."""
    price: Decimal | None
    """Null if it has none, and the rate card has none for it."""
    list_price: Decimal | None
    floor_price: Decimal
    """What the lines that give way to it could no longer be billed."""
    needs_approval: bool
    """Whether its price is below the floor price, or its discount is past the limit."""
    contenders: list[Contender]
