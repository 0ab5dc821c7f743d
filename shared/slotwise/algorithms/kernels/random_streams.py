"""Random numbers for kernels: SplitMix64 streams that are derived from a seed and some names."""

import hashlib
import json

import numpy as np
from numpy.typing import NDArray

from slotwise.compilation.jit import inlined

Stream = NDArray[np.uint64]
"""The one word of state of a SplitMix64 generator, which gives the same numbers on every machine."""


def stream(seed: int, *names: str | int) -> Stream:
    """A random stream that depends only on the seed and these names."""
    digest = hashlib.sha256(json.dumps([seed, *names]).encode()).digest()
    return np.array([int.from_bytes(digest[:8], "little")], np.uint64)


@inlined
def uniform(random: Stream) -> float:
    """The next number in [0, 1)."""
    random[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = random[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@inlined
def below(random: Stream, count: int) -> int:
    """The next whole number in [0, count)."""
    return int(uniform(random) * count)
