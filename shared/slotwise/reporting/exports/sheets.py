"""What every workbook is made of: a schedule with real dates and times, and figures as cells."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime, time, timedelta
from typing import Any

import numpy as np
import polars as pl

from slotwise.errors import Code, InputError
from slotwise.model.clock import DAY_SECONDS, Clock, instants_of
from slotwise.reporting.exports.billboard_names import names_and_addresses
from slotwise.reporting.schedule import LAYOUTS, Layout, ScheduleTable
from slotwise.tables.writing import SHEET_ROWS, Percentage
from slotwise.wording import FRACTION_GOALS, counted

HOW_A_ROW_READS = (
    "A row books its share of the loop in every slot that lies within its dates, days and hours. "
    "Both dates are included."
)
_JOINED = {"bookings": "of consecutive slots", "playout": "with a date range, days and hours"}
_AMOUNTS = ("demand", "delivered", "due", "planned", "expected", "lag")
"""A column whose name starts or ends with one of these words is counted as its row's goal says."""


class ScheduleSheet:
    """A schedule in the wanted layout, or else in the first shorter one that fits."""

    def __init__(self, schedule: ScheduleTable, wanted: Layout) -> None:
        boards, self._clock = schedule.inventory.billboards, schedule.inventory.clock
        layouts = LAYOUTS[LAYOUTS.index(wanted) :] if self._clock else (wanted,)
        layout = next((one for one in layouts if schedule.count(one) <= SHEET_ROWS), None)
        too_long = f"a sheet holds {SHEET_ROWS:,} rows, and the schedule has {schedule.count(wanted):,}"
        if layout is None:
            cause = f"{too_long}, which are too many even when they are merged. Write .csv or .parquet"
            raise InputError(cause, Code.PAST_LIMIT)
        rows = schedule.rows(layout).collect()
        if layout != "playout" and rows.height:
            if self._clock:
                rows = rows.with_columns(_as_times(rows[column], self._clock) for column in ("start", "end"))
            if (described := pl.DataFrame(names_and_addresses(boards))).width:
                rows = rows.hstack(described[rows["billboard_id"].cast(pl.Enum(boards.ids)).to_physical()])
        self.rows, self.layout = rows, layout
        self.merged: str | None = None
        """If the layout is not the one that was asked for: a sentence that says so."""
        if layout != wanted:
            self.merged = (
                f"The schedule is merged into {counted(rows.height, 'booking')} {_JOINED[layout]}, because {too_long}. "
                "A .csv or .parquet file has no such limit."
            )

    def times_sentence(self) -> str | None:
        """What its times mean."""
        if not (clock := self._clock):
            return None
        sentence = f"Local time in {clock.timezone}{'' if clock.calendar else ', on every day'}."
        if "utc_offset" in self.rows.columns:
            return f"{sentence} A row with a utc_offset has only that pass of the hour that the clocks repeat."
        if clock.calendar and pl.Object in (self.rows.schema.get("start"), self.rows.schema.get("end")):
            return f"{sentence} A time that the clocks show twice is text, with its offset from UTC."
        return sentence


def _as_times(labels: pl.Series, clock: Clock) -> pl.Series:
    distinct = labels.unique()
    cells = [_local_time(label, clock) if clock.calendar else _time_of_day(label) for label in distinct]
    which = labels.replace_strict(distinct, range(len(distinct)), return_dtype=pl.UInt32)
    if len(set(map(type, cells))) > 1:
        return pl.Series(labels.name, [cells[index] for index in which], pl.Object)
    return pl.Series(labels.name, cells).gather(which)


def _local_time(label: str, clock: Clock) -> datetime | str:
    """A spreadsheet's times have no offset, so one that the clocks show twice stays text."""
    moment = datetime.fromisoformat(label)
    wall = np.array([int(moment.replace(tzinfo=UTC).timestamp())])
    is_repeated = instants_of(clock.timezone, wall)[0] != instants_of(clock.timezone, wall, second_pass=True)[0]
    return label if is_repeated else moment.replace(tzinfo=None)


def _time_of_day(label: str) -> time | timedelta:
    return timedelta(seconds=DAY_SECONDS) if label == "24:00" else time.fromisoformat(label)


def with_shares_marked(row: Mapping[str, Any], goal: str) -> dict[str, Any]:
    """The row, with its amounts as percentages if the goal is a share of voice or a takeover."""
    return {
        key: Percentage(value)
        if goal in FRACTION_GOALS and isinstance(value, float) and (key.startswith(_AMOUNTS) or key.endswith(_AMOUNTS))
        else value
        for key, value in row.items()
    }


def sheet_of(rows: Sequence[Mapping[str, Any]]) -> pl.DataFrame:
    """Rows that have the same keys, with each cell keeping its own type."""
    return pl.DataFrame([pl.Series(key, [row[key] for row in rows], pl.Object) for key in (rows[0] if rows else ())])


def facts_sheet(facts: Iterable[tuple[str, object]]) -> pl.DataFrame:
    """A row for each label whose value is not None."""
    return sheet_of([{"figure": label, "value": value} for label, value in facts if value is not None])
