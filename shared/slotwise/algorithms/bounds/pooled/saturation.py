"""The supply that a demand needs in order to come close to its maximum reach.

Reach is submodular. So a demand that goes without some slots loses at least the sum of what each of them adds to all
the others. Leaving out first the slots that add least for their own influence therefore bounds the reach that any
amount of own influence can give. The bound is tight near the maximum, where the last slots add next to nothing.
"""

import numpy as np

from slotwise.algorithms.bounds.residual import SLACK, ResidualDemands
from slotwise.algorithms.compact import entries_of
from slotwise.algorithms.problem import ZoneProblem
from slotwise.arrays import TINY, Floats, Longs
from slotwise.model.allocation import FREE
from slotwise.model.influence import ALMOST_CERTAIN

_POINTS = 500
"""A curve understates the supply that is needed by one part in this many, of all that the demand may use."""


def saturation_curve(zone: ZoneProblem, residual: ResidualDemands, demand: int) -> tuple[Floats, Floats]:
    """Points of own influence and further influence, for a residual demand that cannot be met.

    For every set of open slots, some point has no more own influence and no less influence.
    """
    advertiser = residual.advertisers[demand]
    is_open = zone.within_terms(advertiser) & (zone.fixed == FREE)
    slots = np.flatnonzero(is_open | (zone.fixed == advertiser))
    added, own = _added_last(zone, slots)[is_open[slots]], zone.own_influence[is_open]
    order = np.argsort(added / np.maximum(own, TINY), kind="stable")
    forgone, lost = (np.append(0, np.cumsum(values[order])) for values in (own, added))
    taken = np.linspace(0, forgone[-1], _POINTS + 1)
    most = residual.reach[demand] - np.interp(forgone[-1] - taken, forgone, lost) * (1 - SLACK)
    return taken[:-1], np.minimum(most, taken * (1 + SLACK))[1:]


def _added_last(zone: ZoneProblem, slots: Longs) -> Floats:
    """The influence that each of these slots adds to all the others."""
    matrix = zone.matrix
    slot, entries = entries_of(matrix, slots)
    trajectory, probability = matrix.trajectory[entries], matrix.probability[entries]
    log_missed = np.log1p(-np.minimum(probability, ALMOST_CERTAIN))
    by_others = np.bincount(trajectory, log_missed)[trajectory] - log_missed
    return np.bincount(slot, matrix.weight[trajectory] * probability * np.exp(by_others), len(slots)).astype(np.float64)
