"""Telling which of several files hold the same rows, whatever their format, packing and order."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

_MULTIPLIER = np.uint64(0xBF58476D1CE4E5B9)
"""An odd number whose bits look random, so that multiplying by it spreads a difference."""
_KEPT = 64
"""The rows with the smallest fingerprints are a sample that is the same in every file. This many show an overlap."""
_FEWEST_SHARED = 0.1
"""The share of a file's sample that another must have too. Fewer rows may be alike by chance."""


def mixed(columns: Sequence[NDArray[Any]]) -> NDArray[np.uint64]:
    """A fingerprint of each row of numbers."""
    marks = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        marks ^= column.view(np.uint64) if column.itemsize == 8 else column.astype(np.uint64)
        marks ^= marks >> np.uint64(32)
        marks *= _MULTIPLIER
    return marks ^ marks >> np.uint64(29)


class FileContent(BaseModel):
    """The usable rows of a file, or of a part of it, in a form that adds up."""

    rows: int = 0
    digest: int = 0
    """The sum of the rows' fingerprints."""
    sample: list[int] = []
    has_ids: bool = False
    """Whether its rows name their trajectories, so that reading them twice adds nobody."""

    @classmethod
    def of(cls, columns: Sequence[NDArray[Any]], sampled: bool = False) -> "FileContent":
        marks = mixed(columns)
        smallest = np.partition(marks, _KEPT)[:_KEPT] if sampled and len(marks) > _KEPT else marks
        return cls(rows=len(marks), digest=int(marks.sum()), sample=smallest.tolist() if sampled else [])

    def __add__(self, other: "FileContent") -> "FileContent":
        sample = sorted({*self.sample, *other.sample})[:_KEPT]
        digest = (self.digest + other.digest) % 2**64
        return FileContent(rows=self.rows + other.rows, digest=digest, sample=sample, has_ids=other.has_ids)


def find_copies(contents: Mapping[int, FileContent]) -> dict[int, list[int]]:
    """By file: the files that hold its rows already. That is an earlier one, or all the others together."""
    originals: dict[tuple[int, int], int] = {}
    copies = {}
    for file, content in sorted(contents.items()):
        if content.rows and (original := originals.setdefault((content.rows, content.digest), file)) != file:
            copies[file] = [original]
    rows, digest = sum(rows for rows, _ in originals), sum(digest for _, digest in originals)
    for (own_rows, own_digest), file in originals.items():
        if rows == 2 * own_rows and (digest - 2 * own_digest) % 2**64 == 0:
            return copies | {file: [other for other in originals.values() if other != file]}
    return copies


def overlaps(contents: Mapping[int, FileContent]) -> Iterator[tuple[int, int]]:
    """The pairs of files that share some of their sampled rows."""
    first_seen: dict[int, int] = {}
    for file, content in sorted(contents.items()):
        shared = Counter(first_seen.setdefault(mark, file) for mark in set(content.sample))
        for other, count in shared.items():
            if other != file and count >= _FEWEST_SHARED * min(len(content.sample), len(contents[other].sample)):
                yield other, file
