"""Cells of any type as text and as ids."""

import polars as pl

from slotwise.tables.formulas import restored

_SPACES = " \t\r\n\x00\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
_EXACT_BELOW = {pl.Float32: 2**24, pl.Float64: 2**53}


def as_text(cells: pl.Series) -> pl.Series:
    """Without stray spaces, and null where empty. A whole number has no decimals, though it was kept as a float."""
    text = cells.cast(pl.String)
    if cells.dtype.is_float():
        text = text.str.strip_suffix(".0").set(cells.is_nan(), None)
    text = text.str.strip_chars(_SPACES)
    return text.set(text == "", None)


def as_ids(cells: pl.Series) -> pl.Series:
    """Ids are compared exactly, but for stray spaces, the two ways to store an accent, and a spreadsheet's quoting."""
    ids = as_text(cells)
    if ids.str.contains(r"^['=]|[^\x00-\x7f]").any():
        unquoted = restored(pl.first().str.replace(r'^="([^"]*)"$', "${1}"))
        ids = ids.to_frame().select(unquoted.str.normalize("NFC")).to_series()
    return ids


def damaged_ids(cells: pl.Series, ids: pl.Series) -> pl.Series:
    """The rows whose id is a long number that was rounded, such as 1.23457E+18."""
    if cells.dtype.is_float():
        return (cells.fill_nan(0).abs() > _EXACT_BELOW.get(type(cells.dtype), 2**11)).arg_true()  # type: ignore[call-overload]
    return ids.str.contains(r"^[0-9][.,][0-9]+[eE]\+[0-9]{2}$").arg_true()
