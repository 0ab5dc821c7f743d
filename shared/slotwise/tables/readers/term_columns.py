"""A campaign's goal, priority and terms: in the book's optional columns, or in options that are written alike."""

import math
import re
from collections.abc import Callable, Mapping
from datetime import datetime, time
from typing import Any

import numpy as np

from slotwise.errors import Code, InputError
from slotwise.model.inventory import Inventory, Scope
from slotwise.model.terms import Terms, by_day
from slotwise.option_names import option, option_error
from slotwise.tables.hints import ReadingHints
from slotwise.tables.parsing import term_cells
from slotwise.tables.parsing.cells import as_ids
from slotwise.tables.parsing.times import DAY_OF_TIME_CELLS
from slotwise.tables.qualifiers import qualifier
from slotwise.tables.reader import read_table
from slotwise.tables.readers.scope_names import ZoneNames
from slotwise.tables.roles import Role, compounds
from slotwise.tables.table import Table
from slotwise.tables.understanding import CANCELLED, RUNNING, ignoring
from slotwise.wording import listed

_ORDERS = "flight campaign booking order line"
CAMPAIGN_ROLES = (
    Role("priority"),
    Role(
        "start_date", f"start starts date_from from_date from first_day begin {compounds(_ORDERS, 'start start_date')}"
    ),
    Role("end_date", f"end ends date_to to_date to until last_day {compounds(_ORDERS, 'end end_date')}"),
    Role("days", "weekdays days_of_week day_of_week"),
    Role("hours", "dayparts daypart times time_of_day"),
    Role("start_time", "time_from from_time"),
    Role("end_time", "time_to to_time"),
    Role("exclude_billboards", "excluded_billboards exclude_billboard exclude_billboard_ids"),
    Role("require", "requires required"),
    Role("exclude", "excludes excluded"),
)
NAMES = ("client", "agency", "salesperson")
SALES_ROLES = (
    *map(Role, ("goal", "cpm", "near", "not_near", "within", "separation", "pacing", "min_screens", "hold_until")),
    *map(Role, ("screens", "discount", "currency", *NAMES)),
    Role("status", compounds(_ORDERS, "status")),
    Role("cancelled_from", "canceled_from"),
)
"""A zone's name outranks these, and a word such as `none` in their columns counts as an empty cell."""
_DATES = ("start_date", "end_date", "cancelled_from")

FILTERS = (
    *("zone", "start_date", "end_date", "days", "hours"),
    *("screens", "exclude_billboards", "require", "exclude", "near", "not_near", "within"),
)


def read_campaigns(table: Table, columns: dict[str, str], inventory: Inventory) -> list[dict[str, Any]]:
    """For each row, the values of its filled cells by role. `columns` are the table's, by role."""
    columns = _with_hours(table, columns)
    texts = {role: as_ids(table.cells[column]).to_list() for role, column in columns.items()}
    for role, cells in texts.items():
        if any(cells) and (cause := _why_unsupported(role, inventory)):
            first = next(row for row, cell in enumerate(cells) if cell)
            raise table.place(first).error(f"{role} {cause}", Code.UNSUPPORTED, columns[role])

    billboards, attributes = set(inventory.billboards.ids), inventory.billboards.attributes
    parsers: dict[str, Callable[[str], Any]] = {
        "priority": term_cells.is_guaranteed,
        "days": term_cells.days,
        "hours": term_cells.hours,
        "screens": lambda cell: _screens(cell, billboards),
        "exclude_billboards": lambda cell: term_cells.billboard_ids(cell, billboards),
        "require": lambda cell: term_cells.conditions(cell, attributes),
        "exclude": lambda cell: term_cells.conditions(cell, attributes),
        "goal": term_cells.goal,
        "near": term_cells.points,
        "not_near": term_cells.points,
        "separation": term_cells.separation,
        "pacing": term_cells.pacing,
        "status": _is_cancelled,
        **dict.fromkeys((*NAMES, "order_id"), str),
    }

    def number_in(role: str) -> dict[str, float]:
        return dict(zip(texts[role], table.values(columns[role]).tolist(), strict=True)) if role in columns else {}

    distances, counts, discounts = map(number_in, ("within", "min_screens", "discount"))
    parsers["discount"] = lambda cell: _discount(cell, discounts[cell], columns["discount"])
    parsers["within"] = lambda cell: _distance(cell, distances[cell], columns["within"])
    parsers["min_screens"] = lambda cell: _count(cell, counts[cell])
    rows: list[dict[str, Any]] = [{} for _ in range(len(table))]
    for role in (role for role in texts if role in parsers):
        for row, value in table.parsed(columns[role], parsers[role], range(len(table))).items():
            rows[row][role] = value
    dated = [role for role in (*_DATES, "hold_until", "asked_on") if any(texts.get(role, ()))]
    for role, days in zip(dated, table.dates(*(columns[role] for role in dated)), strict=True):
        for values, day in zip(rows, days, strict=True):
            if day:
                values[role] = datetime.combine(day, time()) if role == "cancelled_from" else day
    for values in rows:
        if "hours" in values and len(values.get("days", ())) in (0, 7):
            own, next_morning = by_day(values["hours"])
            values["hours"] = tuple(sorted({*own, *next_morning}))
    return rows


def _with_hours(table: Table, columns: dict[str, str]) -> dict[str, str]:
    """The columns, with one of hours in place of a start time and an end time."""
    if not (ends := [columns[role] for role in ("start_time", "end_time") if role in columns]):
        return columns
    if len(ends) == 1 or "hours" in columns:
        cause = f"give a start time and an end time, or else hours; or pass {ignoring(*ends)}"
        raise table.error(f"{table.name}: {ends[0]!r} cannot be applied: {cause}", Code.CONFLICT, ends[0])
    opens, closes = (as_ids(table.cells[name]).str.replace(f"^{DAY_OF_TIME_CELLS}[ T]", "") for name in ends)
    spans = (opens.fill_null("") + "-" + closes.fill_null("")).replace("-", None).alias("-".join(ends))
    table.cells = table.cells.with_columns(spans)
    return columns | {"hours": spans.name}


def _is_cancelled(cell: str) -> bool:
    if not re.fullmatch(f"(?i){CANCELLED}|{RUNNING}", cell):
        raise ValueError("write 'booked' if it runs or 'cancelled' if not; an option has a hold_until")
    return re.fullmatch(f"(?i){CANCELLED}", cell) is not None


def _distance(cell: str, number: float, header: str) -> float:
    """Metres. `number` is the cell's value if it has no unit; it then has the unit in the header's brackets, if any."""
    one_unit = f"1{qualifier(header, 'unit') or ''}"
    metres = term_cells.metres(cell) if math.isnan(number) else number * term_cells.metres(one_unit)
    if metres <= 0:
        raise InputError("it must be above 0", Code.OUT_OF_RANGE)
    return metres


def _screens(cell: str, known: set[str]) -> tuple[str, ...]:
    if screens := term_cells.billboard_ids(cell, known):
        return screens
    raise ValueError("write ids with ; between them, or leave it empty")


def _discount(cell: str, number: float, header: str) -> float:
    """A part of the price. A bare 15 could be an amount of money, and a bare 1 could be 1% or all of it."""
    if qualifier(header, "unit") and number > 1 and re.fullmatch(r"[\d.,]+", cell):
        return _discount(f"{cell}%", number / 100, header)
    if not cell.endswith("%") and (number >= 1 or re.search(r"[^\d.,eE+-]", cell)) and not math.isnan(number):
        raise InputError("write it as a percentage with its % sign, such as 15%", Code.AMBIGUOUS)
    if not 0 <= number <= 1:
        raise ValueError("it must be a percentage from 0% to 100%, such as 15%")
    return number


def _count(cell: str, number: float) -> int:
    if not (number >= 0 and number.is_integer()) or cell.endswith("%"):
        raise ValueError("it must be a whole number, 0 or more")
    return int(number)


def _why_unsupported(role: str, inventory: Inventory) -> str | None:
    """The cause, if this inventory cannot tell anything about a term."""
    calendar = option("calendar", True)
    if role in ("near", "not_near") and np.isnan(inventory.billboards.latitude).all():
        return (
            "needs the billboards' coordinates, and this dataset has none. "
            "Ingest it again with latitude and longitude columns"
        )
    if role in (*_DATES, "days", "hours") and inventory.clock is None:
        return (
            "needs slots with times, and a ready-made audience model has none. "
            f"Ingest trajectories and billboards instead, with {calendar} for dates and days"
        )
    if role in (*_DATES, "days") and inventory.clock and not inventory.clock.calendar:
        daily = "this dataset's are daily, with all days folded onto one"
        return f"needs dated slots, but {daily}. Ingest it again with {calendar}"
    return None


def read_filters(given: Mapping[str, object], inventory: Inventory, hints: ReadingHints) -> tuple[Scope | None, Terms]:
    """A scope and terms from options, each written as in a cell of the book. The scope is None without a zone."""
    if unknown := [name for name in given if name not in FILTERS]:
        message = f"there is no filter {listed(unknown)}. There are {listed(FILTERS, len(FILTERS))}"
        raise InputError(message, Code.UNKNOWN, field=unknown[0])
    cells = {name: str(value).strip() for name, value in given.items()}
    zones, scope = ZoneNames(list(inventory.zone_names)), None
    if empty := [name for name, cell in cells.items() if not cell]:
        raise InputError(f"{listed(list(map(option, empty)))} cannot be empty", Code.MISSING, field=empty[0])
    if (zone := cells.pop("zone", None)) and (scope := zones.scope(zone)) is None:
        raise InputError(f"{option('zone')}: {zones.unknown(zone)}", Code.UNKNOWN, field="zone")
    if "within" in cells and not cells.keys() & {"near", "not_near"}:
        needs = f"is the distance for {option('near')} or {option('not_near')}: give one"
        raise option_error("within", needs, Code.MISSING)
    if not cells:
        return scope, Terms()
    for name in cells:
        if cause := _why_unsupported(name, inventory):
            raise option_error(name, cause, Code.UNSUPPORTED)
    table = read_table({name: [cell] for name, cell in cells.items()}, what="filters", hints=hints)
    (values,) = read_campaigns(table, dict(zip(cells, table.columns, strict=True)), inventory)
    if faults := [fault._replace(file=None, line=None) for fault in table.rejected.get(0, ())]:
        causes = (f"{option(name)} {rest}" for name, rest in (fault.cause.split(" ", 1) for fault in faults))
        raise InputError.listing("; ".join(causes), faults)
    terms = Terms(**values)
    if terms.start_date and terms.end_date and terms.end_date < terms.start_date:
        message = f"{option('end_date', terms.end_date)} is before {option('start_date', terms.start_date)}"
        raise InputError(message, Code.CONFLICT, field="end_date")
    return scope, terms
