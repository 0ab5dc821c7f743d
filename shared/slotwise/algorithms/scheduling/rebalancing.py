"""The nightly repair's first step: choosing every margin again on a new forecast."""

import numpy as np

from slotwise.algorithms.scheduling.admission import Admitter
from slotwise.algorithms.scheduling.dealing.schedule import Schedule
from slotwise.algorithms.scheduling.market_cells import with_locks
from slotwise.algorithms.scheduling.shares.curves import realistic_curves
from slotwise.algorithms.scheduling.shares.cutting_planes import CuttingPlanes
from slotwise.arrays import Bools, Floats


def rebalance(admitter: Admitter, included: Bools) -> None:
    """On a new forecast, choose every margin again, and move only what that changes enough.

    Margins that are no longer needed are taken back, and the demands that lag catch up, by priority.
    """
    schedule, repairer = admitter.schedule, admitter.repairer
    market, usual_target = schedule.market, schedule.target
    for demand in admitter.by_priority(included & market.is_reserved & schedule.promised & ~schedule.met()):
        repairer.meet(demand)
    wanted, is_served = _amounts(schedule, included)
    has = schedule.delivered().copy()
    must_be_met = is_served & ((schedule.rank > 0) | ~market.is_uncertain) & (wanted >= market.enough)
    matters = np.abs(market.regret(has) - market.regret(wanted)) > market.parameters.least_repair * market.stake
    is_moved = is_served & (matters | (must_be_met & (has < market.enough)))
    wanted = np.where(is_served, np.where(is_moved, wanted, np.minimum(has, wanted)), np.inf)
    # The last days give first. Delivery then runs ahead, and leaves less to a storm that nothing could make good.
    for demand in np.flatnonzero(is_moved & (has > wanted)).tolist():
        repairer.dealer.trim(demand, wanted[demand], latest_first=True)
    _catch_up(admitter, is_moved & (has < wanted), wanted, included & ~is_served)
    schedule.target = usual_target
    repairer.keep_min_screens()
    if (may_give_way := market.is_reserved & ~market.guaranteed & schedule.met()).any():
        for demand in admitter.by_priority(included & market.guaranteed & ~schedule.met()):
            admitter.admit(demand, may_give_way)
    admitter.share_out_leftovers(included & ~is_served)


def _catch_up(admitter: Admitter, lagging: Bools, wanted: Floats, is_given_up: Bools) -> None:
    """Raise the lagging demands to what is wanted, which is infinite for those that are not served.

    No margin beyond the confidence is taken from a demand to which `settle_margins` would give it back.
    """
    schedule, repairer, market = admitter.schedule, admitter.repairer, admitter.schedule.market
    has, is_served = schedule.delivered().copy(), np.isfinite(wanted)
    is_nearly_met = has >= market.aim * (1 - market.parameters.still_served)
    is_owed = is_given_up & (has > 0) & (is_nearly_met | (market.gamma == 1))
    needed = np.where(is_served & is_owed.any(), np.minimum(wanted, np.maximum(has, market.enough)), wanted)
    schedule.target, most_work = needed, schedule.work + market.parameters.catch_up_work
    for demand in admitter.by_priority(lagging & (has < needed)):
        repairer.catch_up(demand, by_chains=schedule.work < most_work)
    schedule.target = wanted
    with repairer.keeping(np.where(is_served | is_owed, np.minimum(schedule.delivered(), wanted), -np.inf)):
        for demand in admitter.by_priority(lagging & (needed < wanted)):
            repairer.catch_up(demand, by_chains=False)


def _amounts(schedule: Schedule, included: Bools) -> tuple[Floats, Bools]:
    """By demand: the delivery that the master problem gives it, and whether it is served.

    Spots and takeovers that are met have no margin to choose, and stay where they are.
    """
    market = schedule.market
    if (stays := market.is_reserved & schedule.met()).any():
        market = with_locks(market, schedule.ledger.owner, stays)
    curves = realistic_curves(market, schedule.rank > 0)
    # Giving up one demand for another moves many bookings, so those that are served have a head start.
    is_served = schedule.delivered() >= market.worthwhile * (1 - market.parameters.still_served)
    bonus = market.parameters.incumbent_bonus * market.stake * is_served
    curves = curves._replace(saving=curves.saving + bonus[curves.demand] * curves.is_met)
    planes = CuttingPlanes(market, curves.of_demands(included))
    work = market.parameters.choice_work * market.parameters.cut_work
    shares = planes.refine(lambda: planes.master.chosen(market.guaranteed, schedule.promised), work, np.inf)
    fixed = Schedule(market).delivered()
    is_met = (shares.is_met | (fixed >= np.minimum(market.enough, market.best))) & included
    wanted = np.where(market.is_uncertain, fixed + shares.impressions, market.enough)
    return np.where(is_met & (schedule.rank > 0), np.maximum(wanted, market.enough), wanted), is_met
