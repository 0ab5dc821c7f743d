"""Large neighbourhood search on the true objective: clear a few competing demands, and deal to them again."""

import time

import numpy as np

from slotwise.algorithms.scheduling.admission import Admitter
from slotwise.algorithms.scheduling.dealing.dealer import Style
from slotwise.arrays import Longs


def polish(admitter: Admitter, effort: float, bound: float, deadline: float) -> None:
    """Keep each change that improves the plan, until the work or time is used up or nothing more is found."""
    schedule, parameters = admitter.schedule, admitter.schedule.market.parameters
    best = schedule.objective()
    most_work, failures = schedule.work + parameters.polish_work * effort, 0
    while schedule.work < most_work and failures < parameters.polish_failures * effort and time.monotonic() < deadline:
        if not best.broken and best.cost - bound <= admitter.least_saving:
            break
        with schedule.attempt() as attempt:
            _rebuild(admitter)
            attempt.keep = (now := schedule.objective()).beats(best, admitter.least_saving)
        best, failures = (now, 0) if attempt.keep else (best, failures + 1)


def _rebuild(admitter: Admitter) -> None:
    """Clear a costly demand, and some that compete with it. Then deal to them again."""
    schedule, dealer = admitter.schedule, admitter.repairer.dealer
    parameters, had = schedule.market.parameters, schedule.delivered().copy()
    skip = parameters.most_skipped * dealer.random.random()
    chosen = _neighbourhood(admitter, _costly_demand(admitter))
    for demand in chosen.tolist():
        schedule.clear(demand)
    # Some are left short, since meeting them may be what costs the others more.
    to_meet = chosen[dealer.random.random(len(chosen)) >= parameters.left_short]
    with dealer.dealing(Style(skip=skip)):
        for demand in to_meet.tolist():
            admitter.repairer.meet(demand)
        admitter.repairer.keep_min_screens()
        admitter.share_out_leftovers(np.ones(len(had), np.bool_), dealer.random.permutation(chosen).tolist())
        admitter.share_out_leftovers(schedule.delivered() < had)


def _costly_demand(admitter: Admitter) -> int:
    """A demand at random, with odds that grow with its regret and breaches."""
    schedule = admitter.schedule
    cost = schedule.market.regret(schedule.delivered()) + schedule.breach_costs()
    odds = np.sqrt(cost + admitter.least_saving) + (cost.sum() == 0)
    return int(admitter.repairer.dealer.random.choice(len(cost), p=odds / odds.sum()))


def _neighbourhood(admitter: Admitter, first: int) -> Longs:
    """A demand and some holders of cells that it could use, in the order in which to deal to them."""
    schedule, dealer = admitter.schedule, admitter.repairer.dealer
    competes = dealer.usable_by_holder(first, None, False)[:-1] > 0
    competes[schedule.market.rivals_of(first)] = True
    others = dealer.random.permutation(np.flatnonzero(competes))
    chosen = np.append(first, others[: dealer.random.integers(schedule.market.parameters.most_rebuilt)])
    return dealer.random.permutation(chosen) if schedule.met()[first] else chosen
