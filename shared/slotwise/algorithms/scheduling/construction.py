"""Making a market's first plan: choose the shares, deal them out, and repair what dealing missed."""

import time
from functools import partial

import numpy as np

from slotwise.algorithms.scheduling.admission import Admitter
from slotwise.algorithms.scheduling.dealing.market_arrays import IMPRESSIONS, SHARE
from slotwise.algorithms.scheduling.dealing.schedule import Schedule
from slotwise.algorithms.scheduling.parameters import SCHEDULING
from slotwise.algorithms.scheduling.shares.curves import realistic_curves
from slotwise.algorithms.scheduling.shares.cutting_planes import CuttingPlanes
from slotwise.algorithms.scheduling.shares.master import Shares
from slotwise.algorithms.scheduling.shares.quotas import Quotas
from slotwise.arrays import Arrays, Bools


def deal_shares(
    admitter: Admitter, cuts: Arrays, margin: float, effort: float, deadline: float, *, restores_pacing: bool
) -> Bools:
    """Fill a schedule that has only its locked cells. Returns, by demand, whether its bands are to be kept."""
    schedule, repairer = admitter.schedule, admitter.repairer
    market, dealer = schedule.market, repairer.dealer
    shares, quotas = _choose_shares(schedule, cuts, margin, effort, deadline)
    quota, dealt = quotas.dealt(), schedule.target.copy()
    is_margin_chosen = market.is_uncertain & shares.is_met
    dealt[is_margin_chosen] = (schedule.delivered() + shares.impressions / (1 + margin))[is_margin_chosen]
    least = np.maximum(
        dealt - SCHEDULING.spare_margin * shares.impressions, np.minimum(market.enough, market.best) * market.guaranteed
    )
    schedule.target[is_margin_chosen] = least[is_margin_chosen]
    dealt = np.maximum(dealt, schedule.target)

    def deal(chosen: Bools) -> None:
        for demand in _dealing_order(admitter, chosen):
            target, own = float(dealt[demand]), quota(demand)
            if not shares.is_met[demand]:
                goal = market.orders.goal[demand]
                gain = shares.positions[demand] if goal == SHARE else shares.impressions[demand]
                target = min(schedule.delivered()[demand] + gain, target)
            caps = dealer.band_caps(demand, target)
            caps = caps if quotas.is_paced[demand] else np.maximum(caps, SCHEDULING.band_cap * own.by_part)
            dealer.fill(demand, target, caps, quota=own, may_overshoot=bool(shares.is_met[demand]))
            if (
                market.orders.goal[demand] != IMPRESSIONS
                or schedule.ledger.delivered[demand] > target + market.close_enough[demand]
            ):
                dealer.trim(demand, target)
        repairer.keep_min_screens()

    has_leftovers = ~shares.is_met & ((shares.impressions > 0) | (shares.positions > 0))
    deal(shares.is_met)
    deal(has_leftovers & market.guaranteed)
    for demand in admitter.by_priority(shares.is_met & ~schedule.met()):
        admitter.admit(demand, admitter.rank <= admitter.rank[demand])
    if restores_pacing:
        admitter.restore_pacing(schedule.met() & quotas.is_paced)
    deal(has_leftovers & ~market.guaranteed & ~schedule.met())
    return quotas.is_paced


def use_leftovers(admitter: Admitter) -> None:
    """Trim what is over, and share out what is left."""
    schedule, repairer, market = admitter.schedule, admitter.repairer, admitter.schedule.market
    repairer.keep_min_screens()
    for demand in np.flatnonzero(schedule.delivered() > market.best + market.close_enough).tolist():
        repairer.dealer.trim(demand, market.best[demand])
    admitter.share_out_leftovers(np.ones(len(market), np.bool_))


def repair(admitter: Admitter, deadline: float, is_paced: Bools) -> None:
    """Try the short demands again while work and time allow, and then mend breaches of pacing."""
    schedule = admitter.schedule
    most_work = schedule.work + SCHEDULING.repair_work
    for demand in admitter.by_priority(~schedule.met()):
        if schedule.work < most_work and time.monotonic() < deadline and not schedule.met()[demand]:
            admitter.admit(demand, admitter.rank < admitter.rank[demand])
    admitter.restore_pacing(is_paced)


def _choose_shares(
    schedule: Schedule, cuts: Arrays, margin: float, effort: float, deadline: float
) -> tuple[Shares, Quotas]:
    """If the served demands do not fit within their bands, cuts that count the bands make the choice again.

    A plan without a margin first lets the bands of a few demands give way.
    """
    market = schedule.market
    curves, quotas = realistic_curves(market, market.guaranteed), Quotas(market, schedule.ledger.by_part.copy())
    wider = np.minimum(curves.impressions * (1 + margin * curves.is_met), market.open_impressions[curves.demand])
    planes = CuttingPlanes(market, curves._replace(impressions=wider), cuts)
    choose, work = (
        partial(planes.master.chosen, market.guaranteed),
        SCHEDULING.choice_work * SCHEDULING.cut_work * effort,
    )
    shares = planes.refine(choose, work, deadline)
    fits = quotas.fit(shares)
    most = 0 if margin else max(SCHEDULING.most_relaxed * shares.is_met.sum(), 2)
    for count in np.diff(np.round(most * np.array(SCHEDULING.relaxations)), prepend=0).astype(int).tolist():
        if not fits and quotas.relax(count, shares.is_met):
            fits = quotas.fit(shares)
    for _ in range(SCHEDULING.rechoices):
        if fits or time.monotonic() > deadline or not (broken := quotas.broken_cuts()):
            break
        planes.master.add_cuts(0, broken)
        fits = quotas.fit(shares := planes.refine(choose, work, deadline))
    return shares, quotas


def _dealing_order(admitter: Admitter, chosen: Bools) -> list[int]:
    """Demands with a choice of only some screens come first, then those with rivals, and then the least flexible."""
    market = admitter.schedule.market
    zone_sizes = np.bincount(market.supply.zone)
    in_scope = [zone_sizes[np.unique(market.supply.zone[screens])].sum() for screens in market.screen_sets]
    choice = (market.screen_sets.sum(axis=1) / np.maximum(in_scope, 1))[market.screen_set]
    order = np.lexsort((market.orders.in_service, market.orders.group < 0, choice))
    return order[chosen[order]].tolist()
