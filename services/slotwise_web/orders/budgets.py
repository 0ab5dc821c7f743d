"""Reading lines, of which some may give a budget in place of a demand."""

import math
from collections.abc import Sequence
from dataclasses import replace

from slotwise.errors import Code, InputError
from slotwise.tables.hints import POINT, ReadingHints
from slotwise.tables.reader import read_table
from slotwise_web.orders.keys import Cells, faults_of_line, read_cells
from slotwise_web.orders.models import PricedLine
from slotwise_web.orders.pricing import Pricer

_STEP = {"share": 0.01, "spots": 1, "takeover": 1}
"""By goal: a demand is a whole number of these, or else of hundreds."""
_PROBE = {"share": 1, "spots": 1, "takeover": 1}
"""By goal: the demand whose price is found, or else a million, so that the price's rounding does not matter."""


def read_with_budgets(pricer: Pricer, lines: Sequence[Cells], client: str | None) -> list[PricedLine]:
    """As `read_cells`."""
    plain = []
    for at, cells in enumerate(lines):
        if "budget" in cells and (other := next((key for key in ("demand", "payment") if key in cells), None)):
            with faults_of_line(at):
                raise InputError(f"give a budget or a {other}, and not both", Code.CONFLICT, field=other)
        stand_in = {"demand": "100%" if cells.get("goal") == "share" else "1"} if "budget" in cells else {}
        plain.append({key: cell for key, cell in cells.items() if key != "budget"} | stand_in)
    read = read_cells(pricer.network, plain, client)
    for at, cells in enumerate(lines):
        if "budget" in cells:
            with faults_of_line(at):
                read[at] = _for_budget(pricer, read[at], _amount_of(cells["budget"]))
    return read


def _amount_of(cell: str) -> float:
    table = read_table({"budget": [cell]}, hints=ReadingHints(POINT))
    (amount,) = table.numbers("budget", least=0, most=1e12).tolist()
    if table.rejected:
        raise InputError(f"the budget {cell!r} is not an amount of money", Code.INVALID, field="budget")
    return amount


def _for_budget(pricer: Pricer, given: PricedLine, budget: float) -> PricedLine:
    goal = given.line.goal
    probe, step = _PROBE.get(goal, 1e6), _STEP.get(goal, 100)
    price = float(pricer.priced(given._replace(line=replace(given.line, amount=probe)), needs_price=False).line.price)
    if not price:
        raise InputError("a budget needs a cpm, or rates for the line's screens", Code.MISSING, field="budget")
    steps = math.floor(budget / price * probe / step + 1e-6)
    if steps < 1:
        least = pricer.money(price * step / probe)
        raise InputError(f"the least that can be bought costs {least}", Code.OUT_OF_RANGE, field="budget")
    amount = round(steps * step, 2)
    return given._replace(
        line=replace(given.line, amount=float(min(amount, 1) if goal in ("share", "takeover") else amount))
    )
