"""What a workbook says about its sheets besides their values: merged cells, and hidden rows and columns."""

import re
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any, NamedTuple
from xml.etree.ElementTree import ParseError

import numpy as np
import polars as pl
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from slotwise.tables.layout import HEAD_ROWS, TOTAL_LABEL, find_header
from slotwise.tables.parsing import numbers
from slotwise.tables.roles import Role
from slotwise.wording import counted, listed

_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})["']""")
_HIDDEN = re.compile(rb"""<(?:\w+:)?(row|col)\s([^>]*?\bhidden=["'](?:1|true)["'][^>]*)>""")
_NUMBER_ATTRIBUTE = re.compile(rb"""\b(r|min|max)=["'](\d{1,7})["']""")
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


class CellRange(NamedTuple):
    """Rows and columns, counted from 0."""

    rows: range
    columns: range

    def __str__(self) -> str:
        return ":".join(f"{_column_letters(self.columns[at])}{self.rows[at] + 1}" for at in (0, -1))


@dataclass
class SheetMarkup:
    merged: list[CellRange] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)


def column_number(letters: bytes) -> int:
    """From 1 for `A`."""
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))


def _column_letters(index: int) -> str:
    return (_column_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


def sheet_markup(archive: zipfile.ZipFile) -> dict[str, SheetMarkup] | None:
    """By the sheet's name, for XLSX and ODS. None for any other workbook."""
    try:
        if "content.xml" in archive.namelist():
            tables = fromstring(archive.read("content.xml")).iter(f"{_ODS}table")
            return {table.get(f"{_ODS}name"): _of_ods(table) for table in tables}
        links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        parts = {link.get("Id"): str(PurePosixPath("/xl", link.get("Target", "")))[1:] for link in links}
        return {
            sheet.get("name"): _of_xlsx(archive.read(parts[link]))
            for sheet in fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id")
        }
    except (KeyError, ValueError, ParseError, DefusedXmlException):
        return None


def _of_xlsx(xml: bytes) -> SheetMarkup:
    markup = SheetMarkup()
    for left, top, right, bottom in _MERGED.findall(xml):
        rows, columns = range(int(top) - 1, int(bottom)), range(column_number(left) - 1, column_number(right))
        if rows and columns:
            markup.merged.append(CellRange(rows, columns))
    for tag, attributes in _HIDDEN.findall(xml) if b"hidden=" in xml else ():
        if numbers := [int(number) for _, number in _NUMBER_ATTRIBUTE.findall(attributes)]:
            hidden = markup.hidden_rows if tag == b"row" else markup.hidden_columns
            hidden.append(range(min(numbers) - 1, max(numbers)))
    return markup


def _of_ods(table: Any) -> SheetMarkup:
    def count(element: Any, what: str) -> int:
        return max(int(element.get(f"{_ODS}number-{what}", 1)), 1)

    markup = SheetMarkup()
    for kind, hidden in (("column", markup.hidden_columns), ("row", markup.hidden_rows)):
        at = 0
        for line in table.iter(f"{_ODS}table-{kind}"):
            repeats, column = count(line, f"{kind}s-repeated"), 0
            if line.get(f"{_ODS}visibility", "visible") != "visible":
                hidden.append(range(at, at + repeats))
            for cell in line:
                height, width = count(cell, "rows-spanned"), count(cell, "columns-spanned")
                if height * width > 1:
                    markup.merged.append(CellRange(range(at, at + height), range(column, column + width)))
                column += count(cell, "columns-repeated")
            at += repeats
    return markup


class MergedGrid:
    """A sheet's header and its cells as text, from its first row and the column `left`, with merged cells filled in."""

    def __init__(self, cells: pl.DataFrame, left: int, markup: SheetMarkup, roles: Sequence[Role]) -> None:
        self.cells = cells
        self._left = left
        self._markup = markup
        self._filled = cells.select(pl.sum_horizontal(pl.all().is_not_null(), pl.lit(0))).to_series().to_numpy()
        merged = [
            (area, value)
            for area in markup.merged
            if 0 <= area.rows.start < len(cells) and 0 <= area.columns.start - left < cells.width
            if (value := cells[area.rows.start, area.columns.start - left]) is not None
        ]
        self._spread: list[tuple[CellRange, str]] = []
        # Down before the header is looked for, so that a header of two rows is whole in the second.
        self._fill((area, area.columns[:1], value) for area, value in merged)
        self.header = find_header(self.cells.head(HEAD_ROWS).fill_null("").rows(), roles)
        # Across only among the data. Titles, headings of sections and labels of totals stay in one cell.
        self._fill(
            (area, area.columns[1:], value)
            for area, value in merged
            if area.rows.start >= self.header.first_row and area.columns.start > left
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

    def remarks(self, name: str) -> Iterator[str]:
        """Warnings of what a reader of the sheet would not expect."""
        header = self.header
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
            f"{_column_letters(at + self._left)} ({title})"
            for at, (title, cells) in enumerate(zip(header.names, self.cells, strict=False))
            if any(at + self._left in hidden for hidden in self._markup.hidden_columns)
            if cells.slice(header.first_row).count()
        ]:
            yield f"{name} has {counted(len(columns), 'hidden column')}, read like the others: {listed(columns)}"
