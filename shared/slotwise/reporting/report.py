"""A plan's figures: in total, by zone and by advertiser. The names of the fields are the keys of its JSON."""

from dataclasses import asdict, dataclass, field
from datetime import date
from typing import Any, Literal

import numpy as np

from slotwise.arrays import Longs
from slotwise.model.delivery import audience
from slotwise.model.plan import Plan, Totals
from slotwise.model.regret import Rules
from slotwise.reporting.changes import Changes, changes
from slotwise.reporting.shortfalls import Shortfall, ShortfallExplainer


@dataclass(frozen=True)
class ZoneFigures:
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
        """The zones where it is short, under the reason why."""
        zones: dict[str, list[str]] = {}
        for zone, shortfall in self.shortfalls():
            zones.setdefault(shortfall.reason, []).append(zone)
        return zones

    def fulfilled(self) -> float:
        """The share of its demand that is delivered. Excess in one zone makes up for nothing in another."""
        missing = sum(row.demand - row.delivered for row in self.zones if row.shortfall)
        return 1 - missing / self.demand if missing else 1.0


@dataclass(frozen=True)
class Origin:
    """Where a plan came from. What does not apply to it is None."""

    dataset: str | None = None
    algorithm: str | None = None
    options: dict[str, Any] = field(default_factory=dict)
    solve_seconds: float | None = None
    run_id: str | None = None
    from_run: str | None = None


@dataclass(frozen=True, eq=False)
class Report:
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
    """A dataclass as JSON would give it back: with lists, not tuples."""
    return asdict(figures, dict_factory=lambda pairs: {k: list(v) if isinstance(v, tuple) else v for k, v in pairs})


def build_report(plan: Plan, origin: Origin) -> Report:
    dataset, allocation = plan.dataset, plan.allocation
    slots = np.zeros(plan.demand.shape, np.int64)
    np.add.at(slots, (allocation.owner, dataset.billboards.zone[allocation.billboard]), 1)
    explainers = [
        ShortfallExplainer(zone, plan.solution.owners[index], plan.delivered[:, index])
        for index, zone in enumerate(plan.problem.zones)
    ]
    return Report(
        plan,
        origin,
        plan.totals(),
        plan.brief.rules,
        dataset.measure,
        (dataset.clock.first_day, dataset.clock.last_day) if dataset.clock else None,
        len(allocation),
        tuple(_zone_figures(plan, index, slots, one.max_reach) for index, one in enumerate(explainers)),
        _advertiser_figures(plan, slots, explainers),
        changes(plan),
    )


def _zone_figures(plan: Plan, index: int, slots: Longs, max_reach: float) -> ZoneFigures:
    zone = plan.problem.zones[index]
    return ZoneFigures(
        zone.name,
        supply=float(zone.own_influence.sum()),
        max_reach=max_reach,
        demand=float(zone.demand.sum()),
        delivered=float(plan.delivered[:, index].sum()),
        slots=zone.slots,
        allocated_slots=int(slots[:, index].sum()),
        demands=int(np.count_nonzero(zone.demand)),
        met_demands=int(np.count_nonzero(zone.demand[plan.met[:, index]])),
        regret=float(plan.regret.sum(axis=0)[index]),
        lower_bound=float(plan.bounds[index]),
        at_stake=float(zone.stake.sum()),
        billed=float(plan.billed[:, index].sum()),
    )


def _advertiser_figures(
    plan: Plan, slots: Longs, explainers: list[ShortfallExplainer]
) -> tuple[AdvertiserFigures, ...]:
    advertisers, released = plan.brief.advertisers, set(plan.solution.released)
    reach, impressions = audience(plan.dataset, plan.solution.owners, len(advertisers))

    def in_zone(who: int, zone: int) -> DemandFigures:
        return DemandFigures(
            plan.problem.zones[zone].name,
            float(plan.demand[who, zone]),
            float(plan.delivered[who, zone]),
            int(slots[who, zone]),
            float(plan.regret[who, zone]),
            None if plan.met[who, zone] else explainers[zone].explain(who, who in released),
        )

    return tuple(
        AdvertiserFigures(
            name,
            "satisfied" if plan.met[who].all() else "released" if who in released else "short",
            "guaranteed" if advertisers.guaranteed[who] else "pre-emptible",
            payment=float(advertisers.payment[who]),
            billed=float(plan.billed[who].sum()),
            demand=float(plan.demand[who].sum()),
            delivered=float(plan.delivered[who].sum()),
            regret=float(plan.regret[who].sum()),
            slots=int(slots[who].sum()),
            reach=float(reach[who]),
            impressions=float(impressions[who]),
            frequency=float(impressions[who] / reach[who]) if reach[who] else 0.0,
            zones=tuple(in_zone(who, zone) for zone in np.flatnonzero(plan.demand[who]).tolist()),
        )
        for who, name in enumerate(advertisers.ids)
    )
