"""Ids that other programs have changed: placeholders for a missing id, and whole numbers saved as floats."""

import hashlib
import re
from collections.abc import Collection, Container
from decimal import Decimal

import polars as pl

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
