"""A user's table: finding its columns, reading their values, and reporting every bad row at once."""

import logging
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache, cached_property
from typing import Any, SupportsInt

import numpy as np
import polars as pl

from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.errors import Code, Fault, InputError, Place, code_of, nearest_name
from slotwise.model.clock import DAY_SECONDS, day_of
from slotwise.option_names import option
from slotwise.tables.hints import COMMA, DAY_FIRST, MONTH_FIRST, POINT, ReadingHints
from slotwise.tables.parsing import numbers
from slotwise.tables.parsing.cells import NULLS, as_ids, as_text, damaged_ids, without_float_spelling
from slotwise.tables.parsing.times import DateCell, DateOrderEvidence, in_order, iso_dates, parse_times
from slotwise.tables.qualifiers import qualifier
from slotwise.tables.roles import Role, name_key
from slotwise.wording import counted, listed

Warn = Callable[[str], None]

FILE_NAME, FOLDER_NAME, PATH_DATE, NO_DATE = "(file name)", "(folder name)", "(date in the path)", "(no date)"
UNLISTED = (FILE_NAME, FOLDER_NAME, PATH_DATE, NO_DATE)
"""Columns that come from a file's path. They are among the cells, but take a role only when they are asked for."""

MOST_SHOWN = 100
"""More bad rows than this would scroll the first ones off the screen."""
_COMPARED = 10_000
"""The rows that are examined for decimal marks and similar names, so that a large table is not slowed."""


def log_warning(message: str) -> None:
    logging.getLogger(__name__).warning("Warning: %s", message)


@dataclass(eq=False)
class Table:
    """Rows under a header. A method that meets a bad cell rejects its row and goes on; `check` reports them all."""

    name: str
    cells: pl.DataFrame
    lines: Longs
    separator: str | None = None
    """None if it was not a text file, and so has rows and not lines."""
    headerless: bool = False
    hints: ReadingHints = field(default_factory=ReadingHints)
    warn: Warn = log_warning
    files: tuple[Sequence[str], Ints] | None = None
    """If it was put together from several files: their names, and each row's index into them."""
    rejected: dict[int, list[Fault]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def columns(self) -> list[str]:
        return [name for name in self.cells.columns if name not in UNLISTED and not self.hints.ignores(name)]

    @property
    def ignored(self) -> list[str]:
        return list(filter(self.hints.ignores, self.cells.columns))

    @property
    def file_names(self) -> list[str]:
        return list(dict.fromkeys(self.files[0])) if self.files else [self.name]

    def place(self, row: int) -> Place:
        name = self.files[0][self.files[1][row]] if self.files else self.name
        return Place(name, int(self.lines[row]), "line" if self.separator else "row")

    def error(self, message: str, code: Code, field: str | None = None) -> InputError:
        """An error about the table as a whole, or about one of its columns."""
        return InputError(message, code, file=self.name, field=field)

    def take(self, rows: Longs) -> "Table":
        """Some of the rows. If any of the others has been rejected, the error is raised now."""
        new_number = {row: number for number, row in enumerate(rows.tolist())} if self.rejected else {}
        if not self.rejected.keys() <= new_number.keys():
            self.check()
        files = (self.files[0], self.files[1][rows]) if self.files else None
        rejected = {new_number[row]: causes for row, causes in self.rejected.items()}
        return replace(self, cells=self.cells[rows], lines=self.lines[rows], files=files, rejected=rejected)

    def named(self, header: str) -> str:
        """The column that a user means by this name."""
        if header in self.columns:
            return header
        alike = [column for column in self.columns if name_key(column) == name_key(header)]
        alike = alike or [column for column in self.cells.columns if name_key(column) == name_key(header)]
        if len(alike) == 1:
            return alike[0]
        near = nearest_name(header, self.columns)
        guess = f" (did you mean {near!r}?)" if near else ""
        raise self.error(f"{self.name} has no column {header!r}{guess}. {self._columns_shown()}", Code.UNKNOWN, header)

    def find(self, role: Role, column_option: str | None = None) -> str | None:
        """The column for a role, if there is one. `column_option` is the option with which a user can choose it."""
        return self.only(role.candidates(self.columns), role, column_option)

    def only(self, candidates: Sequence[str], role: Role, column_option: str | None) -> str | None:
        """The one candidate, not counting empty columns and copies.

        If there are several, the user is asked to choose.
        """
        if len(candidates) > 1:
            texts = {column: as_text(self.cells[column]) for column in candidates}
            filled = [column for column in candidates if texts[column].count()] or candidates
            if any(not texts[column].equals(texts[filled[0]]) for column in filled):
                choice = column_option and option(column_option, {role.name: filled[0]})
                fix = (
                    f"Choose with {choice}"
                    if choice
                    else f"Leave out all but one, as with {option('ignore_column', filled[1:])}"
                )
                message = f"{self.name}: {listed([repr(name) for name in filled])} could each be the {role.name}. {fix}"
                raise self.error(message, Code.AMBIGUOUS, filled[0])
            return filled[0]
        return candidates[0] if candidates else None

    def require(self, role: Role) -> str:
        if (column := self.find(role)) is None:
            raise self.missing(role, None)
        return column

    def missing(self, role: Role, column_option: str | None) -> InputError:
        fix = f". Name it with {option(column_option, {role.name: 'NAME'})}" if column_option else ""
        message = f"{self.name} has no {role.name} column. {self._columns_shown()}{fix}"
        return self.error(message, Code.MISSING, role.name)

    def text(self, column: str) -> list[str]:
        return as_text(self.cells[column]).fill_null("").to_list()

    def ids(self, column: str, unique: bool = False) -> list[str]:
        return self.id_series(column, unique).fill_null("").to_list()

    def id_series(self, column: str, unique: bool = False) -> pl.Series:
        ids = as_ids(self.cells[column])
        self.reject_cells(column, ids.is_null(), "is empty", Code.MISSING)
        self.reject_damaged(column, ids)
        for row in ids.is_in(NULLS).arg_true().head(1):
            self.warn(f"{self.place(row)}: {column} {ids[row]!r} looks like a missing value, but was taken as a name")
        if unique and ids.n_unique() < len(ids):
            first = {name: row for row, name in reversed(list(enumerate(ids)))}
            repeats = (~ids.is_first_distinct() & ids.is_not_null()).arg_true()
            self.reject_all(
                repeats,
                lambda row: f"duplicate {column} {ids[row]!r}, first at {self.place(first[ids[row]])}",
                Code.DUPLICATE,
                column,
            )
        return ids

    def warn_of_lookalikes(self, column: str, names: pl.Series) -> None:
        """Warn of names that differ only in case, width, a final stop or a final `.0`.

        They stay separate, but are usually a mistake.
        """
        distinct = names.head(_COMPARED).drop_nulls().unique(maintain_order=True)
        keys = without_float_spelling(distinct).str.normalize("NFKC").str.to_lowercase().str.strip_chars_end(".")
        for key in keys.filter(keys.is_duplicated()).head(1):
            first, second = distinct.filter(keys == key).head(2)
            self.warn(f"{self.name}: {column} has both {first!r} and {second!r}, which were taken as different")

    def reject_damaged(self, column: str, ids: pl.Series) -> None:
        cause = "has lost digits, as a long id does when it is kept as a number. Export the column as text"
        self.reject_all(
            damaged_ids(self.cells[column], ids), lambda row: f"{column} {ids[row]} {cause}", Code.INVALID, column
        )

    def numbers(self, column: str, required: bool = True, least: float = -math.inf, most: float = math.inf) -> Floats:
        """A column's numbers, with NaN where a cell is empty or rejected.

        A lone dash counts as empty, as in accounts.
        """
        values = self.values(column)
        if (is_unread := np.isnan(values)).any():
            is_empty = as_text(self.cells[column]).str.contains(r"^\p{Sc}?\s*[-–—]$").fill_null(True).to_numpy()
            self.reject_cells(column, is_empty & required, "is empty", Code.MISSING)
            self.reject_cells(column, is_unread & ~is_empty, "{!r} is not a number", Code.INVALID)
        below = "negative" if least == 0 else f"below {least:g}"
        self.reject_cells(column, values < least, f"{{}} is {below}", Code.OUT_OF_RANGE)
        self.reject_cells(column, values > most, f"{{}} is above {most:g}", Code.OUT_OF_RANGE)
        return np.where((values < least) | (values > most), np.nan, values)

    def values(self, column: str) -> Floats:
        """Like `numbers`, but nothing is rejected."""
        cells = self.cells[column]
        values = (cells if cells.dtype.is_numeric() else cells.cast(pl.String)).cast(pl.Float64, strict=False)
        if not cells.dtype.is_numeric() and (values.null_count() > cells.null_count() or not self._has_plain_points()):
            both = numbers.readings(cells.cast(pl.String))
            mark = self._decimal_mark(column, both) if numbers.in_doubt(both).any() else POINT
            values = both[mark].fill_null(both[COMMA if mark == POINT else POINT])
        return np.nan_to_num(values.to_numpy(), nan=np.nan, posinf=np.nan, neginf=np.nan)

    def _has_plain_points(self) -> bool:
        return self.hints.decimal != COMMA and self.separator != ";" and COMMA not in self._marks_shown

    @cached_property
    def _marks_shown(self) -> set[str]:
        return numbers.marks_in_columns(self.cells.head(_COMPARED).drop(UNLISTED, strict=False))

    def _decimal_mark(self, column: str, both: pl.DataFrame) -> str:
        """Decide what `1,234` or `1.234` means: by the hint, the column, the other columns, or the separator."""
        doubt = numbers.in_doubt(both)
        doubtful, row = self.cells[column].cast(pl.String).filter(doubt), int(doubt.arg_true()[0])
        cell = f"{column} {doubtful[0].strip()!r}"
        mark, sure = numbers.likely_mark(doubtful, numbers.marks_shown(both), self._marks_shown, self.separator)
        if self.hints.decimal:
            return self.hints.decimal
        if mark is None:
            raise self.place(row).error(
                f"{cell} could be {both[POINT][row]:g} or {both[COMMA][row]:g}, and no other number settles it. "
                f"Pass {option('decimal', POINT)} or {option('decimal', COMMA)}",
                Code.AMBIGUOUS,
                column,
            )
        if not sure:
            advice = f"If the comma is a decimal one, pass {option('decimal', COMMA)}"
            self.warn(f"{self.place(row)}: {cell} was read as {both[POINT][row]:g}. {advice}")
        return mark

    def dates(self, *columns: str) -> list[list[date | None]]:
        """The dates of each column, None where empty. Their order of day and month is decided from all together."""
        if None not in (plain := [iso_dates(self.cells[column]) for column in columns]):
            return plain  # type: ignore[return-value]
        parsed = {column: parse_times(self.cells[column]) for column in columns}
        order = self.date_order((self.cells[column], times) for column, times in parsed.items())
        found = []
        for column in columns:
            text, seconds = as_text(self.cells[column]), in_order(parsed[column], order)
            written = parse_times(text.str.replace(r"(\d:\d\d[\d:.]*) ?(?:Z|(?:GMT)?[+-][\d:]+(?: \(.*\))?)$", "${1}"))
            seconds = in_order(written, order).fill_null(seconds)
            self.reject_cells(column, seconds.is_null() & text.is_not_null(), "{!r} is not a date", Code.INVALID)
            is_timed = (seconds % DAY_SECONDS).is_between(60, DAY_SECONDS - 60, "left")
            self.reject_cells(column, is_timed, "{!r} has a time of day; write only the date", Code.UNSUPPORTED)
            found.append([None if second is None else day_of(second // DAY_SECONDS) for second in seconds])
        return found

    def date_order(self, columns: Iterable[tuple[pl.Series, pl.DataFrame]]) -> str | None:
        """The order of day and month in these cells, each with its `parse_times`. If it is open, the user is asked."""
        evidence, stated = DateOrderEvidence(), self.hints.date_order
        for cells, parsed in columns:
            evidence.add(self.date_order_evidence(cells, parsed))
            if (in_header := qualifier(cells.name, "format")) in (DAY_FIRST, MONTH_FIRST):
                stated = in_header
        if (order := evidence.order(stated)) is None and evidence.doubt:
            raise evidence.question()
        return order

    def date_order_evidence(self, cells: pl.Series, parsed: pl.DataFrame) -> DateOrderEvidence:
        day, month = parsed["seconds"], parsed["swapped"]

        def example(rows: pl.Series) -> DateCell | None:
            row = rows.index_of(True)
            return None if row is None else DateCell(str(cells[row]), self.place(row), cells.name)

        only = {DAY_FIRST: day.is_not_null() & month.is_null(), MONTH_FIRST: month.is_not_null() & day.is_null()}
        return DateOrderEvidence(
            {order: cell for order, rows in only.items() if (cell := example(rows))}, example(day != month)
        )

    def reject(self, row: int, cause: str, code: Code, field: str | None = None) -> None:
        faults = self.rejected.setdefault(int(row), [])
        if all(fault.cause != cause for fault in faults):
            faults.append(self.place(row).fault(cause, code, field))

    def reject_all(
        self, rows: Iterable[SupportsInt], cause: Callable[[int], str] | str, code: Code, field: str | None = None
    ) -> None:
        """`cause` is one for all rows, or gives each row's. Only as many rows as a message shows keep theirs."""
        for count, row in enumerate(map(int, rows)):
            if count < MOST_SHOWN:
                self.reject(row, cause if isinstance(cause, str) else cause(row), code, field)
            else:
                self.rejected.setdefault(row, [])

    def reject_cells(self, column: str, faulty: Bools | pl.Series, cause: str, code: Code) -> None:
        """Reject the rows that are `faulty`. `cause` follows the column's name, and `{}` in it stands for the cell."""
        if len(rows := pl.Series(faulty).arg_true()):
            text = as_text(self.cells[column])
            self.reject_all(rows, lambda row: f"{column} {cause.format(text[row])}", code, column)

    def parsed(self, column: str, parser: Callable[[str], Any], rows: Iterable[int]) -> dict[int, Any]:
        """By row: the value of each filled cell. One for which `parser` raises a ValueError is rejected."""
        texts, values = as_ids(self.cells[column]).to_list(), {}
        parse_once = cache(parser)
        for row in rows:
            try:
                if texts[row]:
                    values[row] = parse_once(texts[row])
            except ValueError as error:
                self.reject(row, f"{column} {texts[row]!r}: {error}", code_of(error), column)
        return values

    def check(self, advice: str | None = None) -> None:
        """Raise one error for all the rows rejected so far, with any advice below them."""
        if not self.rejected:
            return
        shown = sorted(row for row, faults in self.rejected.items() if faults)[:MOST_SHOWN]
        lines = [f"{self.place(row)}: {'; '.join(fault.cause for fault in self.rejected[row])}" for row in shown]
        if len(self.rejected) > len(shown):
            lines.append(f"and {len(self.rejected) - len(shown):,} more")
        if len(lines) > 1:
            lines.insert(0, f"{self.name} has {counted(len(self.rejected), 'bad row')}:")
        message = "\n  ".join(lines) + (f"\n{advice}" if advice else "")
        raise InputError.listing(message, [fault for row in shown for fault in self.rejected[row]])

    def _columns_shown(self) -> str:
        if self.headerless:
            return f"It seems to have no header, so its columns are called 1 to {len(self.columns)}"
        return f"Its columns are {listed([repr(column[:60]) for column in self.columns], 30)}"
