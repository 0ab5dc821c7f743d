"""From a part of a table to its counts, whatever the layout, with the reason for each one that is unusable."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from slotwise.arrays import Arrays, Bools, Bytes, Floats, Ints, Longs
from slotwise.errors import Code
from slotwise.model.clock import DAY_SECONDS
from slotwise.option_names import option
from slotwise.tables.hints import COMMA, POINT
from slotwise.tables.parsing.cells import as_ids, as_known, as_text
from slotwise.tables.qualifiers import scale_of
from slotwise.tables.table import Table
from slotwise_ingestion.impressions import cells
from slotwise_ingestion.impressions.layouts import CountLayout
from slotwise_ingestion.impressions.narrow import widened
from slotwise_ingestion.inventory.billboards import InventoryTable
from slotwise_ingestion.reading.statistics import LINE_BITS, REASONS
from slotwise_ingestion.reading.times import PartReader, TimeColumns, WrittenTimes, both_passes

NO_FIRST_DAY, NO_LAST_DAY = -(2**30), 2**30
"""The first and last day of a schedule's row that gives none."""
_LEFT_OUT, _UNKNOWN, _NO_ID = -1, -2, -3
"""In place of a billboard's index: one that `where` leaves out, an id that no billboard has, and an empty cell."""
_NOT_COUNTED = r"(?i)^(?:[-–—.?]|#?n/?a|nan|null|none|missing|unknown|\\n)$"
_NO_LIMIT = r"\b(?:1899|1900|1904|1970|0001|2099|2[1-9]\d\d|[3-9]\d{3})\b"
"""The years that programs write for a schedule without a first or last date."""
WHOLE = 0
"""The `part` of a row that counts all of a screen's audience."""
_OF_ALL_PARTS = r"(?i)^(?:total|all|both|combined|sum|two.way|gesamt)\b"
_LONGEST_INTERVAL = 366 * DAY_SECONDS
"""A count for more than a year has a mistaken end."""


class Counts(NamedTuple):
    """Counts with their screens and times, as columns. A column that a layout does not have is empty."""

    origin: Longs
    screen: Ints
    part: Ints
    """A number for its direction, lane or frame."""
    value: Floats
    """NaN for an empty cell."""
    per_hour: Bools
    start: Longs
    """As it is written: seconds since 1970 in dated rows, and otherwise seconds after midnight."""
    length: Ints
    """Seconds, or 0 where the table does not say."""
    absolute: Bools = np.zeros(0, np.bool_)
    """Of dated rows: whether the start is in Unix seconds."""
    marks_end: Bools = np.zeros(0, np.bool_)
    """Of dated rows: whether `start` holds the end."""
    weekdays: Bytes = np.zeros(0, np.uint8)
    """This column and those after it are of weekly rows."""
    first_day: Ints = np.zeros(0, np.int32)
    last_day: Ints = np.zeros(0, np.int32)
    is_fallback: Bools = np.zeros(0, np.bool_)


def counts_in(parts: Sequence[Arrays], screens: range) -> Counts:
    """The rows of these screens, from parts with `narrowed` columns. All parts have rows, of the same kind."""
    screen_columns = (widened(part, "screen") for part in parts)
    chosen = [(screen >= screens.start) & (screen < screens.stop) for screen in screen_columns]
    return Counts(
        **{
            name: np.concatenate([widened(part, name, rows) for part, rows in zip(parts, chosen, strict=True)])
            for name in Counts._fields
            if len(parts[0].get(name, ()))
        }
    )


@dataclass(eq=False)
class CountReader(PartReader):
    """Reads the counts of one part of a table.

    Its arrays have a row for each column of counts and a column for each of the table's rows, or broadcast to that.
    """

    layout: CountLayout

    def __post_init__(self) -> None:
        self._timing = self.layout.timing
        self._scale = scale_of(self.layout.taken.get("impressions", ""))
        self._fault = np.zeros((len(self.layout.counts), len(self.table)), np.uint8)
        self._fault[:, list(self.table.rejected)] = REASONS.index("more cells than columns")

    def read(self, file: int, inventory: InventoryTable) -> Arrays:
        """The columns of the usable counts, the origin and reason of the others, and the ids that are unknown."""
        layout, table = self.layout, self.table
        screen, unknown = self._screens(inventory)
        self._reject(screen == _NO_ID, "no id")
        self._reject(screen == _UNKNOWN, "unknown screen")
        origin = table.lines.astype(np.int64) + (file << LINE_BITS)
        columns: dict[str, Any] = {"origin": origin, "screen": screen, "part": self._parts()}
        columns |= self._dated() if self._timing.date else self._weekly()
        columns["per_hour"] = layout.per == "per hour"
        columns["value"] = self._values() * columns.pop("periods", 1)
        wanted = np.broadcast_to(screen != _LEFT_OUT, self._fault.shape)
        usable, skipped = wanted & (self._fault == 0), wanted & (self._fault > 0)
        return {name: np.broadcast_to(column, usable.shape)[usable] for name, column in columns.items()} | {
            "skipped_origin": np.broadcast_to(origin, usable.shape)[skipped],
            "skipped_reason": self._fault[skipped],
            "unknown_ids": np.array(unknown, np.str_),
        }

    def _reject(self, where: Any, reason: str) -> None:
        self._fault[(self._fault == 0) & where] = REASONS.index(reason)

    def _from_headers(self, part: str) -> Floats:
        return np.array([getattr(column, part) for column in self.layout.counts], np.float64)[:, None]

    def _screens(self, inventory: InventoryTable) -> tuple[Ints, Sequence[str]]:
        number = dict.fromkeys(inventory.filtered_out, _LEFT_OUT) | {None: _NO_ID}
        number |= {name: index for index, name in enumerate(inventory.billboards.ids)}
        if self.layout.screen is None:
            return np.array([number[column.screen] for column in self.layout.counts], np.int32)[:, None], []
        written = self.table.cells[self.layout.screen]
        first, index = cells.distinct_cells(written)
        ids = as_known(as_ids(written.gather(first)), inventory.billboards.ids + inventory.filtered_out).to_list()
        found = np.array([number.get(name, _UNKNOWN) for name in ids], np.int32)
        return found[index], [name for name in ids if name not in number]

    def _parts(self) -> Any:
        if not (names := self.layout.parts):
            return np.int32(WHOLE)
        is_whole = [as_text(self.table.cells[name]).str.contains(_OF_ALL_PARTS).fill_null(False) for name in names]
        return np.where(np.all(is_whole, axis=0), WHOLE, cells.row_marks(self.table, names).astype(np.int32) | 1)

    def _values(self) -> Floats:
        written = [self.table.cells[column.name] for column in self.layout.counts]
        is_numeric = all(column.dtype.is_numeric() for column in written)
        stacked = pl.concat([column.cast(pl.Float64 if is_numeric else pl.String) for column in written], rechunk=True)
        table = self.table
        if len(written) > 1:
            table = replace(table, cells=stacked.to_frame("the count"), lines=np.tile(table.lines, len(written)))
        values = table.values("the count" if len(written) > 1 else stacked.name)
        if table.separator and not table.hints.decimal and (values % 1 > 0).any() and self._scale == 1:
            _check_points(table, as_text(stacked), values % 1 > 0)
        unread, is_text = np.flatnonzero(np.isnan(values)), np.zeros(len(values), np.bool_)
        is_text[unread] = ~as_text(stacked.gather(unread)).str.contains(_NOT_COUNTED).fill_null(True).to_numpy()
        values = values.reshape(self._fault.shape)
        self._reject(is_text.reshape(values.shape), "count is not a number")
        self._reject(values < 0, "negative count")
        return values * self._scale

    def _times(self, written: pl.Series, dates_only: bool = False) -> WrittenTimes:
        first, index = cells.distinct_cells(written)
        written = written.gather(first)
        if dates_only:
            written = as_text(written).str.replace(r"[ T]\d\d?:\d\d.*$", "")
        table = replace(self.table, cells=written.to_frame(), lines=self.table.lines[first])
        seconds, absolute, dated_only = self.read_times(table, TimeColumns(written.name, is_utc=self._timing.is_utc))
        return WrittenTimes(cells.whole_minutes(seconds)[index], absolute[index], dated_only[index])

    def _is_empty(self, name: str | None) -> Any:
        return as_text(self.table.cells[name]).is_null().to_numpy() if name else np.True_

    def _hours(self) -> tuple[Floats, Floats]:
        """The times of day at which the intervals open and close, with NaN where the table does not say."""
        timing = self._timing
        opens, closes = self._from_headers("opens"), self._from_headers("closes")
        if timing.hour:
            written = self.table.cells[timing.hour]
            opens = cells.read_each(written, cells.opening_time) - timing.first_hour * cells.HOUR_SECONDS
            closes = cells.read_each(written, cells.closing_time)
            if not np.isnan(closes).all():
                self._reject(cells.read_each(written, cells.has_doubtful_end) == 1, "no end after its start")
            if timing.minute:
                opens += self.table.values(timing.minute) * cells.MINUTE
            if (opens >= DAY_SECONDS).any() and not timing.marks_end:
                # A bare 24 may number the 25th hour of the day on which the clocks go back.
                opens[(opens >= DAY_SECONDS) & (cells.read_each(written, lambda text: ":" in text) != 1)] = np.nan
        if timing.end and not timing.end_has_date:
            closes = cells.read_each(self.table.cells[timing.end], cells.time_of_day)
        return cells.whole_minutes(opens), closes

    def _lengths(self, start: Floats, closes: Floats, days: Any, absolute: Any = False) -> Ints:
        """The length of each interval. If the table does not say, it is so many `days`, which may be 0."""
        timing = self._timing
        if timing.end and timing.end_has_date:
            end = self._times(self.table.cells[timing.end])
            # The last date of a range of dates belongs to it.
            length = cells.up_to_next_start(end.seconds - start) + DAY_SECONDS * (end.dated_only & (days > 0))
            self._reject(~np.isnan(length) & (end.absolute != absolute), "no end after its start")
            # A local end can be the same as its start, or before it, when the clocks go back.
            is_turned_back = (length <= 0) & (length > -cells.HOUR_SECONDS) & ~end.absolute
            first_pass, second_pass = both_passes(np.nan_to_num(start).astype(np.int64), self.settings)
            length = np.where(is_turned_back & (second_pass > first_pass), length + cells.HOUR_SECONDS, length)
        elif timing.duration:
            unit = cells.unit_of(timing.duration)
            written = self.table.cells[timing.duration]
            length = cells.whole_minutes(cells.read_each(written, lambda text: cells.length(text, unit)))
        else:
            length = (cells.up_to_next_start(closes - start) - 1) % DAY_SECONDS + 1
        is_given = ~np.isnan(length) | ~self._is_empty(timing.end or timing.duration)
        is_sound = (length > 0) & (length <= _LONGEST_INTERVAL)
        self._reject(is_given & ~is_sound, "no end after its start")
        return np.where(is_sound, length, DAY_SECONDS * days).astype(np.int32)

    def _dated(self) -> dict[str, Any]:
        timing = self._timing
        opens, closes = self._hours()
        has_hours = bool(timing.hour) or self.layout.counts[0].opens is not None
        start, absolute, _ = self._times(timing.dates(self.table), has_hours or timing.period in ("week", "month"))
        if has_hours:
            start = start + opens
        self._reject(np.isnan(start), "no time")
        days = _days_in(timing.period, start) * (start % DAY_SECONDS == 0) if timing.period else 0
        length = self._lengths(start, closes, days, absolute)
        found = {"length": length, "absolute": absolute, "marks_end": timing.marks_end}
        if timing.period and (per := self.layout.per) and per != "per hour":
            found["periods"] = length / DAY_SECONDS / _days_in(per.removeprefix("per "), start)
        if timing.marks_end:
            # The last date of a period belongs to it.
            start = cells.up_to_next_start(start) + DAY_SECONDS * (days > 0)
        return found | {"start": np.nan_to_num(start).astype(np.int64)}

    def _weekly(self) -> dict[str, Any]:
        layout, timing, table = self.layout, self._timing, self.table
        opens, closes = self._hours()
        is_blank = self._is_empty(timing.hour)
        whole_day = np.isnan(opens) & is_blank & (bool(layout.flags) or not timing.hour)
        start = np.where(whole_day, 0, opens)
        is_late = (start >= DAY_SECONDS) & (not layout.flags)
        start = start - DAY_SECONDS * is_late
        self._reject(~(start < DAY_SECONDS), "no time")
        is_fallback = bool(layout.flags) & is_blank & self._is_empty(timing.end)
        is_fallback = is_fallback & self._is_empty(layout.first_date) & self._is_empty(layout.last_date)
        weekdays = self._from_headers("weekdays")
        if timing.weekday:
            weekdays = cells.read_each(table.cells[timing.weekday], lambda text: cells.weekdays(text, timing.monday))
        elif layout.flags:
            weekdays = np.zeros(len(table))
            for name, day in layout.flags.items():
                weekdays += day * np.where(self._is_empty(name), 0, cells.read_each(table.cells[name], cells.flag))
            weekdays[is_fallback & (weekdays == 0)] = cells.EVERY_DAY
        self._reject(np.isnan(weekdays), "no weekday")
        # Each bit moves to the next day's, and Sunday's to Monday's.
        weekdays = np.where(is_late & (weekdays != cells.EVERY_DAY), 2 * weekdays % cells.EVERY_DAY, weekdays)
        first_day, last_day = self._days(layout.first_date, NO_FIRST_DAY), self._days(layout.last_date, NO_LAST_DAY)
        self._reject(last_day < first_day, "no end after its start")
        return {
            "start": np.nan_to_num(start).astype(np.int64),
            "length": self._lengths(start, closes, whole_day),
            "weekdays": np.nan_to_num(weekdays).astype(np.uint8),
            "first_day": first_day,
            "last_day": last_day,
            "is_fallback": is_fallback,
        }

    def _days(self, name: str | None, no_limit: int) -> Ints:
        if name is None:
            return np.full(1, no_limit, np.int32)
        # The order of day and month decides which rows apply, even in daily slots.
        self.statistics.order_moves_times = True
        is_open = as_text(self.table.cells[name]).str.contains(_NO_LIMIT).fill_null(True).to_numpy()
        day = np.where(is_open, no_limit, self._times(self.table.cells[name], dates_only=True).seconds // DAY_SECONDS)
        self._reject(np.isnan(day), "no time")
        return np.nan_to_num(day).astype(np.int32)


def _check_points(table: Table, text: pl.Series, has_fraction: Bools) -> None:
    """Counts are usually whole, so a point before three digits may mark thousands, unless another cell shows not."""
    has_point = text.str.contains(".", literal=True)
    are_alike = has_point.any() and text.filter(has_point).str.contains(r"^[1-9]\d{0,2}\.\d{3}$").all()
    if are_alike and (table.separator != "," or not has_point.all()):
        row = int(has_fraction.argmax())
        choices = f"{option('decimal', POINT)} if it is a decimal point, or else {option('decimal', COMMA)}"
        raise table.place(row).error(f"the point in {text[row]!r} may mark thousands. Pass {choices}", Code.AMBIGUOUS)


def _days_in(period: str, start: Floats) -> Any:
    """The days of a `day`, a `week`, or the `month` of each start."""
    if period != "month":
        return cells.WEEK_DAYS if period == "week" else 1
    month = np.nan_to_num(start).astype("datetime64[s]").astype("datetime64[M]")
    return ((month + 1).astype("datetime64[D]") - month).astype(np.int64)
