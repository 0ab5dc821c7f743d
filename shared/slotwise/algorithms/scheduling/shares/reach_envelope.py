"""The most reach that a demand can have for any number of impressions."""

import math

import numpy as np

from slotwise.algorithms.scheduling.dealing.market_arrays import Orders, Supply
from slotwise.arrays import Floats, Longs
from slotwise.compilation.jit import kernel

_EFFICIENCY_STEP = 0.93
"""Reach for each impression is rounded up to a power of this. Finer steps barely raise the bound."""
_LEVELS = 64
"""Down to a hundredth, below which a demand is within reach only in theory."""


def reach_envelope(supply: Supply, orders: Orders, demand: int, screens: Longs, amount: float) -> tuple[Floats, Floats]:
    """Rising impressions and their reach, if each person's exposures could be bought apart from everybody else's.

    Impressions reach a person best in exposures of the highest probability `p` that the person has. The j-th of those
    adds `(1 - p)^j` of reach for each impression, and the most efficient exposures of all people are taken first.
    The curve ends at the maximum reach, or soon after it passes `amount`.
    """
    total, strongest, missed = _survey_people(supply, orders, demand, screens, amount)
    people = np.flatnonzero(total > 0)
    total, strongest, weight = total[people], strongest[people], supply.exposures.weight[people]
    with np.errstate(divide="ignore"):
        decay = np.log1p(-np.minimum(strongest, 1))
    impressions, reach = [0.0], [0.0]
    for level in range(1, _LEVELS + 1):
        sights = np.floor(level * math.log(_EFFICIENCY_STEP) / decay) + 1
        bought = total if level == _LEVELS else np.minimum(sights * strongest, total)
        spent = float((bought * weight).sum())
        reach.append(reach[-1] + (spent - impressions[-1]) * _EFFICIENCY_STEP ** (level - 1))
        impressions.append(spent)
        if reach[-1] > amount:
            break
    most = min(float((-np.expm1(missed[people]) * weight).sum()), reach[-1])
    below = np.searchsorted(reach, most)
    return np.append(impressions[:below], np.interp(most, reach, impressions)), np.append(reach[:below], most)


@kernel
def _survey_people(supply: Supply, orders: Orders, demand: int, screens: Longs, enough: float) -> Floats:
    """Three rows, by person: the sum of its probabilities, the highest, and the logarithm of the chance of no sight.

    It stops early once one exposure of each person is `enough`, which is soon for most demands.
    """
    matrix = supply.exposures
    people, reach = np.zeros((3, len(matrix.weight))), 0.0
    for time in np.flatnonzero(orders.times[demand]):
        for screen in screens:
            slot, share = supply.slot[screen, time], supply.in_service[screen, time] / supply.loop[screen]
            for entry in range(matrix.indptr[slot], matrix.indptr[slot + 1] if slot >= 0 else 0):
                person, probability = matrix.trajectory[entry], matrix.probability[entry] * share
                reach += matrix.weight[person] * max(probability - people[1, person], 0.0)
                people[0, person] += probability
                people[1, person] = max(people[1, person], probability)
                people[2, person] += math.log1p(-probability)
        if reach > enough:
            break
    return people
