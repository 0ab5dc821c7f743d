"""Statements."""

from decimal import Decimal
from typing import Annotated

from django.http import HttpRequest, HttpResponse
from ninja import Path, Router

from slotwise.network.statements import Month, StatementLine
from slotwise_web.accounts.permissions import PLANNERS, VIEWERS
from slotwise_web.bodies import Reply, reply
from slotwise_web.network.book import network_row
from slotwise_web.orders.models import OrderLine
from slotwise_web.statements import services

router = Router()
MONTH_PATTERN = "(?:19[7-9][0-9]|20[0-9]{2})-(?:0[1-9]|1[0-2])"
MonthName = Annotated[str, Path(pattern=f"^{MONTH_PATTERN}$", description="As `2026-06`.")]


class BilledLine(StatementLine):
    order_id: int
    client: str


class StatementReply(Reply):
    month: str
    closed: bool
    """Until it is, its figures are those up to the last night."""
    currency: str
    total: Decimal
    lines: list[BilledLine]


@router.get("/statements/{month}", auth=VIEWERS, response=StatementReply)
def get_statement(request: HttpRequest, month: MonthName) -> HttpResponse:
    return _reply(services.statement_of(Month.named(month)))


@router.post("/statements/{month}/close", auth=PLANNERS, response=StatementReply)
def close_statement(request: HttpRequest, month: MonthName) -> HttpResponse:
    """It never changes again. Counts or logs that come later are an adjustment in the next month."""
    return _reply(services.close(request.auth, Month.named(month)))


def _reply(statement: services.Statement) -> HttpResponse:
    figures = statement.figures
    rows = OrderLine.objects.select_related("order__client").only("order__client__name")
    orders = {str(pk): row.order for pk, row in rows.in_bulk([int(one.line_id) for one in figures.lines]).items()}
    lines = [
        BilledLine(**dict(one), order_id=orders[one.line_id].pk, client=orders[one.line_id].client.name)
        for one in figures.lines
    ]
    currency = network_row().currency
    return reply(
        StatementReply(
            month=figures.month, closed=statement.is_closed, currency=currency, total=figures.total, lines=lines
        )
    )
