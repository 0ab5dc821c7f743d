"""The figures of a back-test."""

from dataclasses import asdict
from datetime import date, timedelta
from typing import Self

import numpy as np

from slotwise.answers import Answer
from slotwise.arrays import Bools, Floats
from slotwise.model.clock import day_number, local_times
from slotwise.model.contracts import Standing
from slotwise.model.dataset import Dataset
from slotwise.model.demands import GOALS, Goal
from slotwise.model.estimates import estimated_slots
from slotwise.model.influence import own_influence
from slotwise.model.plan import Plan
from slotwise.reporting.plan_answer import PlanFacts
from slotwise.reporting.report import Origin


class RegretOutcome(Answer):
    expected_regret: float
    """That of the first plan, on the forecast."""
    realised_regret: float
    """That of what aired, on the actual audience."""


class BillingOutcome(RegretOutcome):
    expected_billed: float
    """What the first plan was expected to bill."""
    realised_billed: float
    """What is billed on the actual audience."""
    expected_unbilled: float | None = None
    """The money that the first plan was expected not to bill. This and the next three are not in older back-tests."""
    realised_unbilled: float | None = None
    """The money that is not billed on the actual audience."""
    expected_given_away: float | None = None
    """The value of what signed campaigns were expected to get above their demands. It is no money."""
    realised_given_away: float | None = None
    """The value of what they got above their demands."""


class DemandOutcome(RegretOutcome):
    """One demand, in the units of its goal."""

    zone: str
    """The name of its scope."""
    goal: Goal
    """What its amounts count."""
    demand: float
    """The amount that it asks for."""
    expected: float
    """Its expected delivery."""
    low: float
    """The 10th percentile of that."""
    high: float
    """The 90th percentile."""
    chance: float
    """The chance that the first plan gave it to be met."""
    realised: float
    """Its delivery on the actual audience."""
    met: bool
    """Whether that meets it."""
    estimated: float = 0.0
    """The part of `realised` that aired in hours without a count. Only if there is any."""


class AdvertiserOutcome(BillingOutcome):
    """What one advertiser was promised, and what it got."""

    advertiser_id: str
    """Its id in the book."""
    standing: Standing = Standing.LIVE
    """Only if it is cancelled or of another period. Its demands then count as neither met nor missed."""
    hold_until: date | None = None
    """Only for an option, which is not billed."""
    guaranteed: bool = False
    """Only for a signed campaign that is guaranteed. Older back-tests do not say."""
    payment: float
    """What it pays in this period if every demand is met."""
    zones: tuple[DemandOutcome, ...]
    """Its demands."""


class DayAudience(Answer):
    """The impressions of all screens on one day."""

    day: date
    """The local date."""
    forecast: float
    """As they were forecast before the period."""
    actual: float
    """As they were counted, or estimated where they were not."""


class BacktestFigures(BillingOutcome, PlanFacts):
    """What a plan promised, against what it delivered. Expected figures are those of the first plan, if untouched."""

    option_payments: float = 0.0
    """What the options would pay if they were signed. Only if there are any. It is in no billing."""
    hindsight_bound: float
    """No plan has less regret on the actual audience, even one that was made knowing it."""
    demand_count: int
    """The demands of live campaigns."""
    met_demands: int
    """How many were met."""
    promised_demands: int
    """How many had a chance of at least the confidence."""
    promised_demands_met: int
    """How many of those were met."""
    guaranteed_demands: int | None = None
    """Those of live, guaranteed campaigns, whatever their chance. This and the next are not in older back-tests."""
    guaranteed_demands_met: int | None = None
    """How many of those were met."""
    demands_in_range: int
    """How many had a realised delivery between their `low` and their `high`."""
    uncounted_share: float
    """The share of the plan's expected impressions that is in slots without a count."""
    repair_days: int | None
    """The days from one repair to the next, or null."""
    repairs: int
    """How many repairs there were."""
    changed_share: float
    """The share of the remaining bookings that a repair changed, on average."""
    period: tuple[date, date]
    """The first and the last day."""
    forecast_warnings: tuple[str, ...]
    """What the forecast had to assume."""
    advertisers: tuple[AdvertiserOutcome, ...]
    """Each advertiser, in the book's order."""
    days: tuple[DayAudience, ...]
    """Each day of the period."""

    def made_by(self, origin: Origin) -> Self:
        """With what says how its plan was made, which a run does not store among its figures."""
        return self.model_copy(update=origin.facts())


def backtest_figures(
    planned: Plan, realised: Plan, account: Plan, repair_days: int | None, changed: Floats
) -> BacktestFigures:
    """Set a plan on a forecast against what aired, on the actual audience.

    `account` is what aired as it is billed in the end. `changed` has a share for each repair.
    """
    clock, forecast = planned.dataset.inventory.clock, planned.dataset.forecast
    assert clock and forecast
    expected, actual, (low, high) = planned.totals(), realised.totals(), planned.delivered_range
    money = account.totals()
    is_live = planned.is_live
    is_guaranteed = is_live & _guaranteed(planned)[planned.demands.advertiser]
    forecast_by_day = _daily_impressions(planned.dataset)
    return BacktestFigures(
        at_stake=expected.at_stake,
        expected_regret=expected.total_regret,
        realised_regret=actual.total_regret,
        hindsight_bound=actual.lower_bound,
        payments=money.payments,
        expected_billed=expected.billed,
        billed_low=planned.billed_range[0],
        billed_high=planned.billed_range[1],
        realised_billed=money.billed,
        expected_unbilled=expected.unbilled,
        realised_unbilled=money.unbilled,
        expected_given_away=expected.given_away,
        realised_given_away=money.given_away,
        option_payments=expected.option_payments,
        demand_count=int(is_live.sum()),
        met_demands=int((is_live & realised.met).sum()),
        promised_demands=int((is_live & planned.met).sum()),
        promised_demands_met=int((is_live & planned.met & realised.met).sum()),
        guaranteed_demands=int(is_guaranteed.sum()),
        guaranteed_demands_met=int((is_guaranteed & realised.met).sum()),
        demands_in_range=int((is_live & (low <= realised.delivered) & (realised.delivered <= high)).sum()),
        uncounted_share=_uncounted_share(planned, realised.dataset),
        repair_days=repair_days,
        repairs=len(changed),
        changed_share=float(changed.mean()) if len(changed) else 0.0,
        period=(clock.first_day, clock.last_day),
        **asdict(planned.brief.rules),
        separation_distance=planned.brief.separation_distance,
        forecast_warnings=forecast.warnings,
        advertisers=_advertiser_outcomes(planned, realised, account),
        days=DayAudience.from_columns(
            day=[clock.first_day + timedelta(day) for day in range(len(forecast_by_day))],
            forecast=forecast_by_day,
            actual=_daily_impressions(realised.dataset),
        ),
    )


def _advertiser_outcomes(planned: Plan, realised: Plan, account: Plan) -> tuple[AdvertiserOutcome, ...]:
    book, demands = planned.brief.book, planned.demands
    outcomes = DemandOutcome.from_columns(
        zone=[planned.dataset.inventory.scope_name(demands.scopes[scope]) for scope in demands.scope],
        goal=[GOALS[goal] for goal in demands.goal],
        demand=demands.amount,
        expected=planned.delivered,
        low=planned.delivered_range[0],
        high=planned.delivered_range[1],
        chance=planned.expectation.chance,
        realised=realised.delivered,
        met=realised.met.tolist(),
        estimated=realised.estimated,
        expected_regret=planned.regret,
        realised_regret=realised.regret,
    )
    advertisers = AdvertiserOutcome.from_columns(
        advertiser_id=book.ids,
        standing=planned.brief.standings,
        hold_until=[terms.hold_until for terms in book.terms],
        guaranteed=_guaranteed(planned).tolist(),
        payment=account.payment_by_advertiser,
        expected_billed=planned.billed_by_advertiser,
        realised_billed=account.billed_by_advertiser,
        expected_unbilled=planned.unbilled_by_advertiser,
        realised_unbilled=account.unbilled_by_advertiser,
        expected_given_away=book.sum_by_advertiser(planned.given_away),
        realised_given_away=account.brief.book.sum_by_advertiser(account.given_away),
        expected_regret=book.sum_by_advertiser(planned.regret),
        realised_regret=book.sum_by_advertiser(realised.regret),
        zones=[outcomes[rows.start : rows.stop] for rows in map(demands.rows_of, range(len(book)))],
    )
    return tuple(one for one in advertisers if one.standing is not Standing.LAPSED)


def _guaranteed(plan: Plan) -> Bools:
    """By advertiser. An option has no guarantee until it is signed."""
    return plan.brief.ordered.guaranteed & ~plan.brief.book.options()


def _daily_impressions(dataset: Dataset) -> Floats:
    clock = dataset.inventory.clock
    assert clock
    first, total = day_number(clock.first_day), np.zeros((clock.last_day - clock.first_day).days + 1)
    for zone in dataset.audience.zones:
        total += np.bincount(local_times(clock, zone.start)[0] - first, own_influence(zone.exposures), len(total))
    return total


def _uncounted_share(planned: Plan, actual: Dataset) -> float:
    impressions = planned.delivery.impressions
    is_estimated = estimated_slots(actual, None)[planned.delivery.holdings.billboard, planned.delivery.time]
    return float(impressions[is_estimated].sum() / impressions.sum()) if impressions.any() else 0.0
