"""The objective by which plans are compared: broken guarantees, the regret among the guaranteed, and all regret."""

from typing import NamedTuple

import numpy as np

from slotwise.algorithms.problem import ZoneProblem
from slotwise.arrays import TINY, Floats, Longs
from slotwise.model.regret import is_met, regret

_EXCESS_STEP = 0.005
"""The excess of a guaranteed demand counts in these shares of its stake, so that no other is given up to save less."""
_FINE_STEP = 1e-9
"""Its shortfall counts in these, which only keeps rounding from deciding."""


class Objective(NamedTuple):
    """Lower is better."""

    broken: int
    """How many guaranteed demands are short."""
    guaranteed_regret: float
    regret: float


def objective(zone: ZoneProblem, advertisers: Longs, delivered: Floats, is_strict: bool = False) -> Objective:
    """The objective of some advertisers, given the influence that each of them gets.

    With `is_strict`, the slightest excess of a guaranteed demand outranks the regret of the others.
    """
    demand, stake = zone.demand[advertisers], zone.stake[advertisers]
    each = regret(delivered, demand, stake, zone.rules)
    guaranteed = zone.guaranteed[advertisers] & (demand > 0)
    if not guaranteed.any():
        return Objective(0, 0.0, float(each.sum()))
    met, share = is_met(delivered, demand), each / np.maximum(stake, TINY)
    share = np.round(share / _FINE_STEP) * _FINE_STEP
    if not is_strict:
        share = np.where(met, np.floor((share + _FINE_STEP / 2) / _EXCESS_STEP) * _EXCESS_STEP, share)
    return Objective(int((guaranteed & ~met).sum()), float((share * stake)[guaranteed].sum()), float(each.sum()))


def zone_objective(zone: ZoneProblem, delivered: Floats, is_strict: bool = False) -> Objective:
    """The objective of all advertisers."""
    return objective(zone, np.arange(len(delivered)), delivered, is_strict)
