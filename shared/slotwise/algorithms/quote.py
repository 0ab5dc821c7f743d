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
from slotwise.wording import counted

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
    """The influence to be had in all if other slots may move too and every promise is kept, up to the demand."""
    regret_change: float
    """What selling the campaign adds to the zone's regret, its own included."""


def quote_zone(zone: ZoneProblem, newcomers: Iterable[int], options: Options) -> list[Offer]:
    """An offer for each newcomer with demand here. `zone.earlier` holds the plan as it stands."""
    desk = Desk(zone, options.seed)
    desk.keep_promises()
    offers = [_offer(desk, int(advertiser)) for advertiser in newcomers if zone.demand[advertiser] > 0]
    met, delivered = desk.met(), desk.delivered()
    for number, offer in enumerate(offers):
        if offer.status == "available" and not met[offer.advertiser]:
            left, reason = float(delivered[offer.advertiser]), "a guaranteed campaign later in the file takes its place"
            offers[number] = Offer(offer.advertiser, _short_status(left), reason, left, left, offer.regret_change)
    return offers


def _offer(desk: Desk, advertiser: int) -> Offer:
    zone, demand = desk.zone, float(desk.zone.demand[advertiser])
    plan, promised = desk.plan, desk.promised & desk.met()
    from_free = float(desk.delivered(desk.with_all_free(advertiser))[advertiser])
    met = desk.admit(advertiser)
    before = zone.regret(plan)
    change = float(zone.regret(desk.plan).sum() - before.sum() + before[advertiser])
    displaced = int((promised & ~desk.met()).sum())
    if met and not displaced:
        if from_free >= demand * MET:
            return Offer(advertiser, "available", "free slots suffice", demand, demand, change)
        return Offer(advertiser, "available", "slots move, and every promise is kept", from_free, demand, change)
    most = max(desk.most_for(advertiser, plan, promised), from_free)
    if met:
        reason = f"it is guaranteed, and displaces {counted(displaced, 'pre-emptible campaign')}"
        return Offer(advertiser, "available", reason, min(from_free, demand), min(most, demand), change)
    if most >= demand * MET:
        got = float(desk.delivered()[advertiser])
        reason = "the slots are too coarse: meeting the demand gives away more than it earns"
        return Offer(advertiser, _short_status(got), reason, got, got, change)
    return Offer(advertiser, _short_status(most), _why_not(desk, advertiser), from_free, most, change)


def _short_status(reach: float) -> Status:
    return "partly available" if reach > 0 else "unavailable"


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
