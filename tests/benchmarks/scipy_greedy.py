"""The baseline for `bg`: a straightforward version that recomputes all gains with one sparse product per step."""

import numpy as np
from scipy.sparse import csr_array

from slotwise.model.allocation import FREE
from slotwise.model.regret import MET


def scipy_greedy(problem):
    order = np.argsort(-problem.payment / sum(zone.demand for zone in problem.zones), kind="stable")
    return [_plan(zone, order) for zone in problem.zones]


def _plan(zone, order):
    indptr, trajectory, probability, weight = zone.matrix
    exposures = csr_array((probability, trajectory, indptr), shape=(zone.slots, len(weight)))
    own, owner = exposures @ weight, np.full(zone.slots, FREE, np.int32)
    for advertiser in order:
        demand, stake = zone.demand[advertiser], zone.stake[advertiser]
        unreached, delivered = weight.copy(), 0.0
        while delivered < demand * MET:
            gains = exposures @ unreached
            slots = np.flatnonzero((owner == FREE) & (gains > 0))
            if not len(slots):
                break
            share = (delivered + gains[slots]) / demand
            after = np.where(share < MET, 1 - zone.rules.gamma * share, np.maximum(share - 1, 0))
            score = stake * (1 - zone.rules.gamma * delivered / demand - after) / own[slots]
            slots = _highest(slots, score)
            slots = _highest(slots, gains[slots] / own[slots])
            slot = _highest(slots, own[slots])[0]
            owner[slot] = advertiser
            delivered += gains[slot]
            entries = slice(indptr[slot], indptr[slot + 1])
            unreached[trajectory[entries]] *= 1 - probability[entries]
    return owner


def _highest(slots, values):
    top = values.max()
    return slots[values >= top - 1e-9 * abs(top)]
