"""An order's lines after some changes, and what the book would say to them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from slotwise.errors import Code, InputError
from slotwise.network import sales
from slotwise_web.orders.answers import QuotedLine
from slotwise_web.orders.budgets import read_with_budgets
from slotwise_web.orders.editing import Edit
from slotwise_web.orders.keys import MOST_LINES, Cells, LineKeys, amended, cells_of, faults_of_line
from slotwise_web.orders.models import PricedLine
from slotwise_web.orders.quotes import quoted


class LineChange(NamedTuple):
    line_id: str | None
    keys: LineKeys
    is_removed: bool = False


def quote_changes(edit: Edit, changes: Sequence[LineChange]) -> list[QuotedLine]:
    """For the lines that change, or for all those of an order that is not sold."""
    sold = edit.lines if edit.order.is_sold else []
    lines = [one for one in changed_lines(edit, changes) if one not in sold]
    return quoted(edit.pricer, lines, sales.quote(edit.network, [one.line for one in lines]), sold)


def changed_lines(edit: Edit, changes: Sequence[LineChange]) -> list[PricedLine]:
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
        zip(changes, read_with_budgets(edit.pricer, cells, client) if cells else (), strict=True)
    ):
        line_id, old = change.line_id or f"new-{at + 1}", lines.get(change.line_id or "")
        if change.is_removed and line_id not in edit.network.contracts:
            del lines[line_id]
            continue
        line = replace(read.line, id=line_id).with_terms(hold_until=hold_until if old or edit.order.is_sold else None)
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
