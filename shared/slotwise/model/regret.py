"""The regret curve: what under- and over-delivery cost. Everything that computes regret takes it from here.

With nothing delivered, regret is the stake. It falls in a straight line to `(1 - γ) · stake` just below the demand,
drops to 0 at the demand, and rises in a straight line above it.
"""

from dataclasses import dataclass
from typing import Literal, TypeVar

import numpy as np

from slotwise.arrays import Bools, Floats
from slotwise.errors import Code, InputError

Amount = TypeVar("Amount", float, Floats)

MET = 1 - 1e-9
"""A demand counts as met from this share of it on, so that rounding in a sum cannot leave an advertiser short."""
LARGEST_EXCESS_WEIGHT = 10**9
"""At this weight, an excess as small as the rounding that `MET` allows costs a whole stake. Far more overflows."""


@dataclass(frozen=True)
class Rules:
    """How regret is counted. The defaults are the paper's."""

    gamma: float = 0.5
    """The share of a pro-rata payment that an advertiser who is short still makes."""
    excess_weight: float = 1.0
    """Scales the cost of over-delivery."""
    zone_payment: Literal["whole", "prorated"] = "whole"
    """Whether each demanded zone puts the whole payment at stake, or its share by demand."""
    confidence: float = 0.9
    """On a forecast: the chance at which a demand counts as met."""

    @classmethod
    def of_the_trade(cls) -> "Rules":
        """A shortfall is credited pro rata, and an excess costs a fifth of its price: what it could have fetched."""
        return cls(gamma=1.0, excess_weight=0.2, zone_payment="prorated")

    def __post_init__(self) -> None:
        if not 0 <= self.gamma <= 1:
            raise _out_of_range("gamma", f"gamma must lie between 0 and 1, not {self.gamma}")
        if not 0 <= self.excess_weight < float("inf"):
            raise _out_of_range("excess_weight", f"the excess weight must be 0 or more, not {self.excess_weight}")
        if self.excess_weight > LARGEST_EXCESS_WEIGHT:
            raise _out_of_range(
                "excess_weight",
                f"the excess weight must be at most {LARGEST_EXCESS_WEIGHT:,}, not {self.excess_weight:g}",
            )
        if not 0.5 <= self.confidence < 1:
            raise _out_of_range(
                "confidence", f"the confidence must be at least 50% and below 100%, not {100 * self.confidence:g}%"
            )
        if self.zone_payment not in ("whole", "prorated"):
            message = f"the zone payment must be 'whole' or 'prorated', not {self.zone_payment!r}"
            raise InputError(message, Code.UNKNOWN, field="zone_payment")


def _out_of_range(field: str, message: str) -> InputError:
    return InputError(message, Code.OUT_OF_RANGE, field=field)


def regret_curve(
    delivered: Amount, demand: Amount, stake: Amount, gamma: Amount | float, excess_weight: float
) -> Amount:
    """The regret of a demand above 0. It has no branch, so that it serves both NumPy arrays and compiled kernels."""
    if_short = stake * (1 - gamma * delivered / demand)
    if_over = stake * excess_weight * (delivered - demand) / demand
    return (delivered < demand * MET) * if_short + (delivered > demand) * if_over


def shortfall_rate(stake: Amount, demand: Amount, gamma: Amount | float) -> Amount:
    """The slope below the demand: the regret that one more unit of influence saves."""
    return gamma * stake / demand


def excess_rate(stake: Amount, demand: Amount, excess_weight: float) -> Amount:
    """The slope above the demand: the regret that one more unit of influence adds."""
    return excess_weight * stake / demand


def regret_drop(stake: Floats, gamma: float) -> Floats:
    """The drop in regret at the demand, from only just short to met."""
    return (1 - gamma) * stake


def is_met(delivered: Floats, demand: Floats) -> Bools:
    return delivered >= demand * MET


def regret(delivered: Floats, demand: Floats, stake: Floats, rules: Rules, gamma: Floats | None = None) -> Floats:
    """The regret of each demand, with its own γ if they are given. A demand of 0 has none."""
    delivered, demand = (np.where(demand > 0, amount, 1.0) for amount in (delivered, demand))
    return regret_curve(delivered, demand, stake, rules.gamma if gamma is None else gamma, rules.excess_weight)


def billed_share(delivered: Floats, demand: Floats, gamma: Floats) -> Floats:
    """The share of its payment that each demand earns: all if it is met, and otherwise γ times the share delivered."""
    return np.where(is_met(delivered, demand), 1, gamma * (delivered / demand))
