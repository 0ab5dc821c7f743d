"""The objective by which plans are compared: first the promises and guarantees that they break, and then regret."""

from typing import NamedTuple

import numpy as np

from slotwise.algorithms.problem import ZoneProblem
from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.model.regret import is_met, regret


class Objective(NamedTuple):
    """Lower is better."""

    broken: int
    """The sum of the `weights` of the advertisers that are short."""
    regret: float


def ranks(zone: ZoneProblem, promised: Bools | None = None) -> Longs:
    """3 for a guaranteed advertiser that was promised its demand, 2 if only guaranteed, 1 if only promised, else 0."""
    rank = 2 * zone.guaranteed.astype(np.int64) + (0 if promised is None else promised)
    return np.where(zone.demand > 0, rank, 0)


def weights(rank: Longs) -> Longs:
    """A weight for each advertiser, such that one of any rank outweighs all those of lower ranks together."""
    weight = np.zeros(len(rank), np.int64)
    for level in (1, 2, 3):
        weight[rank == level] = weight.sum() + 1
    return weight


def objective(zone: ZoneProblem, rank: Longs, advertisers: Longs, delivered: Floats) -> Objective:
    """The objective of some advertisers, given the influence that each of them gets."""
    demand = zone.demand[advertisers]
    broken = weights(rank)[advertisers][~is_met(delivered, demand)].sum()
    return Objective(int(broken), float(regret(delivered, demand, zone.stake[advertisers], zone.rules).sum()))


def plan_objective(zone: ZoneProblem, rank: Longs, plan: Ints) -> Objective:
    return objective(zone, rank, np.arange(len(rank)), zone.delivered(plan))
