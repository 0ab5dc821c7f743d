"""The best plans of a tiny zone, by trying them all."""

import functools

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


def least_regret(zone):
    return min(regret for _, regret in outcomes(zone))
