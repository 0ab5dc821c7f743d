"""How much of a new campaign's demand a zone's plan has room for, found in the same way as when planning again."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from slotwise.algorithms.options import Options
from slotwise.algorithms.problem import ZoneProblem
from slotwise.algorithms.replan.incremental_planner import IncrementalPlanner
from slotwise.model.influence import max_reach
from slotwise.model.regret import MET
from slotwise.wording import counted

Status = Literal["available", "partly available", "unavailable"]


@dataclass(frozen=True)
class Availability:
    """What one zone can do for one new campaign, given the campaigns before it."""

    advertiser: int
    status: Status
    reason: str
    from_free: float
    """The influence to be had from free slots, up to the demand."""
    by_reshuffling: float
    """The influence to be had in all if other slots may move too and every promise is kept, up to the demand."""
    regret_change: float
    """What selling the campaign adds to the zone's regret, its own included."""


def quote_zone(zone: ZoneProblem, newcomers: Iterable[int], options: Options) -> list[Availability]:
    """The availability for each newcomer that has a demand here, in order. `zone.earlier` holds the present plan."""
    planner = IncrementalPlanner(zone, options.seed)
    planner.keep_promises()
    answers = [_offer(planner, int(advertiser)) for advertiser in newcomers if zone.demand[advertiser] > 0]
    met, delivered = planner.met(), planner.delivered()
    for number, availability in enumerate(answers):
        if availability.status == "available" and not met[availability.advertiser]:
            left, reason = (
                float(delivered[availability.advertiser]),
                "a guaranteed campaign later in the file takes its place",
            )
            answers[number] = Availability(
                availability.advertiser, _short_status(left), reason, left, left, availability.regret_change
            )
    return answers


def _offer(planner: IncrementalPlanner, advertiser: int) -> Availability:
    zone, demand = planner.zone, float(planner.zone.demand[advertiser])
    plan, promised = planner.plan, planner.promised & planner.met()
    from_free = float(planner.delivered(planner.with_all_free(advertiser))[advertiser])
    met = planner.admit(advertiser)
    before = zone.regret(plan)
    change = float(zone.regret(planner.plan).sum() - before.sum() + before[advertiser])
    displaced = int((promised & ~planner.met()).sum())
    if met and not displaced:
        if from_free >= demand * MET:
            return Availability(advertiser, "available", "free slots suffice", demand, demand, change)
        return Availability(advertiser, "available", "slots move, and every promise is kept", from_free, demand, change)
    most = max(planner.most_for(advertiser, plan, promised), from_free)
    if met:
        reason = f"it is guaranteed, and displaces {counted(displaced, 'pre-emptible campaign')}"
        return Availability(advertiser, "available", reason, min(from_free, demand), min(most, demand), change)
    if most >= demand * MET:
        got = float(planner.delivered()[advertiser])
        reason = "the slots are too coarse: meeting the demand gives away more than it earns"
        return Availability(advertiser, _short_status(got), reason, got, got, change)
    return Availability(advertiser, _short_status(most), _why_not(planner, advertiser), from_free, most, change)


def _short_status(reach: float) -> Status:
    return "partly available" if reach > 0 else "unavailable"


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
