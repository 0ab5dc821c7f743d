"""A line as JSON, whose keys are the book's columns. The book's reader reads them, so they are written as its cells."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, StrictFloat, StrictInt, StringConstraints

from slotwise.errors import Code, InputError
from slotwise.model.dataset import Dataset
from slotwise.model.terms import Conditions, Points
from slotwise.network.lines import Line, lines_of
from slotwise.network.state import Network
from slotwise.rounds.progress import ignore
from slotwise.tables.hints import POINT, ReadingHints
from slotwise.tables.readers.lines import LineRow, read_lines
from slotwise.wording import days_text, hours_text
from slotwise_web.bodies import NO_CONTROLS, Body, Day, Name, Text
from slotwise_web.orders.models import PricedLine, Pricing

MOST_LINES = 100
_Short = Annotated[str, StringConstraints(strip_whitespace=True, max_length=200, pattern=NO_CONTROLS)]
_Number = StrictInt | StrictFloat | _Short | None
_Several = Text | Annotated[list[Name | StrictInt], Field(max_length=10_000)] | None
_Date = Annotated[Day | None, BeforeValidator(lambda value: None if value == "" else value)]
_COLUMNS = {"payment": "line_cost"}
"""In a book, a payment is that of a whole order."""

Cells = dict[str, str]
"""By key, without the empty ones."""


class LineKeys(Body):
    """Each is written as in a book's column of that name. A list stands for its items with `;` between them."""

    advertiser_id: _Short | None = None
    """The owner's own name for the line."""
    client: _Short | None = None
    goal: _Short | None = None
    """By default `impressions`."""
    demand: _Number = None
    budget: _Number = None
    """In place of a demand: as much as this buys at the `cpm`, or else by the rate card."""
    zone: _Several = None
    """By default anywhere."""
    screens: _Several = None
    start_date: _Date = None
    """By default the first day that can be sold."""
    end_date: _Date = None
    cancelled_from: _Date = None
    days: _Several = None
    hours: _Several = None
    cpm: _Number = None
    payment: _Number = None
    """With neither this nor a `cpm`, the line is priced from the rate card."""
    discount: _Number = None
    priority: _Short | None = None
    """By default `guaranteed`."""
    pacing: _Short | None = None
    separation: _Short | None = None
    min_screens: _Number = None
    exclude_billboards: _Several = None
    require: _Several = None
    exclude: _Several = None
    near: _Several = None
    not_near: _Several = None
    within: _Number = None
    agency: _Short | None = None
    salesperson: _Short | None = None

    def cells(self) -> Cells:
        return {key: cell for key in LineKeys.model_fields if (cell := _cell(key, getattr(self, key)))}


def keys_of(priced: PricedLine) -> dict[str, Any]:
    """The keys that give this line again."""
    (line, pricing, name), terms = priced, priced.line.terms
    return {
        "advertiser_id": name,
        "client": terms.client,
        "goal": line.goal,
        "demand": line.amount,
        "zone": "+".join(line.zones) or None,
        "screens": ";".join(terms.screens) or None,
        "start_date": terms.start_date,
        "end_date": terms.end_date,
        "cancelled_from": terms.cancelled_from and terms.cancelled_from.date(),
        "days": days_text(terms.days),
        "hours": hours_text(terms.hours),
        "cpm": pricing.cpm,
        "payment": pricing.payment,
        "discount": pricing.discount or None,
        "priority": "guaranteed" if line.guaranteed else "pre-emptible",
        "pacing": terms.pacing,
        "separation": terms.separation,
        "min_screens": terms.min_screens or None,
        "exclude_billboards": ";".join(terms.exclude_billboards) or None,
        "require": _conditions(terms.require),
        "exclude": _conditions(terms.exclude),
        "near": _points(terms.near),
        "not_near": _points(terms.not_near),
        "within": terms.within if terms.near or terms.not_near else None,
        "agency": terms.agency,
        "salesperson": terms.salesperson,
    }


def cells_of(priced: PricedLine) -> Cells:
    return {key: cell for key, value in keys_of(priced).items() if (cell := _cell(key, value))}


def amended(old: Cells, change: LineKeys) -> Cells:
    """A key that is left out keeps its value, and null empties it. A cpm or a payment replaces the other."""
    given, dropped = change.cells(), set(change.model_fields_set)
    for key, other in (("cpm", "payment"), ("payment", "cpm"), ("budget", "demand")):
        if key in given:
            dropped.add(other)
    return {key: cell for key, cell in old.items() if key not in dropped} | given


def dataset_for_lines(network: Network) -> Dataset:
    """What the book's reader has to know of a network."""
    dataset = Dataset.of_history(network.inventory, None)
    return replace(dataset, audience=replace(dataset.audience, knows_people=bool(network.capacity.horizon.panel)))


def read_cells(network: Network, lines: Sequence[Cells], client: str | None) -> list[PricedLine]:
    """The lines have no ids or prices yet. With a `client`, all are that client's."""
    inventory, rows = network.inventory, []
    anywhere = inventory.scope_name(tuple(range(len(inventory.zones))))
    for at, cells in enumerate(lines):
        with faults_of_line(at):
            _check_keys(cells, client)
        own = {_COLUMNS.get(key, key): cell for key, cell in cells.items() if key != "client"}
        rows.append(
            {"zone": None if "screens" in own else anywhere, "demand": None} | own | {"advertiser_id": f"L{at}"}
        )
    columns = {key: [row.get(key) for row in rows] for row in rows for key in row}
    try:
        table = read_lines(columns, dataset_for_lines(network), ReadingHints(POINT), ignore, ignore, False)
    except InputError as error:
        raise _as_fault_of_keys(error) from None
    read = []
    for cells, row, (line,) in zip(lines, table.rows, lines_of(table.book, inventory), strict=True):
        line = line.with_terms(client=client or cells.get("client"))
        read.append(as_ordered(network, line, row)._replace(name=cells.get("advertiser_id")))
    return read


def as_ordered(network: Network, line: Line, row: LineRow) -> PricedLine:
    """A line that the reader gave. If it names its screens, it stays on them whichever zones they move to."""
    inventory = network.inventory
    if line.terms.screens and line.zones:
        zones = inventory.billboards.zone[network.capacity.horizon.grid.screens_of((), line.terms)]
        if {inventory.zone_names[zone] for zone in zones.tolist()} <= set(line.zones):
            line = replace(line, zones=())
    payment = None if row.cpm is not None or math.isnan(line.price) else float(line.price)
    return PricedLine(line, Pricing(cpm=row.cpm, payment=payment, discount=row.discount))


@contextmanager
def faults_of_line(at: int) -> Iterator[None]:
    """An error of the block names the line by its place in the request, and not by its id."""
    try:
        yield
    except InputError as error:
        cause = str(error).partition(": ")[2] if str(error).startswith("line ") else str(error)
        raise InputError(f"line {at + 1}: {cause}", error.code, line=at + 1, field=error.field) from None


def _check_keys(cells: Cells, client: str | None) -> None:
    if "demand" not in cells and cells.get("goal", "").casefold() != "takeover":
        raise InputError("it needs a demand", Code.MISSING, field="demand")
    if "end_date" not in cells:
        raise InputError("it needs an end_date", Code.MISSING, field="end_date")
    if "cpm" in cells and "payment" in cells:
        raise InputError("give a cpm or a payment, and not both", Code.CONFLICT, field="cpm")
    if client and cells.get("client", client).casefold() != client.casefold():
        raise InputError(f"its client must be that of the order, {client}", Code.CONFLICT, field="client")


def _as_fault_of_keys(error: InputError) -> InputError:
    field = next((key for key, column in _COLUMNS.items() if column == error.field), error.field)
    cause = error.faults[0].cause if error.faults else str(error).partition(": ")[2] or str(error)
    place = f"line {error.line}: " if error.line else ""
    return InputError(
        place + cause.replace("line_cost", "payment"), error.code, line=error.line, field=field or "lines"
    )


def _cell(key: str, value: str | float | date | list[str | int] | None) -> str:
    if isinstance(value, list):
        return ("+" if key == "zone" else ";").join(map(str, value))
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() else repr(value)
    return "" if value is None else str(value)


def _conditions(conditions: Conditions) -> str | None:
    return ";".join(f"{name}={value}" for name, value in conditions) or None


def _points(points: Points) -> str | None:
    return ";".join(f"{latitude:.8f} {longitude:.8f}" for latitude, longitude in points) or None
