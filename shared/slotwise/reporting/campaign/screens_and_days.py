"""Where and when one campaign was shown, was missed, and is still to come."""

import math
from datetime import date, timedelta
from enum import StrEnum
from itertools import starmap

import numpy as np

from slotwise.answers import Answer
from slotwise.arrays import Bools, Longs
from slotwise.model.clock import day_of, local_times
from slotwise.model.delivery import Delivery
from slotwise.model.grid import SlotGrid
from slotwise.reporting.exports.billboard_names import names_and_addresses
from slotwise.reporting.in_flight.airing import Fate
from slotwise.reporting.report import Report


class Basis(StrEnum):
    PLANNED = "planned"
    EXPECTED = "expected"
    DELIVERED = "delivered"
    PARTLY_DELIVERED = "partly delivered"
    NOT_YET_MEASURED = "aired, not yet measured"


class CampaignBillboard(Answer):
    """A screen on which a campaign is booked or has played."""

    billboard_id: str
    """Its id."""
    name: str | None
    """From the billboards' table, if that has names."""
    address: str | None
    """From the billboards' table, if that has addresses."""
    zone: str
    """The zone in which it stands."""
    latitude: float | None
    """In degrees, or null."""
    longitude: float | None
    """In degrees, or null."""
    first_day: date | None
    """The first day on which it is booked. Null on slots without dates."""
    last_day: date | None
    """The last such day."""
    slots: int
    """Those in which it is booked. The next three add up to them."""
    shown_slots: int
    """The past ones in which it was shown, in full or in part. Where no log tells, they count as booked."""
    missed_slots: int
    """The past ones in which it was not shown at all, by a log or an outage."""
    slots_to_come: int
    """Those that are not yet past."""
    impressions: float
    """The past as it was played, and the rest as it is planned."""
    impressions_to_date: float
    """The past's part of them."""


class CampaignDay(Answer):
    """A day on which a campaign is booked or has played."""

    date: date
    """The local date."""
    screens: int
    """On how many screens it is booked."""
    impressions: float
    """Those of the day."""
    basis: Basis
    """What kind of figure the impressions are."""
    logged: bool
    """Whether play logs say what aired on every one of its screens that day."""
    unreported_screens: int
    """How many of its screens have past bookings that day and no log. They count as booked, less any outage."""
    missed_slots: int
    """The booked slots in which it was not shown at all, by a log or an outage."""


def _own_part(delivery: Delivery, advertiser: int) -> Delivery:
    holdings = delivery.holdings
    return Delivery(holdings.rows(holdings.owner == advertiser), delivery.inventory, delivery.audience)


def campaign_billboards(report: Report, advertiser: int) -> tuple[CampaignBillboard, ...]:
    """A play log can credit a campaign on a billboard where it was not booked."""
    plan, flight = report.plan, report.plan.brief.flight
    booked, credited = (_own_part(delivery, advertiser) for delivery in (plan.delivery, plan.credited))
    inventory, holdings = booked.inventory, booked.holdings
    fate = report.airing.fate[plan.delivery.holdings.owner == advertiser]
    boards, clock, described = inventory.billboards, inventory.clock, names_and_addresses(inventory.billboards)
    impressions = np.bincount(credited.holdings.billboard, credited.impressions, len(boards.ids))
    is_past = credited.holdings.start < (flight.as_of if flight else -np.inf)
    to_date = np.bincount(credited.holdings.billboard, credited.impressions * is_past, len(boards.ids))
    day = local_times(clock, holdings.start)[0]

    def billboard(at: int) -> CampaignBillboard:
        low, high = holdings.billboard.searchsorted(np.array([at, at + 1], np.int32)).tolist()
        texts = {role: column[at] for role, column in described.items()}
        is_dated = clock and clock.calendar and high > low
        missed, to_come = (int((fate[low:high] == one).sum()) for one in (Fate.MISSED, Fate.TO_COME))
        return CampaignBillboard(
            billboard_id=boards.ids[at],
            name=texts.get("name") or None,
            address=texts.get("address") or None,
            zone=inventory.zone_names[boards.zone[at]],
            latitude=None if math.isnan(boards.latitude[at]) else boards.latitude[at],
            longitude=None if math.isnan(boards.longitude[at]) else boards.longitude[at],
            first_day=day_of(day[low]) if is_dated else None,
            last_day=day_of(day[high - 1]) if is_dated else None,
            slots=high - low,
            shown_slots=high - low - missed - to_come,
            missed_slots=missed,
            slots_to_come=to_come,
            impressions=impressions[at],
            impressions_to_date=to_date[at],
        )

    used = np.union1d(holdings.billboard, credited.holdings.billboard)
    return tuple(map(billboard, used[np.argsort(-impressions[used], kind="stable")].tolist()))


def campaign_days(report: Report, advertiser: int) -> tuple[CampaignDay, ...]:
    plan = report.plan
    booked, credited = (_own_part(delivery, advertiser) for delivery in (plan.delivery, plan.credited))
    grid, clock, forecast = SlotGrid(booked.inventory), booked.inventory.clock, plan.dataset.forecast
    if not (clock and clock.calendar):
        return ()
    days, booked_day = int(grid.day[-1]) + 1, grid.day[booked.time]
    impressions = np.bincount(grid.day[credited.time], credited.impressions, days)
    is_past = grid.starts < plan.brief.flight.as_of if plan.brief.flight else np.zeros(len(grid.starts))
    past_share = np.bincount(grid.day, is_past, days) / np.maximum(np.bincount(grid.day), 1)

    is_own = plan.delivery.holdings.owner == advertiser
    fate, is_logged = report.airing.fate[is_own], report.airing.is_logged[is_own]

    def screens_by_day(counts: Bools | slice) -> Longs:
        screen_days = np.unique((booked.holdings.billboard * np.int64(days) + booked_day)[counts])
        return np.bincount(screen_days % days, minlength=days)

    screens, unreported = screens_by_day(slice(None)), screens_by_day((fate != Fate.TO_COME) & ~is_logged)
    # Impressions on a day without bookings can come only from a log.
    has_log = (screens_by_day(is_logged) > 0) | (screens == 0)

    def basis(day: date, past: float) -> Basis:
        if plan.dataset.is_uncertain and forecast and day >= forecast.first_unknown_day:
            return Basis.NOT_YET_MEASURED if past == 1 else Basis.EXPECTED
        return Basis.DELIVERED if past == 1 else Basis.PARTLY_DELIVERED if past else Basis.PLANNED

    shown = np.flatnonzero((screens > 0) | (impressions > 0))
    dates = {clock.first_day + timedelta(number): past_share[number] for number in shown.tolist()}
    return CampaignDay.from_columns(
        date=dates,
        screens=screens[shown].tolist(),
        impressions=impressions[shown],
        basis=starmap(basis, dates.items()),
        logged=(has_log & (unreported == 0))[shown].tolist(),
        unreported_screens=unreported[shown].tolist(),
        missed_slots=np.bincount(booked_day[fate == Fate.MISSED], minlength=days)[shown].tolist(),
    )
