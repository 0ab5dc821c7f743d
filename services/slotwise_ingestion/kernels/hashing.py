"""Ids as 64-bit numbers that are the same on every machine, so that steps need not pass text to each other."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from slotwise.arrays import Bools, Bytes, Longs
from slotwise.compilation.jit import kernel
from slotwise.tables.parsing.cells import UNTIDY_BYTES, end_to_end

_UNTIDY = np.isin(np.arange(256), list(UNTIDY_BYTES))


def fingerprints(ids: pl.Series) -> tuple[NDArray[np.uint64], Bools]:
    """Each id's fingerprint, and whether it is empty or may need tidying.

    Among ten million different ids, the chance that any two share a fingerprint is three in a million.
    """
    return _hash_each(*end_to_end(ids), _UNTIDY)


@kernel
def _hash_each(text: Bytes, lengths: Longs, is_untidy: Bools) -> tuple[NDArray[np.uint64], Bools]:
    hashes, untidy = np.empty(len(lengths), np.uint64), np.empty(len(lengths), np.bool_)
    start = 0
    for index in range(len(lengths)):
        bits, odd = np.uint64(0x9E3779B97F4A7C15), lengths[index] == 0
        for at in range(start, start + lengths[index]):
            bits = (bits ^ np.uint64(text[at])) * np.uint64(0xBF58476D1CE4E5B9)
            bits ^= bits >> np.uint64(29)
            odd |= is_untidy[text[at]]
        hashes[index], untidy[index] = bits, odd
        start += lengths[index]
    return hashes, untidy
