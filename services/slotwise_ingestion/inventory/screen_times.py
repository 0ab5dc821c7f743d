"""How each screen's time is sold: its loop, the length of a spot, and when it is open."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl

from slotwise.arrays import Floats, Ints
from slotwise.errors import Code
from slotwise.model.clock import DAY_MINUTES, DAY_SECONDS, WEEK
from slotwise.model.inventory import LONGEST_LOOP, SPOT_SECONDS
from slotwise.model.opening import Opening
from slotwise.option_names import option
from slotwise.tables.parsing.cells import as_text
from slotwise.tables.parsing.opening_hours import weekly_hours
from slotwise.tables.qualifiers import qualifier, split_header
from slotwise.tables.roles import Role, name_key
from slotwise.tables.table import MOST_SHOWN, Table
from slotwise.wording import counted, listed
from slotwise_ingestion.columns import BILLBOARD_COLUMN, ColumnChooser
from slotwise_ingestion.settings import IngestionSettings

_LOOP = Role("loop", "loop_size loop_positions spots_per_loop spots_in_loop")
_SPOT = Role("spot_seconds", "spot_length spot_duration")
_HOURS = Role("opening_hours", "open_hours opening_times operating_hours hours_of_operation trading_hours")
_DATES = (Role("live_from"), Role("live_until", "live_to"))
ROLES = (_LOOP, _SPOT, _HOURS, *_DATES)
"""Only a role's own name is taken unasked: in vendors' files, the other headers often mean seconds, or hours a day."""

_NOTHING = r"(?i)^(?:[-–—]|#?n/a|null|nan)$"
_SECONDS_UNIT = r"(?i)\s*(?:s|secs?|seconds?)$"


class ScreenTimes(NamedTuple):
    """These fields of `Billboards`."""

    loop: Ints
    spot_seconds: Floats
    openings: tuple[Opening, ...]
    opening: Ints


def read_times(columns: ColumnChooser, ids: Sequence[str], settings: IngestionSettings, has_times: bool) -> ScreenTimes:
    """Bad rows are rejected in the chooser's table. `has_times` is false for a ready-made model."""
    found = {role: column for role in ROLES if (column := _column(columns, role))}
    cells = columns.table.cells
    stated = (pl.when(~as_text(cells[name]).str.contains(_NOTHING)).then(cells[name]) for name in set(found.values()))
    table = replace(columns.table, cells=cells.with_columns(stated))
    loop = _loops(table, found.get(_LOOP), settings)
    spot_seconds = _spot_seconds(table, found.get(_SPOT))
    openings = _openings(table, found)
    for role, column in found.items():
        faults = [fault for own in table.rejected.values() for fault in own if fault.field == column]
        if faults and len(faults) >= min(table.cells[column].count(), MOST_SHOWN) and not columns.is_chosen(role):
            table.check(f"If {column} means something else, pass {_declining(role)} to keep it as an attribute")
    _refuse_unsupported(table, found, openings, settings, has_times)
    _warn_of_cut_slots(table, ids, openings, settings.slot_seconds)
    numbers = {opening: number for number, opening in enumerate(dict.fromkeys(openings))}
    opening = np.array([numbers[one] for one in openings], np.int32)
    return ScreenTimes(loop, spot_seconds, tuple(numbers), opening)


def _column(columns: ColumnChooser, role: Role) -> str | None:
    named = [name for name in columns.free() if name_key(split_header(name)[0]) == name_key(role.name)]
    # A loop in seconds is no number of positions.
    named = [name for name in named if role is _SPOT or not qualifier(name, "unit")]
    if not named and not columns.is_stated(role) and (alike := role.candidates(columns.free())):
        choice = option(BILLBOARD_COLUMN, {role.name: alike[0]})
        columns.table.warn(
            f"{columns.table.name}: {alike[0]} is only an attribute. If it means {role.name}, pass {choice}"
        )
    return columns.find(role, named)


def _declining(role: Role) -> str:
    return option(BILLBOARD_COLUMN, {role.name: ""})


def _loops(table: Table, column: str | None, settings: IngestionSettings) -> Ints:
    """Each billboard's number of positions: from the column, else from the option, else 1."""
    default = settings.loop or 1
    if column is None:
        return np.full(len(table), default, np.int32)
    loop = table.numbers(column, required=False, least=1, most=LONGEST_LOOP)
    table.reject_cells(column, loop % 1 > 0, "{} is not a whole number", Code.INVALID)
    if len(empty := np.flatnonzero(np.isnan(loop))) and settings.loop is None and not table.rejected:
        table.warn(
            f"{column} is empty in {counted(len(empty), 'row')}, first at {table.place(empty[0])}. "
            f"Their slots have one position, unless {option('loop')} gives another number"
        )
    return np.nan_to_num(loop, nan=default).astype(np.int32)


def _spot_seconds(table: Table, column: str | None) -> Floats:
    if column is None:
        return np.full(len(table), SPOT_SECONDS)
    if table.cells[column].dtype == pl.String:
        table.cells = table.cells.with_columns(as_text(table.cells[column]).str.replace(_SECONDS_UNIT, ""))
    return np.nan_to_num(table.numbers(column, required=False, least=1, most=DAY_SECONDS), nan=SPOT_SECONDS)


def _openings(table: Table, found: dict[Role, str]) -> list[Opening]:
    """By row."""
    hours = table.parsed(found[_HOURS], weekly_hours, range(len(table))) if _HOURS in found else {}
    dated = [role for role in _DATES if role in found]
    dates = dict(zip(dated, table.dates(*(found[role] for role in dated)), strict=True))
    undated: list[date | None] = [None] * len(table)
    openings = []
    for row, (first, last) in enumerate(zip(*(dates.get(role, undated) for role in _DATES), strict=True)):
        if first and last and last < first:
            table.reject(row, f"live_until {last} is before live_from {first}", Code.CONFLICT, found[_DATES[1]])
        openings.append(Opening(hours.get(row, ()), first, last))
    return openings


def _refuse_unsupported(
    table: Table, found: dict[Role, str], openings: list[Opening], settings: IngestionSettings, has_times: bool
) -> None:
    """Daily slots can have only hours that are the same every day, and a ready-made model not even those."""
    if settings.calendar:
        return
    for opening in dict.fromkeys(openings):
        by_day = opening.by_slot_of_week(60).reshape(WEEK, DAY_MINUTES)
        if opening.live_from or opening.live_until:
            role, need = _DATES[0] if opening.live_from else _DATES[1], "needs dated slots"
        elif opening.hours and (not has_times or (by_day != by_day[0]).any()):
            role, need = _HOURS, "differs by day, and so needs dated slots"
        else:
            continue
        cause = f"{need}, but daily ones fold all days onto one. Pass {option('calendar', True)}"
        if not has_times:
            cause = "needs slots with times, and a ready-made audience model has none. Leave closed slots out of it"
        message = f"{found[role]} {cause}, or pass {_declining(role)} to keep the column only as an attribute"
        raise table.place(openings.index(opening)).error(message, Code.UNSUPPORTED, found[role])


def _warn_of_cut_slots(table: Table, ids: Sequence[str], openings: list[Opening], slot_seconds: int) -> None:
    minutes = slot_seconds // 60
    cutting = {one for one in set(openings) if any(edge % minutes for span in one.hours for edge in span)}
    if screens := [name for name, opening in zip(ids, openings, strict=True) if opening in cutting]:
        table.warn(
            f"The opening hours of {counted(len(screens), 'screen')} begin or end within a slot of {minutes} minutes: "
            f"{listed(screens)}. A slot that is only partly open is not sold; a shorter {option('slot')} loses less"
        )
