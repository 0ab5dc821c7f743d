"""Month end: what is due by client, closing the month, and its files."""

from collections import defaultdict
from decimal import Decimal
from typing import Any, NamedTuple

import polars as pl
from django.contrib import messages
from django.http import HttpRequest, HttpResponse

from slotwise.model.clock import day_of
from slotwise.network.lines import Line
from slotwise.network.statements import Month, StatementLine
from slotwise_web.accounts.models import Role
from slotwise_web.network.book import current
from slotwise_web.orders.notices import orders_of
from slotwise_web.problems import Problem
from slotwise_web.statements import services
from slotwise_web.workbench import exports, wording
from slotwise_web.workbench.pages import done, page, page_of, sentence, show

_MONEY = ("invoiced_before", "adjustment", "amount")


class Billed(NamedTuple):
    client: str
    line: Line
    figures: StatementLine


@page(Role.VIEWER, Role.PLANNER)
def month_end(request: HttpRequest, name: str | None = None) -> HttpResponse:
    today = Month.of(request.network.today)
    month = Month.named(name) if name else services.first_to_close(current()) or today
    if request.method == "POST":
        try:
            services.close(request.user, month, expected_total=request.POST.get("total", ""))
            return done(
                request,
                "The month is closed. Counts that come later are an adjustment in the next.",
                "month",
                str(month),
            )
        except Problem as problem:
            messages.error(request, sentence(problem))
    statement = services.statement_of(month)
    network, by_client = current(), defaultdict(list)
    for figures in statement.figures.lines:
        line = network.contracts[figures.line_id].line
        by_client[line.terms.client or ""].append(Billed(line.terms.client or "", line, figures))
    rows = [row for client in sorted(by_client, key=str.casefold) for row in by_client[client]]
    if (suffix := request.GET.get("export", "")) in exports.SUFFIXES:
        return _export(request, month, rows, suffix)
    shown = page_of(request, rows, 100)
    orders, groups = orders_of(row.line.id for row in shown), defaultdict(list)
    for row in shown:
        groups[row.client].append((row, orders[row.line.id]))
    return show(
        request,
        "month",
        month=str(month),
        first_day=day_of(month.days.start),
        before=month.moved(-1),
        after=month.moved(1) if month < today else None,
        statement=statement,
        is_over=month < Month.of(network.today),
        page=shown,
        client_count=len(by_client),
        groups=[(client, _sums(by_client[client]), own) for client, own in groups.items()],
        sums=_sums(rows),
        estimated=sum(row.figures.estimated > 0 for row in rows),
    )


def _sums(rows: list[Billed]) -> dict[str, Decimal]:
    return {name: sum((getattr(row.figures, name) for row in rows), Decimal(0)) for name in _MONEY}


def _export(request: HttpRequest, month: Month, rows: list[Billed], suffix: str) -> HttpResponse:
    orders, unit = (
        orders_of(row.line.id for row in rows),
        pl.Decimal(38, -request.network.money_unit.as_tuple().exponent),
    )
    schema: dict[str, Any] = {
        "client": pl.String,
        "order": pl.Int64,
        "line": pl.String,
        "unit": pl.String,
        "delivered": pl.Float64,
    }
    schema |= {"estimated": pl.Float64, "price": unit, **dict.fromkeys(_MONEY, unit)}
    cells = [
        (
            client,
            orders[line.id],
            line.id,
            wording.unit_of(line.goal),
            round(one.delivered, 1),
            round(one.estimated, 1),
            line.price,
            *(getattr(one, name) for name in _MONEY),
        )
        for client, line, one in rows
    ]
    lines = pl.DataFrame(cells, schema, orient="row").with_columns(
        currency=pl.lit(request.network.currency), month=pl.lit(str(month))
    )
    clients = lines.group_by("client", maintain_order=True).agg(pl.len().alias("lines"), pl.col(_MONEY).sum())
    return exports.download(f"statement-{month}", suffix, {"Lines": lines, "Clients": clients}, ("price", *_MONEY))
