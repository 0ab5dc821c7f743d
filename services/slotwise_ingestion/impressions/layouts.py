"""How a table holds its counts, as its headers and its first rows show."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from slotwise.errors import Code
from slotwise.model.readings import Reading
from slotwise.option_names import option
from slotwise.tables.layout import is_unnamed
from slotwise.tables.parsing.cells import as_ids, as_known, as_text
from slotwise.tables.qualifiers import qualifier
from slotwise.tables.roles import name_key
from slotwise.tables.table import FILE_NAME, FOLDER_NAME, NO_DATE, Table
from slotwise.tables.understanding import ignoring
from slotwise.wording import counted, listed
from slotwise_ingestion.columns import TRAJECTORY_COLUMN, ColumnChooser, named_like_id
from slotwise_ingestion.impressions import cells, roles
from slotwise_ingestion.impressions.timing import Timing, counts_hours_from_one, find_timing
from slotwise_ingestion.inventory.billboards import InventoryTable
from slotwise_ingestion.reading.accounting import OF_ANY_ROLE, accounted, of_numbers
from slotwise_ingestion.reading.times import TimeColumns
from slotwise_ingestion.roles import SCREEN_ID
from slotwise_ingestion.settings import IngestionSettings

_FEWEST_TIME_COLUMNS = 2
"""One header such as `8` or `Mo` may be a coincidence."""
_DAY_AND_TIME = re.compile(r"([^\W\d_]+)[ _-]*(\d.*)")
_TELLING = "^units?$|valid|quality|multiplier|factor|granularity|interval length|duration|^end$"
_NAMES_A_PLACE = re.compile("name|location|site|sensor|counter|station")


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
    reading: Reading | None = None
    counts: list[CountColumn] = field(default_factory=list)
    per: str | None = None
    """Such as `per hour`, if the counts are rates and not the totals of their intervals."""
    screen: str | None = None
    parts: list[str] = field(default_factory=list)
    """The columns that tell apart the rows which are added up: directions, lanes or frames."""
    timing: Timing = field(default_factory=Timing)
    flags: dict[str, int] = field(default_factory=dict)
    """In Broadsign's layout: the weekday that each column of 0 and 1 stands for, as a set of one."""
    first_date: str | None = None
    last_date: str | None = None

    @property
    def name(self) -> str:
        if self.flags:
            return "Broadsign's audience schedule"
        rows = "one day" if self.timing.date == NO_DATE else "dated rows" if self.timing.date else "a typical week"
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
        layout.counts, layout.flags = [CountColumn(columns.require(roles.IMPRESSIONS))], by_weekday
        layout.parts = list(filter(None, [columns.find(roles.FRAME)]))
        layout.first_date, layout.last_date = columns.find(roles.FIRST_DATE), columns.find(roles.LAST_DATE)
        layout.timing = Timing(hour=columns.find(roles.HOUR), end=columns.find(roles.END))
    elif len(by_time) >= _FEWEST_TIME_COLUMNS and not columns.is_chosen(roles.IMPRESSIONS):
        layout.counts = _from_midnight(by_time, sample)
    else:
        layout.counts = [CountColumn(columns.require(roles.IMPRESSIONS))]
    layout.per = qualifier(columns.taken.get(roles.IMPRESSIONS.name, ""), "per")
    # Their headers are screens or times, and are understood as such.
    wide = [*layout.flags, *(column.name for column in layout.counts if column.name not in columns.taken.values())]
    columns.table = replace(sample, cells=sample.cells.drop(wide))
    if not layout.flags:
        first = layout.counts[0]
        layout.timing = find_timing(columns, settings, first.opens is not None, bool(first.weekdays), layout.per)
        layout.parts = _part_columns(columns, settings)
    harmless = columns.free() if layout.flags else [] if layout.screen else _unknown_screens(columns, inventory)
    layout.reading = _accounted(columns, layout, known, of_numbers(sample, harmless), settings)
    return layout


def _accounted(
    columns: ColumnChooser, layout: CountLayout, known: set[str], harmless: list[str], settings: IngestionSettings
) -> Reading:
    table, timing = columns.table, layout.timing
    for name in (name for name in columns.free() if name_key(name).startswith("loop")):
        remedy = f"Move it to the billboards, or pass {option('loop', 'N')} and {ignoring(name)}"
        raise table.error(f"{table.name}: column {name!r} is not read among counts. {remedy}", Code.UNSUPPORTED, name)
    has_days_only = timing.period or not (timing.date or timing.hour or layout.counts[0].opens is not None)
    of_times = [*OF_ANY_ROLE, "per week", "per month"] if timing.date else ["local", "beginning"]
    applies = dict.fromkeys(("time", "date", "hour"), [*of_times, "ending"] if timing.marks_end else of_times)
    applies["end"] = [*of_times, "ending"]
    applies["impressions"] = ["scale", "people", "per hour"]
    if has_days_only:
        applies["impressions"] += ["per day", "per week", "per month"] if timing.period else ["per day"]
    return accounted(
        columns,
        "impressions",
        TimeColumns(timing.date, is_utc=timing.is_utc) if timing.date else None,
        zone_option=None if settings.input_timezone else "input_timezone",
        applies=applies,
        telling=f"{_TELLING}|hours?|he|day ?part" if has_days_only else _TELLING,
        roles=roles.ALL,
        harmless=harmless,
        screens=known,
    )


def _part_columns(columns: ColumnChooser, settings: IngestionSettings) -> list[str]:
    named = [name for name in columns.free() if roles.PART.rank(name) is not None]
    names = [] if columns.is_declined(roles.PART) else named
    chosen = [name for role, name in settings.trajectory_column if name and name_key(role) == roles.PART.name]
    names = list(dict.fromkeys([*names, *map(columns.table.named, chosen)]))
    columns.taken |= {f"part {number}" if number > 1 else "part": name for number, name in enumerate(names, 1)}
    return names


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

    if not any(merit(name)[0] for name in named):
        places = [name for name in columns.free() if named_like_id(name) or _NAMES_A_PLACE.search(name_key(name))]
        named += [name for name in places if name not in known and merit(name)[0]]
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
    return all(cells.read_mostly(as_text(table.cells[name]).fill_null("0"), cells.flag) for name in weekdays)


def _from_midnight(counts: list[CountColumn], table: Table) -> list[CountColumn]:
    """The columns, with hours that are numbered 1 to 24 moved to start at midnight."""
    if not counts_hours_from_one([column.opens for column in counts], table, "the hours in its header"):
        return counts
    return [column._replace(opens=column.opens and column.opens - cells.HOUR_SECONDS) for column in counts]


def _unknown_screens(columns: ColumnChooser, inventory: InventoryTable) -> list[str]:
    """In a table with a column for each screen: the columns that have no role."""
    others = [name for name in columns.free() if not is_unnamed(name)]
    if unknown := [name for name in others if all(role.rank(name) is None for role in (*roles.ALL, *roles.DATE_PARTS))]:
        columns.table.warn(
            f"{columns.table.name}: the header has {counted(len(unknown), 'unknown screen')}, not in {inventory.name}, "
            f"whose counts were left out: {listed(list(map(repr, unknown)), 12)}"
        )
    return unknown
