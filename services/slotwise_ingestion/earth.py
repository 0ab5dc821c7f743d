"""Distances and extents on a spherical Earth."""

import numpy as np

from slotwise.arrays import Floats
from slotwise.model.inventory import EARTH_RADIUS_METRES

METRES_PER_DEGREE = EARTH_RADIUS_METRES * np.pi / 180


def chord(metres: float) -> float:
    """The straight distance between the unit vectors of two places this far apart along the ground."""
    return float(2 * np.sin(metres / EARTH_RADIUS_METRES / 2))


EDGES = ("south", "north", "west", "east")
"""The numbers of an extent, in order."""


def extent_of(latitude: Floats, longitude: Floats) -> list[float]:
    """South, north, west and east."""
    return [float(edge) for side in (latitude, longitude) for edge in (side.min(), side.max())]


def describe_extent(extent: list[float]) -> str:
    return "latitude {:.4f} to {:.4f}, longitude {:.4f} to {:.4f}".format(*extent)
