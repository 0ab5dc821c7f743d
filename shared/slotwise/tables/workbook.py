"""Spreadsheets: XLSX, and the older and open formats that the same library reads."""

import io
import zipfile
from typing import Any

import polars as pl

from slotwise.errors import InputError
from slotwise.tables import limits
from slotwise.tables.files import InputFile, check_unpacked, explained
from slotwise.tables.layout import HEAD_ROWS, LINE, find_header
from slotwise.tables.sheet import FrameSheet, Reading

_SPREADSHEET_DIGITS = 15


def workbook_sheets(file: InputFile, reading: Reading) -> dict[str, FrameSheet]:
    """The visible sheets, by name."""
    import fastexcel

    content = file.whole()
    if content.startswith(b"PK"):
        with explained(file.name), zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
        check_unpacked(file.name, unpacked, len(content))
        limits.WHOLE_FILE_BYTES.check(unpacked, file.name)
    try:
        book = fastexcel.read_excel(content)
        grids = {title: _grid(book, title) for title in book.sheet_names if file.sheet in (None, title)}
    except fastexcel.FastExcelError as error:
        raise InputError(f"{file.name} cannot be read as a workbook: {str(error).splitlines()[0]}") from None
    several = len(book.sheet_names) > 1
    return {
        title: _sheet(f"{file.name}#{title}" if several else file.name, grid, reading)
        for title, (grid, visible) in grids.items()
        if visible or file.sheet
    }


def _grid(book: Any, title: str) -> tuple[pl.DataFrame, bool]:
    """Every cell as text. The library rounds numbers when it writes them as text, so they are also read as numbers."""
    as_text, as_numbers = (
        book.load_sheet(title, header_row=None, skip_rows=0, dtypes=kind) for kind in ("string", "float")
    )
    columns = []
    for text, number in zip(as_text.to_polars(), as_numbers.to_polars(), strict=True):
        exact = text.zip_with((text.cast(pl.Float64, strict=False) == number).fill_null(True), number.cast(pl.String))
        long = (number.abs() >= 10**_SPREADSHEET_DIGITS) & (
            text == number.cast(pl.Int128, strict=False).cast(pl.String)
        )
        rounded = long.arg_true()
        columns.append(
            exact.scatter(rounded, [f"{value:.15E}" for value in number.gather(rounded)]) if len(rounded) else exact
        )
    return pl.DataFrame(columns), as_text.visible == "visible"


def _sheet(name: str, grid: pl.DataFrame, reading: Reading) -> FrameSheet:
    header = find_header(grid.head(HEAD_ROWS).fill_null("").rows(), reading.roles)
    rows = pl.DataFrame([column.alias(title) for column, title in zip(grid, header.names, strict=False)])
    if rows.width:
        rows = rows.with_columns(pl.int_range(1, pl.len() + 1).alias(LINE)).slice(header.first_row)
    return FrameSheet(name, rows, reading, headerless=not header.found)
