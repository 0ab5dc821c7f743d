"""Rows that name a billboard's slots by a date range, days of the week and hours, as a playout file does."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cache, cached_property
from typing import Any

import numpy as np

from slotwise.arrays import Bools, Ints, Longs
from slotwise.errors import Code, InputError, code_of
from slotwise.model.clock import DAY_MINUTES, DAY_SECONDS, Clock, all_starts, day_number, wall_seconds, weekday_of
from slotwise.model.inventory import Inventory
from slotwise.model.terms import Hours, by_day
from slotwise.option_names import option
from slotwise.tables.parsing import term_cells
from slotwise.tables.roles import Role
from slotwise.tables.table import Table

_DATES = (Role("start_date", "from_date date_from date"), Role("end_date", "to_date date_to date"))
_DAYS, _HOURS = Role("days", "weekdays days_of_week day_of_week"), Role("hours", "dayparts daypart time_of_day")
_OFFSET = Role("utc_offset")
RECURRING_ROLES = (*_DATES, _DAYS, _HOURS, _OFFSET)

_OFFSET_TEXT = re.compile(r"(?i)'?(?:UTC|GMT)?\s*([-+−])\s*([01]?[0-9])(?::?([0-5][0-9]))?")

Days = tuple[int, ...]


class WallTimes:
    """Slots as the local clock shows them, which is how people write days and hours. Each array is by start."""

    def __init__(self, clock: Clock, starts: Longs) -> None:
        self.wall = wall_seconds(clock.timezone, starts) if clock.calendar else starts
        self.offset = self.wall - starts
        """From UTC, in seconds."""
        # A slot that begins where the clocks jump forward stands for the one whose start they skipped.
        nominal = self.wall - self.wall % clock.slot_seconds
        self.day = nominal // DAY_SECONDS
        self.opens = nominal % DAY_SECONDS // 60
        """With `closes`: minutes after midnight."""
        self.closes = self.opens + clock.slot_seconds // 60
        _, place, passes = np.unique(nominal, return_inverse=True, return_counts=True)
        self.place = place.astype(np.int32)
        """Its rank by the local clock. The two passes of an hour that the clocks repeat have the same."""
        self.passes = passes[place]
        """How many slots have that rank."""


@dataclass(eq=False)
class RecurringRows:
    """Finds the times of some of a table's rows, and rejects the rows that name none."""

    table: Table
    columns: dict[Role, str]
    inventory: Inventory
    rows: list[int]
    within_dataset: bool
    """If not, a row may reach beyond the dataset's dates, or miss them."""

    def stretches(self) -> dict[int, Ints]:
        """For each row that states a time, by its index among the rows: the first and the length of each stretch.

        A stretch is consecutive slots. A row that is rejected has none.
        """
        table, dated = self.table, [self.columns.get(role) for role in _DATES]
        read = iter(table.dates(*filter(None, dated)))
        first_days, last_days = (next(read) if column else [None] * len(table) for column in dated)
        days = self._parsed(_DAYS, term_cells.days)
        hours = self._parsed(_HOURS, term_cells.hours)
        offsets = self._parsed(_OFFSET, _offset)
        stretches_of, found = cache(self._stretches), {}
        for at, row in enumerate(self.rows):
            stated = first_days[row], last_days[row], days.get(row), hours.get(row)
            try:
                if any(stated) and row not in table.rejected:
                    found[at] = stretches_of(*stated, offsets.get(row))
            except ValueError as error:
                table.reject(row, str(error), code_of(error))
            if row in table.rejected:
                found[at] = np.zeros((0, 2), np.int32)
        return found

    def _parsed(self, role: Role, parser: Callable[[str], Any]) -> dict[int, Any]:
        """By row: the value of each filled cell."""
        return self.table.parsed(self.columns[role], parser, self.rows) if role in self.columns else {}

    def _stretches(
        self, first: date | None, last: date | None, days: Days | None, hours: Hours | None, offset: int | None
    ) -> Ints:
        self._check_dates(first, last, days)
        times = self._times
        within = np.zeros(len(times.day), np.bool_)
        # The small hours of a night belong to the day on which it began.
        for day, spans in zip((times.day, times.day - 1), by_day(hours or ((0, DAY_MINUTES),)), strict=True):
            is_named = np.isin(weekday_of(day), days or range(7))
            is_named &= (day >= day_number(first or date.min)) & (day <= day_number(last or date.max))
            within |= is_named & self._within_hours(spans)
        if offset is not None:
            within &= times.offset == offset
        if self.within_dataset and not within.any():
            raise InputError("no slot lies within its dates, days and hours", Code.EMPTY)
        edges = np.flatnonzero(np.diff(within, prepend=False, append=False)).reshape(-1, 2)
        return np.column_stack([edges[:, 0], edges[:, 1] - edges[:, 0]]).astype(np.int32)

    def _check_dates(self, first: date | None, last: date | None, days: Days | None) -> None:
        if not (clock := self.inventory.clock):
            cause = "dates, days and hours need slots with times, and a ready-made audience model has none"
            raise InputError(cause, Code.UNSUPPORTED)
        if not clock.calendar and (first or last or (days and len(days) < 7)):
            what = "dates" if first or last else "days of the week"
            raise InputError(
                f"{what} need dated slots, which ingesting with {option('calendar', True)} makes", Code.UNSUPPORTED
            )
        if first and last and last < first:
            raise InputError(f"it ends on {last}, before it starts on {first}", Code.CONFLICT)
        for day in filter(None, (first, last)):
            if self.within_dataset and not clock.first_day <= day <= clock.last_day:
                raise InputError(
                    f"{day} is outside the dataset's dates, {clock.first_day} to {clock.last_day}", Code.OUT_OF_RANGE
                )

    def _within_hours(self, hours: Hours) -> Bools:
        """A slot that the hours cover only in part cannot be booked, and is unavailable as a whole."""
        times, is_open = self._times, np.zeros(DAY_MINUTES + 1, np.int64)
        for opens, closes in hours:
            is_open[opens + 1 : closes + 1] = 1
        open_before = np.cumsum(is_open)
        minutes, length = open_before[times.closes] - open_before[times.opens], int(times.closes[0] - times.opens[0])
        if self.within_dataset and (minutes % length).any():
            raise ValueError(f"its hours cut a slot in two: slots start every {length} minutes from midnight")
        return minutes > 0

    @cached_property
    def _times(self) -> WallTimes:
        assert self.inventory.clock
        return WallTimes(self.inventory.clock, all_starts(self.inventory.clock))


def _offset(cell: str) -> int:
    """In seconds."""
    if not (found := _OFFSET_TEXT.fullmatch(cell)):
        raise ValueError("write an offset like UTC-05:00")
    return (1 if found[1] == "+" else -1) * (int(found[2]) * 3600 + int(found[3] or 0) * 60)
