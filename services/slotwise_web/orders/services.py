"""Making, holding, booking, amending and cancelling an order. Each locks, checks against the book, and writes."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from http import HTTPStatus
from typing import NamedTuple

from slotwise.errors import Code, InputError
from slotwise.network import sales
from slotwise.network.state import Network
from slotwise_web.accounts.models import Role, User
from slotwise_web.network.book import current, locked, network_row
from slotwise_web.orders.editing import Edit, add_order, client_named
from slotwise_web.orders.keys import MOST_LINES, Cells, LineKeys, amended, cells_of, faults_of_line, read_cells
from slotwise_web.orders.models import Order, OrderState, PricedLine
from slotwise_web.orders.pricing import Pricer
from slotwise_web.orders.quotes import new_lines
from slotwise_web.problems import Problem, ServiceCode, not_found, wrong_state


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


class LineChange(NamedTuple):
    line_id: str | None
    keys: LineKeys
    is_removed: bool = False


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
    with _editing(request, "held") as edit:
        if edit.order.state in (OrderState.BOOKED, OrderState.CANCELLED):
            raise wrong_state(f"the order is {edit.order.state}, so it cannot be held")
        if until < edit.row.today:
            raise InputError(f"a hold until {until} would have lapsed already", Code.OUT_OF_RANGE, field="until")
        edit.commit(until)
    return Outcome(edit.order, edit.network)


def book(request: Request) -> Outcome:
    with _editing(request, "booked") as edit:
        if edit.order.state == OrderState.CANCELLED:
            raise wrong_state("the order is cancelled, so it cannot be booked")
        if edit.order.state != OrderState.BOOKED:
            edit.commit(hold_until=None)
    return Outcome(edit.order, edit.network)


def cancel(request: Request, first_day: date | None) -> Outcome:
    """Nothing airs from that day, and what airs before it is billed."""
    with _editing(request, "cancelled") as edit:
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


def approve(request: Request) -> Outcome:
    """Its owner may then hold and book it at its prices, whatever the limit and the floor price."""
    with _editing(request, "approved") as edit:
        if edit.order.state in (OrderState.BOOKED, OrderState.CANCELLED):
            raise wrong_state(f"the order is {edit.order.state}, so there is nothing to approve")
        edit.order.approved_by, edit.order.needs_approval = request.by, False
    return Outcome(edit.order, edit.network)


def amend(request: Request, client: str | None, owner: User | None, changes: Sequence[LineChange]) -> Outcome:
    """An order that is held or booked takes all the changes or none."""
    with _editing(request, "amended") as edit:
        order = edit.order
        if order.state == OrderState.CANCELLED and (client or changes):
            raise wrong_state("the order is cancelled, so it cannot be amended")
        if owner and owner != order.owner and not request.by.has_role(Role.PLANNER):
            raise Problem(
                HTTPStatus.FORBIDDEN, ServiceCode.FORBIDDEN, "only a planner can hand an order over", field="owner"
            )
        if client and (new := client_named(client)) != order.client:
            if any(contract.aired for one in edit.lines if (contract := edit.network.contracts.get(one.line.id))):
                raise wrong_state(f"the order has aired for {order.client.name}, so it keeps that client", "client")
            order.client = new
        order.owner = owner or order.owner
        edit.amend(_changed_lines(edit, changes))
    return Outcome(edit.order, edit.network)


@contextmanager
def _editing(request: Request, action: str) -> Iterator[Edit]:
    with locked() as row:
        order = order_numbered(request.order_id)
        if order.owner != request.by and not request.by.has_role(Role.PLANNER):
            detail = f"the order is that of {order.owner.email}. Only they or a planner can change it"
            raise Problem(HTTPStatus.FORBIDDEN, ServiceCode.FORBIDDEN, detail)
        if request.version not in (None, order.version):
            detail = "the order has been changed since. Get it again"
            raise Problem(HTTPStatus.PRECONDITION_FAILED, ServiceCode.STALE, detail, field="If-Match")
        edit = Edit(request.by, row, order, Pricer.of(row, current(row)))
        yield edit
        edit.save(action)


def _changed_lines(edit: Edit, changes: Sequence[LineChange]) -> list[PricedLine]:
    """All the order's lines after the changes. A new one has no number for its id."""
    lines, client = {one.line.id: one for one in edit.lines}, edit.order.client.name
    hold_until = edit.lines[0].line.terms.hold_until
    changes = _with_ids(changes, list(lines))
    cells: list[Cells] = []
    for at, change in enumerate(changes):
        with faults_of_line(at):
            if change.line_id and change.line_id not in lines:
                raise InputError(f"the order has no line {change.line_id!r}", Code.NOT_FOUND, field="id")
            if change.is_removed and not change.line_id:
                raise InputError("give the id of the line to remove", Code.MISSING, field="id")
        own = amended(cells_of(lines[change.line_id]) if change.line_id else {}, change.keys)
        # A line that is sent back as it came still has the client of before.
        cells.append({key: cell for key, cell in own.items() if key != "client" or cell != edit.before["client"]})
    for at, (change, read) in enumerate(
        zip(changes, read_cells(edit.network, cells, client) if cells else (), strict=True)
    ):
        line_id, old = change.line_id or f"new-{at + 1}", lines.get(change.line_id or "")
        if change.is_removed and line_id not in edit.network.contracts:
            del lines[line_id]
            continue
        line = replace(read.line, id=line_id).with_terms(hold_until=hold_until)
        if change.is_removed:
            line = sales.cancelled(line, edit.network.first_open_day)
        if not old or cells_of(old) != cells_of(read._replace(line=line)):
            with faults_of_line(at):
                lines[line_id] = edit.pricer.priced(read._replace(line=line), old if edit.order.is_sold else None)
    if not 1 <= len(lines) <= max(MOST_LINES, len(edit.lines)):
        raise InputError(f"an order has 1 to {MOST_LINES} lines", Code.OUT_OF_RANGE, field="lines")
    return [one._replace(line=one.line.with_terms(client=client)) for one in lines.values()]


def _with_ids(changes: Sequence[LineChange], ids: list[str]) -> Sequence[LineChange]:
    """If no change names a line, they are those of the order in turn, and any further ones are new."""
    if named := [change.line_id for change in changes if change.line_id]:
        if len(set(named)) < len(named):
            raise InputError("a line is given twice", Code.DUPLICATE, field="id")
        return changes
    if 0 < len(changes) < len(ids):
        raise InputError(f"the order has {len(ids)} lines, so say by its id which is meant", Code.AMBIGUOUS, field="id")
    return [*(change._replace(line_id=one) for change, one in zip(changes, ids, strict=False)), *changes[len(ids) :]]
