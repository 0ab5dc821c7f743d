"""The columns of a table of impressions, and what each of them holds."""

from dataclasses import dataclass, field
from typing import NamedTuple

from slotwise.tables.table import NO_DATE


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
