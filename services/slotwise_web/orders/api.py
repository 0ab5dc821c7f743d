"""Quotes, orders and clients."""

import functools
import re
from http import HTTPStatus
from typing import Annotated

from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from ninja import Header, Query, Router

from slotwise.errors import Code, InputError
from slotwise.model.offers import Change
from slotwise.names import folded
from slotwise.network.night_report import LineAtRisk, MakeGood
from slotwise.option_names import without_none
from slotwise_web.accounts.permissions import PLANNERS, SALES, VIEWERS
from slotwise_web.accounts.services import user_named
from slotwise_web.bodies import Id, Page, Paging, page_of, reply
from slotwise_web.network.book import current
from slotwise_web.orders import make_goods, quotes, services
from slotwise_web.orders.amendments import LineChange
from slotwise_web.orders.bodies import (
    AlternativeReply,
    AlternativesBody,
    AlternativesReply,
    Amendment,
    CancelBody,
    ClientReply,
    HoldBody,
    LinkReply,
    MakeGoodBody,
    NewOrder,
    OrderFilters,
    QuoteBody,
    QuoteReply,
)
from slotwise_web.orders.keys import LineKeys, keys_of
from slotwise_web.orders.models import Client, Order
from slotwise_web.orders.replies import OrderReply
from slotwise_web.problems import API, Problem

router = Router()
IfMatch = Annotated[str | None, Header(None, alias="If-Match", description="The order's ETag.")]
_NO_BODY = CancelBody()


@router.post("/quotes", auth=SALES, response=QuoteReply)
def quote(request: HttpRequest, body: QuoteBody) -> HttpResponse:
    """What booking these lines now would answer. It changes nothing."""
    return reply(QuoteReply(lines=quotes.quote(body.client, body.lines)))


@router.post("/quotes/alternatives", auth=SALES, response=AlternativesReply)
def find_alternatives(request: HttpRequest, body: AlternativesBody) -> HttpResponse:
    """The nearest yes: a smaller amount, later dates or wider hours. It takes as long as some dozens of quotes."""
    found = quotes.alternatives(body.client, body.line)
    smaller = [one.priced.line.amount for one in found if one.change is Change.SMALLER_AMOUNT]
    most = smaller[0] if smaller else quotes.most(body.client, body.line)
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
    return _reply(services.amend(_request(request, order_id, etag), body.client, owner, _changes(body)))


@router.post("/orders/{order_id}/quote", auth=SALES, response=QuoteReply)
def quote_amendment(request: HttpRequest, order_id: Id, body: Amendment) -> HttpResponse:
    """What this amendment's lines would get. It changes nothing."""
    return reply(QuoteReply(lines=services.quote_amendment(_request(request, order_id, None), _changes(body))))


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


@router.post("/orders/{order_id}/ask", auth=SALES, response=OrderReply)
def ask_for_approval(request: HttpRequest, order_id: Id, etag: IfMatch = None) -> HttpResponse:
    """Put it on the planners' list. A draft with a discount past the limit is there already."""
    return _reply(services.ask_for_approval(_request(request, order_id, etag)))


@router.put("/orders/{order_id}/link", auth=SALES, response=LinkReply)
def share_order(request: HttpRequest, order_id: Id) -> HttpResponse:
    """The address of the client's own page, which needs no login."""
    return reply(LinkReply(url=services.client_link(services.share(_request(request, order_id, None), True))))


@router.delete("/orders/{order_id}/link", auth=SALES, response={204: None})
def revoke_link(request: HttpRequest, order_id: Id) -> HttpResponse:
    services.share(_request(request, order_id, None), False)
    return HttpResponse(status=204)


@router.get("/lines/{line_id}/make-goods", auth=SALES, response=LineAtRisk)
def find_make_goods(request: HttpRequest, line_id: Id) -> HttpResponse:
    """For a line at risk."""
    return reply(make_goods.find(make_goods.line_numbered(line_id).pk))


@router.post("/lines/{line_id}/make-goods", auth=SALES, response=OrderReply)
def make_good(request: HttpRequest, line_id: Id, body: MakeGoodBody) -> HttpResponse:
    """More days or screens for the same goal and price, or an agreement that the shortfall is not billed."""
    asked = _request(request, make_goods.line_numbered(line_id).order_id, None)
    return _reply(make_goods.apply(asked, line_id, MakeGood(**dict(body))))


@router.get("/clients", auth=VIEWERS, response=Page[ClientReply])
def list_clients(request: HttpRequest, paging: Query[Paging]) -> HttpResponse:
    """By name. A client is added with its first order."""
    clients = Client.objects.annotate(orders=Count("order")).order_by("folded_name").values("id", "name", "orders")
    return page_of(clients, paging, ClientReply.model_validate)


def _changes(body: Amendment) -> list[LineChange]:
    return [LineChange(None if one.id is None else str(one.id), one, one.remove) for one in body.lines]


def _request(request: HttpRequest, order_id: int, etag: str | None) -> services.Request:
    """A proxy that compresses answers makes an ETag weak. One that is none of ours matches no version."""
    found = re.fullmatch(r'(?:W/)?"?([0-9]{1,9})"?', etag or "")
    version = None if etag in (None, "*") else int(found[1]) if found else 0
    return services.Request(request.auth, order_id, version)


def _reply(outcome: services.Outcome, status: int = 200) -> HttpResponse:
    response = reply(OrderReply.of(*outcome), status)
    response["ETag"] = f'"{outcome.order.version}"'
    return response
