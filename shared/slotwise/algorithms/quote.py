"""Can we sell this? What a plan has room for, found the way that planning again will find it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from slotwise.algorithms.options import Options
from slotwise.algorithms.search.admission import Desk
from slotwise.model.influence import max_reach
from slotwise.model.problem import ZoneProblem
from slotwise.model.regret import MET

Status = Literal["available", "partly available", "unavailable"]


@dataclass(frozen=True)
class Offer:
    """What one zone can do for one new campaign, given the campaigns before it."""

    advertiser: int
    status: Status
    reason: str
    from_free: float
    """The influence to be had from free slots, up to the demand."""
    by_reshuffling: float
    """The influence to be had in all if other slots may move too, up to the demand."""
    regret_change: float
    """What selling the campaign adds to the zone's regret, its own included."""


def quote_zone(zone: ZoneProblem, newcomers: Iterable[int], options: Options) -> list[Offer]:
    """An offer for each newcomer with demand here. `zone.earlier` holds the plan as it stands."""
    desk = Desk(zone, options.seed)
    desk.keep_promises()
    return [_offer(desk, int(advertiser)) for advertiser in newcomers if zone.demand[advertiser] > 0]


def _offer(desk: Desk, advertiser: int) -> Offer:
    zone, demand = desk.zone, float(desk.zone.demand[advertiser])
    before, promised = zone.regret(desk.plan), desk.promised & desk.met()
    from_free = float(desk.delivered(desk.from_free(advertiser))[advertiser])
    met = desk.admit(advertiser)
    change = float(zone.regret(desk.plan).sum() - before.sum() + before[advertiser])
    if met:
        reason = "free slots suffice" if from_free >= demand * MET else "slots move, and every promise is kept"
        if displaced := int((promised & ~desk.met()).sum()):
            reason = f"it is guaranteed, and displaces {displaced} of the pre-emptible campaigns"
        return Offer(advertiser, "available", reason, min(from_free, demand), demand, change)
    if from_free >= demand * MET:
        reason = "the slots are too coarse: meeting the demand gives away more than it earns"
        return Offer(advertiser, "unavailable", reason, demand, demand, change)
    most = min(max(desk.most_for(advertiser), from_free), demand)
    status: Status = "partly available" if most > 0 else "unavailable"
    return Offer(advertiser, status, _why_not(desk, advertiser), from_free, most, change)


def _why_not(desk: Desk, advertiser: int) -> str:
    zone = desk.zone
    if not zone.slots:
        return "the zone has no supply"
    if max_reach(zone.matrix) < zone.demand[advertiser] * MET:
        return "the demand is beyond the zone's reach"
    if not desk.bidders.can_be_met[np.searchsorted(desk.bidders.advertisers, advertiser)]:
        return "too few slots are within its terms and neither locked nor unavailable"
    if desk.is_impossible(advertiser):
        return "the supply is promised to others"
    return "no way was found to meet it and keep every promise"
