"""Writing tables for users. A file appears whole or not at all, and its text stays text in a spreadsheet."""

import json
import os
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from uuid import uuid4

import polars as pl

from slotwise.errors import Code, InputError
from slotwise.tables.formats.workbook_writing import write_sheet
from slotwise.tables.parsing.cells import escape_formulas

TABLE_FORMATS = (".csv", ".tsv", ".xlsx", ".parquet", ".json")

SHEET_ROWS = 1_048_575
"""Excel's limit, less the header."""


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
                    write_sheet(workbook, name, table, number_formats or {})
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from error
