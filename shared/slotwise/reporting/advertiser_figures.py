"""A plan's figures by advertiser and by demand."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from enum import StrEnum
from typing import Literal

import numpy as np

from slotwise.answers import Answer
from slotwise.arrays import Floats
from slotwise.model.checks.pacing import Breach, PartKind, screens_held
from slotwise.model.contracts import Standing
from slotwise.model.demands import GOALS, POSITION_GOALS, Goal
from slotwise.model.grid import QUARTERS, SlotGrid
from slotwise.model.inventory import Inventory
from slotwise.model.offers import Priority
from slotwise.model.plan import RANGE, Plan
from slotwise.reporting.goal_amounts import common_goals, impressions_to_date, weights_in_total
from slotwise.reporting.in_flight.pace import Pace, paces
from slotwise.reporting.shortfalls.reasons import Shortfall
from slotwise.reporting.whole_flights import FlightParts, WholeOrder, whole_flights

_NOISE_DRAWS = 10
"""For each scenario, in the range of a sum of demands. Its ends then move by about a hundredth of its width."""


class AdvertiserStatus(StrEnum):
    SATISFIED = "satisfied"
    AT_RISK = "at risk"
    SHORT = "short"
    RELEASED = "released"
    CANCELLED = "cancelled"
    OTHER_PERIOD = "other period"

    @property
    def is_live(self) -> bool:
        return self not in (AdvertiserStatus.CANCELLED, AdvertiserStatus.OTHER_PERIOD)


class BreachFigures(Answer):
    """One part of an evenly paced demand that lies outside its band."""

    kind: PartKind
    """Whether the part is a day, a quarter of the day or a screen."""
    part: str
    """Such as `2014-03-04`, `06:00-12:00` or a billboard's id."""
    share: float
    """Its share of the impressions that the demand is given."""
    least: float
    """The least share that the band allows."""
    most: float
    """The largest."""


class DemandDelivery(Answer):
    """What one demand asks and gets, counted as its goal says. A share of voice or a takeover is a fraction."""

    zone: str
    """The name of its scope."""
    goal: Goal
    """What its amounts count."""
    demand: float
    """The amount that it asks for within the period."""
    delivered: float
    """What it gets by the end of the period. On a forecast, that is an expectation."""
    delivered_low: float
    """The 10th percentile of that, or on a known audience the figure itself."""
    delivered_high: float
    """The 90th percentile."""
    delivered_to_date: float
    """What the past has delivered, or 0 if nothing is past."""
    estimated: float
    """The part of `delivered` that aired in hours without a count. It is 0 for a goal that counts positions."""
    whole_flight: FlightParts | None
    """Null unless its flight reaches beyond the period, of which `demand` is then the period's part."""


class DemandFigures(DemandDelivery):
    """One advertiser in one scope where it has demand."""

    chance: float
    """That it is met if the plan is not touched again. On a known audience it is 0 or 1."""
    slots: int
    """The slots in which it has a position."""
    positions: int
    """The positions that it has. Without loops, positions are slots."""
    regret: float
    """What its shortfall or excess costs."""
    pacing: Literal["even", "any"]
    """Whether it is to be spread evenly."""
    breaches: tuple[BreachFigures, ...]
    """Where even pacing is not kept."""
    shortfall: Shortfall | None
    """Why it is short. Null if it is met or cancelled, and on a forecast also if it is only at risk."""
    pace: Pace | None
    """Where it stands against what is due. Null if the plan is not in flight."""


class AdvertiserFigures(Answer):
    """One advertiser's order, and what the plan gives it."""

    advertiser_id: str
    """Its id in the book."""
    client: str | None
    """As the book has it, or null."""
    agency: str | None
    """As the book has it, or null."""
    salesperson: str | None
    """As the book has it, or null."""
    status: AdvertiserStatus
    """It is at risk if some chance is below the confidence, though the expected delivery of every demand suffices."""
    priority: Priority
    """Guaranteed or pre-emptible. An option is told by its `hold_until`."""
    hold_until: date | None
    """The last day on which an option holds its inventory. Null for a signed campaign."""
    cancelled_from: datetime | None
    """The local time from which nothing airs, or null. It stays live in the periods that end before then."""
    payment: float
    """What it pays in this period if every demand is met."""
    billed: float
    """What it pays under this plan. An option pays nothing until it is signed."""
    unbilled: float
    """The money that is not billed: `payment` less `billed`. It is 0 for an option."""
    given_away: float
    """The value of what it gets above its demands, at its own prices. It is no money, and is 0 for an option."""
    whole_flight: WholeOrder | None
    """Null unless its flight reaches beyond the period, of which `demand` and `payment` are then the period's part."""
    goal: Goal | Literal["mixed"]
    """That of its demands, or `mixed`, in which case positions count as the impressions that they stand for."""
    demand: float
    """The sum of its demands or, for shares, spots or takeovers, their mean over all its scopes."""
    delivered: float
    """Added up as its demand is."""
    delivered_low: float
    """The 10th percentile of that sum, or on a known audience the figure itself."""
    delivered_high: float
    """The 90th percentile."""
    delivered_to_date: float
    """What the past has delivered, or 0 if nothing is past."""
    estimated: float
    """The part of `delivered` that aired in hours without a count."""
    chance: float
    """That of its least likely demand. The chance that all are met can be lower."""
    regret: float
    """That of all its demands."""
    slots: int
    """The slots in which it has a position."""
    positions: int
    """The positions that it has."""
    screens: int
    """The billboards on which it is shown."""
    min_screens: int
    """The fewest billboards that it asks for."""
    reach: float | None
    """The people whom it reaches. Somebody who is reached in two zones counts once. Null on hourly counts."""
    impressions: float
    """These count a person once for each slot."""
    frequency: float | None
    """Impressions over reach. Null on hourly counts."""
    zones: tuple[DemandFigures, ...]
    """Its demands."""

    def is_in_period(self) -> bool:
        """False for a campaign of another period, or a cancelled one, that has nothing to deliver or bill in this."""
        return self.status.is_live or bool(self.zones or self.billed)

    def shortfalls(self) -> list[tuple[str, Shortfall]]:
        return [(row.zone, row.shortfall) for row in self.zones if row.shortfall]

    def zones_by_reason(self, is_final: bool = False) -> dict[str, list[str]]:
        """Where it is short, by the reason. At the end that is always a lack of time, so the lag's cause is given."""
        zones: dict[str, list[str]] = {}
        for row in self.zones:
            if row.shortfall:
                cause = row.pace.cause if is_final and row.pace else None
                zones.setdefault(cause or row.shortfall.reason, []).append(row.zone)
        return zones

    def fulfilled(self) -> float:
        """The share of its demand that is delivered. Excess in one zone does not make up for another.

        Positions cannot be added to other amounts, so if a goal counts them, each of its demands has the same weight.
        """
        short = [row for row in self.zones if row.shortfall]
        if self.goal != "plays" and any(row.goal in POSITION_GOALS for row in self.zones):
            return 1 - sum(1 - row.delivered / row.demand for row in short) / len(self.zones)
        missing = sum(row.demand - row.delivered for row in short)
        return 1 - missing / self.demand if missing else 1.0

    def lacks_screens(self) -> bool:
        """Whether it is shown, but on fewer than its `min_screens`."""
        return 0 < self.screens < self.min_screens and self.status.is_live


def advertiser_figures(
    plan: Plan, amounts: tuple[Floats, Floats], shortfalls: dict[int, Shortfall], reach: Floats | None
) -> dict[int, AdvertiserFigures]:
    """By their numbers in the book, without lapsed options.

    `amounts` are the `audience_amounts`, and `shortfalls` are by demand. `reach` is by advertiser.
    """
    book, ordered, measure = plan.brief.book, plan.brief.ordered, plan.dataset.audience.measure
    whole_orders, flight_parts = whole_flights(plan)
    by_demand = _demand_figures(plan, shortfalls, flight_parts)
    zones = [by_demand[rows.start : rows.stop] for rows in map(plan.demands.rows_of, range(len(book)))]
    goals = np.where(list(map(bool, zones)), common_goals(book, measure), common_goals(ordered, measure))
    as_audience = (goals == "mixed")[plan.demands.advertiser] & plan.demands.have_goal(*POSITION_GOALS)
    weight = weights_in_total(SlotGrid(plan.dataset.inventory), book)

    def total(in_goal: Floats, in_impressions: Floats) -> Floats:
        return book.sum_by_advertiser(np.where(as_audience, in_impressions, weight * in_goal))

    delivered = total(plan.delivered, amounts[1])
    below, above = _distances_to_range(plan)
    impressions, unknown = plan.credited.impressions_by_advertiser(len(book)), [None] * len(book)
    figures = AdvertiserFigures.from_columns(
        advertiser_id=book.ids,
        client=[terms.client for terms in ordered.terms],
        agency=[terms.agency for terms in ordered.terms],
        salesperson=[terms.salesperson for terms in ordered.terms],
        status=_statuses(plan),
        priority=[Priority.GUARANTEED if is_so else Priority.PRE_EMPTIBLE for is_so in ordered.guaranteed],
        hold_until=[terms.hold_until for terms in book.terms],
        cancelled_from=[terms.cancelled_from for terms in ordered.terms],
        payment=plan.payment_by_advertiser,
        billed=plan.billed_by_advertiser,
        unbilled=plan.unbilled_by_advertiser,
        given_away=book.sum_by_advertiser(plan.given_away),
        whole_flight=whole_orders,
        goal=goals.tolist(),
        demand=total(plan.demands.amount, amounts[0]),
        delivered=delivered,
        delivered_low=(delivered + below).clip(min=0),
        delivered_high=delivered + above,
        delivered_to_date=total(plan.delivered_to_date, impressions_to_date(plan)),
        estimated=book.sum_by_advertiser(plan.estimated),
        chance=[min((row.chance for row in own), default=1.0) for own in zones],
        regret=book.sum_by_advertiser(plan.regret),
        slots=[sum(row.slots for row in own) for own in zones],
        positions=[sum(row.positions for row in own) for own in zones],
        screens=screens_held(plan.delivery, len(book)).tolist(),
        min_screens=[terms.min_screens for terms in book.terms],
        reach=unknown if reach is None else reach,
        impressions=impressions,
        frequency=unknown if reach is None else impressions / np.where(reach > 0, reach, np.inf),
        zones=zones,
    )
    return {who: one for who, one in enumerate(figures) if plan.brief.standings[who] is not Standing.LAPSED}


def _statuses(plan: Plan) -> Iterator[AdvertiserStatus]:
    released, is_short = set(plan.released), plan.brief.book.sum_by_advertiser(plan.short) > 0
    for who, (standing, is_satisfied) in enumerate(zip(plan.brief.standings, plan.satisfied, strict=True)):
        if standing is not Standing.LIVE:
            yield AdvertiserStatus.CANCELLED if standing is Standing.CANCELLED else AdvertiserStatus.OTHER_PERIOD
        elif is_short[who]:
            yield AdvertiserStatus.RELEASED if who in released else AdvertiserStatus.SHORT
        else:
            yield AdvertiserStatus.SATISFIED if is_satisfied else AdvertiserStatus.AT_RISK


def _distances_to_range(plan: Plan) -> Floats:
    """By end of the range and advertiser: how far that lies from the expected sum of its deliveries.

    Percentiles cannot be added, so for an advertiser with several demands they are taken from samples of the sum.
    """
    book, demands = plan.brief.book, plan.demands
    distances = np.array([book.sum_by_advertiser(end - plan.delivered) for end in plan.delivered_range])
    is_uncertain = ~plan.is_certain
    several = book.sum_by_advertiser(is_uncertain) > 1
    if plan.outlook and several.any():
        random, sums = np.random.default_rng(0), np.zeros((_NOISE_DRAWS, len(book), plan.outlook.errors.ratio.shape[1]))
        for draw in sums:
            errors = plan.outlook.errors.sample(plan.impressions, plan.delivered, random) - plan.delivered[:, None]
            np.add.at(draw, demands.advertiser[is_uncertain], errors[is_uncertain])
        distances[:, several] = np.quantile(sums[:, several], RANGE, axis=(0, 2))
    return distances


def _demand_figures(
    plan: Plan, shortfalls: dict[int, Shortfall], flight_parts: list[FlightParts | None]
) -> tuple[DemandFigures, ...]:
    demands, delivery = plan.demands, plan.delivery
    names = [plan.dataset.inventory.scope_name(scope) for scope in demands.scopes]
    return DemandFigures.from_columns(
        zone=[names[scope] for scope in demands.scope],
        goal=[GOALS[goal] for goal in demands.goal],
        demand=demands.amount,
        delivered=plan.delivered,
        delivered_low=plan.delivered_range[0],
        delivered_high=plan.delivered_range[1],
        delivered_to_date=plan.delivered_to_date,
        estimated=plan.estimated,
        whole_flight=flight_parts,
        chance=plan.expectation.chance,
        slots=delivery.sum_by_demand(demands),
        positions=delivery.sum_by_demand(demands, delivery.holdings.positions),
        regret=plan.regret,
        pacing=["even" if is_even else "any" for is_even in plan.brief.book.evenly_paced()],
        breaches=_breaches_by_demand(plan),
        shortfall=map(shortfalls.get, range(len(demands))),
        pace=paces(plan) if plan.brief.flight else [None] * len(demands),
    )


def _breaches_by_demand(plan: Plan) -> list[list[BreachFigures]]:
    found: list[list[BreachFigures]] = [[] for _ in range(len(plan.demands))]
    for breach in plan.breaches:
        part = _part_name(breach, plan.dataset.inventory)
        figures = BreachFigures(kind=breach.kind, part=part, share=breach.share, least=breach.least, most=breach.most)
        found[breach.demand].append(figures)
    return found


def _part_name(breach: Breach, inventory: Inventory) -> str:
    if breach.kind == "screen":
        return inventory.billboards.ids[breach.part]
    if breach.kind == "quarter":
        hours = 24 // QUARTERS
        return f"{breach.part * hours:02d}:00-{(breach.part + 1) * hours:02d}:00"
    assert inventory.clock
    return (inventory.clock.first_day + timedelta(days=breach.part)).isoformat()
