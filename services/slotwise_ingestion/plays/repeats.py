"""Finding the rows that repeat earlier ones, in any file, from eight bytes a row."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slotwise.arrays import Bools, Longs
from slotwise_ingestion.grouping import firsts
from slotwise_ingestion.plays.rows import Fingerprints, Plays

_BUCKET_ROWS = 500_000
"""Fingerprints that are compared at a time, so that comparing takes little memory beside that of keeping them."""
_MIXER, _ONE = np.uint64(0xBF58476D1CE4E5B9), np.uint64(1)


def row_fingerprints(plays: Plays) -> Fingerprints:
    """A number for what each row says, however it was written. It is odd if the clocks showed the row's time twice."""
    bits = np.zeros(len(plays.start), np.uint64)
    milliseconds = [np.rint(column * 1000) for column in (plays.start, plays.span, plays.seconds)]
    names: list[NDArray[Any]] = [plays.campaign, plays.screen, plays.layout, plays.kind, plays.detail]
    for column in names + milliseconds:
        bits = (bits ^ column.astype(np.uint64)) * _MIXER
        bits ^= bits >> np.uint64(29)
    return bits << _ONE | (plays.second_pass > 0)


def find_repeats(chunks: Sequence[Fingerprints], files: Sequence[int]) -> list[Bools]:
    """For each chunk's sorted fingerprints: which of them are repeats. `files` has the file of each chunk."""
    repeats = [np.zeros(len(chunk), np.bool_) for chunk in chunks]
    buckets = sum(map(len, chunks)) // _BUCKET_ROWS + 1
    lowest = np.array([(bucket << 64) // buckets for bucket in range(buckets)], np.uint64)
    edges = np.array([np.append(np.searchsorted(chunk, lowest), len(chunk)) for chunk in chunks])
    for bucket in range(buckets):
        parts = [slice(*pair) for pair in edges[:, bucket : bucket + 2].tolist()]
        marks = np.concatenate([chunk[part] for chunk, part in zip(chunks, parts, strict=True)])
        if firsts(np.sort(marks)).all():
            continue
        sizes = edges[:, bucket + 1] - edges[:, bucket]
        found = np.split(_are_repeats(marks, np.repeat(files, sizes)), np.cumsum(sizes)[:-1])
        for own, part, flags in zip(repeats, parts, found, strict=True):
            own[part] = flags
    return repeats


def _are_repeats(marks: Fingerprints, file: Longs) -> Bools:
    """All but the first of equal rows. In the hour that the clocks repeat, one file may have a row for each pass."""
    order = np.argsort(marks, kind="stable")
    marks, file = marks[order], file[order]
    kept = firsts(marks)
    seconds = np.flatnonzero(~kept & ~firsts(file) & (marks & _ONE > 0))
    kept[seconds[firsts(marks[seconds])]] = True
    repeats = np.empty(len(marks), np.bool_)
    repeats[order] = ~kept
    return repeats
