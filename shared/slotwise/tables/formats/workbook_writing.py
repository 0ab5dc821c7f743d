"""Writing one table as a sheet that is ready to read and to print. A cell's type decides how it is stored and shown."""

import math
import textwrap
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import Any

import polars as pl

from slotwise.wording import column_format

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


class Percentage(float):
    """A fraction that is shown as a percentage, in a column whose other cells are amounts."""


def write_sheet(workbook: Any, name: str, table: pl.DataFrame, number_formats: Mapping[str, str]) -> None:
    """Add a sheet to an XlsxWriter workbook. Its header and its first column stay in view."""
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
