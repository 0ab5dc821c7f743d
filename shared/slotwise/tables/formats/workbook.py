"""Spreadsheets: XLSX, and the older and open formats that the same library reads."""

import io
import re
import zipfile
from typing import Any

import polars as pl

from slotwise import limits
from slotwise.errors import file_error
from slotwise.tables.files import InputFile, check_unpacked, explained
from slotwise.tables.formats.sheet_markup import MergedGrid, SheetMarkup, column_number, sheet_markup
from slotwise.tables.hints import COMMA, ReadingHints
from slotwise.tables.layout import LINE
from slotwise.tables.sheet import FrameSheet, ReadContext
from slotwise.tables.table import Warn

_SHEET_PART = re.compile(r"xl/worksheets/[^/]+\.xml")
_FAR_COLUMN = re.compile(rb'<c r="([A-Z]{2,3})\d+"[^>/]*>')
_FILLED_ROW = re.compile(rb'<c r="[A-Z]+(\d{1,7})"[^>/]*>')
_FIRST_DAYS = (("1899-12-31", "1900-01-01"), ("1904-01-01", "1904-01-02"))
"""The days numbered 0 and 1, in each of the two systems of dates."""
_UNCALCULATED = re.compile(rb'<c r="(\w+)"(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


def workbook_sheets(file: InputFile, context: ReadContext) -> dict[str, FrameSheet]:
    """The visible sheets, by name."""
    import fastexcel

    content, markup = file.whole(), None
    if content.startswith(b"PK"):
        with explained(file.name), zipfile.ZipFile(io.BytesIO(content)) as archive:
            content = _inspected(file.name, archive, len(content), context.warn) or content
            markup = sheet_markup(archive)
    try:
        book = fastexcel.read_excel(content)
        grids = {title: _grid(book, title, context.hints) for title in book.sheet_names if file.sheet in (None, title)}
    except fastexcel.FastExcelError as error:
        raise file_error(file.name, f"cannot be read as a workbook: {str(error).splitlines()[0]}") from None
    if markup is None:
        context.warn(
            f"{file.name}: in this format, a merged cell counts only for its first row, and hidden rows are read "
            "unnoticed. If it has either, save it as XLSX"
        )
    sheets = {}
    for title, (cells, left, visible) in grids.items():
        if visible or file.sheet:
            name = f"{file.name}#{title}" if len(book.sheet_names) > 1 else file.name
            grid = MergedGrid(cells, left, (markup or {}).get(title, SheetMarkup()), context.roles)
            sheets[title] = _sheet(name, grid, context)
    return sheets


def _inspected(name: str, archive: zipfile.ZipFile, packed: int, warn: Warn) -> bytes | None:
    """Check a workbook's size. Returns a copy in which error cells such as `#N/A` are text, or None if it has none.

    The library would give those cells as empty.
    """
    unpacked = sum(entry.file_size for entry in archive.infolist())
    check_unpacked(name, unpacked, packed)
    limits.WHOLE_FILE_BYTES.check_file(unpacked, name)
    mended = {}
    for part in filter(_SHEET_PART.fullmatch, archive.namelist()):
        xml = archive.read(part)
        # The library holds the whole rectangle up to the furthest cell.
        if far := set(_FAR_COLUMN.findall(xml)):
            width = max(map(column_number, far))
            limits.SHEET_CELLS.check_file(width * max(map(int, _FILLED_ROW.findall(xml)), default=0), name)
        if uncalculated := _UNCALCULATED.search(xml):
            warn(f"{name}: formulas such as {uncalculated[1].decode()} have no saved value, and were read as empty")
        if b' t="e"' in xml:
            mended[part] = xml.replace(b' t="e"', b' t="str"')
    if not mended:
        return None
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as copy:
        for part in archive.namelist():
            copy.writestr(part, mended.get(part) or archive.read(part))
    return content.getvalue()


def _grid(book: Any, title: str, hints: ReadingHints) -> tuple[pl.DataFrame, int, bool]:
    """Every cell as text, the number of empty columns before the first, and whether the sheet is visible."""
    loads = [
        book.load_sheet(title, header_row=None, skip_rows=0, dtypes=kind) for kind in ("string", "float", "boolean")
    ]
    columns = zip(*(load.to_polars() for load in loads), strict=True)
    cells = pl.DataFrame([_past_midnight(_exact(text, number, truth, hints)) for text, number, truth in columns])
    left = min((column.absolute_index for column in loads[0].selected_columns), default=0)
    return cells, left, loads[0].visible == "visible"


def _past_midnight(text: pl.Series) -> pl.Series:
    """A column of times of day with those from 24:00 on as `25:10:00`. The library gives them as dates."""
    for first_day, next_day in _FIRST_DAYS:
        if not len(rows := text.str.contains(rf"^{next_day} \d\d:").arg_true()):
            continue
        # pandas puts all times without a date on that day too, so alone they must be those of a night.
        is_night = "00:00:00" < max(cell[11:] for cell in text.gather(rows)) < "06:00:00"
        if is_night or text.str.starts_with(first_day).any():
            text = text.scatter(rows, [f"{int(cell[11:13]) + 24}{cell[13:]}" for cell in text.gather(rows)])
    return text


def _exact(text: pl.Series, number: pl.Series, truth: pl.Series, hints: ReadingHints) -> pl.Series:
    """A column as text with numbers at full precision, because the library rounds those that it gives as text.

    `truth` tells numeric cells from text that looks like a number: only the former can be read as a boolean.
    """
    is_number = truth.is_not_null() & text.cast(pl.Float64, strict=False).is_not_null()
    rounded = (is_number & (text.cast(pl.Float64, strict=False) != number)).arg_true()
    text = text.scatter(rounded, number.gather(rounded).cast(pl.String))
    # A spreadsheet keeps 15 digits. A longer number is written as it would show it, so that no id is taken from it.
    long = (is_number & (number.abs() >= 1e15)).arg_true()
    text = text.scatter(long, pl.Series([f"{value:.16E}" for value in number.gather(long)], dtype=pl.String))
    if hints.decimal == COMMA:
        # The point in a true number must not be taken to separate thousands.
        text = text.zip_with(~(is_number & text.str.contains(r"\.\d{3}$")), text + "0")
    return text


def _sheet(name: str, grid: MergedGrid, context: ReadContext) -> FrameSheet:
    header = grid.header
    rows = pl.DataFrame([column.alias(title) for column, title in zip(grid.cells, header.names, strict=False)])
    if rows.width:
        rows = rows.with_columns(pl.int_range(1, pl.len() + 1).alias(LINE)).slice(header.first_row)
    sheet = FrameSheet(name, rows, context, headerless=not header.found)
    sheet.remarks += grid.remarks(name)
    return sheet
