"""Incremental reach: what one slot adds to a set of slots or takes from it, in one pass over that slot's exposures.

A set is represented by the chance that it misses each trajectory. A slot's gain is then the sum, over its exposures,
of weight × probability × that chance. Its loss is the same sum with the odds, `p / (1 - p)`, for the probability.

The chances can be updated in three ways, each as cheap as its users allow:

- `multiply_missed`: slots are only added, so the chances are plain products.
- `shift_log_missed`: slots also leave. A product can underflow to 0 and not be divided back, so logarithms are kept.
- `shift_missed_column`: the same for many sets at once, with an exponential only where a product would underflow.

`indptr` and `trajectory` are those of an `ExposureMatrix`.
"""

import math

import numpy as np

from slotwise.arrays import Floats, Ints, Longs
from slotwise.compilation.jit import inlined

_UNDERFLOW_HAZARD = 600.0
"""A float underflows near exp(-708), so below exp(-600) a chance is taken from its logarithm and not multiplied."""


@inlined
def marginal_reach(indptr: Longs, trajectory: Ints, slot: int, factor: Floats, missed: Floats, base: float) -> float:
    """`base`, plus the sum over a slot's exposures of `factor`, by exposure, times `missed`, by trajectory."""
    for entry in range(indptr[slot], indptr[slot + 1]):
        base += factor[entry] * missed[trajectory[entry]]
    return base


@inlined
def loss_and_gain(
    indptr: Longs,
    trajectory: Ints,
    slot: int,
    factors: tuple[Floats, Floats],
    missed: Floats,
    columns: tuple[int, int],
    base: float,
) -> tuple[float, float]:
    """`marginal_reach` for two columns of `missed`, each with its own factor, in one pass."""
    loss = gain = base
    for entry in range(indptr[slot], indptr[slot + 1]):
        # Unsigned indices spare Numba its check for negative ones, which matters in the annealer's inner loop.
        row = np.uint32(trajectory[np.uint64(entry)])
        loss += factors[0][np.uint64(entry)] * missed[row, np.uint32(columns[0])]
        gain += factors[1][np.uint64(entry)] * missed[row, np.uint32(columns[1])]
    return loss, gain


@inlined
def multiply_missed(indptr: Longs, trajectory: Ints, slot: int, probability: Floats, missed: Floats) -> None:
    """Add a slot to a set."""
    for entry in range(indptr[slot], indptr[slot + 1]):
        missed[trajectory[entry]] *= 1 - probability[entry]


@inlined
def shift_log_missed(
    indptr: Longs, trajectory: Ints, slot: int, log_miss: Floats, sign: float, log_missed: Floats, missed: Floats
) -> None:
    """Add a slot to a set with a sign of 1, or remove it with -1. `log_miss` is `ln(1 - p)` by exposure."""
    for entry in range(indptr[slot], indptr[slot + 1]):
        row = trajectory[entry]
        log_missed[row] += sign * log_miss[entry]
        missed[row] = math.exp(log_missed[row])


@inlined
def shift_missed_column(
    indptr: Longs,
    trajectory: Ints,
    slot: int,
    by_exposure: tuple[Floats, Floats],
    sign: float,
    by_set: tuple[Floats, Floats],
    column: int,
) -> None:
    """Add a slot to one column's set with a sign of 1, or remove it with -1.

    Each pair holds chances of a miss and their hazards, `-ln(chance)`: by exposure, and by trajectory and set.
    """
    (miss, miss_hazard), (missed, missed_hazard) = by_exposure, by_set
    for entry in range(indptr[slot], indptr[slot + 1]):
        row, at = np.uint32(trajectory[np.uint64(entry)]), np.uint32(column)
        hazard = missed_hazard[row, at] + sign * miss_hazard[np.uint64(entry)]
        missed_hazard[row, at] = hazard
        if hazard > _UNDERFLOW_HAZARD:
            missed[row, at] = math.exp(-hazard)
        elif sign > 0:
            missed[row, at] *= miss[np.uint64(entry)]
        else:
            missed[row, at] /= miss[np.uint64(entry)]
