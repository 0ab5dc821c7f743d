"""Names for the array types used throughout, and a lookup by pairs of numbers.

Kernels are compiled once for each type of argument, so the types are exact.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Bools = NDArray[np.bool_]
Bytes = NDArray[np.uint8]

Arrays = dict[str, NDArray[Any]]
"""What steps pass to each other: named arrays of plain types, which are stored without pickling."""


TINY = 1e-300
"""Stands in for 0 in a divisor."""

_SECOND_OF_PAIR = 2**40
"""More than any zone's index or any slot's start in seconds."""


def pair_keys(first: NDArray[np.integer], second: NDArray[np.integer]) -> Longs:
    """One number for each pair of whole numbers, which sorts by the first and then by the second."""
    return first.astype(np.int64) * _SECOND_OF_PAIR + second.astype(np.int64, copy=False)


class KeyIndex:
    """Finds keys in an array of distinct keys, by binary search."""

    def __init__(self, keys: Longs) -> None:
        self._order = np.argsort(keys, kind="stable")
        self._sorted = keys[self._order]

    def positions(self, keys: Longs) -> Longs:
        """The position of each key in the array, or -1 if it is not there."""
        if not len(self._sorted):
            return np.full(len(keys), -1, np.int64)
        found = np.searchsorted(self._sorted, keys).clip(max=len(self._sorted) - 1)
        return np.where(self._sorted[found] == keys, self._order[found], -1)
