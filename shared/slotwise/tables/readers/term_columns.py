"""The optional columns of the advertisers' table: a campaign's priority and terms."""

from collections.abc import Callable
from typing import Any

from slotwise.errors import InputError
from slotwise.model.inventory import Inventory
from slotwise.option_names import option
from slotwise.tables.parsing import term_cells
from slotwise.tables.parsing.cells import as_ids
from slotwise.tables.roles import Role
from slotwise.tables.table import Table

CAMPAIGN_ROLES = (
    Role("priority"),
    Role("start_date", "start starts date_from from_date from first_day flight_start campaign_start begin"),
    Role("end_date", "end ends date_to to_date to until last_day flight_end campaign_end"),
    Role("days", "weekdays days_of_week day_of_week"),
    Role("hours", "dayparts daypart times time_of_day"),
    Role("exclude_billboards", "excluded_billboards exclude_billboard exclude_billboard_ids"),
    Role("require", "requires required"),
    Role("exclude", "excludes excluded"),
)
_DATES = ("start_date", "end_date")


def read_campaigns(table: Table, columns: dict[str, str], inventory: Inventory) -> list[dict[str, Any]]:
    """For each row, the values of its filled cells by role. `columns` are the table's, by role."""
    texts = {role: as_ids(table.cells[column]).to_list() for role, column in columns.items()}
    for role, cells in texts.items():
        if any(cells):
            _check_fits(role, inventory, table.place(next(row for row, cell in enumerate(cells) if cell)))

    billboards, attributes = set(inventory.billboards.ids), inventory.billboards.attributes
    parsers: dict[str, Callable[[str], Any]] = {
        "priority": term_cells.is_guaranteed,
        "days": term_cells.days,
        "hours": term_cells.hours,
        "exclude_billboards": lambda cell: term_cells.billboard_ids(cell, billboards),
        "require": lambda cell: term_cells.conditions(cell, attributes),
        "exclude": lambda cell: term_cells.conditions(cell, attributes),
    }
    rows: list[dict[str, Any]] = [{} for _ in range(len(table))]
    for role in (role for role in texts if role in parsers):
        for row, cell in enumerate(texts[role]):
            try:
                if cell:
                    rows[row][role] = parsers[role](cell)
            except ValueError as error:
                table.reject(row, f"{columns[role]} {cell!r}: {error}")

    dated = [role for role in _DATES if any(texts.get(role, ()))]
    for role, days in zip(dated, table.dates(*(columns[role] for role in dated)), strict=True):
        for values, day in zip(rows, days, strict=True):
            if day:
                values[role] = day
    return rows


def _check_fits(role: str, inventory: Inventory, place: str) -> None:
    if role in (*_DATES, "days", "hours") and inventory.clock is None:
        raise InputError(
            f"{place}: {role} needs slots with times, and a ready-made audience model has none. "
            f"Ingest trajectories and billboards instead, with {option('calendar', True)} for dates and days"
        )
    if role in (*_DATES, "days") and inventory.clock and not inventory.clock.calendar:
        raise InputError(
            f"{place}: {role} needs dated slots, but this dataset's are daily, with all days folded onto one. "
            f"Ingest it again with {option('calendar', True)}"
        )
