"""A plan with all its figures."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

from slotwise.model.audience import Measure
from slotwise.model.checks.separation import NO_GROUP, separation_groups
from slotwise.model.clock import all_starts, slot_ends
from slotwise.model.demands import GOALS
from slotwise.model.plan import Plan, Totals
from slotwise.model.readings import Reading
from slotwise.model.regret import Rules
from slotwise.reporting.advertiser_figures import AdvertiserFigures, AdvertiserStatus, advertiser_figures
from slotwise.reporting.changes import Changes, ChangesWithMoves, Move, Moves, changes_in
from slotwise.reporting.counted_slots import CountedSlots, counted_slots
from slotwise.reporting.goal_amounts import audience_amounts
from slotwise.reporting.in_flight.airing import Airing
from slotwise.reporting.in_flight.plays import PlayLogFigures, play_log_figures
from slotwise.reporting.plan_answer import ForecastFacts, LapsedOption, PlanAnswer, SharedBound
from slotwise.reporting.shortfalls.explainer import Explainer
from slotwise.reporting.shortfalls.on_forecast import ForecastExplainer
from slotwise.reporting.shortfalls.reasons import Shortfall
from slotwise.reporting.zone_figures import ZoneFigures, zone_figures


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
    readings: tuple[Reading, ...] = ()

    def facts(self) -> dict[str, Any]:
        """Those that apply, as fields of an answer."""
        facts = {name: value for name, value in vars(self).items() if value not in (None, {}, ())}
        return facts | {"state": "succeeded" if self.run_id else None}


@dataclass(frozen=True, eq=False)
class Report:
    """A plan with all the figures that are shown or exported."""

    plan: Plan
    origin: Origin
    totals: Totals
    rules: Rules
    measure: Measure
    period: tuple[date, date] | None
    """The days that the audience figures cover, if the dataset knows."""
    zones: tuple[ZoneFigures, ...]
    by_number: dict[int, AdvertiserFigures]
    """The advertisers by their numbers in the book. A lapsed option is there only as the owner of its past rows."""
    changes: Changes | None
    moves: Moves | None

    @cached_property
    def airing(self) -> Airing:
        return Airing(self.plan)

    @cached_property
    def play_log(self) -> PlayLogFigures | None:
        flight = self.plan.brief.flight
        return play_log_figures(self.plan, self.airing) if flight and flight.played else None

    @cached_property
    def advertisers(self) -> tuple[AdvertiserFigures, ...]:
        return tuple(self.by_number.values())

    @cached_property
    def in_period(self) -> tuple[AdvertiserFigures, ...]:
        """The advertisers that tables list."""
        return tuple(one for one in self.advertisers if one.is_in_period())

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
        return sum(one.status is AdvertiserStatus.AT_RISK for one in self.advertisers)

    @property
    def live_demands(self) -> int:
        return int(self.plan.is_live.sum())

    @property
    def met_demands(self) -> int:
        return int((self.plan.is_live & self.plan.met).sum())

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
            SharedBound(zones=tuple(names[zone] for zone in zones), lower_bound=self.plan.bounds[zones].sum())
            for zones in self.plan.tied_zones
        )

    def answer(self, currency: str | None = None) -> PlanAnswer:
        plan, forecast, changes = self.plan, None, None
        if known := plan.dataset.forecast:
            forecast = ForecastFacts.model_validate(known, from_attributes=True)
        if self.changes and self.moves is not None:
            changes = ChangesWithMoves(**dict(self.changes), moves=Move.from_columns(**self.moves.columns()))
        return PlanAnswer(
            **self.origin.facts(),
            **asdict(self.totals),
            **asdict(self.rules),
            currency=currency,
            billed_low=plan.billed_range[0],
            billed_high=plan.billed_range[1],
            at_risk_advertisers=self.at_risk_advertisers,
            separation_distance=plan.brief.separation_distance,
            measure=self.measure,
            period=self.period,
            forecast=forecast,
            as_of=self.as_of,
            final=self.is_final,
            play_log=self.play_log,
            allocated_slots=self.allocated_slots,
            allocated_positions=len(plan.allocation),
            bookings=self.bookings,
            pacing_breaches=len(plan.breaches),
            min_screens_breaches=sum(one.lacks_screens() for one in self.advertisers),
            shared_bounds=self.shared_bounds,
            zones=self.zones,
            advertisers=self.advertisers,
            lapsed_options=tuple(LapsedOption(advertiser_id=name, hold_until=day) for name, day in plan.brief.lapsed),
            changes=changes,
        )

    def as_json(self) -> dict[str, Any]:
        return self.answer().as_json()


def _shortfalls(plan: Plan, slots: CountedSlots) -> dict[int, Shortfall]:
    explainer = ForecastExplainer if plan.dataset.is_uncertain else Explainer
    return explainer(plan, slots).explain_all() if (plan.short & plan.is_live).any() else {}


def build_report(plan: Plan, origin: Origin) -> Report:
    """Work out all the figures of a plan."""
    # On a large audience these take seconds, of which NumPy lets a second core take a part.
    with ThreadPoolExecutor(1) as beside:
        reach = beside.submit(plan.reach_by_advertiser) if plan.dataset.audience.knows_people else None
        amounts, slots = audience_amounts(plan), counted_slots(plan)
        zones = beside.submit(zone_figures, plan, slots, *amounts)
        shortfalls = _shortfalls(plan, slots)
    clock = plan.dataset.inventory.clock
    moves = Moves(plan.brief.earlier, plan) if plan.brief.earlier else None
    return Report(
        plan=plan,
        origin=origin,
        totals=plan.totals(),
        rules=plan.brief.rules,
        measure=plan.dataset.audience.measure,
        period=(clock.first_day, clock.last_day) if clock else None,
        zones=zones.result(),
        by_number=advertiser_figures(plan, amounts, shortfalls, reach.result() if reach else None),
        changes=changes_in(plan, moves),
        moves=moves,
    )
