"""Quotes: whether new campaigns can be sold on top of a plan."""

import logging
from collections.abc import Collection
from dataclasses import dataclass, replace

from slotwise.errors import InputError
from slotwise.model.book import Book
from slotwise.model.brief import PlanningBrief
from slotwise.model.plan import Plan
from slotwise.planning.book_warnings import demand_cautions
from slotwise.planning.rebasing import PlanRebaser
from slotwise.wording import counted, listed

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ZoneQuote:
    zone: str
    status: str
    """`available`, `partly available` or `unavailable`."""
    reason: str
    demand: float
    from_free: float
    """What it can have from the slots that nobody holds."""
    by_reshuffling: float
    """What it can have if others' slots are moved too, without breaking a promise."""
    regret_change: float


@dataclass(frozen=True)
class Quote:
    advertiser_id: str
    status: str
    regret_change: float
    zones: tuple[ZoneQuote, ...]

    @classmethod
    def of_zones(cls, advertiser_id: str, zones: Collection[ZoneQuote]) -> "Quote":
        statuses = {zone.status for zone in zones} or {"available"}
        status = statuses.pop() if len(statuses) == 1 else "partly available"
        return cls(advertiser_id, status, sum((zone.regret_change for zone in zones), 0.0), tuple(zones))


def with_newcomers(plan: Plan, offered: Book) -> tuple[PlanningBrief, int]:
    """The plan's scenario with the new campaigns after its own, and how many those are.

    Campaigns that the plan already has are passed over, so that one file serves both to quote and to plan again.
    """
    booked = plan.brief.advertisers
    numbers = booked.numbers()
    known = {name: number for name, number in offered.numbers().items() if name in numbers}
    if altered := [name for name, number in known.items() if offered.booking(number) != booked.booking(numbers[name])]:
        raise InputError(
            f"the run already has {listed(altered)}, with another payment, demand, priority or terms. "
            "Give a new campaign a new id, or plan a change with `ctl submit --from`"
        )
    new = offered.only([number for number, name in enumerate(offered.ids) if name not in known])
    if not len(new):
        raise InputError(f"there is nothing to quote: the run already has {listed(offered.ids)}")
    if known:
        _log.warning("Passing over %s that the run already has.", counted(len(known), "advertiser"))
    for caution in demand_cautions(plan.dataset, new):
        _log.warning("Warning: %s", caution)
    brief = replace(plan.brief, advertisers=booked.followed_by(new), start=None, baseline=None)
    return replace(brief, baseline=PlanRebaser(plan, plan.dataset).baseline(brief)), len(new)
