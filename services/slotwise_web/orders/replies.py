"""An order as the API gives it: its rows, with what the book says of its lines."""

from datetime import date, datetime
from decimal import Decimal

from pydantic import ConfigDict

from slotwise.network.state import Network
from slotwise_web.bodies import Reply
from slotwise_web.moments import as_time
from slotwise_web.orders.keys import LineKeys, keys_of
from slotwise_web.orders.models import Order, OrderLine, OrderState


class LineReply(LineKeys):
    """A line's keys, and how it stands."""

    model_config = ConfigDict(extra="ignore")

    id: str
    price: Decimal
    """For the whole flight, after any discount."""
    promised: float | None
    """Its whole goal, or null until it is sold. A share, spots or a takeover count positions, as the next two do."""
    delivered: float
    """Up to the last night."""
    estimated: float
    """How much of that was in hours without a count."""
    chance: float | None
    """That it is delivered in full, or null until it is sold."""
    invoiced: Decimal
    """By the closed statements."""

    @classmethod
    def of(cls, row: OrderLine, network: Network) -> "LineReply":
        priced, contract = row.priced, network.contracts.get(str(row.pk))
        return cls.model_construct(
            **keys_of(priced),
            id=priced.line.id,
            price=priced.line.price,
            promised=contract.promised if contract else None,
            delivered=contract.delivered if contract else 0.0,
            estimated=contract.estimated if contract else 0.0,
            chance=network.capacity.chance_of(contract) if contract else None,
            invoiced=Decimal(row.invoiced).quantize(priced.line.price),
        )


class OrderReply(Reply):
    id: int
    state: OrderState
    version: int
    """Its ETag is this in quotes."""
    client: str
    owner: str
    reference: str | None
    """For an order that came from a file: its name there."""
    created_at: datetime
    hold_until: date | None
    needs_approval: bool
    """Whether it waits for a planner, because a discount is past the limit."""
    approved_by: str | None
    price: Decimal
    lines: list[LineReply]

    @classmethod
    def of(cls, order: Order, network: Network) -> "OrderReply":
        rows = list(order.lines.all())
        lines = [LineReply.of(row, network) for row in rows]
        return cls(
            id=order.pk,
            state=order.state,
            version=order.version,
            client=order.client.name,
            owner=order.owner.email,
            reference=order.reference,
            created_at=as_time(order.created_at),
            hold_until=rows[0].content["terms"]["hold_until"],
            needs_approval=order.needs_approval,
            approved_by=order.approved_by and order.approved_by.email,
            price=sum((line.price for line in lines), Decimal(0)),
            lines=lines,
        )
