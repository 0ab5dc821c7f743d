"""All that a client is told of a campaign. The names of the fields are the keys of its JSON."""

import math
import unicodedata
from dataclasses import asdict, dataclass
from datetime import date, timedelta
from typing import Any, Literal

import numpy as np

from slotwise.arrays import Longs
from slotwise.errors import InputError, nearest_name
from slotwise.model.clock import day_of, local_times, slot_ends
from slotwise.model.delivery import Delivery
from slotwise.model.demands import Goal
from slotwise.model.grid import SlotGrid
from slotwise.model.plan import Plan
from slotwise.model.regret import MET
from slotwise.reporting.exports.day_texts import days_text, hours_text
from slotwise.reporting.exports.descriptions import names_and_addresses
from slotwise.reporting.figures import DemandFigures
from slotwise.reporting.report import Report
from slotwise.reporting.sentences import period_phrase
from slotwise.wording import listed

Stage = Literal["before", "during", "after"]
"""Where the run's as-of moment lies against the campaign's own dates, days and hours."""
Basis = Literal["planned", "expected", "delivered", "partly delivered", "aired, not yet measured"]


@dataclass(frozen=True)
class CampaignGoal:
    zone: str
    goal: Goal
    demand: float
    delivered: float
    """By the end of the flight."""
    delivered_low: float
    delivered_high: float
    delivered_to_date: float
    due: float | None
    """During the flight: where an even pace would have it by now."""

    @property
    def is_met(self) -> bool:
        return self.delivered >= self.demand * MET

    @property
    def of_goal(self) -> float:
        """What is short is rounded down to a thousandth, so that it never reads as 100%."""
        share = self.delivered / self.demand
        return share if self.is_met else math.floor(round(1000 * share, 7)) / 1000


@dataclass(frozen=True)
class CampaignBillboard:
    billboard_id: str
    name: str | None
    address: str | None
    zone: str
    latitude: float | None
    longitude: float | None
    first_day: date | None
    last_day: date | None
    slots: int
    """Those in which it is booked."""
    impressions: float
    """The past as it was played, and the rest as it is planned."""


@dataclass(frozen=True)
class CampaignDay:
    date: date
    screens: int
    impressions: float
    basis: Basis
    logged: bool
    """Whether a play log says what aired. If not, a past day counts as it was booked, less any outage."""


@dataclass(frozen=True)
class CampaignReport:
    advertiser_id: str
    stage: Stage
    as_of: str | None
    hold_until: date | None
    """The last day of an option."""
    lapsed: bool
    start_date: date | None
    end_date: date | None
    days: str | None
    hours: str | None
    """With the three above: what was ordered, within the dataset's dates, or None if that sets no limit."""
    timezone: str | None
    slot_minutes: int | None
    audience: str
    """What the figures count, and over which days."""
    is_expected: bool
    """Whether some of its audience is a forecast."""
    impressions: float
    reach: float | None
    frequency: float | None
    zones: tuple[CampaignGoal, ...]
    billboards: tuple[CampaignBillboard, ...]
    """Those with the most impressions first."""
    by_day: tuple[CampaignDay, ...]

    @property
    def shows_ranges(self) -> bool:
        return self.is_expected and self.stage != "after" and any(row.goal != "share" for row in self.zones)

    def as_json(self) -> dict[str, Any]:
        def plain(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
            return {key: _json_value(value) for key, value in pairs}

        return asdict(self, dict_factory=plain)


def advertiser_number(report: Report, advertiser_id: str) -> int:
    numbers = report.plan.brief.book.numbers()
    for spelling in (advertiser_id, unicodedata.normalize("NFC", advertiser_id.strip())):
        if spelling in numbers:
            return numbers[spelling]
    nearest = nearest_name(advertiser_id, numbers)
    advice = f"did you mean {nearest!r}?" if nearest else f"it has {listed([repr(name) for name in numbers])}"
    raise InputError(f"the plan has no advertiser {advertiser_id!r}: {advice}")


def campaign_of(report: Report, advertiser: int) -> CampaignReport:
    """Copy one advertiser's own figures out of the owner's report."""
    plan, own = report.plan, report.advertisers[advertiser]
    grid, clock, terms = (
        SlotGrid(plan.dataset.inventory),
        plan.dataset.inventory.clock,
        plan.brief.book.terms[advertiser],
    )
    allowed = grid.starts[grid.times_for(terms)]
    stage = _stage(plan, allowed if len(allowed) else grid.starts)
    days = local_times(clock, allowed)[0] if clock and clock.calendar else allowed[:0]
    first, last = (day_of(days[0]), day_of(days[-1])) if len(days) else (None, None)
    forecast, lapsed = plan.dataset.forecast, dict(plan.brief.lapsed).get(own.advertiser_id)
    shows_reach = report.measure == "reach" or any(row.goal == "reach" for row in own.zones)
    booked, credited = (_own_part(delivery, advertiser) for delivery in (plan.delivery, plan.credited))
    return CampaignReport(
        own.advertiser_id,
        stage,
        as_of=report.as_of,
        hold_until=terms.hold_until or lapsed,
        lapsed=lapsed is not None,
        start_date=first,
        end_date=last,
        days=days_text(terms.days) or None,
        hours=hours_text(terms.hours) or None,
        timezone=clock.timezone if clock else None,
        slot_minutes=clock.slot_seconds // 60 if clock else None,
        audience=period_phrase(report),
        is_expected=bool(report.is_uncertain and forecast and forecast.first_unknown_day <= (last or date.max)),
        impressions=own.impressions,
        reach=own.reach if shows_reach else None,
        frequency=own.frequency if shows_reach else None,
        zones=tuple(_goal(row, stage) for row in own.zones),
        billboards=_billboards(booked, credited),
        by_day=_days(plan, booked, credited),
    )


def _stage(plan: Plan, starts: Longs) -> Stage:
    flight, clock = plan.brief.flight, plan.dataset.inventory.clock
    if not (flight and clock) or flight.as_of <= starts[0]:
        return "before"
    return "during" if flight.as_of < slot_ends(clock, starts[-1:])[0] else "after"


def _own_part(delivery: Delivery, advertiser: int) -> Delivery:
    holdings = delivery.holdings
    return Delivery(holdings.rows(holdings.owner == advertiser), delivery.inventory, delivery.audience)


def _goal(row: DemandFigures, stage: Stage) -> CampaignGoal:
    due = row.pace.due if row.pace and stage == "during" else None
    ends = (row.delivered,) * 2 if stage == "after" else (row.delivered_low, row.delivered_high)
    return CampaignGoal(row.zone, row.goal, row.demand, row.delivered, ends[0], ends[1], row.delivered_to_date, due)


def _billboards(booked: Delivery, credited: Delivery) -> tuple[CampaignBillboard, ...]:
    """A play log can credit a campaign on a billboard where it was not booked."""
    inventory, holdings = booked.inventory, booked.holdings
    boards, clock, described = inventory.billboards, inventory.clock, names_and_addresses(inventory.billboards)
    impressions = np.bincount(credited.holdings.billboard, credited.impressions, len(boards.ids))
    day = local_times(clock, holdings.start)[0] if clock and clock.calendar else None

    def billboard(at: int) -> CampaignBillboard:
        low, high = holdings.billboard.searchsorted(np.array([at, at + 1], np.int32)).tolist()
        name, address = (described[key][at] or None if key in described else None for key in ("name", "address"))
        north, east = (
            None if math.isnan(axis[at]) else float(axis[at]) for axis in (boards.latitude, boards.longitude)
        )
        first, last = (day_of(day[low]), day_of(day[high - 1])) if day is not None and high > low else (None, None)
        zone = inventory.zone_names[boards.zone[at]]
        return CampaignBillboard(
            boards.ids[at], name, address, zone, north, east, first, last, high - low, float(impressions[at])
        )

    used = np.union1d(holdings.billboard, credited.holdings.billboard)
    return tuple(map(billboard, used[np.argsort(-impressions[used], kind="stable")].tolist()))


def _days(plan: Plan, booked: Delivery, credited: Delivery) -> tuple[CampaignDay, ...]:
    grid, clock, forecast = SlotGrid(booked.inventory), booked.inventory.clock, plan.dataset.forecast
    if not (clock and clock.calendar):
        return ()
    days, booked_day = int(grid.day[-1]) + 1, grid.day[booked.time]
    impressions = np.bincount(grid.day[credited.time], credited.impressions, days)
    screens = np.bincount(np.unique(booked.holdings.billboard * np.int64(days) + booked_day) % days, minlength=days)
    is_past = grid.starts < plan.brief.flight.as_of if plan.brief.flight else np.zeros(len(grid.starts))
    past_share = np.bincount(grid.day, is_past, days) / np.maximum(np.bincount(grid.day), 1)

    log = plan.brief.flight and plan.brief.flight.played
    logged = set(map(day_of, log.days.tolist())) if log else set()

    def basis(day: date, past: float) -> Basis:
        if plan.dataset.is_uncertain and forecast and day >= forecast.first_unknown_day:
            return "aired, not yet measured" if past == 1 else "expected"
        return "delivered" if past == 1 else "partly delivered" if past else "planned"

    def row(number: int) -> CampaignDay:
        day, past = clock.first_day + timedelta(number), past_share[number]
        is_logged = bool(past) and day in logged
        return CampaignDay(day, int(screens[number]), float(impressions[number]), basis(day, past), is_logged)

    return tuple(map(row, np.flatnonzero((screens > 0) | (impressions > 0)).tolist()))


def _json_value(value: Any) -> Any:
    return value.isoformat() if isinstance(value, date) else list(value) if isinstance(value, tuple) else value
