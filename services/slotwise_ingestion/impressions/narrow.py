"""Columns in the fewest bytes that hold them exactly, so that years of counts for a large network fit in memory."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from slotwise.arrays import Arrays, Bools, Floats

_BASE = "base of "


def narrowed(columns: Arrays) -> Arrays:
    """Each column under its own name, as its distances from a base that has the column's type."""
    arrays: dict[str, NDArray[Any]] = {}
    for name, column in columns.items():
        arrays[_BASE + name], arrays[name] = _base_and_distances(column)
    return arrays


def widened(arrays: Arrays, name: str, rows: Bools | slice = slice(None)) -> NDArray[Any]:
    """Those rows of a column as it was before it was `narrowed`."""
    base = arrays[_BASE + name]
    return np.add(arrays[name][rows], base, dtype=base.dtype, casting="unsafe")


def single_if_exact(values: Floats) -> NDArray[Any]:
    """In single precision, unless that would change a value."""
    with np.errstate(over="ignore"):
        single = values.astype(np.float32)
    return single if ((single == values) | np.isnan(values)).all() else values


def _base_and_distances(column: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    zero = np.zeros(1, column.dtype)
    if not len(column):
        return zero, column
    if (column == column[0]).all():
        return column[:1].copy(), np.broadcast_to(np.uint8(0), len(column))
    if column.dtype.kind == "i":
        least = column.min(keepdims=True)
        return least, (column - least).astype(np.min_scalar_type(int(column.max()) - int(least[0])))
    return zero, single_if_exact(column) if column.dtype.kind == "f" else column
