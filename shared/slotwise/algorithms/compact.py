"""A smaller matrix with the same influence, for work on some of a zone's slots."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from slotwise.arrays import Floats, Longs
from slotwise.model.influence import ExposureMatrix


class Compact(NamedTuple):
    """The influence of a set of slots is the sum of their `solo` values, plus their influence in `shared`."""

    shared: ExposureMatrix
    """The trajectories that several of the slots reach. Those with the same exposures are merged. Rows may be empty."""
    solo: Floats
    """By slot: its influence on the trajectories that no other of the slots reaches."""


def compact(matrix: ExposureMatrix, slots: Longs) -> Compact:
    """The compact form of these slots, which are numbered in the given order."""
    row, entries = entries_of(matrix, slots)
    probability = matrix.probability[entries]
    present, trajectory, degree = np.unique(matrix.trajectory[entries], return_inverse=True, return_counts=True)
    weight = matrix.weight[present]
    alone = degree[trajectory] == 1
    solo = np.bincount(row[alone], (weight[trajectory] * probability)[alone], len(slots)).astype(np.float64)

    shared = np.flatnonzero(degree > 1)
    prints = fingerprints(trajectory, row, probability, len(present))[shared]
    _, first, merged = np.unique(prints, return_index=True, return_inverse=True)
    number = np.full(len(present), -1, np.int32)
    number[shared[np.sort(first)]] = np.arange(len(first))  # In the old order, so rows stay sorted.
    merged_weight = np.bincount(number[shared[first]][merged], weight[shared], len(first)).astype(np.float64)
    kept = number[trajectory] >= 0
    indptr = np.concatenate([[0], np.cumsum(np.bincount(row[kept], minlength=len(slots)))]).astype(np.int64)
    return Compact(ExposureMatrix(indptr, number[trajectory[kept]], probability[kept], merged_weight), solo)


def entries_of(matrix: ExposureMatrix, slots: Longs) -> tuple[Longs, Longs]:
    """For each entry of these slots: its slot's position in `slots`, and its own position in the matrix."""
    lengths = matrix.indptr[slots + 1] - matrix.indptr[slots]
    row = np.repeat(np.arange(len(slots)), lengths)
    return row, np.arange(len(row)) + (matrix.indptr[slots] - np.cumsum(lengths) + lengths)[row]


def fingerprints(group: NDArray[np.integer], key: NDArray[np.integer], value: Floats, groups: int) -> Longs:
    """A 64-bit hash of each group's set of (key, value) pairs."""
    prints = np.zeros(groups, np.uint64)
    np.add.at(prints, group, _scrambled(_scrambled(key.astype(np.uint64) + np.uint64(1)) ^ value.view(np.uint64)))
    return prints.view(np.int64)


def _scrambled(bits: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """A bit mixer with the multipliers of SplitMix64."""
    for factor in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
        bits = (bits ^ (bits >> np.uint64(31))) * np.uint64(factor)
    return bits ^ (bits >> np.uint64(31))
