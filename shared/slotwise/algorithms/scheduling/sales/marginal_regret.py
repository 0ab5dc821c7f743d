"""Marginal regret: what each further impression that a demand gives up costs it. Quotes and avails price by this."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from slotwise.arrays import TINY, Floats

_STEPS = np.array([0.005, 0.01, 0.02, 0.035, 0.05, 0.075, 0.1, 0.15, 0.25, 0.5, 1.0])
"""Shares of its delivery that a demand gives up. They are closest at first, where a margin's curve bends most."""


class MarginalRegret(NamedTuple):
    """Each demand's delivery going down in steps. The arrays of two dimensions are by demand and step."""

    has: Floats
    left: Floats
    """What it has after the step."""
    impressions: Floats
    """What the step gives up."""
    rate: Floats
    """The regret for each impression of the step. It is never below that of an earlier step, nor below 0."""

    @classmethod
    def of(
        cls, regret: Callable[[Floats], Floats], has: Floats, least: Floats, impressions: Floats
    ) -> "MarginalRegret":
        """`has` and `least` are deliveries in the unit that `regret` takes, and `impressions` is what gives `has`."""
        left = np.maximum(has[:, None] * (1 - _STEPS), np.minimum(least, has)[:, None])
        levels = np.column_stack([has, left])
        given = -np.diff(levels) * (impressions / np.maximum(has, TINY))[:, None]
        cost = np.diff(np.column_stack([regret(level) for level in levels.T]))
        return cls(has, left, given, np.maximum.accumulate((cost / np.maximum(given, TINY)).clip(min=0), axis=1))

    def floor_at(self, price: float) -> Floats:
        """By demand: what it keeps if it gives up every step that costs at most this price."""
        return np.where(self.rate <= price, self.left, self.has[:, None]).min(axis=1)

    def within(self, held: Floats, demands: slice | np.ndarray = slice(None)) -> Floats:
        """By demand and step: the impressions that can be given if only these many of the demand's are of use."""
        return np.diff(np.minimum(np.cumsum(self.impressions[demands], axis=1), held[:, None]), prepend=0)
