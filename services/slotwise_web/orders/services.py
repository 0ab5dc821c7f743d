"""Making, holding, booking, amending and cancelling an order. Each locks, checks against the book, and writes."""

import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from http import HTTPStatus
from typing import NamedTuple

from django.urls import reverse

from slotwise.errors import Code, InputError
from slotwise.network import sales
from slotwise.network.state import Network
from slotwise_web.accounts.models import Role, User
from slotwise_web.history.services import record
from slotwise_web.network.book import current, locked, network_row
from slotwise_web.orders.amendments import LineChange, changed_lines, quote_changes
from slotwise_web.orders.answers import QuotedLine
from slotwise_web.orders.editing import Edit, add_order, client_named
from slotwise_web.orders.keys import LineKeys
from slotwise_web.orders.models import Order, OrderState
from slotwise_web.orders.pricing import Pricer
from slotwise_web.orders.quotes import new_lines
from slotwise_web.problems import Problem, ServiceCode, forbidden, not_found, wrong_state


class Outcome(NamedTuple):
    order: Order
    network: Network
    """The book with the order as it now is."""


class Request(NamedTuple):
    """Who asks for a change of which order."""

    by: User
    order_id: int
    version: int | None = None
    """If it is given, the change is refused unless the order still has it."""


def order_numbered(order_id: int) -> Order:
    if not (order := Order.objects.select_related("client", "owner", "approved_by").filter(pk=order_id).first()):
        raise not_found("order")
    return order


def create(by: User, client: str, lines: Sequence[LineKeys]) -> Outcome:
    row = network_row()
    pricer = Pricer.of(row, current(row))
    priced = new_lines(pricer, client, lines, needs_price=True)
    with locked():
        return Outcome(add_order(by, client, priced, pricer), pricer.network)


def hold(request: Request, until: date) -> Outcome:
    with editing(request, "held") as edit:
        if edit.order.state in (OrderState.BOOKED, OrderState.CANCELLED):
            raise wrong_state(f"the order is {edit.order.state}, so it cannot be held")
        if until < edit.row.today:
            raise InputError(f"a hold until {until} would have lapsed already", Code.OUT_OF_RANGE, field="until")
        edit.commit(until)
    return Outcome(edit.order, edit.network)


def book(request: Request) -> Outcome:
    with editing(request, "booked") as edit:
        if edit.order.state == OrderState.CANCELLED:
            raise wrong_state("the order is cancelled, so it cannot be booked")
        if edit.order.state != OrderState.BOOKED:
            edit.commit(hold_until=None)
    return Outcome(edit.order, edit.network)


def cancel(request: Request, first_day: date | None) -> Outcome:
    """Nothing airs from that day, and what airs before it is billed."""
    with editing(request, "cancelled") as edit:
        network, state = edit.network, edit.order.state
        if ids := [one.line.id for one in edit.lines if one.line.id in network.contracts]:
            if first_day and first_day < network.first_open_day:
                cause = f"the days before {network.first_open_day} can no longer change"
                raise InputError(cause, Code.CONFLICT, field="from")
            first_day = first_day or network.first_open_day
            if state == OrderState.BOOKED and all(
                (one.line.terms.end_date or first_day) < first_day for one in edit.lines
            ):
                raise wrong_state(f"the order has no day from {first_day} on", "from")
            edit.take(sales.cancel(network, ids, first_day))
        edit.order.state, edit.order.needs_approval = OrderState.CANCELLED.value, False
    return Outcome(edit.order, edit.network)


def ask_for_approval(request: Request) -> Outcome:
    with editing(request, "asked for approval") as edit:
        if edit.order.state in (OrderState.BOOKED, OrderState.CANCELLED):
            raise wrong_state(f"the order is {edit.order.state}, so there is nothing to approve")
        edit.order.needs_approval = not edit.order.approved_by
    return Outcome(edit.order, edit.network)


def approve(request: Request) -> Outcome:
    """Its owner may then hold and book it at its prices, whatever the limit and the floor price."""
    if not request.by.has_role(Role.PLANNER):
        raise forbidden("only a planner can approve a price")
    with editing(request, "approved") as edit:
        if edit.order.state in (OrderState.BOOKED, OrderState.CANCELLED):
            raise wrong_state(f"the order is {edit.order.state}, so there is nothing to approve")
        edit.order.approved_by, edit.order.needs_approval = request.by, False
    return Outcome(edit.order, edit.network)


def amend(request: Request, client: str | None, owner: User | None, changes: Sequence[LineChange]) -> Outcome:
    """An order that is held or booked takes all the changes or none."""
    with editing(request, "amended") as edit:
        order = edit.order
        if order.state == OrderState.CANCELLED and (client or changes):
            raise wrong_state("the order is cancelled, so it cannot be amended")
        if owner and owner != order.owner and not request.by.has_role(Role.PLANNER):
            raise forbidden("only a planner can hand an order over", field="owner")
        if client and (new := client_named(client)) != order.client:
            if any(contract.aired for one in edit.lines if (contract := edit.network.contracts.get(one.line.id))):
                raise wrong_state(f"the order has aired for {order.client.name}, so it keeps that client", "client")
            order.client = new
        order.owner = owner or order.owner
        edit.amend(changed_lines(edit, changes))
    return Outcome(edit.order, edit.network)


def quote_amendment(request: Request, changes: Sequence[LineChange]) -> list[QuotedLine]:
    """It changes nothing, so it takes no lock."""
    order, row = order_numbered(request.order_id), network_row()
    return quote_changes(Edit(request.by, row, order, Pricer.of(row, current(row))), changes)


def share(request: Request, is_shared: bool) -> Order:
    """Give the client a link to the order's own page, or end that link for good."""
    with editing(request, "shared") as edit:
        order = edit.order
        if is_shared != bool(order.link_secret):
            order.link_secret = secrets.token_urlsafe(24) if is_shared else None
            order.save()
            record(request.by, "order", order.pk, "made a link" if is_shared else "revoked the link", None, None)
    return order


def client_link(order: Order) -> str | None:
    return order.link_secret and network_row().url + reverse("client", args=[order.link_secret])


def may_change(user: User, order: Order) -> bool:
    return user.has_role(Role.PLANNER) or (user.has_role(Role.SALES) and order.owner_id == user.pk)


def check_may_change(user: User, order: Order) -> None:
    if not may_change(user, order):
        detail = f"the order is that of {order.owner.email}. Only they or a planner can change it"
        raise forbidden(detail)


@contextmanager
def editing(request: Request, action: str) -> Iterator[Edit]:
    with locked() as row:
        order = order_numbered(request.order_id)
        check_may_change(request.by, order)
        if request.version not in (None, order.version):
            detail = "the order has been changed since. Get it again"
            raise Problem(HTTPStatus.PRECONDITION_FAILED, ServiceCode.STALE, detail, field="If-Match")
        edit = Edit(request.by, row, order, Pricer.of(row, current(row)))
        yield edit
        edit.save(action)
