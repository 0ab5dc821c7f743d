"""A month's statement: what each line delivered, and the amount that is due for it."""

import calendar
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import NamedTuple

from slotwise.answers import Answer
from slotwise.model.clock import day_number
from slotwise.network.lines import Contract

CENT = Decimal("0.01")
_EXACT = Context(prec=60, rounding=ROUND_HALF_UP)


class Month(NamedTuple):
    year: int
    month: int

    @classmethod
    def of(cls, day: date) -> "Month":
        return cls(day.year, day.month)

    @classmethod
    def named(cls, name: str) -> "Month":
        """From such as `2026-06`."""
        return cls.of(date.fromisoformat(f"{name}-01"))

    @property
    def days(self) -> range:
        """As day numbers."""
        first = day_number(date(self.year, self.month, 1))
        return range(first, first + calendar.monthrange(self.year, self.month)[1])

    def moved(self, months: int) -> "Month":
        year, month = divmod(self.year * 12 + self.month - 1 + months, 12)
        return Month(year, month + 1)

    def __str__(self) -> str:
        return f"{self.year:04}-{self.month:02}"


class StatementLine(Answer):
    """One line in one month."""

    line_id: str
    """Its id."""
    delivered: float
    """Toward its goal, with corrections of closed months. A share, spots or a takeover count positions."""
    estimated: float
    """How much of that was in hours without a count."""
    invoiced_before: Decimal
    """By earlier statements."""
    adjustment: Decimal
    """The part of the amount that corrects closed months, for late counts or logs or for an amendment."""
    amount: Decimal
    """Its price times the part of its goal delivered so far, at most all of it, less what was invoiced before."""


class MonthStatement(Answer):
    """What is due for a calendar month."""

    month: str
    """Such as `2026-06`."""
    total: Decimal
    """Of the lines' amounts."""
    lines: tuple[StatementLine, ...]
    """Those that aired in it or have an adjustment, as they were booked."""


class Invoiced(NamedTuple):
    """A line's figures, added up over statements."""

    delivered: float = 0.0
    estimated: float = 0.0
    amount: Decimal = Decimal(0)


def invoiced_in(statements: Iterable[MonthStatement]) -> dict[str, Invoiced]:
    """By the id of the line."""
    totals: dict[str, Invoiced] = {}
    for line in (line for statement in statements for line in statement.lines):
        had = totals.get(line.line_id, Invoiced())
        totals[line.line_id] = Invoiced(
            had.delivered + line.delivered, had.estimated + line.estimated, had.amount + line.amount
        )
    return totals


def statement(
    contracts: Iterable[Contract], month: Month, closed: Sequence[MonthStatement] = (), unit: Decimal = CENT
) -> MonthStatement:
    """Months are closed in order, by keeping their statements. The first open month corrects all the closed ones.

    A month before the first closed one has nothing. A line that is only held is never billed.
    """
    if kept := [one for one in closed if one.month == str(month)]:
        return kept[0]
    last_closed, invoiced = max((one.month for one in closed), default=""), invoiced_in(closed)
    lines = []
    for contract in contracts if str(month) > last_closed else ():
        if contract.line.terms.hold_until or not contract.aired:
            continue
        now, due_before = (_due(contract, stop, unit) for stop in (month.days.stop, month.days.start))
        before = invoiced.get(contract.line.id, Invoiced()) if str(month.moved(-1)) == last_closed else due_before
        is_corrected = now.amount != before.amount or abs(now.delivered - before.delivered) > 1e-9 * contract.promised
        if is_corrected or not contract.aired.keys().isdisjoint(month.days):
            line = StatementLine(
                line_id=contract.line.id,
                delivered=now.delivered - before.delivered,
                estimated=now.estimated - before.estimated,
                invoiced_before=before.amount.quantize(unit, context=_EXACT),
                adjustment=due_before.amount - before.amount,
                amount=now.amount - before.amount,
            )
            lines.append(line)
    total = sum((line.amount for line in lines), Decimal(0).quantize(unit))
    return MonthStatement(month=str(month), total=total, lines=tuple(lines))


def net_price(gross: Decimal, discount: float = 0.0, unit: Decimal = CENT) -> Decimal:
    return _EXACT.multiply(gross, 1 - Decimal(repr(discount))).quantize(unit, context=_EXACT)


def amount_due(contract: Contract, delivered: float, unit: Decimal = CENT) -> Decimal:
    part = Decimal(repr(contract.part_of_goal(delivered)))
    return _EXACT.multiply(contract.line.price, part).quantize(unit, context=_EXACT)


def _due(contract: Contract, stop: int, unit: Decimal) -> Invoiced:
    """For all the days before this one."""
    sums, goal = contract.before(stop), contract.line.goal
    return Invoiced(sums.toward(goal), sums.estimated_toward(goal), amount_due(contract, sums.toward(goal), unit))
