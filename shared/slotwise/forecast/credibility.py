"""Shrinking observed ratios toward 1, by Bühlmann-Straub credibility. The thinner a cell, the less it is believed."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from slotwise.arrays import Floats

_LEAST_SPREAD = 0.03
"""Cells are never taken to differ by less than this, so that ample counts are believed."""
_MOST_SHRINKAGE = 3.0
"""In standard errors. A cell that plainly differs from the rest, such as a closed hour, is believed (Efron-Morris)."""


def ratio(top: Any, bottom: Any, otherwise: float = 1.0) -> Floats:
    """The quotient, or `otherwise` where the divisor is not above 0."""
    shape = np.broadcast_shapes(np.shape(top), np.shape(bottom))
    return np.divide(top, bottom, out=np.full(shape, float(otherwise)), where=np.asarray(bottom) > 0)


def sum_by(labels: NDArray[np.integer], values: NDArray[Any], count: int = 0) -> Floats:
    """The sums over the first axis for each label. There are at least `count` of them."""
    order = np.argsort(labels, kind="stable")
    present, first = np.unique(labels[order], return_index=True)
    sums = np.zeros((max(count, present[-1] + 1), *values.shape[1:]))
    sums[present] = np.add.reduceat(values[order], first, dtype=np.float64)
    return sums


def credible_ratio(actual: Floats, expected: Floats, noise: float) -> Floats:
    """By cell: the posterior mean of its true ratio. `noise` is the variance of a count for each expected impression.

    How much the cells truly differ is estimated from them all, as their variance beyond the noise.
    """
    spread = float(ratio(((actual - expected) ** 2 - noise * expected).sum(), (expected**2).sum(), 0))
    prior = noise / max(spread, _LEAST_SPREAD**2)
    posterior = expected * ratio(actual + prior, expected + prior)
    limit = _MOST_SHRINKAGE * np.sqrt(noise * np.maximum(actual, noise))
    return ratio(posterior.clip(actual - limit, actual + limit), expected)
