"""Quotes, orders and clients."""

import functools
import re
from http import HTTPStatus
from typing import Annotated, Any

from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from ninja import Header, Query, Router
from pydantic import Field, StrictBool, StrictInt, model_validator

from slotwise.errors import Code, InputError
from slotwise.model.offers import Change
from slotwise.names import folded
from slotwise.option_names import without_none
from slotwise_web.accounts.permissions import PLANNERS, SALES, VIEWERS
from slotwise_web.accounts.services import user_named
from slotwise_web.bodies import Body, Day, Id, Name, Page, Paging, Reply, page_of, reply
from slotwise_web.network.book import current
from slotwise_web.orders import quotes, services
from slotwise_web.orders.answers import QuotedLine
from slotwise_web.orders.keys import MOST_LINES, LineKeys, keys_of
from slotwise_web.orders.models import Client, Order, OrderState
from slotwise_web.orders.replies import LineReply, OrderReply
from slotwise_web.problems import API, Problem

router = Router()
Lines = Annotated[list[LineKeys], Field(min_length=1, max_length=MOST_LINES)]
IfMatch = Annotated[str | None, Header(None, alias="If-Match", description="The order's ETag.")]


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


_NO_BODY = CancelBody()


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


class ClientReply(Reply):
    id: int
    name: str
    orders: int


@router.post("/quotes", auth=SALES, response=QuoteReply)
def quote(request: HttpRequest, body: QuoteBody) -> HttpResponse:
    """What booking these lines now would answer. It changes nothing."""
    return reply(QuoteReply(lines=quotes.quote(body.client, body.lines)))


@router.post("/quotes/alternatives", auth=SALES, response=AlternativesReply)
def find_alternatives(request: HttpRequest, body: AlternativesBody) -> HttpResponse:
    """The nearest yes: a smaller amount, later dates or wider hours. It takes as long as some dozens of quotes."""
    most, found = quotes.alternatives(body.client, body.line)
    offered = [
        AlternativeReply(change=one.change, line=LineKeys(**keys_of(one.priced)), quote=one.quote) for one in found
    ]
    return reply(AlternativesReply(most=most, alternatives=offered))


@router.get("/orders", auth=VIEWERS, response=Page[OrderReply])
def list_orders(request: HttpRequest, filters: Query[OrderFilters]) -> HttpResponse:
    """As they were made."""
    wanted = without_none(
        state=filters.state,
        client__folded_name=filters.client and folded(filters.client),
        owner__email=filters.owner and filters.owner.lower(),
        needs_approval=filters.needs_approval,
    )
    orders = Order.objects.filter(**wanted).select_related("client", "owner", "approved_by").prefetch_related("lines")
    network = functools.cache(current)
    return page_of(orders.order_by("pk"), filters, lambda order: OrderReply.of(order, network()))


@router.post("/orders", auth=SALES, response={201: OrderReply})
def create_order(request: HttpRequest, body: NewOrder) -> HttpResponse:
    """A draft, which holds nothing."""
    outcome = services.create(request.auth, body.client, body.lines)
    response = _reply(outcome, 201)
    response["Location"] = f"{API}orders/{outcome.order.pk}"
    return response


@router.get("/orders/{order_id}", auth=VIEWERS, response=OrderReply)
def get_order(request: HttpRequest, order_id: Id) -> HttpResponse:
    return _reply(services.Outcome(services.order_numbered(order_id), current()))


@router.patch("/orders/{order_id}", auth=SALES, response=OrderReply)
def amend_order(request: HttpRequest, order_id: Id, body: Amendment, etag: IfMatch = None) -> HttpResponse:
    if etag is None:
        detail = "give the order's ETag in If-Match, so that nobody's change is overwritten"
        raise Problem(HTTPStatus.PRECONDITION_REQUIRED, Code.MISSING, detail, field="If-Match")
    try:
        owner = user_named(body.owner) if body.owner else None
    except InputError as error:
        error.field = "owner"
        raise
    changes = [services.LineChange(None if one.id is None else str(one.id), one, one.remove) for one in body.lines]
    return _reply(services.amend(_request(request, order_id, etag), body.client, owner, changes))


@router.post("/orders/{order_id}/hold", auth=SALES, response=OrderReply)
def hold_order(request: HttpRequest, order_id: Id, body: HoldBody, etag: IfMatch = None) -> HttpResponse:
    """For an order that is held, it moves the hold's last day."""
    return _reply(services.hold(_request(request, order_id, etag), body.until))


@router.post("/orders/{order_id}/book", auth=SALES, response=OrderReply)
def book_order(request: HttpRequest, order_id: Id, etag: IfMatch = None) -> HttpResponse:
    return _reply(services.book(_request(request, order_id, etag)))


@router.post("/orders/{order_id}/cancel", auth=SALES, response=OrderReply)
def cancel_order(request: HttpRequest, order_id: Id, body: CancelBody = _NO_BODY, etag: IfMatch = None) -> HttpResponse:
    """What airs before the cancellation is billed."""
    return _reply(services.cancel(_request(request, order_id, etag), body.first_day))


@router.post("/orders/{order_id}/approve", auth=PLANNERS, response=OrderReply)
def approve_order(request: HttpRequest, order_id: Id, etag: IfMatch = None) -> HttpResponse:
    """Its owner may then hold and book it at its prices, until it is amended."""
    return _reply(services.approve(_request(request, order_id, etag)))


@router.get("/clients", auth=VIEWERS, response=Page[ClientReply])
def list_clients(request: HttpRequest, paging: Query[Paging]) -> HttpResponse:
    """By name. A client is added with its first order."""
    clients = Client.objects.annotate(orders=Count("order")).order_by("folded_name").values("id", "name", "orders")
    return page_of(clients, paging, ClientReply.model_validate)


def _request(request: HttpRequest, order_id: int, etag: str | None) -> services.Request:
    """A proxy that compresses answers makes an ETag weak. One that is none of ours matches no version."""
    found = re.fullmatch(r'(?:W/)?"?([0-9]{1,9})"?', etag or "")
    version = None if etag in (None, "*") else int(found[1]) if found else 0
    return services.Request(request.auth, order_id, version)


def _reply(outcome: services.Outcome, status: int = 200) -> HttpResponse:
    response = reply(OrderReply.of(*outcome), status)
    response["ETag"] = f'"{outcome.order.version}"'
    return response
