"""Partitioning trajectories into buckets, so that one step has all the points of a trajectory and reads little else."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from slotwise.arrays import Arrays, Bools
from slotwise_ingestion.grouping import numbered

BUCKET_POINTS = 2_500_000
"""About 150 MB of points, so that a step's memory stays bounded."""


def count_points(person: NDArray[np.uint64]) -> Arrays:
    """Who is in a part of the input, with how many points."""
    people, number = numbered(person)
    return {"people": people, "points": np.bincount(number).astype(np.int32)}


def fill_buckets(parts: Sequence[Arrays]) -> tuple[Arrays, list[list[int]]]:
    """Each person's bucket, and the parts that each bucket must read.

    Buckets are filled in order of first appearance. A file that is sorted by id, or has short trips, is then read about
    once.
    """
    people, number = numbered(np.concatenate([part["people"] for part in parts]))
    points = np.bincount(number, np.concatenate([part["points"] for part in parts]))
    first_seen = np.empty(len(people), np.int64)
    first_seen[number[::-1]] = np.arange(len(number))[::-1]
    order = np.argsort(first_seen)
    bucket = np.empty(len(people), np.int32)
    bucket[order] = numbered((np.cumsum(points[order]) - points[order]) // BUCKET_POINTS)[1]
    reads: list[list[int]] = [[] for _ in range(bucket.max() + 1)]
    for index, own in enumerate(np.split(bucket[number], np.cumsum([len(part["people"]) for part in parts])[:-1])):
        for wanted in np.unique(own):
            reads[wanted].append(index)
    return {"people": people, "bucket": bucket}, reads


def in_bucket(person: NDArray[np.uint64], buckets: Arrays, bucket: int) -> Bools:
    people, number = numbered(person)
    return (buckets["bucket"][np.searchsorted(buckets["people"], people)] == bucket)[number]
