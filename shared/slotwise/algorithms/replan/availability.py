"""How much of a new campaign's demand a zone's plan has room for, found in the same way as when planning again."""

import numpy as np

from slotwise.algorithms.options import Options
from slotwise.algorithms.problem import ZoneProblem
from slotwise.algorithms.replan.incremental_planner import IncrementalPlanner
from slotwise.algorithms.replan.offers import Availability, Findings, after_later_sales, availability
from slotwise.model.influence import max_reach
from slotwise.model.regret import MET


def quote_zone(zone: ZoneProblem, newcomers: list[int], options: Options) -> list[Availability]:
    """The availability for each newcomer, in order. All have a demand here, and `zone.earlier` is the present plan."""
    planner = IncrementalPlanner(zone, options.seed)
    planner.keep_promises()
    answers = [_offer(planner, advertiser) for advertiser in newcomers]
    return after_later_sales(answers, planner.met()[newcomers], planner.delivered()[newcomers])


def _offer(planner: IncrementalPlanner, advertiser: int) -> Availability:
    zone, plan, promised = planner.zone, planner.plan, planner.promised & planner.met()
    from_free = float(planner.delivered(planner.with_all_free(advertiser))[advertiser])
    met = planner.admit(advertiser)
    before = zone.regret(plan)
    findings = Findings(
        demand=float(zone.demand[advertiser]),
        is_met=met,
        delivered=float(planner.delivered()[advertiser]),
        displaced=int((promised & ~planner.met()).sum()),
        from_free=from_free,
        regret_change=float(zone.regret(planner.plan).sum() - before.sum() + before[advertiser]),
    )
    return availability(
        findings, lambda: planner.most_for(advertiser, plan, promised), lambda: _why_not(planner, advertiser)
    )


def _why_not(planner: IncrementalPlanner, advertiser: int) -> str:
    zone = planner.zone
    if not zone.slots:
        return "the zone has no supply"
    if max_reach(zone.matrix) < zone.demand[advertiser] * MET:
        return "the demand is beyond the zone's reach"
    if not planner.residual.can_be_met[np.searchsorted(planner.residual.advertisers, advertiser)]:
        return "too few slots are within its terms and neither locked nor unavailable"
    if planner.is_impossible(advertiser):
        return "the supply is promised to others"
    return "no way was found to meet it and keep every promise"
