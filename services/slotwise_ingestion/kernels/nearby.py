"""Finding the billboards near a point or a segment of a track, with a hashed grid of cubes over unit vectors.

The kernels fill the arrays of a `Hits`, stop before these can overflow, and return the row to continue from.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from slotwise.arrays import Floats, Ints, Longs
from slotwise.compilation.jit import inlined, kernel

_SMALLEST_REACH = 4e-6
"""About 25 m. Smaller cubes would only make a track cross more of them."""
_PRIMES = (73_856_093, 19_349_663, 83_492_791)
"""Large primes that spread neighbouring cubes over the hash table."""


class Grid(NamedTuple):
    """Every billboard within half a `side` of a point is in the bucket of that point's cube."""

    side: float
    starts: Longs
    members: Ints
    places: Floats


class Hits(NamedTuple):
    """Pairs of a point's row and a billboard that is near it."""

    row: Ints
    billboard: Ints
    enters: Floats
    """With `leaves`: the fractions of a segment between which it is near the billboard."""
    leaves: Floats


def build_grid(places: Floats, reach: float) -> Grid:
    reach = max(reach, _SMALLEST_REACH) * 1.001
    buckets = 1 << (32 * len(places)).bit_length()
    corners = np.array(list(itertools.product((-reach, reach), repeat=3))) * 0.9999
    cubes = np.floor((places[:, None] + corners) / (2 * reach)).astype(np.int64)
    bucket = np.bitwise_xor.reduce(cubes * _PRIMES, axis=2) & (buckets - 1)
    bucket, member = np.divmod(np.unique(bucket * len(places) + np.arange(len(places))[:, None]), len(places))
    return Grid(2 * reach, np.searchsorted(bucket, np.arange(buckets + 1)), member.astype(np.int32), places)


@inlined
def _bucket(side: float, buckets: int, x: float, y: float, z: float) -> int:
    mixed = math.floor(x / side) * _PRIMES[0] ^ math.floor(y / side) * _PRIMES[1] ^ math.floor(z / side) * _PRIMES[2]
    return mixed & (buckets - 1)


@kernel
def near_points(grid: Grid, chord: float, points: Floats, first: int, hits: Hits) -> tuple[int, int]:
    """The billboards within `chord` of each point from `first` on. Returns the next point and the number of hits."""
    side, starts, members, places = grid
    count = 0
    for row in range(first, len(points)):
        if count + len(places) > len(hits.row):
            return row, count
        x, y, z = points[row, 0], points[row, 1], points[row, 2]
        bucket = _bucket(side, len(starts) - 1, x, y, z)
        for at in range(starts[bucket], starts[bucket + 1]):
            near = members[at]
            hits.row[count], hits.billboard[count] = row, near
            count += (places[near, 0] - x) ** 2 + (places[near, 1] - y) ** 2 + (places[near, 2] - z) ** 2 <= chord**2
    return len(points), count


class Arc(NamedTuple):
    """A segment of a great circle: where it starts, its direction there, and its length in radians."""

    start: tuple[float, float, float]
    heading: tuple[float, float, float]
    length: float


@inlined
def _arc(points: Floats, row: int) -> Arc:
    x, y, z = points[row, 0], points[row, 1], points[row, 2]
    east, north, up = points[row + 1, 0] - x, points[row + 1, 1] - y, points[row + 1, 2] - z
    inward = east * x + north * y + up * z
    east, north, up = east - inward * x, north - inward * y, up - inward * z
    size = max(math.sqrt(east**2 + north**2 + up**2), 1e-300)
    return Arc((x, y, z), (east / size, north / size, up / size), math.atan2(size, 1 + inward))


@inlined
def _passing(arc: Arc, x: float, y: float, z: float, chord: float) -> tuple[float, float]:
    """The shares of the arc between which it is within `chord` of a place. The first is greater if it never is."""
    (a, b, c), (d, e, f) = arc.start, arc.heading
    aside = x * (b * f - c * e) + y * (c * d - a * f) + z * (a * e - b * d)
    if abs(aside) > chord:
        return 1.0, 0.0
    along = math.atan2(x * d + y * e + z * f, x * a + y * b + z * c)
    half = math.sqrt(chord**2 - aside**2)
    return max((along - half) / arc.length, 0.0), min((along + half) / arc.length, 1.0)


@kernel
def near_segments(grid: Grid, chord: float, points: Floats, rows: Longs, first: int, hits: Hits) -> tuple[int, int]:
    """Like `near_points`, for the segment from each of `rows` to the next point.

    The grid must reach twice the chord.
    """
    side, starts, members, places = grid
    tried = np.full(len(places), -1, np.int64)
    count = 0
    for index in range(first, len(rows)):
        if count + len(places) > len(hits.row):
            return index, count
        arc = _arc(points, rows[index])
        (a, b, c), (d, e, f) = arc.start, arc.heading
        pieces = math.ceil(2 * arc.length / side)
        # After a jump across the world, trying every billboard is quicker than following the track.
        try_all = pieces > len(members)
        for piece in range(1 if try_all else pieces):
            angle = (piece + 0.5) * arc.length / pieces
            cos, sin = math.cos(angle), math.sin(angle)
            bucket = _bucket(side, len(starts) - 1, a * cos + d * sin, b * cos + e * sin, c * cos + f * sin)
            for at in range(0 if try_all else starts[bucket], len(members) if try_all else starts[bucket + 1]):
                near = members[at]
                if tried[near] != index:
                    tried[near] = index
                    enters, leaves = _passing(arc, places[near, 0], places[near, 1], places[near, 2], chord)
                    hits.row[count], hits.billboard[count] = rows[index], near
                    hits.enters[count], hits.leaves[count] = enters, leaves
                    count += enters <= leaves
    return len(rows), count
