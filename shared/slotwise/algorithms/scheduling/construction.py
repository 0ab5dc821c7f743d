"""Making a market's first plan: choose the shares, deal them out, and repair what dealing missed."""

import time

import numpy as np

from slotwise.algorithms.scheduling.admission import Admitter
from slotwise.algorithms.scheduling.market import IMPRESSIONS, SHARE
from slotwise.algorithms.scheduling.parameters import SCHEDULING
from slotwise.algorithms.scheduling.shares.curves import realistic_curves
from slotwise.algorithms.scheduling.shares.cutting_planes import CuttingPlanes
from slotwise.arrays import Arrays, Bools


def construct(admitter: Admitter, cuts: Arrays, margin: float, effort: float, deadline: float) -> None:
    """Fill a schedule that has only its locked cells."""
    schedule, repairer = admitter.schedule, admitter.repairer
    market, dealer = schedule.market, repairer.dealer
    curves = realistic_curves(market)
    with_margin = np.minimum(curves.impressions * (1 + margin * curves.is_met), market.open_impressions[curves.demand])
    planes = CuttingPlanes(market, curves._replace(impressions=with_margin), cuts)
    work = SCHEDULING.choice_work * SCHEDULING.cut_work * effort
    shares = planes.refine(lambda: planes.master.chosen(market.guaranteed), work, deadline)
    quota = planes.quotas(shares, schedule.ledger.by_part.copy())

    def deal(chosen: Bools) -> None:
        for demand in _dealing_order(admitter, chosen):
            target, own = float(market.enough[demand]), quota(demand)
            if not shares.is_met[demand]:
                goal = market.orders.goal[demand]
                gain = shares.positions[demand] if goal == SHARE else shares.impressions[demand]
                target = min(schedule.delivered()[demand] + gain, target)
            dealer.fill(
                demand, target, dealer.band_caps(demand, target), quota=own, may_overshoot=bool(shares.is_met[demand])
            )
            if market.orders.goal[demand] != IMPRESSIONS or schedule.ledger.delivered[demand] > target * (
                1 + SCHEDULING.close_enough
            ):
                dealer.trim(demand, target)
        repairer.keep_min_screens()

    has_leftovers = ~shares.is_met & ((shares.impressions > 0) | (shares.positions > 0))
    deal(shares.is_met)
    deal(has_leftovers & market.guaranteed)
    for demand in admitter.by_priority(shares.is_met & ~schedule.met()):
        admitter.admit(demand, admitter.rank <= admitter.rank[demand])
    admitter.restore_pacing(schedule.met())
    deal(has_leftovers & ~market.guaranteed & ~schedule.met())
    complete(admitter, deadline)


def complete(admitter: Admitter, deadline: float) -> None:
    """Trim what is over, try the short demands again while work and time allow, and share out what is left."""
    schedule, repairer, market = admitter.schedule, admitter.repairer, admitter.schedule.market
    repairer.keep_min_screens()
    for demand in np.flatnonzero(schedule.delivered() > market.enough * (1 + SCHEDULING.close_enough)).tolist():
        repairer.dealer.trim(demand, market.enough[demand])
    admitter.share_out_leftovers(np.ones(len(market), np.bool_))
    most_work = schedule.work + SCHEDULING.repair_work
    for demand in admitter.by_priority(~schedule.met()):
        if schedule.work < most_work and time.monotonic() < deadline and not schedule.met()[demand]:
            admitter.admit(demand, admitter.rank < admitter.rank[demand])
    admitter.restore_pacing(np.ones(len(market), np.bool_))


def _dealing_order(admitter: Admitter, chosen: Bools) -> list[int]:
    """Demands with a choice of only some screens come first, then those with rivals, and then the small ones."""
    market = admitter.schedule.market
    zone_sizes = np.bincount(market.supply.zone)
    in_scope = [zone_sizes[np.unique(market.supply.zone[screens])].sum() for screens in market.screen_sets]
    choice = (market.screen_sets.sum(axis=1) / np.maximum(in_scope, 1))[market.screen_set]
    size = market.amount / np.maximum(market.orders.times.sum(axis=1), 1)
    order = np.lexsort((size, market.orders.group < 0, choice))
    return order[chosen[order]].tolist()
