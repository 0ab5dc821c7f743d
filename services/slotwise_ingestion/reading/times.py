"""The times in a table: finding their columns, and reading them as instants and local times."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from slotwise.arrays import Bools, Floats, Longs
from slotwise.model.clock import DAY_SECONDS, instants_of, wall_seconds
from slotwise.tables.hints import DAY_FIRST, MONTH_FIRST
from slotwise.tables.parsing import numbers
from slotwise.tables.parsing.cells import as_text
from slotwise.tables.parsing.times import DAY_OF_TIME_CELLS, in_order, parse_times
from slotwise.tables.roles import Role, name_key
from slotwise.tables.table import NO_DATE, PATH_DATE, Table
from slotwise_ingestion.columns import ColumnChooser
from slotwise_ingestion.reading.statistics import ReadStatistics
from slotwise_ingestion.roles import DATE, TIME
from slotwise_ingestion.settings import IngestionSettings

FULL, DAY, CLOCK = "full", "day", "clock"
UNDATED = "times of day"
"""The basis of a dataset whose input has no dates."""
_TIME_OF_DAY = rf"(?i)^(?:{DAY_OF_TIME_CELLS}[ T])?(\d\d?:\d\d.*|\d\d? ?[ap]\.?m\.?)$"
_FRACTION_OF_DAY = r"^0(?:[.,]\d+)?$"
TIMELY = re.compile("time|date|stamp|edat$")
_SAMPLE = 200
"""Cells that are examined to tell what a column holds."""
_OFFSET = r":\d\d(?:\.\d+)? ?(?:GMT|UTC)?([+-](?:0[1-9]|1\d)(?::?\d\d)?)"
"""One that is not that of UTC."""
_LATE_HOUR = r"[ T](2[4-9]|3\d|4[0-7]):"


class TimeColumns(NamedTuple):
    """The columns that together give a point's time."""

    time: str
    date: str | None = None
    half: str | None = None
    """A column of AM and PM."""
    is_utc: bool = False
    """Whether times without an offset are in UTC."""

    @property
    def columns(self) -> list[str]:
        return [name for name in (self.date, self.time, self.half) if name]


def find_time_columns(
    columns: ColumnChooser, time: Role, date: Role, settings: IngestionSettings
) -> TimeColumns | None:
    """Names say which columns are about time, and their cells say whether they hold a date, a time of day or both."""
    table, free = columns.table, columns.free()
    named = time.candidates(free)
    timely = [name for name in free if time is TIME and name not in named and TIMELY.search(name_key(name))]
    kinds = {name: time_kind(table.cells[name]) for name in named}
    if FULL not in kinds.values() and not {DAY, CLOCK} <= set(kinds.values()):
        kinds |= {name: time_kind(table.cells[name]) for name in timely}
    full, days, clocks = ([name for name in kinds if kinds[name] == kind] for kind in (FULL, DAY, CLOCK))
    column = columns.find(time, clocks if clocks and columns.is_chosen(date) else full or clocks or days or named)
    if column is None:
        return None
    half = _halves(columns) if time is TIME else None
    if not columns.is_chosen(date) and (kinds.get(column) or time_kind(table.cells[column])) != CLOCK:
        return TimeColumns(column, half=half, is_utc=says_utc([column], settings))
    # The two ends of a trip may share one column of dates.
    shared = [name for name in table.columns if date is not DATE and TIME.rank(name) is not None]
    shared = [name for name in shared if time_kind(table.cells[name]) == DAY]
    day = columns.find(date, days or full or shared) or date_without_column(columns, date, column, settings)
    return TimeColumns(column, day, half, says_utc([column, day], settings))


def date_without_column(columns: ColumnChooser, date: Role, time: str, settings: IngestionSettings) -> str:
    """The date for the times of day in the column `time`: the one in the file's path, or any if slots are daily."""
    table = columns.table
    if PATH_DATE in table.cells.columns and not columns.is_declined(date):
        columns.taken[date.name] = PATH_DATE
        return PATH_DATE
    if settings.calendar or settings.observed:
        error = table.missing(date, columns.column_option)
        cause = "holds times of day without dates, which will do only for daily slots of all days"
        raise error.reworded(f"{table.name}: {time} {cause}. {error}")
    written = as_text(table.cells.get_column(time, default=pl.Series([""])))
    has_offsets = written.str.contains(r":\d\d ?(?:Z|UTC|[+-]\d\d:?\d\d)$").any()
    converted = has_offsets or settings.written_timezone != settings.timezone
    conversion = f", and converted to {settings.timezone} as on 1 January" if converted else ""
    table.warn(f"The times of day have no dates, so all were taken as of one day{conversion}")
    return NO_DATE


def says_utc(headers: Iterable[str | None], settings: IngestionSettings) -> bool:
    """Whether a header of the times says so, and the user has named no other zone."""
    return not settings.input_timezone and any(re.search("utc|gmt", name_key(name or "")) for name in headers)


def _halves(columns: ColumnChooser) -> str | None:
    for name in columns.free():
        text = as_text(columns.table.cells[name].head(_SAMPLE))
        if text.count() and text.str.contains(r"(?i)^[ap]\.?m\.?$").all():
            columns.taken["half of day"] = name
            return name
    return None


def time_cells(table: Table, time_columns: TimeColumns) -> pl.Series:
    """One cell a row, with the date and the time together."""
    if time_columns.half:
        without_half = time_cells(table, time_columns._replace(half=None))
        return as_text(without_half) + " " + as_text(table.cells[time_columns.half])
    if time_columns.date is None:
        return table.cells[time_columns.time]
    day = as_text(table.cells[time_columns.date]).str.replace(r"[ T]\d\d?:\d\d.*$", "")
    if len(serial := day.str.contains(r"^\d{5}(?:\.0)?$").arg_true()):
        day = day.scatter(
            serial, pl.from_epoch(parse_times(day.gather(serial))["seconds"].cast(pl.Int64)).dt.strftime("%F")
        )
    written = as_text(table.cells[time_columns.time])
    clock = written.str.extract(_TIME_OF_DAY)
    if clock.null_count() > written.null_count() and len(parts := written.str.contains(_FRACTION_OF_DAY).arg_true()):
        seconds = (numbers.either(written.gather(parts)) * DAY_SECONDS).round().cast(pl.Int64)
        clock = clock.scatter(parts, pl.from_epoch(seconds).dt.strftime("%T"))
    return day + " " + clock


def time_kind(cells: pl.Series) -> str | None:
    """Whether the cells hold dates with times (`FULL`), dates (`DAY`), times of day (`CLOCK`) or none of these."""
    text = as_text(cells).drop_nulls().head(_SAMPLE)
    if not len(text):
        return None
    if 2 * text.str.contains(f"(?:{_TIME_OF_DAY})|{_FRACTION_OF_DAY}").sum() > len(text) and (text != "0").any():
        return CLOCK
    parsed = parse_times(cells.drop_nulls().head(_SAMPLE))
    seconds = parsed["seconds"].fill_null(parsed["swapped"])
    if 2 * seconds.count() < len(text):
        return None
    return DAY if (seconds % DAY_SECONDS == 0).all() or text.str.contains("[ T]00:00:00").all() else FULL


class WrittenTimes(NamedTuple):
    """Times as a file gives them."""

    seconds: Floats
    """NaN where there is none."""
    absolute: Bools
    dated_only: Bools


class Times(NamedTuple):
    """Each time in Unix seconds and in local wall seconds."""

    instant: Floats
    wall: Longs
    uncertain: Bools
    """Whether it is a local time that the clocks showed twice or never."""


@dataclass(eq=False)
class PartReader:
    """What the readers of points, counts and plays share. Each reads one part of a table."""

    table: Table
    settings: IngestionSettings
    order: str | None
    """Of day and month. Until it has been decided for the whole input, this part's own dates decide it."""
    statistics: ReadStatistics
    """Takes what is found beside the rows."""

    def read_times(self, table: Table, time_columns: TimeColumns) -> WrittenTimes:
        """The times of the part's table, or of some of its rows."""
        cells, order = time_cells(table, time_columns), self.order
        parsed = parse_times(cells)
        if parsed["seconds"].has_nulls() and cells.dtype == pl.String:
            parsed = _with_late_hours(cells, parsed, self.statistics)
        absolute = parsed["absolute"].fill_null(False).to_numpy()
        if absolute.any() and not self.settings.has_timezone:
            offsets = as_text(cells.gather_every(len(cells) // _SAMPLE + 1)).str.extract(_OFFSET).fill_null("Z")
            self.statistics.add(ReadStatistics(offsets=offsets.unique().sort().to_list()))
        absolute = absolute | time_columns.is_utc
        if not parsed["seconds"].equals(parsed["swapped"]):
            found = _effect_of_date_order(parsed, self.settings)
            found.evidence = table.date_order_evidence(cells, parsed)
            order = order or next(iter(found.evidence.proofs), self.settings.hints.date_order or DAY_FIRST)
            found.orders_used = [order]
            self.statistics.add(found)
        return WrittenTimes(in_order(parsed, order).to_numpy(), absolute, ~parsed["timed"].fill_null(True).to_numpy())


def _with_late_hours(cells: pl.Series, parsed: pl.DataFrame, statistics: ReadStatistics) -> pl.DataFrame:
    """Read a time such as 25:10 as 01:10 on the next day, as timetables and broadcasters mean it."""
    rows = (parsed["seconds"].is_null() & parsed["swapped"].is_null() & cells.is_not_null()).arg_true()
    if not len(rows := rows.filter(cells.gather(rows).str.contains(_LATE_HOUR))):
        return parsed
    late = cells.gather(rows)
    hours = late.str.extract(_LATE_HOUR).cast(pl.Int64)
    more = parse_times(late.str.replace(_LATE_HOUR, " 00:")).with_columns(pl.col("seconds", "swapped") + hours * 3600)
    if more["seconds"].fill_null(more["swapped"]).count():
        statistics.warn("Times past 24:00 were taken to be on the next day, as in timetables")
    return pl.DataFrame([column.clone().scatter(rows, more[column.name]) for column in parsed])


def both_passes(wall: Longs, settings: IngestionSettings) -> tuple[Longs, Longs]:
    """Two instants for each time without an offset. The second is later in a repeated hour, and earlier in a gap."""
    return instants_of(settings.written_timezone, wall), instants_of(settings.written_timezone, wall, second_pass=True)


def localised(seconds: Floats, absolute: Bools, settings: IngestionSettings) -> Times:
    """Instants and local times.

    A local time in a repeated hour is its first pass, and one in a skipped hour moves forward.
    """
    whole = seconds.astype(np.int64)
    if absolute.all():
        return Times(seconds, wall_seconds(settings.timezone, whole), ~absolute)
    first, second = both_passes(whole, settings)
    uncertain = ~absolute & (first != second)
    instant = np.where(absolute, whole, first)
    wall = wall_seconds(settings.timezone, instant)
    if settings.written_timezone == settings.timezone:
        wall = np.where(absolute, wall, whole)
    return Times(instant + (seconds - whole), wall, uncertain)


def _effect_of_date_order(parsed: pl.DataFrame, settings: IngestionSettings) -> ReadStatistics:
    """What difference the order makes to the dates that can be read in both."""
    open_rows = parsed.drop_nulls(["seconds", "swapped"])
    if open_rows.is_empty():
        return ReadStatistics()
    absolute = open_rows["absolute"].to_numpy()
    wall = {
        order: localised(in_order(open_rows, order).to_numpy(), absolute, settings).wall
        for order in (DAY_FIRST, MONTH_FIRST)
    }
    return ReadStatistics(
        order_moves_times=bool(((wall[DAY_FIRST] - wall[MONTH_FIRST]) % DAY_SECONDS).any()),
        period_by_order={order: (int(times.min()), int(times.max())) for order, times in wall.items()},
    )
