"""Cells of any type as text and as ids."""

import re

import numpy as np
import polars as pl

from slotwise.arrays import Bytes, Longs
from slotwise.tables.formulas import unescape_formulas

_SPACES = " \t\r\n\x00\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
UNTIDY_BYTES = bytes([*range(33), *b"'=+.", *range(127, 256)])
"""The bytes that may need cleaning or checking. Text without any of them is already an id."""
_ENTRY = re.compile(r"""\s*("[^"]*"|'[^']*'|[^\s:,{}]++)\s*:\s*([^\s:,{}]+)\s*(?:,|$)""")


def as_text(cells: pl.Series) -> pl.Series:
    """Cells as text without surrounding spaces, and null where empty.

    A whole number has no decimals, even from a float.
    """
    text = cells.cast(pl.String)
    if cells.dtype.is_float():
        text = text.str.strip_suffix(".0").set(cells.is_nan(), None)
    text = text.str.strip_chars(_SPACES)
    return text.set(text == "", None)


def as_ids(cells: pl.Series) -> pl.Series:
    """Cells as ids, which are compared exactly.

    Only odd spaces, the storage of accents and spreadsheet quoting are undone.
    """
    ids = as_text(cells)
    if ids.str.contains(r"^['=]|[^\x00-\x7f]").any():
        unquoted = unescape_formulas(pl.first().str.replace(r'^="([^"]*)"$', "${1}"))
        ids = ids.to_frame().select(unquoted.str.normalize("NFC").str.replace_all("[\xa0\u202f]", " ")).to_series()
    return ids


def damaged_ids(cells: pl.Series, ids: pl.Series) -> pl.Series:
    """The rows whose id is a long number that was rounded, such as 1.23457E+18."""
    if cells.dtype.is_float():
        return (cells.fill_nan(0).abs() > 2 ** (53 if cells.dtype == pl.Float64 else 24)).arg_true()
    return ids.str.contains(r"^[0-9][.,][0-9]+[eE]\+[0-9]{2}$").arg_true()


def dict_entries(cell: str) -> list[tuple[str, str]] | None:
    """The keys and values of a flat dict as Python or JSON writes it, or None if the cell holds none."""
    text = re.sub(r"np\.\w+\((.*?)\)", r"\1", cell)
    if not (text.startswith("{") and text.endswith("}")) or _ENTRY.sub("", text[1:-1]).strip():
        return None
    return [(key.strip("'\""), value.strip("'\"")) for key, value in _ENTRY.findall(text[1:-1])]


def end_to_end(text: pl.Series) -> tuple[Bytes, Longs]:
    """The cells' bytes one after another, and each cell's length, for a kernel."""
    lengths = text.str.len_bytes().fill_null(0).to_numpy().astype(np.int64)
    return np.frombuffer(text.str.join("").cast(pl.Binary).item(), np.uint8), lengths
