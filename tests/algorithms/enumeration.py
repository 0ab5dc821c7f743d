"""The best plans of a tiny zone, by trying them all."""

import functools

import numpy as np

from slotwise.model.regret import is_met, regret
from tests.support import reference


def outcomes(zone):
    """For every valid plan: who is short, and the regret."""

    @functools.cache
    def of_holding(advertiser, slots):
        short = reference.is_short(reference.influence(zone.matrix, slots), zone.demand[advertiser])
        return short, reference.holding_regret(zone, advertiser, slots)

    for plan in reference.every_plan(zone):
        each = [of_holding(who, tuple(reference.held(plan, who))) for who in range(len(zone.demand))]
        yield {who for who, (short, _) in enumerate(each) if short}, sum(regret for _, regret in each)


def by_priorities(zone, plan):
    """The guaranteed demands that are short, their regret, all regret, and the audience that is used."""
    delivered = zone.delivered(plan)
    each, short = regret(delivered, zone.demand, zone.stake, zone.rules), ~is_met(delivered, zone.demand)
    figures = short[zone.guaranteed].sum(), each[zone.guaranteed].sum(), each.sum(), zone.own_influence[plan >= 0].sum()
    return tuple(np.round(figures, 9).tolist())


def least_regret(zone):
    return min(regret for _, regret in outcomes(zone))
