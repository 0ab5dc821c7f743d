"""Writing tables for users. A file appears whole or not at all, and its text stays text in a spreadsheet."""

import json
import math
import os
import shutil
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from functools import cache
from pathlib import Path
from typing import Any
from uuid import uuid4

import polars as pl

from slotwise.errors import Code, InputError
from slotwise.tables.parsing.cells import escape_formulas
from slotwise.wording import column_format

TABLE_FORMATS = (".csv", ".tsv", ".xlsx", ".parquet", ".json")

SHEET_ROWS = 1_048_575
"""Excel's limit, less the header."""

PERCENT, MONEY, DEGREES = "0.0%", "#,##0.00", "0.00000"
"""Number formats that a caller may ask for."""

_WHOLE = "#,##0"
_OF_TIMES = {datetime: "yyyy-mm-dd hh:mm", date: "yyyy-mm-dd", time: "hh:mm", timedelta: "[hh]:mm"}
_SAMPLED_ROWS = 500
"""A column's width and decimals follow about this many of its cells, which are taken from all over it."""
_WIDEST = 70
"""Characters. Longer text is wrapped."""
_LINE_POINTS = 15
"""The height of a row of one line."""
_MOST_DECIMALS = 10
"""A spreadsheet keeps 15 digits, so more would show noise."""


def check_destination(path: Path, formats: Sequence[str] = TABLE_FORMATS) -> None:
    """Refuse a file that could not be written, so that no work is spent on it."""
    if path.suffix.lower() not in formats:
        raise _unwritable(path, f"the format follows the extension, which must be one of {', '.join(formats)}")
    if path.is_dir():
        raise _unwritable(path, "this is a folder")
    if not path.parent.is_dir():
        raise _unwritable(path, f"there is no folder {path.parent}")
    if not os.access(path.parent, os.W_OK):
        raise _unwritable(path, f"the folder {path.parent} cannot be written to")


def _unwritable(path: Path, cause: str) -> InputError:
    return InputError(f"{path}: {cause}", Code.UNWRITABLE, file=str(path))


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path beside `path`. Its file replaces `path` only if the block ends without an error."""
    path = path.resolve()
    draft = path.with_name(f".{uuid4().hex}{path.suffix}")
    try:
        yield draft
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error
    finally:
        draft.unlink(missing_ok=True)


def write_table(table: pl.DataFrame, path: Path, number_formats: Mapping[str, str] | None = None) -> None:
    """Write a table in the format of the path's extension. `number_formats` are as for `write_workbook`."""
    check_destination(path)
    suffix = path.suffix.lower()
    if suffix == ".xlsx":
        return write_workbook({"table": table}, path, number_formats)
    if suffix == ".json":
        return write_json(json_rows(table), path)
    if suffix != ".parquet":
        return write_text(csv_text(table, "\t" if suffix == ".tsv" else ","), path)
    with replacing(path) as draft, draft.open("wb") as file:
        table.write_parquet(file)


def csv_text(table: pl.DataFrame, separator: str = ",") -> str:
    names = pl.DataFrame({"name": table.columns}).select(escape_formulas(pl.col("name"))).to_series()
    safe = table.with_columns(escape_formulas(pl.col(pl.String))).rename(dict(zip(table.columns, names, strict=True)))
    return safe.write_csv(separator=separator)


def json_rows(table: pl.DataFrame) -> list[dict[str, Any]]:
    """Dates and times are in ISO form."""
    return table.with_columns(pl.selectors.temporal().dt.to_string("iso:strict")).to_dicts()


def write_json(content: Any, path: Path) -> None:
    write_text(json.dumps(content, ensure_ascii=False, allow_nan=False) + "\n", path)


def write_text(text: str, path: Path) -> None:
    with replacing(path) as draft:
        draft.write_bytes(text.encode())


def write_workbook(
    sheets: Mapping[str, pl.DataFrame], path: Path, number_formats: Mapping[str, str] | None = None
) -> None:
    """Write a sheet for each table. Text is stored as text, so no spreadsheet takes it for a formula or a link.

    Dates and times are stored as such. `number_formats` has Excel's format for some columns of floats, by their names.
    """
    import xlsxwriter

    for name, table in sheets.items():
        if table.height > SHEET_ROWS:
            raise _unwritable(path, f"a sheet holds {SHEET_ROWS:,} rows, but {name!r} has {table.height:,}")
    with replacing(path) as draft, draft.open("wb") as file:
        try:
            with xlsxwriter.Workbook(file, {"constant_memory": True}) as workbook:
                for name, table in sheets.items():
                    _write_sheet(workbook, name, table, number_formats or {})
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from error


class Percentage(float):
    """A fraction that is shown as a percentage, in a column whose other cells are amounts."""


def _write_sheet(workbook: Any, name: str, table: pl.DataFrame, number_formats: Mapping[str, str]) -> None:
    """Add a sheet to an XlsxWriter workbook. A cell's type decides how it is stored and shown.

    It is ready to read and to print, and its header and its first column stay in view.
    """
    sheet, style = workbook.add_worksheet(name), cache(lambda **settings: workbook.add_format(settings))
    styles: list[dict[type, Any]] = []
    wrapped: list[int] = []
    for index, column in enumerate(table):
        cells = column.gather_every(len(column) // _SAMPLED_ROWS + 1).to_list()
        numbers = number_formats.get(column.name) or _number_format(cells)
        longest = max((_length(cell, numbers) for cell in cells), default=0)
        is_text = any(isinstance(cell, str) for cell in cells) or column.dtype in (pl.String, pl.Null)
        common = {"valign": "top", "align": "left" if is_text else "right", "indent": 1}
        forms = {int: _WHOLE, float: numbers, Percentage: PERCENT, bool: "General", str: "@"} | _OF_TIMES
        styles.append({kind: style(num_format=form, **common) for kind, form in forms.items()})
        if longest > _WIDEST:
            wrapped.append(index)
            styles[-1][str] = style(text_wrap=True, **common)
        # The filter's button takes the room of two characters beside the heading.
        sheet.set_column(index, index, min(max(longest, len(column.name) + 2), _WIDEST) + 4)
        heading = common | ({} if is_text else {"indent": 2})
        _write_text(sheet, 0, index, column.name, style(bold=True, bottom=1, bg_color="#EEF1F5", **heading))
    for row, values in enumerate(table.iter_rows(), start=1):
        # Not every spreadsheet fits a row's height to its wrapped text.
        if wrapped and (lines := max(len(textwrap.wrap(str(values[index]), _WIDEST)) for index in wrapped)) > 1:
            sheet.set_row(row, _LINE_POINTS * lines)
        for index, cell in enumerate(values):
            kind = type(cell)
            if kind is str:
                _write_text(sheet, row, index, cell, styles[index][str])
            elif kind in _OF_TIMES:
                sheet.write_datetime(row, index, cell, styles[index][kind])
            elif kind is bool:
                sheet.write_boolean(row, index, cell, styles[index][bool])
            elif isinstance(cell, int | float):
                if math.isfinite(cell):
                    sheet.write_number(row, index, cell, styles[index].get(kind) or styles[index][float])
            elif cell is not None:
                _write_text(sheet, row, index, str(cell), styles[index][str])
    sheet.freeze_panes(1, 1)
    if table.width:
        sheet.autofilter(0, 0, table.height, table.width - 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    sheet.set_footer("&L&A&RPage &P of &N")


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter takes such a string for its own markup, and would copy it into the file unescaped.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    elif text:
        sheet.write_string(row, column, text, style)


def _number_format(cells: list[Any]) -> str:
    """The same decimals for a whole column: enough to give its median three digits."""
    amounts = [cell for cell in cells if isinstance(cell, float) and not isinstance(cell, Percentage)]
    amounts = [amount for amount in amounts if math.isfinite(amount)]
    decimals = 0 if all(amount % 1 == 0 for amount in amounts) else len(column_format(amounts)(1.0)[2:])
    return f"{_WHOLE}.{'0' * min(decimals, _MOST_DECIMALS)}" if decimals else _WHOLE


def _length(cell: object, number_format: str) -> int:
    """About how many characters the cell shows."""
    if type(cell) in _OF_TIMES:
        return len(_OF_TIMES[type(cell)])
    if isinstance(cell, int | float):
        return len(f"{cell:,.{len(number_format.partition('.')[2])}f}") + 2
    return len(str(cell or ""))
