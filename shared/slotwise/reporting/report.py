"""A plan's figures: in total, by zone and by advertiser. The names of the fields are the keys of its JSON."""

from dataclasses import asdict, dataclass, field
from datetime import date
from typing import Any, Literal

import numpy as np

from slotwise.arrays import Longs
from slotwise.model.influence import max_reach, own_influence, slot_count
from slotwise.model.plan import Plan, Totals
from slotwise.model.regret import Rules
from slotwise.reporting.changes import Changes, changes_in
from slotwise.reporting.shortfalls import Shortfall, explain_shortfalls


@dataclass(frozen=True)
class ZoneFigures:
    """One zone's supply and demands, and what the plan does there."""

    zone: str
    supply: float
    max_reach: float
    demand: float
    delivered: float
    slots: int
    allocated_slots: int
    demands: int
    met_demands: int
    regret: float
    lower_bound: float
    at_stake: float
    billed: float


@dataclass(frozen=True)
class DemandFigures:
    """One advertiser in one zone where it has demand."""

    zone: str
    demand: float
    delivered: float
    slots: int
    regret: float
    shortfall: Shortfall | None


@dataclass(frozen=True)
class AdvertiserFigures:
    """One advertiser's order, and what the plan gives it."""

    advertiser_id: str
    status: Literal["satisfied", "short", "released"]
    priority: Literal["guaranteed", "pre-emptible"]
    payment: float
    billed: float
    demand: float
    delivered: float
    """Added up over its zones, as its demand is."""
    regret: float
    slots: int
    reach: float
    """Somebody who is reached in two zones counts once."""
    impressions: float
    frequency: float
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
        """The share of its demand that is delivered. Excess in one zone does not make up for another."""
        missing = sum(row.demand - row.delivered for row in self.zones if row.shortfall)
        return 1 - missing / self.demand if missing else 1.0


@dataclass(frozen=True)
class Origin:
    """How a plan was made. What does not apply to it is None."""

    dataset: str | None = None
    algorithm: str | None = None
    options: dict[str, Any] = field(default_factory=dict)
    solve_seconds: float | None = None
    run_id: str | None = None
    from_run: str | None = None


@dataclass(frozen=True, eq=False)
class Report:
    """A plan with all the figures that are shown or exported."""

    plan: Plan
    origin: Origin
    totals: Totals
    rules: Rules
    measure: str
    period: tuple[date, date] | None
    """The days that the audience figures cover, if the dataset knows."""
    allocated_slots: int
    zones: tuple[ZoneFigures, ...]
    advertisers: tuple[AdvertiserFigures, ...]
    changes: Changes | None

    def as_json(self) -> dict[str, Any]:
        origin = {key: value for key, value in asdict(self.origin).items() if value not in (None, {})}
        return {
            **origin,
            **({"state": "succeeded"} if self.origin.run_id else {}),
            **asdict(self.totals),
            **asdict(self.rules),
            "measure": self.measure,
            "period": self.period and [day.isoformat() for day in self.period],
            "allocated_slots": self.allocated_slots,
            "zones": [asdict(zone) for zone in self.zones],
            "advertisers": [as_json(advertiser) for advertiser in self.advertisers],
            "changes": self.changes and as_json(self.changes),
        }


def as_json(figures: Any) -> dict[str, Any]:
    """A dataclass as JSON values: with lists, not tuples."""
    return asdict(figures, dict_factory=lambda pairs: {k: list(v) if isinstance(v, tuple) else v for k, v in pairs})


def build_report(plan: Plan, origin: Origin) -> Report:
    """Work out all the figures of a plan."""
    inventory, allocation = plan.dataset.inventory, plan.allocation
    served = plan.demands.row_at(allocation.owner, inventory.billboards.zone[allocation.billboard])
    slots = np.bincount(served, minlength=len(plan.demands))
    return Report(
        plan,
        origin,
        plan.totals(),
        plan.brief.rules,
        plan.dataset.audience.measure,
        (inventory.clock.first_day, inventory.clock.last_day) if inventory.clock else None,
        len(allocation),
        _zone_figures(plan, slots),
        _advertiser_figures(plan, slots),
        changes_in(plan),
    )


def _zone_figures(plan: Plan, slots: Longs) -> tuple[ZoneFigures, ...]:
    """`slots` is by demand."""
    by_demand = (plan.demands.amount, plan.delivered, slots, np.ones(len(slots)), plan.met, plan.regret)
    demand, delivered, allocated, demands, met, regret = map(plan.sum_by_zone, by_demand)
    at_stake, billed = plan.sum_by_zone(plan.demands.stake), plan.sum_by_zone(plan.billed)

    def figures(zone: int, name: str) -> ZoneFigures:
        matrix = plan.dataset.audience.matrix((zone,))
        return ZoneFigures(
            name,
            supply=float(own_influence(matrix).sum()),
            max_reach=max_reach(matrix),
            demand=float(demand[zone]),
            delivered=float(delivered[zone]),
            slots=slot_count(matrix),
            allocated_slots=int(allocated[zone]),
            demands=int(demands[zone]),
            met_demands=int(met[zone]),
            regret=float(regret[zone]),
            lower_bound=float(plan.bounds[zone]),
            at_stake=float(at_stake[zone]),
            billed=float(billed[zone]),
        )

    return tuple(figures(zone, name) for zone, name in enumerate(plan.dataset.inventory.zone_names))


def _advertiser_figures(plan: Plan, slots: Longs) -> tuple[AdvertiserFigures, ...]:
    """`slots` is by demand."""
    book, demands, released = plan.brief.book, plan.demands, set(plan.released)
    by_demand = (plan.billed, demands.amount, plan.delivered, plan.regret, slots)
    billed, demand, delivered, regret, allocated = map(book.sum_by_advertiser, by_demand)
    reach, impressions = (
        plan.delivery.reach_by_advertiser(len(book)),
        plan.delivery.impressions_by_advertiser(len(book)),
    )
    shortfalls = explain_shortfalls(plan)

    def demand_figures(row: int) -> DemandFigures:
        return DemandFigures(
            plan.dataset.inventory.scope_name(demands.scope_of(row)),
            float(demands.amount[row]),
            float(plan.delivered[row]),
            int(slots[row]),
            float(plan.regret[row]),
            shortfalls.get(row),
        )

    return tuple(
        AdvertiserFigures(
            name,
            "satisfied" if plan.satisfied[who] else "released" if who in released else "short",
            "guaranteed" if book.guaranteed[who] else "pre-emptible",
            payment=float(book.payment[who]),
            billed=float(billed[who]),
            demand=float(demand[who]),
            delivered=float(delivered[who]),
            regret=float(regret[who]),
            slots=int(allocated[who]),
            reach=float(reach[who]),
            impressions=float(impressions[who]),
            frequency=float(impressions[who] / reach[who]) if reach[who] else 0.0,
            zones=tuple(map(demand_figures, demands.rows_of(who))),
        )
        for who, name in enumerate(book.ids)
    )
