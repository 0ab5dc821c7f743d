"""Repairing a plan on a new forecast: choose every demand's margin again, and move only what that changes enough."""

import numpy as np

from slotwise.algorithms.scheduling.admission import Admitter
from slotwise.algorithms.scheduling.dealing.schedule import Schedule
from slotwise.algorithms.scheduling.parameters import SCHEDULING
from slotwise.algorithms.scheduling.shares.curves import realistic_curves
from slotwise.algorithms.scheduling.shares.cutting_planes import CuttingPlanes
from slotwise.arrays import Bools, Floats


def rebalance(admitter: Admitter, included: Bools) -> None:
    """Take back the margins that are no longer needed, and let the demands that lag catch up, by priority."""
    schedule, repairer = admitter.schedule, admitter.repairer
    market, usual_target = schedule.market, schedule.target
    wanted, is_served = _amounts(admitter, included)
    has = schedule.delivered().copy()
    must_be_met = is_served & ((admitter.rank > 0) | ~market.is_uncertain) & (wanted >= market.enough)
    matters = np.abs(market.regret(has) - market.regret(wanted)) > SCHEDULING.least_repair * market.stake
    is_moved = is_served & (matters | (must_be_met & (has < market.enough)))
    schedule.target = np.where(is_served, np.where(is_moved, wanted, np.minimum(has, wanted)), np.inf)
    # The last days give first. Delivery then runs ahead, and leaves less to a storm that nothing could make good.
    for demand in np.flatnonzero(is_moved & (has > wanted)).tolist():
        repairer.dealer.trim(demand, wanted[demand], latest_first=True)
    most_work = schedule.work + SCHEDULING.catch_up_work
    for demand in admitter.by_priority(is_moved & (has < wanted)):
        repairer.catch_up(demand, by_chains=schedule.work < most_work)
    schedule.target = usual_target
    repairer.keep_min_screens()
    admitter.share_out_leftovers(included & ~is_served)


def _amounts(admitter: Admitter, included: Bools) -> tuple[Floats, Bools]:
    """By demand: the delivery that the master problem gives it, and whether it is served."""
    schedule, is_promised = admitter.schedule, admitter.rank % 2 == 1
    market = schedule.market
    curves = realistic_curves(market, admitter.rank > 0)
    # Giving up one demand for another moves many bookings, so those that are served have a head start.
    is_served = (schedule.delivered() >= market.worthwhile * (1 - SCHEDULING.still_served))[
        curves.demand
    ] & curves.is_met
    curves = curves._replace(
        saving=curves.saving + SCHEDULING.incumbent_bonus * market.stake[curves.demand] * is_served
    )
    planes = CuttingPlanes(market, curves.of_demands(included))
    work = SCHEDULING.choice_work * SCHEDULING.cut_work
    shares = planes.refine(lambda: planes.master.chosen(market.guaranteed, is_promised), work, np.inf)
    fixed = Schedule(market).delivered()
    is_met = (shares.is_met | (fixed >= np.minimum(market.enough, market.best))) & included
    wanted = np.where(market.is_uncertain, fixed + shares.impressions, market.enough)
    return np.where(is_met & (admitter.rank > 0), np.maximum(wanted, market.enough), wanted), is_met
