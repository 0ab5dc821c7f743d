"""The figures of a back-test. The names of their fields are the keys of its JSON."""

from dataclasses import asdict, dataclass
from datetime import date
from typing import Any, Literal

import numpy as np
from pydantic import TypeAdapter

from slotwise.arrays import Floats
from slotwise.model.clock import all_starts, day_number, day_of, local_times
from slotwise.model.dataset import Dataset
from slotwise.model.demands import GOALS
from slotwise.model.influence import own_influence
from slotwise.model.plan import Plan
from slotwise.option_names import without_none
from slotwise.reporting.report import Origin


@dataclass(frozen=True)
class DemandOutcome:
    """One demand, in the units of its goal."""

    zone: str
    goal: str
    demand: float
    expected: float
    low: float
    """With `high`, the 10th and 90th percentiles of the expected delivery."""
    high: float
    chance: float
    realised: float
    met: bool
    expected_regret: float
    realised_regret: float


@dataclass(frozen=True)
class AdvertiserOutcome:
    advertiser_id: str
    payment: float
    expected_billed: float
    realised_billed: float
    expected_regret: float
    realised_regret: float
    zones: tuple[DemandOutcome, ...]


@dataclass(frozen=True)
class DayAudience:
    """The impressions of all slots of one day."""

    day: date
    forecast: float
    actual: float


@dataclass(frozen=True)
class BacktestFigures:
    at_stake: float
    expected_regret: float
    realised_regret: float
    hindsight_bound: float
    """No plan has less regret on the actual audience, even one that was made knowing it."""
    payments: float
    expected_billed: float
    billed_low: float
    billed_high: float
    realised_billed: float
    demand_count: int
    met_demands: int
    promised_demands: int
    """Those whose chance was at least the confidence."""
    promised_demands_met: int
    demands_in_range: int
    """Those whose realised delivery is between their `low` and their `high`."""
    uncounted_share: float
    """The share of the plan's expected impressions that is in slots without a count. These deliver nothing."""
    repair_days: int | None
    """The days from one repair to the next. The expected figures are always those of the first plan, if untouched."""
    repairs: int
    changed_share: float
    """The share of the remaining bookings that a repair changed, on average."""
    period: tuple[date, date]
    gamma: float
    excess_weight: float
    zone_payment: Literal["whole", "prorated"]
    confidence: float
    separation_distance: float | None
    forecast_warnings: tuple[str, ...]
    advertisers: tuple[AdvertiserOutcome, ...]
    days: tuple[DayAudience, ...]

    def as_json(self) -> dict[str, Any]:
        return TypeAdapter(BacktestFigures).dump_python(self, mode="json")

    @staticmethod
    def from_json(values: dict[str, Any]) -> "BacktestFigures":
        return TypeAdapter(BacktestFigures).validate_python(values)


@dataclass(frozen=True)
class BacktestReport:
    """A back-test's figures, and how its plan was made."""

    figures: BacktestFigures
    origin: Origin

    def as_json(self) -> dict[str, Any]:
        origin = without_none(**asdict(self.origin), state="succeeded" if self.origin.run_id else None)
        return origin | self.figures.as_json()


def backtest_figures(planned: Plan, realised: Plan, repair_days: int | None, changed: Floats) -> BacktestFigures:
    """Set a plan on a forecast against what aired, on the actual audience. `changed` has a share for each repair."""
    clock, forecast, book = planned.dataset.inventory.clock, planned.dataset.forecast, planned.brief.book
    assert clock and forecast
    expected, actual, (low, high) = planned.totals(), realised.totals(), planned.delivered_range
    delivered, first = realised.delivered, day_number(clock.first_day)
    by_day = zip(_daily_impressions(planned.dataset), _daily_impressions(realised.dataset), strict=True)
    return BacktestFigures(
        at_stake=expected.at_stake,
        expected_regret=expected.total_regret,
        realised_regret=actual.total_regret,
        hindsight_bound=actual.lower_bound,
        payments=expected.payments,
        expected_billed=expected.billed,
        billed_low=planned.billed_range[0],
        billed_high=planned.billed_range[1],
        realised_billed=actual.billed,
        demand_count=len(book.demands),
        met_demands=int(realised.met.sum()),
        promised_demands=int(planned.met.sum()),
        promised_demands_met=int((planned.met & realised.met).sum()),
        demands_in_range=int(((low <= delivered) & (delivered <= high)).sum()),
        uncounted_share=_uncounted_share(planned, realised.dataset),
        repair_days=repair_days,
        repairs=len(changed),
        changed_share=float(changed.mean()) if len(changed) else 0.0,
        period=(clock.first_day, clock.last_day),
        **asdict(planned.brief.rules),
        separation_distance=planned.brief.separation_distance,
        forecast_warnings=forecast.warnings,
        advertisers=tuple(_advertiser(planned, realised, number) for number in range(len(book))),
        days=tuple(DayAudience(day_of(first + at), *map(float, both)) for at, both in enumerate(by_day)),
    )


def _advertiser(planned: Plan, realised: Plan, number: int) -> AdvertiserOutcome:
    book = planned.brief.book
    rows = list(book.demands.rows_of(number))
    return AdvertiserOutcome(
        advertiser_id=book.ids[number],
        payment=float(book.payment[number]),
        expected_billed=float(planned.billed[rows].sum()),
        realised_billed=float(realised.billed[rows].sum()),
        expected_regret=float(planned.regret[rows].sum()),
        realised_regret=float(realised.regret[rows].sum()),
        zones=tuple(_demand(planned, realised, row) for row in rows),
    )


def _demand(planned: Plan, realised: Plan, row: int) -> DemandOutcome:
    demands, (low, high) = planned.demands, planned.delivered_range
    return DemandOutcome(
        zone=planned.dataset.inventory.scope_name(demands.scope_of(row)),
        goal=GOALS[demands.goal[row]],
        demand=float(demands.amount[row]),
        expected=float(planned.delivered[row]),
        low=float(low[row]),
        high=float(high[row]),
        chance=float(planned.expectation.chance[row]),
        realised=float(realised.delivered[row]),
        met=bool(realised.met[row]),
        expected_regret=float(planned.regret[row]),
        realised_regret=float(realised.regret[row]),
    )


def _daily_impressions(dataset: Dataset) -> Floats:
    clock = dataset.inventory.clock
    assert clock
    first, total = day_number(clock.first_day), np.zeros((clock.last_day - clock.first_day).days + 1)
    for zone in dataset.audience.zones:
        total += np.bincount(local_times(clock, zone.start)[0] - first, own_influence(zone.exposures), len(total))
    return total


def _uncounted_share(planned: Plan, actual: Dataset) -> float:
    assert actual.forecast
    history, held, impressions = actual.forecast.history, planned.delivery.holdings, planned.delivery.impressions
    counts = history.counts[held.billboard, np.searchsorted(all_starts(history.clock), held.start)]
    return float(impressions[np.isnan(counts)].sum() / impressions.sum()) if impressions.any() else 0.0
