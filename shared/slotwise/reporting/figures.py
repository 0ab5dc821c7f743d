"""A plan's figures by zone, by advertiser and by demand. The names of the fields are the keys of their JSON."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from slotwise.arrays import Floats
from slotwise.model.checks.pacing import screens_held
from slotwise.model.demands import GOALS, Goal
from slotwise.model.grid import SlotGrid
from slotwise.model.plan import RANGE, Plan
from slotwise.reporting.breaches import BreachFigures, breaches_by_demand
from slotwise.reporting.in_flight.pace import Pace, impressions_to_date, paces
from slotwise.reporting.shortfalls.reasons import Shortfall
from slotwise.reporting.supply import CountedSlots, zone_supplies

_NOISE_DRAWS = 10
"""For each scenario, in the range of a sum of demands. Its ends then move by about a hundredth of its width."""


@dataclass(frozen=True)
class ZoneFigures:
    """One zone's supply and demands, and what the plan does there.

    A demand that spans several zones is one of the `demands` of each. Its amounts are split as `Plan.zone_shares` says.
    """

    zone: str
    supply: float
    """The impressions of the positions that are in service."""
    max_reach: float | None
    """What those positions give together, in the dataset's measure. None on hourly counts."""
    demand: float
    """A share counts as the impressions that it stands for, here and in `delivered`."""
    delivered: float
    slots: int
    """Those that have an owner, or that reach somebody and are in service. Positions are counted in the same way."""
    allocated_slots: int
    """Those in which any position has an owner."""
    positions: int
    allocated_positions: int
    demands: int
    met_demands: int
    regret: float
    lower_bound: float
    at_stake: float
    billed: float
    allocated_supply: float
    """The part of the supply that has an owner."""
    unavailable_supply: float
    """With the next two: what outages took out of `supply`, `slots` and `positions`."""
    unavailable_slots: int
    unavailable_positions: int


@dataclass(frozen=True)
class DemandFigures:
    """One advertiser in one scope where it has demand."""

    zone: str
    """The scope's name."""
    goal: Goal
    demand: float
    delivered: float
    delivered_low: float
    delivered_high: float
    delivered_to_date: float
    chance: float
    """That it is met. On a known audience it is 0 or 1, and the low and high are what is delivered."""
    slots: int
    positions: int
    regret: float
    pacing: Literal["even", "any"]
    breaches: tuple[BreachFigures, ...]
    shortfall: Shortfall | None
    """None if it is met, and on a forecast also if it is only at risk."""
    pace: Pace | None
    """None if the plan is not in flight."""


@dataclass(frozen=True)
class AdvertiserFigures:
    """One advertiser's order, and what the plan gives it."""

    advertiser_id: str
    status: Literal["satisfied", "at risk", "short", "released"]
    priority: Literal["guaranteed", "pre-emptible"]
    hold_until: str | None
    """The last day on which an option holds its inventory, in ISO form. None for a signed campaign."""
    payment: float
    billed: float
    goal: Goal | Literal["mixed"]
    demand: float
    """The sum of its demands, or for the goal `share` its part of all the positions within its scopes and terms.

    Among mixed goals, a share counts as the impressions that it stands for.
    """
    delivered: float
    """Added up as its demand is."""
    delivered_low: float
    delivered_high: float
    delivered_to_date: float
    chance: float
    """That of its least likely demand."""
    regret: float
    slots: int
    positions: int
    screens: int
    min_screens: int
    reach: float | None
    """Somebody who is reached in two zones counts once. On hourly counts it is None, and so is the frequency."""
    impressions: float
    frequency: float | None
    zones: tuple[DemandFigures, ...]

    def shortfalls(self) -> list[tuple[str, Shortfall]]:
        return [(row.zone, row.shortfall) for row in self.zones if row.shortfall]

    def zones_by_reason(self) -> dict[str, list[str]]:
        """The zones in which it is short, grouped by the reason."""
        zones: dict[str, list[str]] = {}
        for zone, shortfall in self.shortfalls():
            zones.setdefault(shortfall.reason, []).append(zone)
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


def zone_figures(plan: Plan, slots: CountedSlots, amounts: tuple[Floats, Floats]) -> tuple[ZoneFigures, ...]:
    """`amounts` are the `audience_amounts`."""
    demand, delivered, regret, at_stake, billed = map(
        plan.sum_by_zone, (*amounts, plan.regret, plan.demands.stake, plan.billed)
    )
    names, (row, in_zone, _) = plan.dataset.inventory.zone_names, plan.zone_shares
    demands, met = (np.bincount(zones, minlength=len(names)).tolist() for zones in (in_zone, in_zone[plan.met[row]]))
    return tuple(
        ZoneFigures(
            names[zone],
            demand=float(demand[zone]),
            delivered=float(delivered[zone]),
            demands=demands[zone],
            met_demands=met[zone],
            regret=float(regret[zone]),
            lower_bound=float(plan.bounds[zone]),
            at_stake=float(at_stake[zone]),
            billed=float(billed[zone]),
            **supply._asdict(),
        )
        for zone, supply in enumerate(zone_supplies(plan, slots))
    )


def advertiser_figures(
    plan: Plan, amounts: tuple[Floats, Floats], shortfalls: dict[int, Shortfall], reach: Floats | None
) -> tuple[AdvertiserFigures, ...]:
    """`amounts` are the `audience_amounts`, and `shortfalls` are by demand. `reach` is by advertiser."""
    book, delivery, released = plan.brief.book, plan.delivery, set(plan.released)
    billed, regret, demand, delivered = map(book.sum_by_advertiser, (plan.billed, plan.regret, *amounts))
    impressions, screens = plan.credited.impressions_by_advertiser(len(book)), screens_held(delivery, len(book))
    is_share = plan.demands.goal == GOALS.index("share")
    to_date = book.sum_by_advertiser(np.where(is_share, impressions_to_date(plan), plan.delivered_to_date))
    by_demand, grid = _demand_figures(plan, shortfalls), SlotGrid(plan.dataset.inventory)
    short, (below, above) = book.sum_by_advertiser(plan.short), _distances_to_range(plan)

    def figures(who: int, name: str) -> AdvertiserFigures:
        rows = plan.demands.rows_of(who)
        zones = tuple(by_demand[rows.start : rows.stop])
        goals = {row.goal for row in zones} or {plan.dataset.audience.measure}
        sums = demand[who], delivered[who], to_date[who]
        asked, given, so_far = _share_of_all_scopes(plan, grid, who) if goals == {"share"} else sums
        unsatisfied: Literal["short", "released"] = "released" if who in released else "short"
        return AdvertiserFigures(
            name,
            "satisfied" if plan.satisfied[who] else unsatisfied if short[who] else "at risk",
            "guaranteed" if book.guaranteed[who] else "pre-emptible",
            hold_until=day.isoformat() if (day := book.terms[who].hold_until) else None,
            payment=float(book.payment[who]),
            billed=float(billed[who]),
            goal=goals.pop() if len(goals) == 1 else "mixed",
            demand=float(asked),
            delivered=float(given),
            delivered_low=max(float(given + below[who]), 0.0),
            delivered_high=float(given + above[who]),
            delivered_to_date=float(so_far),
            chance=min((row.chance for row in zones), default=1.0),
            regret=float(regret[who]),
            slots=sum(row.slots for row in zones),
            positions=sum(row.positions for row in zones),
            screens=int(screens[who]),
            min_screens=book.terms[who].min_screens,
            reach=None if reach is None else float(reach[who]),
            impressions=float(impressions[who]),
            frequency=None if reach is None else float(impressions[who] / reach[who]) if reach[who] else 0.0,
            zones=zones,
        )

    return tuple(figures(who, name) for who, name in enumerate(book.ids))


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


def _demand_figures(plan: Plan, shortfalls: dict[int, Shortfall]) -> list[DemandFigures]:
    demands, delivery, breaches = plan.demands, plan.delivery, breaches_by_demand(plan)
    slots, positions = delivery.sum_by_demand(demands), delivery.sum_by_demand(demands, delivery.holdings.positions)
    even = plan.brief.book.evenly_paced()[demands.advertiser]
    names = [plan.dataset.inventory.scope_name(scope) for scope in demands.scopes]
    (low, high), pace = plan.delivered_range, paces(plan)
    return [
        DemandFigures(
            names[demands.scope[row]],
            GOALS[demands.goal[row]],
            demand=float(demands.amount[row]),
            delivered=float(plan.delivered[row]),
            delivered_low=float(low[row]),
            delivered_high=float(high[row]),
            delivered_to_date=float(plan.delivered_to_date[row]),
            chance=float(plan.expectation.chance[row]),
            slots=int(slots[row]),
            positions=int(positions[row]),
            regret=float(plan.regret[row]),
            pacing="even" if even[row] else "any",
            breaches=tuple(breaches.get(row, ())),
            shortfall=shortfalls.get(row),
            pace=pace[row],
        )
        for row in range(len(demands))
    ]


def _share_of_all_scopes(plan: Plan, grid: SlotGrid, advertiser: int) -> tuple[float, ...]:
    """For an advertiser with shares alone: the part of all positions in its scopes that it asks, gets and has had."""
    demands, terms = plan.demands, plan.brief.book.terms[advertiser]
    rows = list(demands.rows_of(advertiser))
    sizes = np.array([max(grid.position_count(demands.scope_of(row), terms), 1) for row in rows])
    weight = sizes / sizes.sum()
    return tuple(float(weight @ shares[rows]) for shares in (demands.amount, plan.delivered, plan.delivered_to_date))
