"""A month's statement, and closing it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from slotwise.model.clock import day_of
from slotwise.network.lines import Contract
from slotwise.network.state import Network
from slotwise.network.statements import Month, MonthStatement, statement
from slotwise_web.accounts.models import User
from slotwise_web.history.services import record
from slotwise_web.network.book import current, locked, network_row
from slotwise_web.network.models import NetworkRow
from slotwise_web.orders.models import OrderLine
from slotwise_web.problems import wrong_state
from slotwise_web.statements.models import ClosedStatement


class Statement(NamedTuple):
    figures: MonthStatement
    is_closed: bool


def statement_of(month: Month) -> Statement:
    # A month that is closed meanwhile was so on a book that is no later than the one that is read after it.
    closed, row = _closed(), network_row()
    return _statement(row, current(row), month, closed)


def statements_for(network: Network, contracts: Sequence[Contract]) -> Iterator[Statement]:
    """Those of every month so far, with only these lines."""
    ids, days = {one.line.id for one in contracts}, [day for one in contracts for day in one.aired]
    if not days:
        return
    month, unit = Month.of(day_of(min(days))), network_row().money_unit
    closed = [
        one.model_copy(update={"lines": tuple(line for line in one.lines if line.line_id in ids)})
        for one in _closed(month)
    ]
    while month <= Month.of(network.today):
        yield Statement(statement(contracts, month, closed, unit), bool(closed) and str(month) <= closed[-1].month)
        month = month.moved(1)


def first_to_close(network: Network) -> Month | None:
    """The first month that is over and has not been closed."""
    last = ClosedStatement.objects.order_by("month").values_list("month", flat=True).last()
    if last:
        first = Month.named(last).moved(1)
    elif first_days := [min(contract.aired) for contract in network.contracts.values() if contract.aired]:
        first = Month.of(day_of(min(first_days)))
    else:
        return None
    return first if first < Month.of(network.today) else None


def close(by: User, month: Month, expected_total: str | None = None) -> Statement:
    """Months are closed in order, once their last day is in the ledger. Closing one again changes nothing."""
    with locked() as row:
        network, closed = current(row), _closed()
        found = _statement(row, network, month, closed)
        if found.is_closed:
            return found
        if month >= Month.of(network.today):
            raise wrong_state(f"{month} can be closed after the night before {day_of(month.days.stop)}", "month")
        if expected_total not in (None, str(found.figures.total)):
            raise wrong_state("the figures have changed since they were shown. Check them again")
        earlier = first_to_close(network) or month
        while earlier < month:
            if _statement(row, network, earlier, closed).figures.lines:
                raise wrong_state(f"close {earlier} first", "month")
            earlier = earlier.moved(1)
        ClosedStatement.objects.create(month=str(month), content=found.figures.model_dump_json())
        amounts = {int(line.line_id): line.amount for line in found.figures.lines}
        lines = OrderLine.objects.only("invoiced").in_bulk(amounts)
        for number, amount in amounts.items():
            lines[number].add_invoice(amount)
        OrderLine.objects.bulk_update(lines.values(), ["invoiced"], batch_size=200)
        record(by, "statement", month, "closed", None, {"total": str(found.figures.total), "lines": len(amounts)})
    return found._replace(is_closed=True)


def _closed(first: Month | None = None) -> list[MonthStatement]:
    contents = (
        ClosedStatement.objects.filter(month__gte=str(first or "")).order_by("month").values_list("content", flat=True)
    )
    return list(map(MonthStatement.model_validate_json, contents))


def _statement(row: NetworkRow, network: Network, month: Month, closed: list[MonthStatement]) -> Statement:
    figures = statement(network.contracts.values(), month, closed, row.money_unit)
    return Statement(figures, is_closed=bool(closed) and str(month) <= closed[-1].month)
