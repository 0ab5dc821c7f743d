"""Influence and regret straight from their formulas, slowly, to check the fast code against."""

import itertools
import math

import numpy as np

from slotwise.algorithms.problem import UNAVAILABLE
from slotwise.model.allocation import FREE


def influence(matrix, slots):
    missed = {}
    for slot in slots:
        for entry in range(matrix.indptr[slot], matrix.indptr[slot + 1]):
            trajectory = int(matrix.trajectory[entry])
            missed[trajectory] = missed.get(trajectory, 1.0) * (1 - float(matrix.probability[entry]))
    return math.fsum(float(matrix.weight[trajectory]) * (1 - chance) for trajectory, chance in missed.items())


def is_short(delivered, demand):
    return delivered < demand * (1 - 1e-9)


def regret(delivered, demand, stake, gamma=0.5, excess_weight=1.0):
    if demand == 0:
        return 0.0
    if is_short(delivered, demand):
        return stake * (1 - gamma * delivered / demand)
    return stake * excess_weight * max(delivered - demand, 0) / demand


def held(owner, advertiser):
    return [slot for slot, holder in enumerate(owner) if holder == advertiser]


def holding_regret(zone, advertiser, slots):
    delivered = influence(zone.matrix, slots)
    rules = zone.rules
    return regret(delivered, zone.demand[advertiser], zone.stake[advertiser], rules.gamma, rules.excess_weight)


def zone_regret(zone, owner):
    return sum(holding_regret(zone, advertiser, held(owner, advertiser)) for advertiser in range(len(zone.demand)))


def total_regret(problem, owners):
    return sum(zone_regret(zone, owner) for zone, owner in zip(problem.zones, owners, strict=True))


def short_in(zone, owner):
    """The advertisers whose demand in this zone is not met."""
    return {a for a, demand in enumerate(zone.demand) if is_short(influence(zone.matrix, held(owner, a)), demand)}


def may_have(zone, advertiser, slot):
    """Whether an algorithm may choose to give this slot to this advertiser."""
    within_terms = int(zone.allowed[zone.terms[advertiser], slot // 8]) >> slot % 8 & 1
    return bool(zone.fixed[slot] == FREE and zone.demand[advertiser] > 0 and within_terms)


def possible_owners(zone, slot):
    if zone.fixed[slot] != FREE:
        return [FREE if zone.fixed[slot] == UNAVAILABLE else int(zone.fixed[slot])]
    return [FREE, *(advertiser for advertiser in range(len(zone.demand)) if may_have(zone, advertiser, slot))]


def assert_valid(problem, owners):
    """Each slot has one owner at most, who has demand there, and no term, lock or outage is broken."""
    for zone, owner in zip(problem.zones, owners, strict=True):
        assert owner.shape == (zone.slots,) and owner.dtype == np.int32
        for slot, holder in enumerate(owner):
            assert holder in possible_owners(zone, slot), (zone.name, slot, holder)


def every_plan(zone):
    """All valid owner tuples of a tiny zone."""
    return itertools.product(*(possible_owners(zone, slot) for slot in range(zone.slots)))
