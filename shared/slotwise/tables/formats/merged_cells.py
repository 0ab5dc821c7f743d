"""Giving a merged cell's value to the cells that it covers, and naming the hidden ones."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl

from slotwise.tables.formats.sheet_markup import CellRange, SheetMarkup, column_letters
from slotwise.tables.layout import TOTAL_LABEL, Header
from slotwise.tables.parsing import numbers
from slotwise.wording import counted, listed


class MergedGrid:
    """A sheet's cells as text, from its first row and from the column `left`."""

    def __init__(self, cells: pl.DataFrame, left: int, markup: SheetMarkup) -> None:
        self.cells = cells
        self._left = left
        self._markup = markup
        self._filled = cells.select(pl.sum_horizontal(pl.all().is_not_null(), pl.lit(0))).to_series().to_numpy()
        self._merged = [
            (area, value)
            for area in markup.merged
            if 0 <= area.rows.start < len(cells) and 0 <= area.columns.start - left < cells.width
            if (value := cells[area.rows.start, area.columns.start - left]) is not None
        ]
        self._spread: list[tuple[CellRange, str]] = []

    def fill_down(self) -> None:
        """Do this before the header is looked for, so that a header of two rows is whole in the second."""
        self._fill([(area, area.columns[:1], value) for area, value in self._merged])

    def fill_across(self, header: Header) -> None:
        """Only among the data. Titles, headings of sections and labels of totals stay in one cell."""
        self._fill(
            (area, area.columns[1:], value)
            for area, value in self._merged
            if area.rows.start >= header.first_row and area.columns.start > self._left
            if self._filled[area.rows.start] > 1 and not re.match(TOTAL_LABEL, value)
        )

    def _fill(self, fills: Iterable[tuple[CellRange, range, str]]) -> None:
        by_column: dict[int, dict[int, str]] = defaultdict(dict)
        for area, columns, value in fills:
            # A row that is otherwise empty only makes the one above it taller.
            rows = (np.flatnonzero(self._filled[area.rows.start : area.rows.stop]) + area.rows.start).tolist()
            within = range(columns.start - self._left, min(columns.stop - self._left, self.cells.width))
            for column in within:
                by_column[column] |= dict.fromkeys(rows, value)
            if within and (len(rows) > 1 or columns.start > area.columns.start):
                self._spread.append((area, value))
        self.cells = self.cells.with_columns(
            self.cells.to_series(column).scatter(list(values), list(values.values()))
            for column, values in by_column.items()
        )

    def remarks(self, name: str, header: Header) -> Iterator[str]:
        """Warnings of what a reader of the sheet would not expect."""
        spread = [(area, value) for area, value in dict(self._spread).items() if area.rows.start >= header.first_row]
        is_number = numbers.either(pl.Series([value for _, value in spread], dtype=pl.String)).is_not_null()
        if shown := [f"{area} ({value})" for (area, value), number in zip(spread, is_number, strict=True) if number]:
            yield f"{name}: a number in a merged cell counts in full for each cell that it covers: {listed(shown)}"
        is_hidden = np.zeros(len(self.cells), np.bool_)
        for rows in self._markup.hidden_rows:
            is_hidden[max(rows.start, header.first_row) : rows.stop] = True
        if lines := [str(row + 1) for row in np.flatnonzero(is_hidden & (self._filled > 0))]:
            yield (
                f"{name} has {counted(len(lines), 'hidden row')}, read like the others: {listed(lines, 12)}. "
                "Delete any that should not count"
            )
        if columns := [
            f"{column_letters(at + self._left)} ({title})"
            for at, (title, cells) in enumerate(zip(header.names, self.cells, strict=False))
            if any(at + self._left in hidden for hidden in self._markup.hidden_columns)
            if cells.slice(header.first_row).count()
        ]:
            yield f"{name} has {counted(len(columns), 'hidden column')}, read like the others: {listed(columns)}"
