"""A plan's figures by advertiser and by demand."""

from collections.abc import Iterator
from datetime import date, timedelta
from enum import StrEnum
from typing import Literal

import numpy as np

from slotwise.answers import Answer
from slotwise.arrays import Floats
from slotwise.model.checks.pacing import Breach, PartKind, screens_held
from slotwise.model.demands import GOALS, Goal
from slotwise.model.grid import QUARTERS, SlotGrid
from slotwise.model.inventory import Inventory
from slotwise.model.plan import RANGE, Plan
from slotwise.reporting.in_flight.pace import Pace, impressions_to_date, paces
from slotwise.reporting.shortfalls.reasons import Shortfall

_NOISE_DRAWS = 10
"""For each scenario, in the range of a sum of demands. Its ends then move by about a hundredth of its width."""


class AdvertiserStatus(StrEnum):
    SATISFIED = "satisfied"
    AT_RISK = "at risk"
    SHORT = "short"
    RELEASED = "released"


class Priority(StrEnum):
    GUARANTEED = "guaranteed"
    PRE_EMPTIBLE = "pre-emptible"
    OPTION = "option"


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
    """What one demand asks and gets, counted as its goal says. A share of voice is a fraction."""

    zone: str
    """The name of its scope."""
    goal: Goal
    """What its amounts count."""
    demand: float
    """The amount that it asks for."""
    delivered: float
    """What it gets by the end of the period. On a forecast, that is an expectation."""
    delivered_low: float
    """The 10th percentile of that, or on a known audience the figure itself."""
    delivered_high: float
    """The 90th percentile."""
    delivered_to_date: float
    """What the past has delivered, or 0 if nothing is past."""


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
    """Why it is short. Null if it is met, and on a forecast also if it is only at risk."""
    pace: Pace | None
    """Where it stands against what is due. Null if the plan is not in flight."""


class AdvertiserFigures(Answer):
    """One advertiser's order, and what the plan gives it."""

    advertiser_id: str
    """Its id in the book."""
    status: AdvertiserStatus
    """It is at risk if some chance is below the confidence, though the expected delivery of every demand suffices."""
    priority: Priority
    """Guaranteed or pre-emptible. An option is told by its `hold_until`."""
    hold_until: date | None
    """The last day on which an option holds its inventory. Null for a signed campaign."""
    payment: float
    """What it pays if every demand is met."""
    billed: float
    """What it pays under this plan."""
    goal: Goal | Literal["mixed"]
    """That of its demands, or `mixed`, in which case a share counts as the impressions that it stands for."""
    demand: float
    """The sum of its demands or, for shares alone, its part of all the positions within its scopes and terms."""
    delivered: float
    """Added up as its demand is."""
    delivered_low: float
    """The 10th percentile of that sum, or on a known audience the figure itself."""
    delivered_high: float
    """The 90th percentile."""
    delivered_to_date: float
    """What the past has delivered, or 0 if nothing is past."""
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

        Shares cannot be added to other amounts, so if it has one, each of its demands has the same weight.
        """
        short = [row for row in self.zones if row.shortfall]
        if any(row.goal == "share" for row in self.zones):
            return 1 - sum(1 - row.delivered / row.demand for row in short) / len(self.zones)
        missing = sum(row.demand - row.delivered for row in short)
        return 1 - missing / self.demand if missing else 1.0

    def lacks_screens(self) -> bool:
        """Whether it is shown, but on fewer than its `min_screens`."""
        return 0 < self.screens < self.min_screens


def audience_amounts(plan: Plan) -> tuple[Floats, Floats]:
    """By demand: what it asks and what it gets, with a share as the impressions that it stands for.

    That is at the mean audience of the positions that it holds or, if it holds none, of all within its scope and terms.
    """
    demands = plan.demands
    is_share = demands.goal == GOALS.index("share")
    if not is_share.any():
        return demands.amount, plan.delivered
    impressions = plan.impressions
    whole = np.divide(impressions, plan.delivered, out=np.zeros(len(demands)), where=plan.delivered > 0)
    if len(unserved := np.flatnonzero(is_share & (plan.delivered == 0))):
        grid = SlotGrid(plan.dataset.inventory)
        supply = grid.position_impressions(plan.dataset.audience) * grid.inventory.billboards.loop[:, None]
        for row in unserved.tolist():
            terms = plan.brief.book.terms[demands.advertiser[row]]
            screens = grid.billboards_for(demands.scope_of(row), terms)
            whole[row] = supply[screens].sum(axis=0)[grid.times_for(terms)].sum()
    return np.where(is_share, whole, 1) * demands.amount, np.where(is_share, impressions, plan.delivered)


def advertiser_figures(
    plan: Plan, amounts: tuple[Floats, Floats], shortfalls: dict[int, Shortfall], reach: Floats | None
) -> tuple[AdvertiserFigures, ...]:
    """`amounts` are the `audience_amounts`, and `shortfalls` are by demand. `reach` is by advertiser."""
    book, by_demand, grid = plan.brief.book, _demand_figures(plan, shortfalls), SlotGrid(plan.dataset.inventory)
    zones = [by_demand[rows.start : rows.stop] for rows in map(plan.demands.rows_of, range(len(book)))]
    goals = [_common_goal(own, plan) for own in zones]
    is_share = plan.demands.goal == GOALS.index("share")
    to_date = np.where(is_share, impressions_to_date(plan), plan.delivered_to_date)
    demand, delivered, so_far = map(book.sum_by_advertiser, (*amounts, to_date))
    for who in (who for who, goal in enumerate(goals) if goal == "share"):
        demand[who], delivered[who], so_far[who] = _share_of_all_scopes(plan, grid, who)
    below, above = _distances_to_range(plan)
    impressions, unknown = plan.credited.impressions_by_advertiser(len(book)), [None] * len(book)
    return AdvertiserFigures.from_columns(
        advertiser_id=book.ids,
        status=_statuses(plan),
        priority=[Priority.GUARANTEED if is_guaranteed else Priority.PRE_EMPTIBLE for is_guaranteed in book.guaranteed],
        hold_until=[terms.hold_until for terms in book.terms],
        payment=book.payment,
        billed=book.sum_by_advertiser(plan.billed),
        goal=goals,
        demand=demand,
        delivered=delivered,
        delivered_low=(delivered + below).clip(min=0),
        delivered_high=delivered + above,
        delivered_to_date=so_far,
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


def _common_goal(demands: tuple[DemandFigures, ...], plan: Plan) -> str:
    goals = {row.goal for row in demands} or {plan.dataset.audience.measure}
    return goals.pop() if len(goals) == 1 else "mixed"


def _statuses(plan: Plan) -> Iterator[AdvertiserStatus]:
    released, is_short = set(plan.released), plan.brief.book.sum_by_advertiser(plan.short) > 0
    for who, is_satisfied in enumerate(plan.satisfied):
        if is_short[who]:
            yield AdvertiserStatus.RELEASED if who in released else AdvertiserStatus.SHORT
        else:
            yield AdvertiserStatus.SATISFIED if is_satisfied else AdvertiserStatus.AT_RISK


def _distances_to_range(plan: Plan) -> Floats:
    """By end of the range and advertiser: how far that lies from the expected sum of its deliveries.

    Percentiles cannot be added, so for an advertiser with several demands they are taken from samples of the sum.
    """
    book, demands = plan.brief.book, plan.demands
    distances = np.array([book.sum_by_advertiser(end - plan.delivered) for end in plan.delivered_range])
    is_uncertain = demands.goal != GOALS.index("share")
    several = book.sum_by_advertiser(is_uncertain) > 1
    if plan.outlook and several.any():
        random, sums = np.random.default_rng(0), np.zeros((_NOISE_DRAWS, len(book), plan.outlook.errors.ratio.shape[1]))
        for draw in sums:
            errors = plan.outlook.errors.sample(plan.impressions, plan.delivered, random) - plan.delivered[:, None]
            np.add.at(draw, demands.advertiser[is_uncertain], errors[is_uncertain])
        distances[:, several] = np.quantile(sums[:, several], RANGE, axis=(0, 2))
    return distances


def _demand_figures(plan: Plan, shortfalls: dict[int, Shortfall]) -> tuple[DemandFigures, ...]:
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
        chance=plan.expectation.chance,
        slots=delivery.sum_by_demand(demands),
        positions=delivery.sum_by_demand(demands, delivery.holdings.positions),
        regret=plan.regret,
        pacing=["even" if is_even else "any" for is_even in plan.brief.book.evenly_paced()],
        breaches=_breaches_by_demand(plan),
        shortfall=map(shortfalls.get, range(len(demands))),
        pace=paces(plan) if plan.brief.flight else [None] * len(demands),
    )


def _share_of_all_scopes(plan: Plan, grid: SlotGrid, advertiser: int) -> tuple[float, ...]:
    """For an advertiser with shares alone: the part of all positions in its scopes that it asks, gets and has had."""
    demands, terms = plan.demands, plan.brief.book.terms[advertiser]
    rows = list(demands.rows_of(advertiser))
    sizes = np.array([max(grid.position_count(demands.scope_of(row), terms), 1) for row in rows])
    weight = sizes / sizes.sum()
    return tuple(float(weight @ shares[rows]) for shares in (demands.amount, plan.delivered, plan.delivered_to_date))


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
