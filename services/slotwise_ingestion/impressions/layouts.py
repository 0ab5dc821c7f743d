"""How a table holds its counts, as its headers and its first rows show."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from slotwise.errors import Code, InputError
from slotwise.model.clock import DAY_SECONDS
from slotwise.option_names import option
from slotwise.tables.layout import is_unnamed
from slotwise.tables.parsing.cells import as_ids, as_known, as_text
from slotwise.tables.parsing.times import parse_times
from slotwise.tables.roles import Role, name_key
from slotwise.tables.table import FILE_NAME, FOLDER_NAME, NO_DATE, PATH_DATE, Table
from slotwise.wording import counted, listed
from slotwise_ingestion.columns import TRAJECTORY_COLUMN, ColumnChooser
from slotwise_ingestion.impressions import cells, roles
from slotwise_ingestion.inventory.billboards import InventoryTable
from slotwise_ingestion.reading.times import (
    DAY,
    FULL,
    TIMELY,
    TimeColumns,
    date_without_column,
    time_kind,
    warn_if_not_local,
)
from slotwise_ingestion.roles import DATE, SCREEN_ID
from slotwise_ingestion.settings import IngestionSettings

_FEWEST_TIME_COLUMNS = 2
"""One header such as `8` or `Mo` may be a coincidence."""
_DAY_AND_TIME = re.compile(r"([^\W\d_]+)[ _-]*(\d.*)")


class CountColumn(NamedTuple):
    """A column of counts, and whatever its header says of all of them."""

    name: str
    screen: str | None = None
    weekdays: int | None = None
    opens: float | None = None
    closes: float | None = None


@dataclass
class CountLayout:
    """The columns of a table of impressions. Each is None if the table has no such column."""

    taken: dict[str, str]
    counts: list[CountColumn] = field(default_factory=list)
    per_hour: bool = False
    """Whether the counts are rates, and not the totals of their intervals."""
    screen: str | None = None
    time: str | None = None
    """Dates with times of day."""
    date: str | None = None
    is_daily: bool = False
    """Whether a date alone means the whole day. Among times, it means midnight."""
    weekday: str | None = None
    monday: int = 1
    """Monday's number, if weekdays are numbered."""
    hour: str | None = None
    first_hour: int = 0
    """The number of the hour that starts at midnight."""
    end: str | None = None
    end_has_date: bool = False
    duration: str | None = None
    flags: dict[str, int] = field(default_factory=dict)
    """In Broadsign's layout: the weekday that each column of 0 and 1 stands for, as a set of one."""
    frame: str | None = None
    first_date: str | None = None
    last_date: str | None = None

    @property
    def is_dated(self) -> bool:
        return bool(self.time or self.date)

    @property
    def name(self) -> str:
        if self.flags:
            return "Broadsign's audience schedule"
        rows = "one day" if self.date == NO_DATE else "dated rows" if self.is_dated else "a typical week"
        first = self.counts[0]
        if first.screen:
            return f"{rows}, with a column for each screen"
        if first.weekdays:
            return f"{rows}, with a column for each {'weekday' if first.opens is None else 'hour of the week'}"
        return f"{rows}, with a column for each time of day" if len(self.counts) > 1 else rows


def find_count_layout(sample: Table, inventory: InventoryTable, settings: IngestionSettings) -> CountLayout:
    known = {*inventory.billboards.ids, *inventory.filtered_out}
    columns = ColumnChooser(sample, roles.ALL, settings.trajectory_column, TRAJECTORY_COLUMN)
    layout = CountLayout(columns.taken)
    by_time = [column for name in columns.free() if (column := _time_in_header(name))]
    by_weekday = {column.name: column.weekdays for column in by_time if column.weekdays and column.opens is None}
    layout.screen = _screen_column(columns, known, inventory)
    if layout.screen is None:
        layout.counts = [CountColumn(name, screen=name) for name in columns.free() if name in known]
        if not layout.counts:
            error = sample.missing(SCREEN_ID, TRAJECTORY_COLUMN)
            screen = f"a screen of {inventory.name}, such as {inventory.billboards.ids[0]!r}"
            raise error.reworded(f"{error}. Nor is any column named after {screen}")
    elif _is_schedule(columns, by_weekday):
        _take_count_column(columns, layout)
        layout.flags, layout.frame = by_weekday, columns.find(roles.FRAME)
        layout.first_date, layout.last_date = columns.find(roles.FIRST_DATE), columns.find(roles.LAST_DATE)
        layout.hour, layout.end = columns.find(roles.HOUR), columns.find(roles.END)
        return layout
    elif len(by_time) >= _FEWEST_TIME_COLUMNS and not columns.is_chosen(roles.IMPRESSIONS):
        layout.counts = _from_midnight(by_time, sample)
    else:
        _take_count_column(columns, layout)
    _find_times(columns, layout, settings)
    if layout.screen is None:
        _warn_of_unknown_columns(columns, known, inventory)
    return layout


def _time_in_header(name: str) -> CountColumn | None:
    """The column, if its header is a time of day, a weekday, or both."""
    if (opens := cells.opening_time(name)) is not None:
        return CountColumn(name, opens=opens, closes=cells.closing_time(name))
    if (both := _DAY_AND_TIME.fullmatch(name)) and (opens := cells.opening_time(both[2])) is not None:
        days = cells.named_weekdays(both[1])
        return CountColumn(name, None, days, opens, cells.closing_time(both[2])) if days else None
    days = cells.named_weekdays(name) if roles.WEEKDAY.rank(name) is None else None
    return CountColumn(name, weekdays=days) if days and days != cells.EVERY_DAY else None


def _screen_column(columns: ColumnChooser, known: Collection[str], inventory: InventoryTable) -> str | None:
    """Of the columns that are named like an id, the one that holds the most of the billboards' ids."""
    table, own = columns.table, name_key(inventory.taken.get(SCREEN_ID.name, ""))
    named = [name for name in columns.free() if name not in known]
    named = [name for name in named if SCREEN_ID.rank(name) is not None or name_key(name) == own]

    def merit(name: str) -> tuple[int, bool, int]:
        matches = int(as_known(as_ids(table.cells[name]), known).is_in(list(known)).sum())
        return matches, name_key(name) == own, -(SCREEN_ID.rank(name) or 0)

    best = max(named, key=merit, default=None)
    has_screen_headers = any(name in known and not _time_in_header(name) for name in table.columns)
    best = best or (None if has_screen_headers else screen_in_path(table, known))
    return columns.find(SCREEN_ID, [best] if best and (merit(best)[0] or not has_screen_headers) else [])


def screen_in_path(table: Table, known: Collection[str]) -> str | None:
    """The file's name or its folder's, as a column, if it is that of a screen."""
    names = [name for name in (FILE_NAME, FOLDER_NAME) if name in table.cells.columns]
    return next((name for name in names if len(table) and table.cells[name][0] in known), None)


def _is_schedule(columns: ColumnChooser, weekdays: Collection[str]) -> bool:
    """Whether the columns of the seven weekdays say when a row applies, and do not hold counts."""
    table = columns.table
    if len(weekdays) != cells.WEEK_DAYS or not (columns.has(roles.IMPRESSIONS) or columns.has(roles.FIRST_DATE)):
        return False
    return all(_mostly(table, name, cells.flag) or not as_text(table.cells[name]).count() for name in weekdays)


def _mostly(table: Table, name: str, read: Callable[[str], float | None]) -> bool:
    """Whether most of a column's filled cells can be read in this way."""
    filled = as_text(table.cells[name]).drop_nulls()
    return bool(2 * np.isfinite(cells.read_each(filled, read)).sum() > len(filled))


def _take_count_column(columns: ColumnChooser, layout: CountLayout) -> None:
    name = columns.require(roles.IMPRESSIONS)
    layout.counts, layout.per_hour = [CountColumn(name)], "perhour" in name_key(name)


def _from_midnight(counts: list[CountColumn], table: Table) -> list[CountColumn]:
    """The columns, with hours that are numbered 1 to 24 moved to start at midnight."""
    if not _counts_hours_from_one([column.opens for column in counts], table, "the hours in its header"):
        return counts
    return [column._replace(opens=column.opens and column.opens - cells.HOUR_SECONDS) for column in counts]


def _counts_hours_from_one(times: Collection[float | None], table: Table, what: str) -> bool:
    if from_one := DAY_SECONDS in times and min(time for time in times if time is not None) == cells.HOUR_SECONDS:
        table.warn(f"{table.name}: {what} run from 1 to 24, so 1 was taken as the hour from midnight to 01:00")
    return from_one


def _find_times(columns: ColumnChooser, layout: CountLayout, settings: IngestionSettings) -> None:
    """Names say which columns are about time, and their cells say what each of them holds."""
    table, first = columns.table, layout.counts[0]
    counts = {column.name for column in layout.counts}

    def named(role: Role, holds: Callable[[str], bool]) -> list[str]:
        return role.candidates(name for name in columns.free() if name not in counts and holds(name))

    def dated(kind: str) -> list[str]:
        timely = [name for name in columns.free() if name not in counts and TIMELY.search(name_key(name))]
        found = named(roles.TIME, lambda name: time_kind(table.cells[name]) == kind)
        return found or [name for name in timely if time_kind(table.cells[name]) == kind]

    layout.end = columns.find(roles.END, named(roles.END, lambda name: as_text(table.cells[name]).count() > 0))
    layout.duration = None if layout.end else _duration_column(columns, named(roles.DURATION, bool))
    hours = named(roles.HOUR, lambda name: _mostly(table, name, cells.opening_time)) if first.opens is None else []
    has_hours = bool(hours) or first.opens is not None or columns.is_chosen(roles.HOUR)
    if not first.weekdays and not columns.is_chosen(roles.WEEKDAY):
        full = [] if columns.is_chosen(DATE, roles.HOUR) or first.opens is not None else dated(FULL)
        days = [] if full else dated(DAY)
        if days and (not has_hours or _is_first_hour_with_offset(table, days[0], hours)):
            full, days = days[:1], []
        layout.time = columns.find(roles.TIME, [] if columns.is_chosen(DATE) else full)
        if layout.time and _mostly(table, layout.time, cells.opening_time):
            # The user chose times of day for the time.
            layout.time, layout.hour, days = None, layout.time, dated(DAY)
        layout.date = None if layout.time else columns.find(DATE, days)
    if not layout.time:
        layout.hour = layout.hour or columns.find(roles.HOUR, hours)
    if not layout.is_dated and not first.weekdays:
        found = named(roles.WEEKDAY, lambda name: _mostly(table, name, lambda text: cells.weekdays(text, 1)))
        layout.weekday = columns.find(roles.WEEKDAY, found or named(roles.WEEKDAY, lambda name: _has_zero(table, name)))
        unread = [name for role in (roles.WEEKDAY, roles.TIME) for name in named(role, lambda name: name not in hours)]
        if layout.weekday:
            layout.monday = _number_of_monday(table, layout.weekday)
        elif not unread and (has_hours or layout.hour or PATH_DATE in table.cells.columns):
            layout.date = date_without_column(columns, DATE, layout.hour or first.name, settings)
        else:
            raise _no_dates(columns)
    if layout.hour:
        times = np.unique(cells.read_each(table.cells[layout.hour], cells.opening_time)).tolist()
        layout.first_hour = int(_counts_hours_from_one(times, table, f"the hours in {layout.hour}"))
    layout.end_has_date = bool(layout.end and layout.is_dated and time_kind(table.cells[layout.end]) in (FULL, DAY))
    if dates := layout.time or layout.date:
        layout.is_daily = not has_hours and not parse_times(table.cells[dates])["timed"].any()
        warn_if_not_local(columns, TimeColumns(dates), settings)


def _is_first_hour_with_offset(table: Table, name: str, hours: list[str]) -> bool:
    """Whether a column of midnights holds whole times, of which the first rows show only one."""
    is_absolute = bool(parse_times(table.cells[name])["absolute"].any())
    return is_absolute and bool(hours) and table.cells[hours[0]].n_unique() == 1


def _has_zero(table: Table, name: str) -> bool:
    return bool(as_text(table.cells[name]).str.contains(r"^0(?:[.,]0)?$").any())


def _number_of_monday(table: Table, name: str) -> int:
    monday = 0 if _has_zero(table, name) else 1
    if not _mostly(table, name, cells.named_weekdays):
        table.warn(
            f"{table.name}: {name} holds numbers, and {monday} was taken as Monday. If it is not, write the days' names"
        )
    return monday


def _duration_column(columns: ColumnChooser, candidates: list[str]) -> str | None:
    name, table = columns.find(roles.DURATION, candidates), columns.table
    if name and not _mostly(table, name, lambda text: cells.length(text, cells.unit_of(name))):
        raise table.place(0).error(
            f"{name} {table.text(name)[0]!r} has no unit. Write such as 15m, or call the column "
            f"duration_minutes, or ignore it with {option(TRAJECTORY_COLUMN, {'duration': ''})}",
            Code.AMBIGUOUS,
            name,
        )
    return name


def _no_dates(columns: ColumnChooser) -> InputError:
    table = columns.table
    wanted = {roles.WEEKDAY: "a weekday, such as Monday", roles.TIME: "a date from 1971 to 2099, such as 2025-03-03"}
    for role, what in wanted.items():
        if names := role.candidates(columns.free()):
            return table.place(0).error(f"{names[0]} {table.text(names[0])[0]!r} is not {what}", Code.INVALID, names[0])
    error = table.missing(roles.TIME, TRAJECTORY_COLUMN)
    return error.reworded(f"{error}. A typical week needs a weekday column instead")


def _warn_of_unknown_columns(columns: ColumnChooser, known: Collection[str], inventory: InventoryTable) -> None:
    others = [name for name in columns.free() if name not in known and not is_unnamed(name)]
    if unknown := [repr(name) for name in others if all(role.rank(name) is None for role in roles.ALL)]:
        columns.table.warn(
            f"{columns.table.name}: the header has {counted(len(unknown), 'unknown screen')}, not in {inventory.name}, "
            f"whose counts were left out: {listed(unknown, 12)}"
        )
