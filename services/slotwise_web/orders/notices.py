"""Telling an order's people what happened to its lines without their doing."""

from collections.abc import Collection, Iterable

from slotwise.network.night_report import lines_at_risk
from slotwise.network.sales import Sale
from slotwise.network.state import Network
from slotwise.wording import number
from slotwise_web.history.services import NoticeKind, tell
from slotwise_web.orders.models import OrderLine


def orders_of(line_ids: Iterable[str]) -> dict[str, int]:
    """The order of each of these lines that has one."""
    lines = OrderLine.objects.only("order_id").in_bulk({int(one) for one in line_ids if one.isdecimal()})
    return {str(pk): line.order_id for pk, line in lines.items()}


def tell_of_displaced(before: Network, sale: Sale, order_id: int) -> None:
    losses = {one.line_id: one for quote in sale.quotes for one in quote.contenders if not one.in_the_way}
    own = {quote.line_id for quote in sale.quotes}
    for line_id, order in orders_of(losses.keys() - own).items():
        loss = losses[line_id]
        lost = f"Line {line_id} of {loss.client} gave up {number(round(loss.impressions))} impressions"
        tell(NoticeKind.DISPLACED, f"{lost} for order {order_id}", order)
    tell_of_new_risks(before, sale.network, f"order {order_id}", except_for=own | losses.keys())


def tell_of_new_risks(before: Network, after: Network, cause: str, except_for: Collection[str] = ()) -> None:
    known = {contract.line.id for contract, _ in lines_at_risk(before.capacity)}.union(except_for)
    new = {contract.line.id: contract for contract, _ in lines_at_risk(after.capacity) if contract.line.id not in known}
    for line_id, order in orders_of(new).items():
        contract = new[line_id]
        chance = after.capacity.chance_of(contract)
        line = f"line {line_id} of {contract.line.terms.client}"
        tell(NoticeKind.AT_RISK, f"After {cause}, {line} has a chance of {chance:.0%} of delivery in full", order)
