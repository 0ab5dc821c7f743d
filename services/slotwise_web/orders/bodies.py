"""The requests about orders, and their smaller answers."""

from typing import Annotated, Any

from pydantic import Field, StrictBool, StrictInt, model_validator

from slotwise.model.offers import Change
from slotwise.network.offers import Remedy
from slotwise_web.bodies import Body, Day, Name, Paging, Reply
from slotwise_web.orders.answers import QuotedLine
from slotwise_web.orders.keys import MOST_LINES, LineKeys
from slotwise_web.orders.models import OrderState
from slotwise_web.orders.replies import LineReply

Lines = Annotated[list[LineKeys], Field(min_length=1, max_length=MOST_LINES)]


class QuoteBody(Body):
    client: Name | None = None
    """A client's lines are not each other's rivals."""
    lines: Lines


class AlternativesBody(Body):
    client: Name | None = None
    line: LineKeys


class NewOrder(Body):
    client: Name
    lines: Lines


class LineAmendment(LineKeys):
    """A key that is left out keeps its value, and null empties it."""

    id: Name | StrictInt | None = None
    """Without it, the line is new. If no line has one, they are the order's lines in turn."""
    remove: StrictBool = False
    """A line that has been sold stays on the order, and is cancelled from the first day that can change."""

    @model_validator(mode="before")
    @classmethod
    def _without_figures(cls, given: Any) -> Any:
        """So that a line can be sent back as it came. A `price` alone would be meant as a change, and is refused."""
        if not isinstance(given, dict) or "delivered" not in given:
            return given
        return {
            key: value for key, value in given.items() if key in cls.model_fields or key not in LineReply.model_fields
        }


class Amendment(Body):
    client: Name | None = None
    owner: Name | None = None
    """A user's email address. Only a planner may give it."""
    lines: list[LineAmendment] = Field(default_factory=list, max_length=MOST_LINES)
    """The lines that are not given stay as they are."""


class HoldBody(Body):
    until: Day
    """The last day of the hold."""


class CancelBody(Body):
    first_day: Day | None = Field(default=None, alias="from")
    """Nothing airs from this day. By default it is the first that can still change."""


class MakeGoodBody(Body):
    remedy: Remedy
    end_date: Day | None = None
    zones: tuple[Name, ...] | None = None


class OrderFilters(Paging):
    state: OrderState | None = None
    client: Name | None = None
    owner: Name | None = None
    needs_approval: bool | None = None


class QuoteReply(Reply):
    lines: list[QuotedLine]
    """Each as if those before it had been sold."""


class AlternativeReply(Reply):
    change: Change
    line: LineKeys
    quote: QuotedLine


class AlternativesReply(Reply):
    most: float
    """The largest demand that is available with the line's other keys."""
    alternatives: list[AlternativeReply]
    """None for a line that is available as it is."""


class LinkReply(Reply):
    url: str | None


class ClientReply(Reply):
    id: int
    name: str
    orders: int
