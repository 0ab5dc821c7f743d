"""Which columns of a table of impressions say when a count was made. Names propose them, and cells decide."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np
import polars as pl

from slotwise.errors import Code, InputError
from slotwise.model.clock import DAY_SECONDS
from slotwise.option_names import option
from slotwise.tables.parsing.cells import as_text, without_float_spelling
from slotwise.tables.parsing.times import parse_times
from slotwise.tables.roles import Role, name_key
from slotwise.tables.table import PATH_DATE, Table
from slotwise.tables.understanding import ignoring
from slotwise_ingestion.columns import TRAJECTORY_COLUMN, ColumnChooser
from slotwise_ingestion.impressions import cells, roles
from slotwise_ingestion.reading.accounting import spaced_words
from slotwise_ingestion.reading.times import DAY, FULL, TIMELY, date_without_column, says_utc, time_kind
from slotwise_ingestion.roles import DATE
from slotwise_ingestion.settings import IngestionSettings

_END_OF_A_TIME = re.compile(r"^(?=.*\bend(?:ing)?\b).*(?:time|date|hour|period|interval|week|month)")
_WEEK_OR_MONTH = re.compile("week(?!day)|month|^wc$")


@dataclass
class Timing:
    """Each column is None if the table has no such column."""

    date: str | None = None
    """Dates, with or without times of day. Beside `month` and `day`, it has years."""
    month: str | None = None
    day: str | None = None
    period: str | None = None
    """`day`, `week` or `month`, if a date stands for one. Among times, a date means midnight."""
    weekday: str | None = None
    monday: int = 1
    """Monday's number, if weekdays are numbered."""
    hour: str | None = None
    minute: str | None = None
    first_hour: int = 0
    """The number of the hour that starts at midnight."""
    marks_end: bool = False
    """Whether the date and hour are those of the interval's end, and no column has its start."""
    is_utc: bool = False
    end: str | None = None
    end_has_date: bool = False
    duration: str | None = None

    def dates(self, table: Table) -> pl.Series:
        if not (self.month and self.day):
            return table.cells[str(self.date)]
        parts = (str(self.date), self.month, self.day)
        year, month, day = (without_float_spelling(as_text(table.cells[name])) for name in parts)
        return year.str.replace(r"^\d\d$", "20${0}") + "-" + month.str.slice(0, 3) + "-" + day


def find_timing(
    columns: ColumnChooser, settings: IngestionSettings, hours_in_header: bool, days_in_header: bool, per: str | None
) -> Timing:
    """`per` is the qualifier of the counts, such as `per week`."""
    table, timing = columns.table, Timing()

    def named(role: Role, read: Callable[[str], float | None]) -> list[str]:
        names = [name for name in columns.free() if role.rank(name) is not None]
        return role.candidates(name for name in names if cells.read_mostly(table.cells[name], read))

    def dated(kind: str) -> list[str]:
        names = [name for name in columns.free() if roles.TIME.rank(name) is not None or TIMELY.search(name_key(name))]
        names = [name for name in names if time_kind(table.cells[name]) == kind]
        return roles.TIME.candidates(names) or names

    end = _end_column(columns)
    end_kind = time_kind(table.cells[end]) if end else None
    timing.end_has_date = end_kind in (FULL, DAY)
    hours = [] if hours_in_header else named(roles.HOUR, cells.opening_time)
    full, days = dated(FULL), dated(DAY)
    has_start = hours or hours_in_header or full or (days and timing.end_has_date)
    if end and not has_start and not columns.is_chosen(roles.TIME, roles.HOUR):
        timing.marks_end = True
        {FULL: full, DAY: days}.get(str(end_kind), hours).append(columns.taken.pop(roles.END.name))
    elif end and _WEEK_OR_MONTH.search(name_key(end)):
        # It labels rows that may be shorter.
        del columns.taken[roles.END.name]
    else:
        timing.end = end
    timing.duration = None if timing.end else _duration_column(columns)
    has_hours = bool(hours) or hours_in_header or columns.is_chosen(roles.HOUR)
    if not days_in_header and not columns.is_chosen(roles.WEEKDAY):
        # Beside a date and an hour, a time by an unusual name is such as that of the export.
        is_outranked = days and hours and not roles.TIME.candidates(full)
        if columns.is_chosen(DATE, roles.HOUR) or hours_in_header or is_outranked:
            full = []
        if days and not full and (not has_hours or _is_first_hour_with_offset(table, days[0], hours)):
            full = days[:1]
        timing.date = columns.find(roles.TIME, [] if columns.is_chosen(DATE) else full)
        if timing.date and cells.read_mostly(table.cells[timing.date], cells.opening_time):
            # The user chose times of day for the time.
            timing.date, timing.hour = None, timing.date
    if not timing.date:
        timing.hour = timing.hour or columns.find(roles.HOUR, hours)
        timing.minute = columns.find(roles.MINUTE) if timing.hour else None
        if not days_in_header:
            _find_days(columns, timing, days, has_hours or bool(timing.hour), settings)
    if timing.hour and not timing.marks_end:
        times = np.unique(cells.read_each(table.cells[timing.hour], cells.opening_time)).tolist()
        timing.first_hour = int(counts_hours_from_one(times, table, f"the hours in {timing.hour}"))
    timing.is_utc = says_utc([timing.date, timing.hour, timing.end], settings)
    if timing.date:
        timing.period = _period(columns, timing, has_hours or bool(timing.hour), per)
    elif timing.marks_end:
        raise table.error(
            f"{table.name}: a typical week needs each interval's start, and not only {end!r}", Code.MISSING
        )
    return timing


def _find_days(
    columns: ColumnChooser, timing: Timing, dates: list[str], has_hours: bool, settings: IngestionSettings
) -> None:
    """From a column of dates, a date in parts, weekdays or the file's path."""
    table = columns.table
    if not columns.is_chosen(roles.WEEKDAY):
        timing.date = columns.find(DATE, dates)
        if not timing.date and all(map(columns.has, roles.DATE_PARTS)):
            weekdays = [name for name in columns.free() if cells.read_mostly(table.cells[name], cells.named_weekdays)]
            numbers = [name for name in columns.free() if name not in weekdays]
            timing.date, timing.month, timing.day = (
                columns.require(role, role.candidates(numbers)) for role in roles.DATE_PARTS
            )
    if timing.date:
        return
    names = [name for name in columns.free() if cells.read_mostly(table.cells[name], _any_weekday)]
    timing.weekday = columns.find(roles.WEEKDAY, roles.WEEKDAY.candidates(names))
    if timing.weekday:
        timing.monday = _number_of_monday(table, timing.weekday)
        return
    is_unread = any(role.candidates(columns.free()) for role in (roles.WEEKDAY, roles.TIME))
    if is_unread or not (has_hours or PATH_DATE in table.cells.columns):
        raise _no_dates(columns)
    timing.date = date_without_column(columns, DATE, timing.hour or "the header", settings)


def _end_column(columns: ColumnChooser) -> str | None:
    table, free = columns.table, columns.free()
    named = [name for name in free if roles.END.rank(name) is not None or _END_OF_A_TIME.search(spaced_words(name))]
    hours = [name for name in named if cells.read_mostly(table.cells[name], cells.time_of_day)]
    names = [name for name in named if name in hours or time_kind(table.cells[name])]
    return columns.find(roles.END, roles.END.candidates(names) or names)


def _period(columns: ColumnChooser, timing: Timing, has_hours: bool, per: str | None) -> str | None:
    """What a date stands for, as its header or that of the counts says."""
    table, name = columns.table, str(timing.date)
    parsed = parse_times(timing.dates(table))
    has_times = has_hours or bool((parsed["seconds"] % DAY_SECONDS > 0).any())
    said = _WEEK_OR_MONTH.search(name_key(name))
    if per and not has_times:
        said = said or _WEEK_OR_MONTH.search(per)
    if said and has_times:
        cause = "holds weeks or months, but the rows have times of day. Give each row its own date"
        raise table.error(f"{table.name}: {name!r} {cause}", Code.UNSUPPORTED, name)
    if said:
        return "month" if said[0] == "month" else "week"
    is_settled = has_times or timing.end or timing.duration or per or columns.is_chosen(DATE, roles.TIME)
    # Days in a row, such as 01/02 and 01/03 in America, are the firsts of months in the other order.
    orders = [parsed[order] for order in ("seconds", "swapped")]
    has_daily_steps = any((order.unique().sort().diff() == DAY_SECONDS).any() for order in orders)
    if not is_settled and not has_daily_steps and any(map(_are_weeks_or_months, orders)):
        choice = option(TRAJECTORY_COLUMN, {"date": name})
        raise table.error(
            f"{table.name}: the dates in {name!r} are a week or a month apart. If a row counts all of that time, call "
            f"the column week_start or month_start. If it counts one day, pass {choice}",
            Code.AMBIGUOUS,
            name,
        )
    return None if has_times or (parsed["timed"].any() and per != "per day") else "day"


def _are_weeks_or_months(seconds: pl.Series) -> bool:
    days = pl.from_epoch(seconds.cast(pl.Int64)).unique()
    return len(days) > 1 and not days.has_nulls() and (days.dt.weekday().n_unique() == 1 or (days.dt.day() == 1).all())


def counts_hours_from_one(times: Collection[float | None], table: Table, what: str) -> bool:
    if from_one := DAY_SECONDS in times and min(time for time in times if time is not None) == cells.HOUR_SECONDS:
        table.warn(f"{table.name}: {what} run from 1 to 24, so 1 was taken as the hour from midnight to 01:00")
    return from_one


def _is_first_hour_with_offset(table: Table, name: str, hours: list[str]) -> bool:
    """Whether a column of midnights holds whole times, of which the first rows show only one."""
    is_absolute = bool(parse_times(table.cells[name])["absolute"].any())
    return is_absolute and bool(hours) and table.cells[hours[0]].n_unique() == 1


def _any_weekday(text: str) -> int | None:
    return cells.weekdays(text, 1) or cells.weekdays(text, 0)


def _number_of_monday(table: Table, name: str) -> int:
    monday = 0 if as_text(table.cells[name]).str.contains(r"^0(?:[.,]0)?$").any() else 1
    if not cells.read_mostly(table.cells[name], cells.named_weekdays):
        table.warn(
            f"{table.name}: {name} holds numbers, and {monday} was taken as Monday. If it is not, write the days' names"
        )
    return monday


def _duration_column(columns: ColumnChooser) -> str | None:
    name, table = columns.find(roles.DURATION), columns.table
    if name and not cells.read_mostly(table.cells[name], lambda text: cells.length(text, cells.unit_of(name))):
        remedy = f"Write such as 15m, or call the column duration_minutes, or pass {ignoring(name)}"
        raise table.place(0).error(f"{name} {table.text(name)[0]!r} has no unit. {remedy}", Code.AMBIGUOUS, name)
    return name


def _no_dates(columns: ColumnChooser) -> InputError:
    table = columns.table
    wanted = {roles.WEEKDAY: "a weekday, such as Monday", roles.TIME: "a date from 1971 to 2099, such as 2025-03-03"}
    for role, what in wanted.items():
        if names := role.candidates(columns.free()):
            return table.place(0).error(f"{names[0]} {table.text(names[0])[0]!r} is not {what}", Code.INVALID, names[0])
    error = table.missing(roles.TIME, TRAJECTORY_COLUMN)
    return error.reworded(f"{error}. A typical week needs a weekday column instead")
