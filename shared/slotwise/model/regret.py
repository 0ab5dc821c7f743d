"""Regret: what under- and over-delivery cost."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from slotwise.arrays import Bools, Floats
from slotwise.errors import InputError

MET = 1 - 1e-9
"""A demand is met by this share of it, so that rounding in a sum cannot leave an advertiser short."""


@dataclass(frozen=True)
class Rules:
    """How regret is counted. The defaults are the paper's."""

    gamma: float = 0.5
    """The share of a pro-rata payment that an advertiser who is short still makes."""
    excess_weight: float = 1.0
    """Scales the cost of over-delivery."""
    zone_payment: Literal["whole", "prorated"] = "whole"
    """Whether each demanded zone puts the whole payment at stake, or its share by demand."""

    def __post_init__(self) -> None:
        if not 0 <= self.gamma <= 1:
            raise InputError(f"gamma must lie between 0 and 1, not {self.gamma}")
        if not 0 <= self.excess_weight < float("inf"):
            raise InputError(f"the excess weight must be 0 or more, not {self.excess_weight}")
        if self.zone_payment not in ("whole", "prorated"):
            raise InputError(f"the zone payment must be 'whole' or 'prorated', not {self.zone_payment!r}")


def is_met(delivered: Floats, demand: Floats) -> Bools:
    return delivered >= demand * MET


def regret(delivered: Floats, demand: Floats, stake: Floats, rules: Rules) -> Floats:
    """Each advertiser's regret in one zone; 0 where it has no demand."""
    share = np.divide(delivered, demand, out=np.ones_like(delivered), where=demand > 0)
    excess = rules.excess_weight * np.maximum(share - 1, 0)
    return stake * np.where(is_met(delivered, demand), excess, 1 - rules.gamma * share)
