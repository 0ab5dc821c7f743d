"""Checking a lower bound against a plan that is known. Every bound passes through here before it is shown or stored."""

import numpy as np

from slotwise.arrays import Floats
from slotwise.errors import SlotwiseError

_ROUNDING_ABOVE, _ROUNDING_BELOW = 1e-9, 1e-12
"""A bound within these shares of a regret counts as equal to it. Lowering a bound is safe, so that share is larger."""
RESOLUTION = 1e-13
"""A delivery is a sum of floats, so a demand's regret is uncertain by up to this share of its stake."""


class FalseBoundError(SlotwiseError):
    """A bound is above the regret of a plan for which it should hold."""


def checked_bound(bound: float, regret: Floats | float, stake: Floats | float, where: str) -> float:
    """The bound, or the plan's regret if the two differ only by rounding. Raises if the bound is higher than that.

    `regret` and `stake` are by demand, or their sums. A bound is never raised by more than the rounding in the regret
    itself, so a large stake that is met exactly cannot hide the gap on a small one.
    """
    total, noise = float(np.sum(regret)), RESOLUTION * np.asarray(stake)
    if not bound <= total * (1 + _ROUNDING_ABOVE) + float(noise.sum()):
        raise FalseBoundError(
            f"the lower bound of {bound:.12g} in {where} is above the regret of {total:.12g} that a plan has. "
            "This is a fault in Slotwise, and not in the input"
        )
    least_equal = total * (1 - _ROUNDING_BELOW) - float(np.minimum(regret, noise).sum())
    return total if bound >= least_equal else float(bound)
