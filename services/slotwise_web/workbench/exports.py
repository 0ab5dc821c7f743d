"""A table as a file to download. Users' text stays text in a spreadsheet."""

import tempfile
from collections.abc import Collection
from pathlib import Path

import polars as pl
from django.http import HttpResponse

from slotwise.tables.writing import MONEY, csv_text, write_workbook

SUFFIXES = ("csv", "xlsx")
_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def download(name: str, suffix: str, sheets: dict[str, pl.DataFrame], money: Collection[str] = ()) -> HttpResponse:
    """The columns of `money` are decimals. A CSV file has only the first sheet."""
    headers = {"Content-Disposition": f'attachment; filename="{name}.{suffix}"'}
    if suffix == "csv":
        # With the mark, Excel reads it as UTF-8.
        content = csv_text(next(iter(sheets.values()))).encode("utf-8-sig")
        return HttpResponse(content, content_type="text/csv; charset=utf-8", headers=headers)
    as_numbers = {title: table.with_columns(pl.selectors.decimal().cast(pl.Float64)) for title, table in sheets.items()}
    with tempfile.TemporaryDirectory() as folder:
        write_workbook(as_numbers, path := Path(folder) / "export.xlsx", dict.fromkeys(money, MONEY))
        return HttpResponse(path.read_bytes(), content_type=_WORKBOOK, headers=headers)
