"""A plan with all its figures, and their JSON."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, field, fields, is_dataclass
from datetime import date
from functools import cached_property
from typing import Any

from slotwise.model.checks.separation import NO_GROUP, separation_groups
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
from slotwise.reporting.shortfalls.explainer import Explainer
from slotwise.reporting.shortfalls.on_forecast import ForecastExplainer
from slotwise.reporting.shortfalls.reasons import Shortfall
from slotwise.reporting.supply import CountedSlots, counted_slots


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

    @cached_property
    def has_trade_features(self) -> bool:
        """Whether it goes beyond the paper, so that tables show goals, screens, bookings and pacing."""
        plan, book = self.plan, self.plan.brief.book
        return bool(
            plan.dataset.inventory.billboards.have_loops
            or plan.dataset.is_uncertain
            or plan.brief.flight
            or any(len(group.scope) > 1 or group.goal != self.measure for group in book.demands.groups)
            or any(terms.min_screens > 1 for terms in book.terms)
            or book.evenly_paced().any()
            or book.options().any()
            or (separation_groups(book) != NO_GROUP).any()
        )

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
            "advertisers": as_json(self.advertisers),
            "lapsed_options": [
                {"advertiser_id": name, "hold_until": day.isoformat()} for name, day in self.plan.brief.lapsed
            ],
            "changes": self.changes and self.changes.as_json(),
        }


def as_json(figures: Any) -> Any:
    """Dataclasses and tuples, at any depth, as the objects and lists of JSON."""
    if isinstance(figures, tuple):
        return [as_json(item) for item in figures]
    if isinstance(figures, Shortfall):
        return figures.model_dump(mode="json")
    if is_dataclass(figures):
        return {one.name: as_json(getattr(figures, one.name)) for one in fields(figures)}
    return figures


def _forecast_json(forecast: Forecast) -> dict[str, Any]:
    day = forecast.first_unknown_day.isoformat()
    return {"first_unknown_day": day, "accuracy": forecast.accuracy, "warnings": list(forecast.warnings)}


def _shortfalls(plan: Plan, slots: CountedSlots) -> dict[int, Shortfall]:
    explainer = ForecastExplainer if plan.dataset.is_uncertain else Explainer
    return explainer(plan, slots).explain_all() if plan.short.any() else {}


def build_report(plan: Plan, origin: Origin) -> Report:
    """Work out all the figures of a plan."""
    # On a large audience these take seconds, of which NumPy lets a second core take a part.
    with ThreadPoolExecutor(1) as beside:
        reach = beside.submit(plan.reach_by_advertiser) if plan.dataset.audience.knows_people else None
        amounts, slots = audience_amounts(plan), counted_slots(plan)
        zones = beside.submit(zone_figures, plan, slots, amounts)
        shortfalls = _shortfalls(plan, slots)
    clock = plan.dataset.inventory.clock
    return Report(
        plan=plan,
        origin=origin,
        totals=plan.totals(),
        rules=plan.brief.rules,
        measure=plan.dataset.audience.measure,
        period=(clock.first_day, clock.last_day) if clock else None,
        zones=zones.result(),
        advertisers=advertiser_figures(plan, amounts, shortfalls, reach.result() if reach else None),
        changes=changes_in(plan),
        play_log=play_log_figures(plan),
    )
