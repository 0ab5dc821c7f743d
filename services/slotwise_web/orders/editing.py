"""One change of an order, within the lock. Its rows, the book and the history change together."""

import json
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from http import HTTPStatus
from typing import Any

from slotwise.names import folded
from slotwise.network import sales
from slotwise.network.lines import Line
from slotwise.network.state import Network
from slotwise_web.accounts.models import Role, User
from slotwise_web.history.services import record
from slotwise_web.network.book import write_lines
from slotwise_web.network.models import NetworkRow
from slotwise_web.orders.keys import faults_of_line, keys_of
from slotwise_web.orders.models import Client, Order, OrderLine, OrderState, PricedLine
from slotwise_web.orders.notices import tell_of_displaced
from slotwise_web.orders.pricing import Pricer
from slotwise_web.orders.quotes import quoted
from slotwise_web.problems import Problem, ServiceCode


def client_named(name: str) -> Client:
    """It is added if it is new. Case and spacing do not make another client."""
    return Client.objects.get_or_create(folded_name=folded(name), defaults={"name": name})[0]


def add_order(
    by: User, client: str, lines: Sequence[PricedLine], pricer: Pricer, reference: str | None = None
) -> Order:
    """A draft."""
    needs_approval = not by.has_role(Role.PLANNER) and any(map(pricer.is_past_limit, lines))
    order = Order.objects.create(
        client=client_named(client), owner=by, reference=reference, needs_approval=needs_approval
    )
    stored = [_add_line(order, one._replace(line=one.line.with_terms(client=order.client.name))) for one in lines]
    record(by, "order", order.pk, "added", None, facts_of(order, stored))
    return order


def facts_of(order: Order, lines: Sequence[PricedLine]) -> dict[str, Any]:
    """What the history keeps of an order, as JSON values."""
    facts = {
        "state": order.state,
        "client": order.client.name,
        "owner": order.owner.email,
        "needs_approval": order.needs_approval,
        "approved_by": order.approved_by and order.approved_by.email,
        "hold_until": lines[0].line.terms.hold_until,
        "lines": [
            {"id": one.line.id, "price": one.line.price}
            | {key: value for key, value in keys_of(one).items() if value is not None}
            for one in lines
        ],
    }
    return json.loads(json.dumps(facts, default=str))


class Edit:
    """A refusal leaves rows behind, so it must end the transaction."""

    def __init__(self, by: User, row: NetworkRow, order: Order, pricer: Pricer) -> None:
        self.by, self.row, self.order, self.pricer = by, row, order, pricer
        self.network = pricer.network
        self._rows = {str(one.pk): one for one in order.lines.all()}
        self.lines = [one.priced for one in self._rows.values()]
        self.before = facts_of(order, self.lines)

    def commit(self, hold_until: date | None) -> None:
        """Hold the order, or book it. Until then its prices follow the rate card, unless they have been approved."""
        lines = [one._replace(line=one.line.with_terms(hold_until=hold_until)) for one in self.lines]
        if not self.order.is_sold and not self.order.approved_by:
            for at, one in enumerate(lines):
                with faults_of_line(at):
                    lines[at] = self.pricer.priced(one)
        self._sell(lines, lines)
        self.order.state = (OrderState.HELD if hold_until else OrderState.BOOKED).value
        self.order.needs_approval = False

    def amend(self, lines: Sequence[PricedLine]) -> None:
        """These are all its lines from now on."""
        if list(lines) == self.lines:
            return
        self.order.approved_by = None
        lines = [one if one.line.id in self._rows else self._added(one) for one in lines]
        if self.order.is_sold:
            self._sell(lines, [one for one in lines if one not in self.lines])
        else:
            self.lines = lines
            is_own_approver = self.by.has_role(Role.PLANNER) and self.by == self.order.owner
            self.order.needs_approval = not is_own_approver and any(map(self.pricer.is_past_limit, lines))

    def make_good(self, line: Line) -> None:
        """Give a line these days or screens, for the same goal and price."""
        before, sale = self.network, sales.sell(self.network, [line], as_make_good=True)
        if not sale.is_taken:
            raise Problem(
                HTTPStatus.CONFLICT, ServiceCode.NOT_AVAILABLE, f"that is not available. {sale.quotes[0].reason}"
            )
        self.take(sale.network, is_make_good=True)
        tell_of_displaced(before, sale, self.order.pk)

    def take(self, network: Network, is_make_good: bool = False) -> None:
        """The book is now this one, which differs only by a sale of the order's lines."""
        changed = []
        for at, one in enumerate(self.lines):
            if (contract := network.contracts.get(one.line.id)) is not self.network.contracts.get(one.line.id):
                assert contract
                self.lines[at] = one._replace(line=contract.line)
                changed.append(contract.line)
        if changed:
            write_lines(self.row, changed, network, is_make_good)
            self.network = network

    def save(self, action: str) -> None:
        if (after := facts_of(self.order, self.lines)) == self.before:
            return
        rows = dict(self._rows)
        for one in self.lines:
            if (row := rows.pop(one.line.id)).priced != one:
                row.take(one)
                row.save()
        for row in rows.values():
            row.delete()
        self.order.version += 1
        self.order.save()
        record(self.by, "order", self.order.pk, action, self.before, after)

    def _added(self, priced: PricedLine) -> PricedLine:
        priced = _add_line(self.order, priced)
        self._rows[priced.line.id] = OrderLine.objects.get(pk=priced.line.id)
        return priced

    def _sell(self, lines: Sequence[PricedLine], changed: Sequence[PricedLine]) -> None:
        before = self.network
        sale = sales.sell(before, [one.line for one in changed])
        places = [1 + lines.index(one) for one in changed]
        for place, answer in zip(places, sale.quotes, strict=True):
            if not answer.is_available:
                detail, answers = (
                    f"line {place} is not available. {answer.reason}",
                    quoted(self.pricer, changed, sale.quotes),
                )
                raise Problem(HTTPStatus.CONFLICT, ServiceCode.NOT_AVAILABLE, detail, line=place, lines=answers)
        if not (self.by.has_role(Role.PLANNER) or self.order.approved_by):
            for place, one, answer in zip(places, changed, sale.quotes, strict=True):
                self._check_price(place, one, answer.floor_price)
        self.lines = list(lines)
        self.take(sale.network)
        tell_of_displaced(before, sale, self.order.pk)

    def _check_price(self, place: int, priced: PricedLine, floor_price: float) -> None:
        sold_as = next((one for one in self.lines if self.order.is_sold and one.line.id == priced.line.id), None)
        if priced.line.price < (floor := self.pricer.money(floor_price)):
            field, cause = "payment", f"its price, {priced.line.price}, is below the floor price, {floor}"
        elif self.pricer.is_past_limit(priced, sold_as):
            field, cause = "discount", f"its discount is past the limit of {self.pricer.discount_limit:.0%}"
        else:
            return
        detail = f"line {place}: {cause}, so it needs a planner"
        raise Problem(HTTPStatus.FORBIDDEN, ServiceCode.APPROVAL_NEEDED, detail, field=field, line=place)


def _add_line(order: Order, priced: PricedLine) -> PricedLine:
    """Returns it with its id."""
    row = OrderLine(order=order)
    row.take(priced)
    row.save()
    return priced._replace(line=replace(priced.line, id=str(row.pk)))
