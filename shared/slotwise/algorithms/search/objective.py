"""The objective by which plans are compared: the promises and guarantees that they break, the regret among the
guaranteed, and then all regret."""

from typing import NamedTuple

import numpy as np

from slotwise.algorithms.problem import ZoneProblem
from slotwise.arrays import TINY, Bools, Floats, Longs
from slotwise.model.regret import is_met, regret

GUARANTEED = 2
"""The lowest rank of a guaranteed advertiser."""

_EXCESS_STEP = 0.005
"""The excess of a guaranteed demand counts in these shares of its stake, so that no other is given up to save less."""
_FINE_STEP = 1e-9
"""Its shortfall counts in these, which only keeps rounding from deciding."""


class Objective(NamedTuple):
    """Lower is better."""

    broken: int
    """The sum of the `weights` of the advertisers that are short."""
    guaranteed_regret: float
    regret: float


def ranks(zone: ZoneProblem, promised: Bools | None = None) -> Longs:
    """3 for a guaranteed advertiser that was promised its demand, 2 if only guaranteed, 1 if only promised, else 0."""
    rank = GUARANTEED * zone.guaranteed.astype(np.int64) + (0 if promised is None else promised)
    return np.where(zone.demand > 0, rank, 0)


def weights(rank: Longs) -> Longs:
    """A weight for each advertiser, such that one of any rank outweighs all those of lower ranks together."""
    weight = np.zeros(len(rank), np.int64)
    for level in (1, 2, 3):
        weight[rank == level] = weight.sum() + 1
    return weight


def objective(
    zone: ZoneProblem, rank: Longs, advertisers: Longs, delivered: Floats, is_strict: bool = False
) -> Objective:
    """The objective of some advertisers, given the influence that each of them gets.

    With `is_strict`, the slightest excess of a guaranteed demand outranks the regret of the others.
    """
    demand, stake = zone.demand[advertisers], zone.stake[advertisers]
    each = regret(delivered, demand, stake, zone.rules)
    if not rank.any():
        return Objective(0, 0.0, float(each.sum()))
    met, share = is_met(delivered, demand), each / np.maximum(stake, TINY)
    share = np.round(share / _FINE_STEP) * _FINE_STEP
    if not is_strict:
        share = np.where(met, np.floor((share + _FINE_STEP / 2) / _EXCESS_STEP) * _EXCESS_STEP, share)
    guaranteed = (share * stake)[rank[advertisers] >= GUARANTEED].sum()
    return Objective(int(weights(rank)[advertisers][~met].sum()), float(guaranteed), float(each.sum()))


def zone_objective(zone: ZoneProblem, delivered: Floats, is_strict: bool = False) -> Objective:
    """The objective of all advertisers in a fresh plan, which has no promises."""
    return objective(zone, ranks(zone), np.arange(len(delivered)), delivered, is_strict)
