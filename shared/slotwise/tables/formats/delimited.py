"""CSV and other delimited text. Polars reads regular rows, and Python's slower reader takes the rest."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from slotwise import limits
from slotwise.errors import Code, Place, file_error
from slotwise.tables.files import InputFile
from slotwise.tables.formats.encodings import as_utf8
from slotwise.tables.formats.other_formats import format_advice
from slotwise.tables.formats.plain_text import PlainText, count_lines, has_lone_returns, with_doubled_quotes
from slotwise.tables.layout import HEAD_ROWS, LINE, Header, find_header, is_unnamed
from slotwise.tables.parsing.cells import as_text
from slotwise.tables.roles import Role, roles_named
from slotwise.tables.sheet import ReadContext, Span, tidy_table
from slotwise.tables.table import Table

_SEPARATORS = "\t;|, "
_HEAD_BYTES = 1 << 17
"""Enough to find the header and the separator, and to hold a planner's table whole."""
_BEYOND = "\x00beyond"
"""The name of an extra column, which catches any cell after the last named one."""
_SPLIT_NUMBER = re.compile(r"(?:^|,)\D?[1-9]\d{0,2},\d{3}\b")
_FOURSQUARE_TIME = re.compile(r"\w{3} \w{3} \d\d \d\d:\d\d:\d\d [+-]\d{4} \d{4}")
_FOURSQUARE = ["user", "venue", "category id", "category", "latitude", "longitude", "offset in minutes", "time"]
_GEOLIFE = Header(6, ["latitude", "longitude", "zero", "altitude", "days since 1899", "date", "time"], True)

csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_BYTES.most))


class TextSheet:
    """A delimited text file as a `Sheet`."""

    def __init__(self, file: InputFile, head: bytes, context: ReadContext) -> None:
        self.name = file.name
        self._context = context
        self._text = PlainText(file, head)
        raw = self._text.records(0, _HEAD_BYTES)
        if raw.count(0) > len(raw) / 100 + 1:
            advice = format_advice([self.name]) or ". Export it as CSV"
            raise file_error(self.name, f"is not a table in a known format: it holds binary data{advice}")
        text = as_utf8(raw, self.name, context).decode()
        self.is_geolife = text.startswith("Geolife trajectory")
        self._separator = "," if self.is_geolife else _find_separator(text, context.roles)
        records = _head_records(with_doubled_quotes(text.encode(), self._separator).decode(), self._separator)
        limits.COLUMNS.check_file(max((len(cells) for _, cells in records), default=0), self.name)
        self._header = _GEOLIFE if self.is_geolife else _header_of([cells for _, cells in records], context.roles)
        self.columns = self._header.names
        above = records[: self._header.first_row]
        self._first_line = above[-1][0] + 1 if above else 1
        self._start = sum(map(len, raw.splitlines(keepends=True)[: self._first_line - 1]))

    def sample(self) -> Table:
        block = self._text.records(self._start, _HEAD_BYTES)
        return self.read(Span(self._start, len(block), self._first_line, count_lines(block)))

    def spans(self) -> list[Span]:
        return self._text.spans(self._start, self._first_line)

    def read(self, span: Span, columns: Sequence[str] | None = None, numeric: Sequence[str] = ()) -> Table:
        block = as_utf8(self._text.read(span.start, span.size), self.name, self._context)
        block = with_doubled_quotes(block, self._separator)
        whole = span.start == self._start and span.start + span.size >= self._text.size
        is_small = whole and span.size <= _HEAD_BYTES
        # A small table is read in full, and line by line if its rows are not all as long as its header.
        is_ragged = is_small and block.count(self._separator.encode()) != span.rows * (len(self.columns) - 1)
        rows = None if is_ragged else self._regular(block, span, None if is_small else columns, numeric)
        if rows is None:
            rows = self._irregular(block, span)
        beyond = rows.select(LINE, _BEYOND).drop_nulls()
        long_lines = beyond[LINE].filter(as_text(beyond[_BEYOND]).is_not_null())
        cells = rows.drop(_BEYOND)
        table = tidy_table(
            self.name, cells, self._context, separator=self._separator, headerless=not self._header.found, whole=whole
        )
        cause = f"more cells than the {len(self.columns)} columns. Is a {self._separator!r} in a value not quoted?"
        table.reject_all(np.flatnonzero(np.isin(table.lines, long_lines)), cause, Code.INVALID)
        return table

    def _regular(
        self, block: bytes, span: Span, columns: Sequence[str] | None = None, numeric: Sequence[str] = ()
    ) -> pl.DataFrame | None:
        """The rows as Polars reads them, or None unless each is one line with its quotes in the right places."""
        spaced_quotes = b'"' in block and f'{self._separator} "'.encode() in block
        if self._separator == " " or spaced_quotes or has_lone_returns(block):
            return None
        names = [*self._header.names, _BEYOND]
        wanted = [at for at, name in enumerate(names) if columns is None or name in columns or name == _BEYOND]
        numbered = self._separator.join(map(str, range(len(names)))).encode()
        try:
            rows = pl.read_csv(
                b"\n".join([numbered, block]),
                separator=self._separator,
                columns=wanted,
                infer_schema=False,
                schema_overrides={str(names.index(name)): pl.Float64 for name in numeric},
                truncate_ragged_lines=True,
            )
        except pl.exceptions.PolarsError:
            return self._regular(block, span, columns) if numeric else None
        if len(rows) != span.rows:
            return None
        rows.columns = [names[at] for at in wanted]
        if columns is not None and all(column.null_count() for column in rows):
            # Only the other columns can tell a blank row from one that lacks just these.
            return self._regular(block, span, None)
        return rows.with_columns(pl.int_range(span.first_line, span.first_line + pl.len()).alias(LINE))

    def _irregular(self, block: bytes, span: Span) -> pl.DataFrame:
        """The rows as Python's reader gives them. It copes with cells of several lines and with stray quotes."""
        width = len(self._header.names)
        # A line after the last shows whether a quote was left open: it is then swallowed.
        text = block.decode() + "\n\x00"
        named = max((at + 1 for at, name in enumerate(self.columns) if not is_unnamed(name)), default=0)
        has_full_rows = any(len(cells) == width for _, cells in _head_records(text, self._separator))
        rows, short = [], []
        line = span.first_line
        try:
            for last, cells in _records(text, self._separator):
                if any("\n" in cell and self._holds_rows(cell) for cell in cells):
                    raise csv.Error
                if sum(map(bool, cells)) > 1 and len(cells) < named and self._header.found:
                    short.append(line)
                padded = cells[:width] + [None] * (width - len(cells))
                # An unquoted 1,500 may push only an empty cell past the last column.
                is_split = len(cells) > width and has_full_rows and _SPLIT_NUMBER.search(self._separator.join(cells))
                rows.append((*padded, "".join(cells[width:]) or ("," if is_split else None), line))
                line = span.first_line + last
        except csv.Error:
            raise Place(self.name, line).error(
                'a quote (") opens a cell, and is not closed where the cell ends', Code.UNREADABLE
            ) from None
        if short:
            self._context.warn(
                f"{self.name}, line {short[0]} has fewer cells than the header, so its last were taken as empty"
            )
        schema = dict.fromkeys([*self._header.names, _BEYOND], pl.String) | {LINE: pl.Int64}
        return pl.DataFrame(rows[:-1], schema, orient="row")

    def _holds_rows(self, cell: str) -> bool:
        """Whether a cell of several lines seems to have swallowed the next rows, because a quote was left open."""
        gaps = len(self._header.names) - 1
        return cell.endswith("\n\x00") or (gaps > 1 and cell.count(self._separator) >= gaps * cell.count("\n"))


def _records(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """The cells of each record, with the number of its last line."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    for cells in reader:
        yield reader.line_num, cells


def _head_records(text: str, separator: str) -> list[tuple[int, list[str]]]:
    try:
        return list(itertools.islice(_records(text, separator), HEAD_ROWS))
    except csv.Error:
        return []


def _find_separator(text: str, roles: Sequence[Role]) -> str:
    """The separator: as Excel's `sep=` line states it, else by the known headers, else by equal row lengths."""
    if stated := re.match(r'"?sep=([ -~\t])"?\W*?[\r\n]', text):
        return stated[1]

    def merit(separator: str) -> tuple[int, float]:
        rows = [cells for _, cells in _head_records(text, separator) if any(cells)]
        widths = Counter(len(cells) for cells in rows if len(cells) > 1)
        if not widths:
            return 0, 0.0
        width, alike = widths.most_common(1)[0]
        named = max(roles_named(cells, roles) for cells in rows[:30] if len(cells) > 1 or cells is rows[0])
        if separator == " " and (
            width < 3 or alike < 0.8 * len(rows) or any(mark in "".join(rows[-1]) for mark in "\t;|,")
        ):
            return 0, 0.0
        return (named if named > 1 else 0), (alike / len(rows) if named > 1 or 2 * alike > len(rows) else 0.0)

    merits = {separator: merit(separator) for separator in _SEPARATORS if separator in text}
    best = max(merits, key=merits.__getitem__, default=",")
    return best if any(merits.get(best, ())) else ","


def _header_of(rows: list[list[str]], roles: Sequence[Role]) -> Header:
    if rows and len(rows[0]) == len(_FOURSQUARE) and _FOURSQUARE_TIME.fullmatch(rows[0][-1].strip()):
        return Header(0, _FOURSQUARE, True)
    if rows and rows[0] and rows[0][0].startswith("sep="):
        rows = [[], *rows[1:]]
    return find_header(rows, roles)
