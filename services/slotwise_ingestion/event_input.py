"""The owner's table of events, and the counts that the owner confirms."""

import itertools
import re
from collections.abc import Iterable

import numpy as np

from slotwise.errors import Code
from slotwise.model.clock import DAY_SECONDS, day_number, instants_of, span_of_days
from slotwise.model.events import Event, ScreenHours
from slotwise.model.inventory import Billboards
from slotwise.option_names import option_error
from slotwise.tables.parsing import quantities
from slotwise.tables.parsing.cells import as_text
from slotwise.tables.parsing.term_cells import suggestion
from slotwise.tables.parsing.times import in_order, parse_times
from slotwise.tables.reader import Source, read_table
from slotwise.tables.readers.scope_names import ZoneNames
from slotwise.tables.roles import Role, name_key
from slotwise.tables.table import Table, Warn
from slotwise.wording import listed
from slotwise_ingestion.inventory.billboards import InventoryTable
from slotwise_ingestion.settings import IngestionSettings

_HEADERS = {
    "start": "start start_date start_time starts starts_at from begin date",
    "end": "end end_date end_time ends ends_at to until",
    "name": "name event event_name title",
    "zone": "zone zones",
    "screens": "screens screen screen_id screen_ids billboards billboard_id",
    "factor": "factor multiplier",
}
_ROLES = {name: Role(name, headers) for name, headers in _HEADERS.items()}
_NOTES = Role("notes", "note comment comments remark remarks description id event_id")
_MOST_FACTOR = 100.0
_ALWAYS = (0, 2**33)


def read_events(
    source: Source,
    inventory: InventoryTable,
    observed: range,
    settings: IngestionSettings,
    warn: Warn,
    earlier_names: Iterable[str] = (),
) -> tuple[Event, ...]:
    """`observed` are the history's days. A later event in the period needs a factor, or a namesake."""
    table = read_table(source, tuple(_ROLES.values()), what="events", hints=settings.hints, warn=warn)
    columns = _columns(table)
    start, stop = _instants(table, columns["start"], columns["end"], settings.timezone)
    screens = _screens(table, columns, inventory)
    names = table.text(columns["name"]) if "name" in columns else [""] * len(table)
    factors = np.full(len(table), np.nan)
    if "factor" in columns:
        factors = table.numbers(columns["factor"], required=False, least=0, most=_MOST_FACTOR)
        is_percent = as_text(table.cells[columns["factor"]]).str.contains("%").fill_null(False)
        table.reject_cells(columns["factor"], is_percent, "{!r} must be a multiple, such as 1.5", Code.AMBIGUOUS)
    table.check()

    def touches(days: range) -> np.ndarray:
        first, last = span_of_days(settings.timezone, days)
        return (stop > first) & (start < last)

    is_known = touches(observed) | ~np.isnan(factors)
    known_names = {name.casefold() for name in (*earlier_names, *itertools.compress(names, is_known)) if name}
    for row in np.flatnonzero(touches(settings.forecast_days or range(0)) & ~is_known).tolist():
        if names[row].casefold() not in known_names:
            cause = "a coming event needs a factor, such as 1.5, or the name of a past one"
            table.reject(row, cause, Code.MISSING, "factor")
    table.check()
    given = [None if np.isnan(factor) else factor for factor in factors.tolist()]
    events = map(Event, screens, start.tolist(), stop.tolist(), names, given)
    return tuple(dict.fromkeys(event for event in events if event.screens))


def confirmed_hours(settings: IngestionSettings, billboards: Billboards) -> tuple[ScreenHours, ...]:
    """From such as `A1`, `A1@2026-05-04` or `A1@2026-05-04..2026-05-31`."""
    confirmed = []
    for given in settings.confirm:
        name, dates = (given, "") if given in billboards.ids or "@" not in given else given.rsplit("@", 1)
        if name not in billboards.ids:
            cause = f"there is no screen {name!r}{suggestion(name, list(billboards.ids))}"
            raise option_error("confirm", cause, Code.UNKNOWN, given)
        start, stop = _ALWAYS
        if name != given:
            try:
                first, last = map(day_number, quantities.date_range(dates if ".." in dates else f"{dates}..{dates}"))
            except ValueError:
                cause = f"it must be such as {name}@2026-05-04 or {name}@2026-05-04..2026-05-31"
                raise option_error("confirm", cause, Code.INVALID, given) from None
            start, stop = span_of_days(settings.timezone, range(first, last + 1)).tolist()
        confirmed.append(ScreenHours((billboards.ids.index(name),), start, stop))
    return tuple(confirmed)


def _columns(table: Table) -> dict[str, str]:
    """By role. Any other column is refused, since it may say where or how much."""
    found = {
        name: table.require(role) if name in ("start", "end") else table.find(role) for name, role in _ROLES.items()
    }
    columns = {
        name: column
        for name, column in found.items()
        if column and name_key(column) in map(name_key, _HEADERS[name].split())
    }
    if unknown := [one for one in table.columns if one not in columns.values() and _NOTES.rank(one) is None]:
        message = f"{table.name}: it is not known what {listed([repr(one) for one in unknown])} means"
        advice = f"The columns of events are {listed([*_HEADERS, 'notes'], len(_HEADERS) + 1)}"
        raise table.error(f"{message}. {advice}", Code.UNKNOWN, unknown[0])
    return columns


def _instants(table: Table, start: str, end: str, timezone: str) -> tuple[np.ndarray, np.ndarray]:
    """Times are local unless they have an offset. An end that is only a date includes that day."""
    parsed = {column: parse_times(table.cells[column]) for column in (start, end)}
    order = table.date_order((table.cells[column], times) for column, times in parsed.items())
    instants = []
    for column, times in parsed.items():
        seconds, text = in_order(times, order), as_text(table.cells[column])
        table.reject_cells(column, text.is_null(), "is empty", Code.MISSING)
        table.reject_cells(column, seconds.is_null() & text.is_not_null(), "{!r} is not a date or time", Code.INVALID)
        written = seconds.fill_null(0).to_numpy().astype(np.int64)
        if column == end:
            is_date = ~times["timed"].fill_null(True).to_numpy()
            written = written + DAY_SECONDS * is_date
        has_offset = times["absolute"].fill_null(False).to_numpy()
        instants.append(np.where(has_offset, written, instants_of(timezone, written)))
    table.check()
    table.reject_cells(end, instants[1] <= instants[0], "{!r} is not after the start", Code.OUT_OF_RANGE)
    return instants[0], instants[1]


def _screens(table: Table, columns: dict[str, str], inventory: InventoryTable) -> list[tuple[int, ...]]:
    """By row: those of its zone and in its list. Each of these is all screens if it is empty."""
    billboards, zones = inventory.billboards, ZoneNames([zone.name for zone in inventory.zones])
    numbers = {name: number for number, name in enumerate(billboards.ids)}

    def in_zones(cell: str) -> set[int]:
        if (scope := zones.scope(cell) or zones.scope(cell.replace(";", "+"))) is None:
            raise ValueError(zones.unknown(cell))
        return set(np.flatnonzero(np.isin(billboards.zone, scope)).tolist())

    def in_list(cell: str) -> set[int]:
        names = [cell] if cell in numbers else re.split(r"\s*;\s*", cell.strip("; "))
        for name in names:
            if name not in numbers and name not in inventory.filtered_out:
                raise ValueError(f"there is no screen {name!r}{suggestion(name, list(numbers))}")
        return {numbers[name] for name in names if name in numbers}

    rows, everywhere = range(len(table)), set(numbers.values())
    by_zone = table.parsed(columns["zone"], in_zones, rows) if "zone" in columns else {}
    by_list = table.parsed(columns["screens"], in_list, rows) if "screens" in columns else {}
    for row in by_zone.keys() & by_list.keys():
        if not by_list[row] <= by_zone[row]:
            table.reject(row, "not all of its screens are in its zone. Give one or the other", Code.CONFLICT, "screens")
    return [tuple(sorted(by_list.get(row, by_zone.get(row, everywhere)))) for row in rows]
