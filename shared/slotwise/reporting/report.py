"""A plan with all its figures, and their JSON."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, field, fields, is_dataclass
from datetime import date
from functools import cached_property
from typing import Any

from slotwise.algorithms.routing import is_of_whole_slots
from slotwise.model.clock import all_starts, slot_ends
from slotwise.model.demands import GOALS
from slotwise.model.plan import Plan, Totals
from slotwise.model.regret import Rules
from slotwise.model.uncertainty.forecast import Forecast
from slotwise.reporting.changes import Changes, changes_in
from slotwise.reporting.figures import (
    AdvertiserFigures,
    ZoneFigures,
    advertiser_figures,
    audience_amounts,
    zone_figures,
)
from slotwise.reporting.in_flight.plays import PlayLogFigures, play_log_figures
from slotwise.reporting.shortfalls.by_zone import explain_by_zone
from slotwise.reporting.shortfalls.on_forecast import ForecastExplainer
from slotwise.reporting.shortfalls.on_grid import GridExplainer
from slotwise.reporting.shortfalls.reasons import Shortfall


@dataclass(frozen=True)
class SharedBound:
    """The one lower bound of zones that demands or a separation distance tie together."""

    zones: tuple[str, ...]
    lower_bound: float


@dataclass(frozen=True)
class Origin:
    """How a plan was made. What does not apply to it is None."""

    dataset: str | None = None
    algorithm: str | None = None
    options: dict[str, Any] = field(default_factory=dict)
    solve_seconds: float | None = None
    run_id: str | None = None
    from_run: str | None = None
    label: str | None = None
    """What the planner called the run."""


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
    scheduled: bool
    """Whether it has loops, wide scopes, other goals, separation, even pacing or `min_screens`.

    Only then do tables show goals, screens, bookings and pacing.
    """
    zones: tuple[ZoneFigures, ...]
    advertisers: tuple[AdvertiserFigures, ...]
    changes: Changes | None
    play_log: PlayLogFigures | None

    @property
    def as_of(self) -> str | None:
        """The local time that divides the past from the rest, in ISO form. None if the plan is not in flight."""
        flight, clock = self.plan.brief.flight, self.plan.dataset.inventory.clock
        return clock.label(flight.as_of) if flight and clock else None

    @cached_property
    def is_final(self) -> bool:
        """Whether the period is over, so that this is its final account."""
        flight, clock = self.plan.brief.flight, self.plan.dataset.inventory.clock
        return bool(flight and clock and flight.as_of >= slot_ends(clock, all_starts(clock)[-1:])[0])

    @property
    def shows_chances(self) -> bool:
        """Whether it gives chances and ranges. A final account has none, even if some days count at their forecast."""
        return self.is_uncertain and not self.is_final

    @property
    def knows_people(self) -> bool:
        """False on hourly counts, which give no reach."""
        return self.plan.dataset.audience.knows_people

    @cached_property
    def shows_reach(self) -> bool:
        """Whether reach is sold: it is the dataset's measure, or the goal of some demand."""
        return self.measure == "reach" or bool((self.plan.demands.goal == GOALS.index("reach")).any())

    @property
    def is_uncertain(self) -> bool:
        """Whether its regret, billing and delivery are expectations."""
        return self.plan.dataset.is_uncertain

    @property
    def is_projected(self) -> bool:
        """Whether past days were copied onto the period, and are planned on as if they were certain."""
        return bool(self.plan.dataset.provenance.get("projected")) and not self.plan.dataset.forecast

    @property
    def at_risk_advertisers(self) -> int:
        return sum(one.status == "at risk" for one in self.advertisers)

    @property
    def unit(self) -> str:
        """What has one owner: a `position` or a `slot`."""
        return "position" if self.plan.dataset.inventory.billboards.have_loops else "slot"

    @property
    def allocated_slots(self) -> int:
        return sum(zone.allocated_slots for zone in self.zones)

    @property
    def bookings(self) -> int:
        return len(self.plan.delivery.booking_edges) - 1

    @property
    def shared_bounds(self) -> tuple[SharedBound, ...]:
        names = self.plan.dataset.inventory.zone_names
        return tuple(
            SharedBound(tuple(names[zone] for zone in zones), float(self.plan.bounds[zones].sum()))
            for zones in self.plan.tied_zones
        )

    def as_json(self) -> dict[str, Any]:
        origin = {key: value for key, value in asdict(self.origin).items() if value not in (None, {})}
        (billed_low, billed_high), forecast = self.plan.billed_range, self.plan.dataset.forecast
        return {
            **origin,
            **({"state": "succeeded"} if self.origin.run_id else {}),
            **asdict(self.totals),
            "billed_low": billed_low,
            "billed_high": billed_high,
            "at_risk_advertisers": self.at_risk_advertisers,
            **asdict(self.rules),
            "separation_distance": self.plan.brief.separation_distance,
            "measure": self.measure,
            "period": self.period and [day.isoformat() for day in self.period],
            "forecast": forecast and _forecast_json(forecast),
            "as_of": self.as_of,
            "final": self.is_final,
            "play_log": as_json(self.play_log),
            "allocated_slots": self.allocated_slots,
            "allocated_positions": len(self.plan.allocation),
            "bookings": self.bookings,
            "pacing_breaches": len(self.plan.breaches),
            "min_screens_breaches": sum(one.lacks_screens() for one in self.advertisers),
            "shared_bounds": as_json(self.shared_bounds),
            "zones": as_json(self.zones),
            "advertisers": _advertisers_json(self),
            "lapsed_options": [
                {"advertiser_id": name, "hold_until": day.isoformat()} for name, day in self.plan.brief.lapsed
            ],
            "changes": self.changes and self.changes.as_json(),
        }


def as_json(figures: Any) -> Any:
    """Dataclasses and tuples, at any depth, as the objects and lists of JSON."""
    if isinstance(figures, tuple):
        return [as_json(item) for item in figures]
    if is_dataclass(figures):
        return {one.name: as_json(getattr(figures, one.name)) for one in fields(figures)}
    return figures


def _advertisers_json(report: Report) -> list[dict[str, Any]]:
    """Programs match on a shortfall's reason. On movement data it keeps release 1.0's spelling for every goal."""
    advertisers = as_json(report.advertisers)
    for row in (row for one in advertisers for row in one["zones"] if report.knows_people and row["shortfall"]):
        if row["shortfall"]["reason"] == "beyond the zone's supply":
            row["shortfall"]["reason"] = "beyond the zone's reach"
    return advertisers


def _forecast_json(forecast: Forecast) -> dict[str, Any]:
    day = forecast.first_unknown_day.isoformat()
    return {"first_unknown_day": day, "accuracy": forecast.accuracy, "warnings": list(forecast.warnings)}


def _shortfalls(plan: Plan, scheduled: bool) -> dict[int, Shortfall]:
    if not plan.short.any():
        return {}
    if plan.dataset.is_uncertain:
        return ForecastExplainer(plan).explain_all()
    return GridExplainer(plan).explain_all() if scheduled or plan.past else explain_by_zone(plan)


def build_report(plan: Plan, origin: Origin) -> Report:
    """Work out all the figures of a plan."""
    clock, scheduled = plan.dataset.inventory.clock, not is_of_whole_slots(plan.dataset, plan.brief)
    # On a large audience these take seconds, of which NumPy lets a second core take a part.
    with ThreadPoolExecutor(1) as beside:
        reach = beside.submit(plan.reach_by_advertiser) if plan.dataset.audience.knows_people else None
        amounts = audience_amounts(plan)
        zones, shortfalls = beside.submit(zone_figures, plan, amounts), _shortfalls(plan, scheduled)
    return Report(
        plan,
        origin,
        plan.totals(),
        plan.brief.rules,
        plan.dataset.audience.measure,
        (clock.first_day, clock.last_day) if clock else None,
        scheduled,
        zones.result(),
        advertiser_figures(plan, amounts, shortfalls, reach.result() if reach else None),
        changes_in(plan),
        play_log_figures(plan),
    )
