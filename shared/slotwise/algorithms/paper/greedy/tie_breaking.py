"""Comparing numbers at nine significant digits, so that rounding in a sum cannot decide a tie."""

import numpy as np

from slotwise.arrays import Floats, Ints, Longs
from slotwise.compilation.jit import inlined, kernel

TIE_WIDTH = 2e-8
"""Values that differ by more than this share of their size never tie."""

_POWERS = np.array([float(f"1e{exponent}") for exponent in range(-299, 309)])
_SCALES = 1e8 / _POWERS
"""By decade: the factor that puts nine digits before the point."""
_DECADES = np.searchsorted(_POWERS, np.ldexp(1.0, np.arange(-1023, 1024)), side="right") - 1
"""By a float's exponent bits: the decade of the least such float. It is several times quicker than a logarithm."""


@inlined
def rounded_key(value: float) -> int:
    """A whole number that is ordered like `value`, and is the same for values that round to the same nine digits."""
    size = min(abs(value), 1e307)
    if not size >= 1e-298:
        return 0
    decade = _DECADES[np.float64(size).view(np.int64) >> 52]
    decade += size >= _POWERS[decade + 1]
    steps = decade * 900_000_000 + int(np.rint(size * _SCALES[decade]))
    return steps if value > 0 else -steps


@inlined
def compare(value: float, other: float) -> int:
    """-1, 0 or 1, as `value` is below, tied with or above `other`. Only close values need to be rounded."""
    if value == other:
        return 0
    if abs(value - other) < TIE_WIDTH * abs(value) and rounded_key(value) == rounded_key(other):
        return 0
    return 1 if value > other else -1


def highest_first(values: Floats) -> Ints:
    """The indices of `values` from the highest down. Ties stay in their order."""
    return np.argsort(-_rounded_keys(values), kind="stable").astype(np.int32)


@kernel
def _rounded_keys(values: Floats) -> Longs:
    keys = np.empty(len(values), np.int64)
    for index in range(len(values)):
        keys[index] = rounded_key(values[index])
    return keys
