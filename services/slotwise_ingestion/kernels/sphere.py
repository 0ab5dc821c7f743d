"""Places as unit vectors. In three dimensions, the date line and the poles need no special cases."""

import math

import numpy as np

from slotwise.arrays import Floats
from slotwise.compilation.jit import inlined, kernel

_STEPS = 4
"""Table entries for each degree: enough that a series of three terms is exact to the last digit."""
_ANGLES = np.radians(np.arange(-180 * _STEPS, 180 * _STEPS + 1) / _STEPS)
_SINES, _COSINES = np.sin(_ANGLES), np.cos(_ANGLES)


def unit_vectors(latitude: Floats, longitude: Floats) -> Floats:
    """A row for each place, whose coordinates must be within 180 degrees of 0."""
    return _unit_vectors(*(np.require(side, np.float64, ["C", "W"]) for side in (latitude, longitude)))


@inlined
def _sine_and_cosine(degrees: float) -> tuple[float, float]:
    """From the nearest angle in a table and a short series for the rest: as exact as the library's, and far quicker."""
    step = math.floor(degrees * _STEPS + 0.5)
    rest = (degrees - step / _STEPS) * (math.pi / 180)
    square = rest * rest
    sine, cosine = rest * (1 - square * (1 / 6 - square * (1 / 120))), 1 - square * (1 / 2 - square * (1 / 24))
    near_sine, near_cosine = _SINES[step + 180 * _STEPS], _COSINES[step + 180 * _STEPS]
    return near_sine * cosine + near_cosine * sine, near_cosine * cosine - near_sine * sine


@kernel
def _unit_vectors(latitude: Floats, longitude: Floats) -> Floats:
    vectors = np.empty((len(latitude), 3))
    for row in range(len(latitude)):
        up, across = _sine_and_cosine(latitude[row])
        east, front = _sine_and_cosine(longitude[row])
        vectors[row, 0], vectors[row, 1], vectors[row, 2] = across * front, across * east, up
    return vectors
