"""A sheet: rows under a header, which can be read one span at a time. Every file format is read as one."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, Protocol

import numpy as np
import polars as pl

from slotwise.errors import Code, file_error
from slotwise.tables.hints import ReadingHints
from slotwise.tables.layout import LINE, nearly_adds_up, totals_rows, without_filler
from slotwise.tables.roles import Role
from slotwise.tables.table import Table, Warn

SPAN_ROWS = 400_000
"""About as many rows as a span of a text file has."""
SAMPLE_ROWS = 2_000
"""Enough to tell what each column holds."""
_SEARCHED_FOR_TOTALS = 200_000
"""A longer table was written by a program, and has no totals row."""


class ReadContext(NamedTuple):
    """What a reader is looking for, and where its warnings go."""

    roles: Sequence[Role]
    hints: ReadingHints
    warn: Warn


class Span(NamedTuple):
    """A part of a sheet that can be read by itself: bytes of a text file, or rows of anything else."""

    start: int
    size: int
    first_line: int
    rows: int
    """The most rows that it can have."""


class Sheet(Protocol):
    name: str
    columns: list[str]

    def sample(self) -> Table:
        """The first rows, for telling what the columns are."""
        ...

    def spans(self) -> list[Span]: ...

    def read(self, span: Span, columns: Sequence[str] | None = None, numeric: Sequence[str] = ()) -> Table:
        """The rows of a span, with at least these columns. The `numeric` ones may come as numbers."""
        ...


class FrameSheet:
    """A sheet with random access to its rows: a frame in memory, a Parquet file, or a file that was read whole."""

    def __init__(
        self, name: str, rows: pl.DataFrame | pl.LazyFrame, context: ReadContext, headerless: bool = False
    ) -> None:
        self.name = name
        self.remarks: list[str] = []
        """Warnings that matter only if this is the sheet that is read."""
        self.conversions: dict[str, Callable[[pl.Series], pl.Series]] = {}
        """By column: what is done to its cells once they have been read."""
        self._rows = rows.lazy()
        self._context = context
        self._headerless = headerless
        self.columns = [column for column in self._collect(self._rows.head(0)).columns if column != LINE]
        self._count = self._collect(self._rows.select(pl.len())).item() if self.columns else 0

    def sample(self) -> Table:
        return self.read(Span(0, SAMPLE_ROWS, 1, SAMPLE_ROWS))

    def spans(self) -> list[Span]:
        starts = range(0, max(self._count, 1), SPAN_ROWS)
        return [Span(start, SPAN_ROWS, start + 1, min(SPAN_ROWS, self._count - start)) for start in starts]

    def read(self, span: Span, columns: Sequence[str] | None = None, numeric: Sequence[str] = ()) -> Table:
        rows = self._rows.slice(span.start, span.size)
        if columns is not None and self._count > _SEARCHED_FOR_TOTALS:
            rows = rows.select(pl.selectors.by_name(*columns, LINE, require_all=False))
        frame = pl.DataFrame([plain_column(column) for column in self._collect(rows)])
        frame = frame.with_columns(convert(frame[name]) for name, convert in self.conversions.items() if name in frame)
        if LINE not in frame.columns:
            frame = frame.hstack([pl.Series(LINE, np.arange(len(frame)) + span.first_line)])
        return tidy_table(self.name, frame, self._context, headerless=self._headerless, whole=span.size >= self._count)

    def _collect(self, rows: pl.LazyFrame) -> pl.DataFrame:
        with damage_explained(self.name):
            return rows.collect()


@contextmanager
def damage_explained(name: str) -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise file_error(name, f"is damaged or cut short: {str(error).splitlines()[0]}") from None


def plain_column(column: pl.Series) -> pl.Series:
    """Numbers, dates and text stay as they are, and anything else becomes text."""
    if isinstance(column.dtype, pl.BaseExtension):
        column = column.ext.storage()
    if column.dtype.is_numeric() or column.dtype in (pl.String, pl.Date, pl.Datetime):
        return column
    if column.dtype == pl.Duration:
        return _as_clock(column)
    if column.dtype == pl.Struct and column.struct.fields[:2] == ["x", "y"]:
        x, y = (column.struct.field(axis).cast(pl.String) for axis in "xy")
        return ("POINT (" + x + " " + y + ")").alias(column.name)
    if column.dtype == pl.Binary:
        return column.bin.encode("hex")
    if column.dtype.is_nested():
        encoded = column.to_frame("cell").select(pl.struct("cell").struct.json_encode()).to_series()
        return encoded.str.strip_prefix('{"cell":').str.strip_suffix("}").set(column.is_null(), None).alias(column.name)
    if column.dtype == pl.Object:
        return pl.Series(column.name, [None if cell is None else str(cell) for cell in column], pl.String)
    return column.cast(pl.String)


def _as_clock(lengths: pl.Series) -> pl.Series:
    """Lengths of time as `25:10:00` or `00:00:07.500`, which read as lengths and as times of day."""
    size = pl.first().dt.total_milliseconds().abs()
    parts = [part.cast(pl.String).str.zfill(2) for part in (size // 3_600_000, size // 60_000 % 60, size // 1000 % 60)]
    sign = pl.when(pl.first().dt.total_milliseconds() < 0).then(pl.lit("-")).otherwise(pl.lit(""))
    text = pl.format("{}{}:{}:{}.{}", sign, *parts, (size % 1000).cast(pl.String).str.zfill(3))
    return lengths.to_frame().select(text.str.strip_suffix(".000").alias(lengths.name)).to_series()


def tidy_table(
    name: str, rows: pl.DataFrame, context: ReadContext, *, separator: str | None = None, headerless: bool, whole: bool
) -> Table:
    """A table of the rows that hold data. Totals rows can be recognised only if the sheet is `whole`."""
    rows = without_filler(rows)
    totals, doubtful = totals_rows(rows) if whole and len(rows) <= _SEARCHED_FOR_TOTALS else ([], [])
    table = Table(name, rows.drop(LINE), rows[LINE].to_numpy(), separator, headerless, context.hints, context.warn)
    for row in totals:
        context.warn(f"{table.place(row)} is a totals row, and was left out")
    for row in doubtful:
        if row == len(table) - 1 and nearly_adds_up(table.cells):
            cause = "it looks like a totals row, but does not add up. Delete it or, if it is data, move it up"
            table.reject(row, cause, Code.AMBIGUOUS)
        else:
            context.warn(f"{table.place(row)} is labelled as a total but does not add up, so it was read as data")
    return table.take(np.delete(np.arange(len(table)), totals)) if totals else table
