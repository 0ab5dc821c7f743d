"""Cells of any type as text and as ids, and what spreadsheets and other programs do to ids on the way."""

import hashlib
import re
from collections.abc import Collection, Container
from decimal import Decimal

import numpy as np
import polars as pl

from slotwise.arrays import Bytes, Longs

_SPACES = " \t\r\n\x00\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
UNTIDY_BYTES = bytes([*range(33), *b"'=+.", *range(127, 256)])
"""The bytes that may need cleaning or checking. Text without any of them is already an id."""
_ENTRY = re.compile(r"""\s*("[^"]*"|'[^']*'|[^\s:,{}]++)\s*:\s*([^\s:,{}]+)\s*(?:,|$)""")

_RISKY_START = r"'*[=+\-@\t\r]"
"""What a spreadsheet may take for the start of a formula, after any number of apostrophes."""

NULLS = ("NULL", "null", "Null", "(null)", "\\N", "NaN", "nan", "NAN", "<NA>", "#N/A", "undefined")
"""What databases and programs write for a missing value, and nobody would choose as a name."""
_ZERO_ID = "00000000-0000-0000-0000-000000000000"
"""The advertising id of every phone whose owner refuses tracking."""
_HASHED = [
    digest(text.encode()).hexdigest()
    for digest in (lambda text: hashlib.md5(text, usedforsecurity=False), hashlib.sha1, hashlib.sha256)
    for text in ("", _ZERO_ID, _ZERO_ID.replace("-", ""))
]
"""Vendors hash the ids that they sell, placeholders included."""
PLACEHOLDERS = (
    *NULLS,
    *("None", "none", "NONE", "nil", "NA", "N/A", "n/a", "unknown", "Unknown", "UNKNOWN", "-", "?", "0000-0000"),
    *(_ZERO_ID, f"{{{_ZERO_ID}}}", _ZERO_ID.replace("-", ""), *_HASHED, *map(str.upper, _HASHED)),
)
"""What stands for a person who is not known."""

_ZERO_FRACTION = r"^(-?\d+)\.0+$"
_EXPONENT_FORM = r"^\d(?:\.\d+)?e\+\d\d$"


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
        unquoted = pl.first().str.replace(r'^="([^"]*)"$', "${1}").str.replace(f"^'({_RISKY_START})", "${1}")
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


def escape_formulas(text: pl.Expr) -> pl.Expr:
    """Keep a spreadsheet that opens a CSV file from running text as a formula, by an apostrophe that `as_ids` drops."""
    return text.str.replace(f"^({_RISKY_START})", "'${1}")


def without_float_spelling(ids: pl.Series) -> pl.Series:
    """`123.0`, `1.230000e+02` and R's `1e+05` as whole numbers. One that may have lost digits stays as it is."""
    ids = ids.str.replace(_ZERO_FRACTION, "${1}")
    if len(rows := ids.str.contains(_EXPONENT_FORM).arg_true()):
        ids = ids.scatter(rows, [_whole_number(text) for text in ids.gather(rows)])
    return ids


def _whole_number(text: str) -> str:
    value = Decimal(text)
    digits = str(int(value))
    # R chooses the exponent only where it is exact and no longer. Other programs must have written every digit.
    is_exact = len(text) <= len(digits) < 12 or len(value.as_tuple().digits) >= len(digits)
    return digits if is_exact and value == int(value) < 2**53 else text


def as_known(ids: pl.Series, known: Collection[str]) -> pl.Series:
    """Each id that is not `known`, but differs from a known one only by a float's spelling, as that one."""
    listed = pl.Series(list(known), dtype=pl.String)
    strangers = ids.filter(~ids.is_in(listed.implode())).unique()
    if strangers.is_empty():
        return ids
    spellings = dict(zip(without_float_spelling(listed), listed, strict=True))
    pairs = zip(strangers, without_float_spelling(strangers), strict=True)
    return ids.replace({stranger: spellings[whole] for stranger, whole in pairs if whole in spellings})


def known_spelling(name: str, known: Container[str]) -> str:
    """As `as_known`, for one id."""
    whole = re.sub(_ZERO_FRACTION, r"\1", name)
    others = (whole, f"{whole}.0") if whole.isdecimal() else ()
    return next((spelling for spelling in (name, *others) if spelling in known), name)
