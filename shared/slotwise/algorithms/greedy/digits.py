"""Comparing at nine significant digits, so that the noise in a sum cannot break a tie."""

import math

import numpy as np

from slotwise.jit import inlined, kernel
from slotwise.model.arrays import Floats, Ints, Longs

_LEAST_EXPONENT = -299
_SCALES = 10.0 ** (8 - np.arange(_LEAST_EXPONENT, 309))
"""By decimal exponent: the factor that puts nine digits before the point."""


@inlined
def grade(value: float) -> int:
    """A whole number that is ordered like `value`, and is the same for values that round to the same nine digits."""
    size = min(abs(value), 1e308)
    if not size >= 10.0 ** (_LEAST_EXPONENT + 1):
        return 0
    decade = math.floor(math.log10(size)) - _LEAST_EXPONENT
    steps = decade * 900_000_000 + int(np.rint(size * _SCALES[decade]))
    return steps if value > 0 else -steps


@inlined
def compare(value: float, other: float) -> int:
    """The sign of the difference between two grades. Only near misses need the grades themselves."""
    if value == other:
        return 0
    if abs(value - other) < 2e-8 * abs(value) and grade(value) == grade(other):
        return 0
    return 1 if value > other else -1


def highest_first(values: Floats) -> Ints:
    """The indices of `values` from the highest down. Ties stay in their order."""
    return np.argsort(-_grades(values), kind="stable").astype(np.int32)


@kernel
def _grades(values: Floats) -> Longs:
    grades = np.empty(len(values), np.int64)
    for index in range(len(values)):
        grades[index] = grade(values[index])
    return grades
