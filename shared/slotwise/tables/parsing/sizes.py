"""Billboards' sizes as inventories write them: `14 x 48`, `10'6" x 22'9"`, `3m x 6m` or `672 sq ft`."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slotwise.arrays import Floats

_METRES = {"mm": 0.001, "cm": 0.01, "m": 1.0, "in": 0.0254, "ft": 0.3048}
_SPELLINGS = {
    r"''|′′|[\"”]|(?<![a-z])in(?:ch(?:es)?)?\b\.?": "in",
    r"['′’]|(?<![a-z])(?:feet|foot|ft\.)": "ft",
    r"met(?:er|re)s?": "m",
    r"pixels?": "px",
    r"[×*]|\bby\b": "x",
    r"\(?(?<![a-z])(?:height|width|high|wide|tall|[hwl])\b\)?:?|(?<=ft|in)[hw]\b|(?<=m)[hw]\b|\b[hw](?=\d)": "",
    r"sq(?:uare)?\.? ?(ft|m|in|cm)\b": r"\g<1>2",
    r"(?<![a-z])sf\b": "ft2",
    r"(?<=[1-9])[,](?=\d{3}(?!\d))(?!\d{3} ?m\b)": "",
}
_NUMBER = r"\d+(?:[.,]\d+)?"
_SIDE = rf"({_NUMBER}) *(?:(ft)[ -]*({_NUMBER}) *(?:in)?|(mm|cm|m|in|ft|px))?"
_DIMENSIONS = re.compile(rf"{_SIDE} *x *{_SIDE}(?: *\((mm|cm|m|in|ft|px)\)| *\([^\d()]*\))?")
_AREA = re.compile(rf"({_NUMBER}) *(cm|m|in|ft)\^?2")


class _Area(NamedTuple):
    amount: float
    unit: str | None
    """The unit of length whose squares it counts."""


def areas(cells: Sequence[str], plain: Floats) -> Floats:
    """Each cell's area, or NaN. `plain` has the values of the cells that are bare numbers, and NaN for the others.

    Areas are in the column's commonest unit. Raises a ValueError if they cannot be compared.
    """
    read = {cell: _area(cell) for cell in set(cells)}
    found = [read[cell] if np.isnan(value) else _Area(value, None) for cell, value in zip(cells, plain, strict=True)]
    units = Counter(area.unit for area in found if area and area.amount)
    stated = [unit for unit, _ in units.most_common() if unit]
    if len(stated) > 1 and (None in units or "px" in units):
        examples = {area.unit: repr(cell) for cell, area in zip(cells, found, strict=True) if area and area.amount}
        raise ValueError(f"mixes sizes that cannot be compared, such as {', '.join(examples.values())}")
    common = _METRES.get(stated[0], 1.0) if stated else 1.0
    return np.array(
        [area.amount * (_METRES.get(area.unit or "", common) / common) ** 2 if area else np.nan for area in found]
    )


def _area(cell: str) -> _Area | None:
    text = unicodedata.normalize("NFKC", cell).casefold()
    for pattern, replacement in _SPELLINGS.items():
        text = re.sub(pattern, replacement, text)
    if found := _AREA.fullmatch(text.strip()):
        return _Area(_number(found[1]), found[2])
    if not (found := _DIMENSIONS.fullmatch(text.strip())):
        return None
    (first, first_unit), (second, second_unit) = _side(*found.groups()[:4]), _side(*found.groups()[4:8])
    if first_unit and second_unit and first_unit != second_unit:
        if "px" in (first_unit, second_unit):
            return None
        second *= _METRES[second_unit] / _METRES[first_unit]
    return _Area(first * second, first_unit or second_unit or found[9])


def _side(size: str, feet: str | None, inches: str | None, unit: str | None) -> tuple[float, str | None]:
    return _number(size) + _number(inches or "0") / 12, feet or unit


def _number(text: str) -> float:
    return float(text.replace(",", "."))
