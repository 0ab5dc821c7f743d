"""Ids as 64-bit numbers that are the same on every machine, so that steps need not pass text to each other."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from slotwise.jit import kernel
from slotwise.model.arrays import Bytes, Longs


def fingerprints(ids: pl.Series) -> NDArray[np.uint64]:
    """Among ten million different ids, the chance that any two share a fingerprint is three in a million."""
    text = np.frombuffer(ids.str.join("").item().encode(), np.uint8)
    return _hash_each(text, ids.str.len_bytes().fill_null(0).to_numpy().astype(np.int64))


@kernel
def _hash_each(text: Bytes, lengths: Longs) -> NDArray[np.uint64]:
    hashes = np.empty(len(lengths), np.uint64)
    start = 0
    for index in range(len(lengths)):
        bits = np.uint64(0x9E3779B97F4A7C15)
        for at in range(start, start + lengths[index]):
            bits = (bits ^ np.uint64(text[at])) * np.uint64(0xBF58476D1CE4E5B9)
            bits ^= bits >> np.uint64(29)
        hashes[index] = bits
        start += lengths[index]
    return hashes
