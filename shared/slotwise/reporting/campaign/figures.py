"""All that a client is told of a campaign."""

import math
import unicodedata
from datetime import date, datetime
from enum import StrEnum

from slotwise.answers import Answer
from slotwise.arrays import Longs
from slotwise.errors import Code, InputError, nearest_name
from slotwise.model.clock import day_of, local_times, slot_ends
from slotwise.model.contracts import Standing
from slotwise.model.demands import POSITION_GOALS
from slotwise.model.grid import SlotGrid
from slotwise.model.plan import Plan
from slotwise.model.regret import MET
from slotwise.reporting.advertiser_figures import DemandDelivery, DemandFigures
from slotwise.reporting.campaign.screens_and_days import (
    CampaignBillboard,
    CampaignDay,
    campaign_billboards,
    campaign_days,
)
from slotwise.reporting.report import Report
from slotwise.reporting.sentences import period_phrase
from slotwise.reporting.whole_flights import FlightParts, WholeOrder
from slotwise.wording import days_text, hours_text, listed


class Stage(StrEnum):
    BEFORE = "before"
    DURING = "during"
    AFTER = "after"


class CampaignGoal(DemandDelivery):
    """One of a campaign's goals."""

    due: float | None
    """During the flight: where an even pace would have it by now. Otherwise null."""

    @property
    def is_met(self) -> bool:
        return self.delivered >= self.demand * MET

    @property
    def of_goal(self) -> float:
        """What is short is rounded down to a thousandth, so that it never reads as 100%."""
        share = self.delivered / self.demand
        return share if self.is_met else math.floor(round(1000 * share, 7)) / 1000


class CampaignReport(Answer):
    """One campaign, for its client. It has nothing of any other campaign, and no money."""

    advertiser_id: str
    """Its id in the book."""
    stage: Stage
    """Where the run's as-of moment lies against the campaign's own dates, days and hours."""
    as_of: str | None
    """The local time at which the past ends, or null."""
    hold_until: date | None
    """The last day of an option, or null."""
    lapsed: bool
    """Whether it is an option that has lapsed."""
    cancelled_from: datetime | None
    """The local time from which nothing airs, or null."""
    whole_flight: FlightParts | None
    """Null unless its flight reaches beyond the period. All the other figures are then the period's."""
    start_date: date | None
    """The first day that was ordered, within the dataset's dates. Null on slots without dates."""
    end_date: date | None
    """The last such day."""
    days: str | None
    """The days of the week that were ordered, or null for all."""
    hours: str | None
    """The hours that were ordered, or null for all."""
    timezone: str | None
    """That of all dates and hours. Null for a ready-made audience model."""
    slot_minutes: int | None
    """The length of a slot. Null for a ready-made audience model."""
    audience: str
    """What the figures count, and over which days."""
    is_expected: bool
    """Whether some of its audience is a forecast."""
    impressions: float
    """Those of its whole flight within the period."""
    reach: float | None
    """The people whom it reaches. Null unless reach is the dataset's measure or one of its goals."""
    frequency: float | None
    """Impressions over reach, or null if reach is."""
    zones: tuple[CampaignGoal, ...]
    """Its goals."""
    billboards: tuple[CampaignBillboard, ...]
    """Its screens, those with the most impressions first."""
    by_day: tuple[CampaignDay, ...]
    """Its days. Empty on slots without dates."""

    @property
    def screens(self) -> int:
        """Those on which it was shown or is still to come."""
        return sum(row.slots > row.missed_slots or row.impressions > 0 for row in self.billboards)

    @property
    def shows_ranges(self) -> bool:
        counts_audience = any(row.goal not in POSITION_GOALS for row in self.zones)
        return self.is_expected and self.stage is not Stage.AFTER and counts_audience


def advertiser_number(report: Report, advertiser_id: str) -> int:
    numbers = report.plan.brief.book.numbers()
    for spelling in (advertiser_id, unicodedata.normalize("NFC", advertiser_id.strip())):
        if spelling in numbers:
            return numbers[spelling]
    nearest = nearest_name(advertiser_id, numbers)
    advice = f"did you mean {nearest!r}?" if nearest else f"it has {listed([repr(name) for name in numbers])}"
    raise InputError(f"the plan has no advertiser {advertiser_id!r}: {advice}", Code.UNKNOWN, field="advertiser")


def campaign_of(report: Report, advertiser: int) -> CampaignReport:
    """Copy one advertiser's own figures out of the owner's report."""
    plan, own = report.plan, report.by_number.get(advertiser)
    name, goals = plan.brief.book.ids[advertiser], own.zones if own else ()
    grid, clock = SlotGrid(plan.dataset.inventory), plan.dataset.inventory.clock
    terms = plan.brief.book.terms[advertiser]
    allowed = grid.starts[grid.times_for(terms)]
    stage = _stage(plan, allowed if len(allowed) else grid.starts)
    days = local_times(clock, allowed)[0] if clock and clock.calendar else allowed[:0]
    first, last = (day_of(days[0]), day_of(days[-1])) if len(days) else (None, None)
    forecast, lapsed = plan.dataset.forecast, dict(plan.brief.lapsed).get(name)
    shows_reach = report.measure == "reach" or any(row.goal == "reach" for row in goals)
    return CampaignReport(
        advertiser_id=name,
        stage=stage,
        as_of=report.as_of,
        hold_until=terms.hold_until or lapsed,
        lapsed=lapsed is not None or plan.brief.standings[advertiser] is Standing.LAPSED,
        cancelled_from=plan.brief.ordered.terms[advertiser].cancelled_from,
        whole_flight=_without_money(own.whole_flight) if own and own.whole_flight else None,
        start_date=first,
        end_date=last,
        days=days_text(terms.days) or None,
        hours=hours_text(terms.hours),
        timezone=clock.timezone if clock else None,
        slot_minutes=clock.slot_seconds // 60 if clock else None,
        audience=period_phrase(report),
        is_expected=bool(report.is_uncertain and forecast and forecast.first_unknown_day <= (last or date.max)),
        impressions=own.impressions if own else 0.0,
        reach=own.reach if own and shows_reach else None,
        frequency=own.frequency if own and shows_reach else None,
        zones=tuple(_goal(row, stage) for row in goals),
        billboards=campaign_billboards(report, advertiser),
        by_day=campaign_days(report, advertiser),
    )


def _without_money(order: WholeOrder) -> FlightParts:
    return FlightParts(**order.model_dump(include=set(FlightParts.model_fields)))


def _stage(plan: Plan, starts: Longs) -> Stage:
    flight, clock = plan.brief.flight, plan.dataset.inventory.clock
    if not (flight and clock) or flight.as_of <= starts[0]:
        return Stage.BEFORE
    return Stage.DURING if flight.as_of < slot_ends(clock, starts[-1:])[0] else Stage.AFTER


def _goal(row: DemandFigures, stage: Stage) -> CampaignGoal:
    delivery = row.model_dump(include=set(DemandDelivery.model_fields))
    if stage is Stage.AFTER:
        delivery["delivered_low"] = delivery["delivered_high"] = row.delivered
    return CampaignGoal(**delivery, due=row.pace.due if row.pace and stage is Stage.DURING else None)
