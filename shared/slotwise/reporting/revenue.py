"""A plan in a manager's terms: what is sold and at what price, what is left, and whose payment is at risk."""

from slotwise.model.delivery import Delivery
from slotwise.model.offers import Priority
from slotwise.model.plan import Plan
from slotwise.model.regret import MET
from slotwise.reporting.advertiser_figures import AdvertiserFigures, AdvertiserStatus, DemandFigures
from slotwise.reporting.counted_slots import counted_slots
from slotwise.reporting.report import Report
from slotwise.wording import number, percent

_PER_MILLE = 1000
_NEARLY_ALL = 0.999
"""The largest share that a percentage with one decimal shows as less than all."""


class Revenue:
    """Audience is in impressions, whatever the goals are, since only those add up over slots."""

    def __init__(self, report: Report) -> None:
        self.supply = sum(zone.supply for zone in report.zones)
        """In service."""
        self.sold = sum(zone.allocated_supply for zone in report.zones)
        self.unsold = unsold(self.supply, self.sold)
        self.unavailable = sum(zone.unavailable_supply for zone in report.zones)
        signed = unsold(self.sold, _held_by_options(report.plan))
        self.cpm = _PER_MILLE * float(report.plan.billed.sum()) / signed if signed else None
        """What the period earns for each thousand impressions of signed campaigns, or None if they have none."""


def _held_by_options(plan: Plan) -> float:
    rows = plan.allocation.rows(plan.brief.book.options()[plan.allocation.owner])
    if not len(rows):
        return 0.0
    in_service = rows.rows(~plan.brief.outages.cover(rows.billboard, rows.start, rows.position))
    return float(Delivery(in_service, plan.dataset.inventory, plan.dataset.audience).impressions.sum())


def unsold(supply: float, sold: float) -> float:
    """It is 0 where the two differ only by rounding."""
    return supply - sold if sold < supply * MET else 0.0


def sell_through(supply: float, sold: float) -> str:
    """It is 100% only if nothing is left."""
    return percent(min(sold, _NEARLY_ALL * supply) if unsold(supply, sold) else sold, supply)


def most_unsold(report: Report) -> str | None:
    """The zone with the most unsold impressions, if any has some."""
    left = {zone.zone: unsold(zone.supply, zone.allocated_supply) for zone in report.zones}
    return max(left, key=left.__getitem__) if any(left.values()) else None


def unsold_to_come(report: Report) -> float | None:
    """The unsold impressions that are not yet past, or None unless the plan is in flight."""
    if not (flight := report.plan.brief.flight) or report.is_final:
        return None
    slots = counted_slots(report.plan)
    free = (slots.in_service + slots.lost - slots.held) / report.plan.dataset.inventory.billboards.loop[slots.billboard]
    return float((slots.impressions * free)[slots.start >= flight.as_of].sum())


def cpm_text(cpm: float | None) -> str:
    """As a price, with two decimals where they matter."""
    return "-" if cpm is None else f"{cpm:,.2f}" if 1 <= cpm < _PER_MILLE else number(cpm)


def unsatisfied_by_loss(report: Report) -> list[AdvertiserFigures]:
    """Those who are short or at risk: the guaranteed first, and then by how much of the payment is not billed."""
    spared = {AdvertiserStatus.SATISFIED, AdvertiserStatus.AT_RISK} if report.is_final else {AdvertiserStatus.SATISFIED}
    unsatisfied = [one for one in report.advertisers if one.status.is_live and one.status not in spared]
    return sorted(unsatisfied, key=lambda one: (one.priority is not Priority.GUARANTEED, -one.unbilled))


def least_likely(advertiser: AdvertiserFigures) -> DemandFigures:
    return min(advertiser.zones, key=lambda row: row.chance)


def delivered_share(advertiser: AdvertiserFigures) -> str:
    """How much of its demand it gets. One who is short is never shown as getting 100%.

    For any other it is that of its least likely demand, so that the margin shows.
    """
    if advertiser.shortfalls():
        return percent(min(advertiser.fulfilled(), _NEARLY_ALL), 1)
    thinnest = least_likely(advertiser)
    return percent(thinnest.delivered, thinnest.demand)
