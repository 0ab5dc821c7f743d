"""The last word on a plan's margins, on a forecast. Expected regret alone would leave some too wide or too narrow."""

import numpy as np

from slotwise.algorithms.scheduling.admission import Admitter
from slotwise.arrays import Bools


def settle_margins(admitter: Admitter, demands: Bools) -> None:
    """Give those of these demands that are short the others' widest margins, and those at risk what is free."""
    schedule, market = admitter.schedule, admitter.schedule.market
    order = sorted(admitter.by_priority(demands & (market.stake > 0)), key=market.is_option.__getitem__)
    most_work = schedule.work + market.parameters.settling_work
    for demand in order:
        _take_from_wide_margins(admitter, demand, by_chains=schedule.work < most_work)
    for demand in order:
        _raise_to_confidence(admitter, demand)


def _take_from_wide_margins(admitter: Admitter, demand: int, by_chains: bool) -> None:
    """Nobody keeps more than the confidence needs while this demand is short for it.

    Where being short has a penalty, one that would be short even with all those margins is not short for them.
    """
    schedule, repairer, market = admitter.schedule, admitter.repairer, admitter.schedule.market
    has, target = schedule.delivered().copy(), float(market.aim[demand])
    is_wide = market.is_uncertain & (has > market.enough + market.close_enough)
    if has[demand] >= min(target, market.enough[demand]) or not is_wide.any():
        return
    floor = np.where(is_wide, market.enough, has)
    floor[demand] = np.inf
    with schedule.attempt() as attempt:
        if by_chains:
            repairer.raise_to(demand, target, floor, lambda: repairer.dealer.band_caps(demand, target))
        else:
            repairer.dealer.fill(demand, target, repairer.dealer.band_caps(demand, target), floor=floor)
        is_served = schedule.ledger.delivered[demand] >= target
        repairer.keep_min_screens()
        attempt.keep = schedule.delivered_to(demand) > has[demand] and bool(is_served or market.gamma[demand] == 1)


def _raise_to_confidence(admitter: Admitter, demand: int) -> None:
    """A promise that can be signed is worth a little expected regret, where the positions would stand idle."""
    schedule, dealer, market = admitter.schedule, admitter.repairer.dealer, admitter.schedule.market
    one, target = np.array([demand]), float(market.enough[demand])
    has = schedule.delivered()[one]
    if not market.is_uncertain[demand] or not market.amount[demand] <= has[0] < target:
        return
    cost = market.regret(market.enough[one], one)[0] - market.regret(has, one)[0]
    if cost > market.parameters.most_for_confidence * market.stake[demand]:
        return
    was_paced = not schedule.breaches(one)[0]
    with schedule.attempt() as attempt:
        dealer.fill(demand, target, dealer.band_caps(demand, target))
        attempt.keep = schedule.delivered_to(demand) >= target and not (was_paced and schedule.breaches(one)[0])
