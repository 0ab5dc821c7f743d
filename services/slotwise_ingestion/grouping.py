"""Grouping large arrays more quickly than `numpy.unique` does, and taking and joining the rows of named columns."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from slotwise.arrays import Bools, Ints, Longs

Columns = TypeVar("Columns", bound=tuple[Any, ...])
"""A named tuple of arrays."""


def take(columns: Columns, rows: NDArray[Any]) -> Columns:
    """Some of the rows. An empty column stays empty."""
    return type(columns)(*(column[rows] if len(column) else column for column in columns))


def joined(parts: Sequence[Columns]) -> Columns:
    return parts[0] if len(parts) == 1 else type(parts[0])(*map(np.concatenate, zip(*parts, strict=True)))


def firsts(values: NDArray[Any]) -> Bools:
    """Where each run of equal values begins."""
    first = np.ones(len(values), np.bool_)
    np.not_equal(values[1:], values[:-1], out=first[1:])
    return first


def distinct(values: NDArray[Any]) -> NDArray[Any]:
    """Each value once, in order. This sorts `values` in place."""
    values.sort()
    return values[firsts(values)]


def numbered(values: NDArray[Any]) -> tuple[NDArray[Any], Ints]:
    """The distinct values in order, and the index of each value among them. Runs of one value cost little."""
    starts = np.flatnonzero(firsts(values))
    heads = values[starts]
    order = np.argsort(heads)
    heads = heads[order]
    new = firsts(heads)
    number = np.empty(len(heads), np.int32)
    number[order] = np.cumsum(new, dtype=np.int32) - 1
    return heads[new], np.repeat(number, np.diff(starts, append=len(values)))


def runs_of(start: Longs, stop: Longs) -> tuple[Longs, Longs]:
    """Every number in every range, each with the index of its range."""
    counts = stop - start
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) + (stop - np.cumsum(counts))[index]
