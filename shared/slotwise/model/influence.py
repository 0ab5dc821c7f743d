"""Influence: how much audience a set of slots reaches."""

from typing import NamedTuple

import numpy as np

from slotwise.arrays import Floats, Ints, Longs

ALMOST_CERTAIN = 1 - 1e-13
"""Stands in for a probability of 1, whose logarithm of a miss could not be subtracted again."""


class ExposureMatrix(NamedTuple):
    """The probability that each slot is seen by each trajectory, in compressed sparse row (CSR) form.

    Slot `s` has the entries `indptr[s]:indptr[s + 1]`, in ascending order of trajectory. Every slot has an entry, and
    every probability and weight is above 0. The arrays are C-contiguous and flagged writable, though nothing writes to
    them, so that each kernel is compiled once.
    """

    indptr: Longs
    trajectory: Ints
    probability: Floats
    weight: Floats
    """By trajectory: how many people it stands for."""


def slot_count(matrix: ExposureMatrix) -> int:
    return len(matrix.indptr) - 1


def entry_slots(matrix: ExposureMatrix) -> Ints:
    """The slot of each entry."""
    return np.repeat(np.arange(slot_count(matrix), dtype=np.int32), np.diff(matrix.indptr))


def own_influence(matrix: ExposureMatrix) -> Floats:
    """The influence of each slot by itself, `I({s})`. Their sum is the zone's supply."""
    seen = matrix.weight[matrix.trajectory] * matrix.probability
    return np.bincount(entry_slots(matrix), seen, slot_count(matrix)).astype(np.float64)


def influence_by_owner(matrix: ExposureMatrix, owner: Ints, owners: int) -> Floats:
    """`I(S)` of each owner's slots. A slot with a negative owner counts for nobody."""
    entry_owner = np.repeat(owner, np.diff(matrix.indptr))
    held = np.flatnonzero(entry_owner >= 0)
    if not len(held):
        return np.zeros(owners)
    pair = entry_owner[held].astype(np.int64) * len(matrix.weight) + matrix.trajectory[held]
    pair, order = _sorted_with_order(pair)
    first = np.flatnonzero(np.diff(pair, prepend=-1))
    with np.errstate(divide="ignore"):
        # Logarithms keep the digits of tiny probabilities, which 1 - (1 - p) would lose.
        missed = np.add.reduceat(np.log1p(-matrix.probability[held[order]]), first)
    who, trajectory = np.divmod(pair[first], len(matrix.weight))
    return np.bincount(who, -np.expm1(missed) * matrix.weight[trajectory], owners).astype(np.float64)


def _sorted_with_order(keys: Longs) -> tuple[Longs, Longs]:
    """Keys that are not negative, in order, and their stable `argsort`.

    NumPy sorts values several times as fast as it sorts indices, so each key carries its index in its lowest bits.
    """
    bits = len(keys).bit_length()
    if int(keys.max()).bit_length() + bits > 63:
        order = np.argsort(keys, kind="stable")
        return keys[order], order
    packed = keys << bits
    packed |= np.arange(len(keys))
    packed.sort()
    return packed >> bits, packed & ((1 << bits) - 1)


def weakened_rows(matrix: ExposureMatrix, slots: Longs, factor: Floats) -> ExposureMatrix:
    """A matrix of these slots, which may repeat, with the probabilities of each multiplied by its factor."""
    sizes = matrix.indptr[slots + 1] - matrix.indptr[slots]
    indptr = np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)
    entries = np.arange(indptr[-1]) + np.repeat(matrix.indptr[slots] - indptr[:-1], sizes)
    probability = matrix.probability[entries] * np.repeat(factor, sizes)
    return ExposureMatrix(indptr, matrix.trajectory[entries], probability, matrix.weight)


def log_missed(matrix: ExposureMatrix, entries: Longs | slice = slice(None)) -> Floats:
    """By trajectory: the logarithm of the chance that it sees none of its exposures, or none of these entries."""
    with np.errstate(divide="ignore"):
        each = np.log1p(-matrix.probability[entries])
    return np.bincount(matrix.trajectory[entries], each, len(matrix.weight)).astype(np.float64, copy=False)


def max_reach(matrix: ExposureMatrix) -> float:
    """The influence of all slots together. No one advertiser can get more."""
    return float((-np.expm1(log_missed(matrix)) * matrix.weight).sum())


def without_overlap(matrix: ExposureMatrix) -> ExposureMatrix:
    """The same slots, each with a separate audience. The influence of a set of them is then its impressions."""
    slots = slot_count(matrix)
    return ExposureMatrix(
        np.arange(slots + 1, dtype=np.int64), np.arange(slots, dtype=np.int32), np.ones(slots), own_influence(matrix)
    )
