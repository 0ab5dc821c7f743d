"""Plans and repairs on a forecast of a small synthetic month."""

from dataclasses import replace
from datetime import timedelta
from functools import partial

import numpy as np
import polars as pl
import pytest

import slotwise
from slotwise.algorithms.scheduling import scheduler, tasks
from slotwise.algorithms.scheduling.parameters import SchedulingParameters
from tests.support.months import FIRST_DAY, forecast_month, hourly_counts, month_book

RULES = {"gamma": 0.5, "zone_payment": "prorated", "excess_weight": 0.2, "effort": 0.1}
POSITION = ["slot_id", "advertiser_id"]


def month(seed, load):
    counts, zone = hourly_counts(12, 2, 14, seed)
    return counts, zone, month_book(counts, zone, 10, load, seed)


def demands(result, key):
    return np.array([demand[key] for one in result.summary()["advertisers"] for demand in one["zones"]])


def as_forecast(dataset, days):
    """The dataset after so many days whose audience was exactly their forecast."""
    errors, first_unknown = dataset.forecast.errors, FIRST_DAY + timedelta(days)
    factor = errors.factor.copy()
    factor[:, :, :days] = 1
    forecast = replace(dataset.forecast, first_unknown_day=first_unknown, errors=replace(errors, factor=factor))
    return replace(dataset, forecast=forecast)


@pytest.mark.parametrize("seed", range(4))
def test_guaranteed_demands_are_planned_to_the_confidence_and_the_bound_holds(seed):
    counts, zone, book = month(seed, load=1.3)
    cheapest = int(np.argmin([row["cpm"] for row in book]))
    book = [row | {"priority": "guaranteed" if at == cheapest else ""} for at, row in enumerate(book)]
    result = slotwise.solve(forecast_month(counts, zone), book, confidence=0.97, **RULES)
    assert demands(result, "chance")[cheapest] >= 0.97
    assert 0 < result.summary()["lower_bound"] <= result.summary()["total_regret"]
    assert (demands(result, "delivered_low") <= demands(result, "delivered_high")).all()


@pytest.mark.parametrize("seed", range(3))
def test_a_margin_follows_the_cost_of_excess_and_scoring_the_plan_gives_its_figures(seed):
    counts, zone, book = month(seed, load=0.3)
    dataset = forecast_month(counts, zone)
    cheap, dear = (slotwise.solve(dataset, book, **RULES | {"excess_weight": weight}) for weight in (0.05, 1))
    assert (demands(cheap, "delivered") > demands(dear, "delivered")).all()
    assert (demands(dear, "delivered") > demands(dear, "demand")).all()
    assert cheap.summary()["billed_low"] <= cheap.summary()["billed"] < cheap.summary()["billed_high"]
    scored = slotwise.score(dataset, book, dear.allocation(), gamma=0.5, excess_weight=1)
    assert demands(scored, "chance") == pytest.approx(demands(dear, "chance"))
    assert scored.summary()["total_regret"] == pytest.approx(dear.summary()["total_regret"])


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("trims_any_gain", [False, True])
def test_with_actuals_equal_to_the_forecast_a_repair_moves_nothing_but_margin(seed, trims_any_gain, monkeypatch):
    """In the first days, what a trim saves may be less than `least_repair`."""
    # Steadying would leave the first plan's margins a little off their best.
    monkeypatch.setattr(tasks, "steady_plan", lambda *_: None)
    if trims_any_gain:
        monkeypatch.setattr(scheduler, "SchedulingParameters", partial(SchedulingParameters, least_repair=0))
    counts, zone, book = month(seed, load=0.3)
    dataset = forecast_month(counts, zone)
    first = slotwise.solve(dataset, book, **RULES)
    again = slotwise.replan(first, dataset=as_forecast(dataset, 3 + seed if trims_any_gain else 6 + seed // 2))
    assert again.allocation().join(first.allocation(), POSITION, "anti").is_empty()
    assert 0 < len(again.allocation()) < len(first.allocation())
    assert (demands(again, "chance") >= 0.9).all()
    last_day = pl.col("start").str.head(10) == pl.col("start").str.head(10).max().over("advertiser_id")
    on_last_days = [plan.allocation().select(last_day.mean()).item() for plan in (first, again)]
    assert on_last_days[1] < on_last_days[0]


@pytest.mark.parametrize("seed", range(4))
def test_after_a_wet_spell_the_past_stays_and_the_rest_catches_up(seed):
    counts, zone, book = month(seed, load=0.3)
    first = slotwise.solve(forecast_month(counts, zone), book, **RULES)
    counts[:, :4] //= 2
    wet = forecast_month(counts, zone, days_known=4)
    again = slotwise.replan(first, dataset=wet)
    is_past = pl.col("start").cast(pl.String) < str(FIRST_DAY + timedelta(4))
    assert again.allocation().filter(is_past)[POSITION].equals(first.allocation().filter(is_past)[POSITION])
    untouched = slotwise.score(wet, book, first.allocation(), as_of=FIRST_DAY + timedelta(4), zone_payment="prorated")
    assert demands(untouched, "chance").min() < 0.5
    assert demands(again, "chance").min() >= 0.9


@pytest.mark.parametrize("seed", range(1, 4))
def test_a_repair_does_not_widen_the_margins_that_it_would_then_take_back(seed, monkeypatch):
    for name in ("steady_plan", "steady_repair"):
        monkeypatch.setattr(tasks, name, lambda *_: None)
    counts, zone = hourly_counts(12, 1, 14, seed)
    first = slotwise.solve(forecast_month(counts, zone), month_book(counts, zone, 20, 1.2, seed), gamma=0.5, effort=0.1)
    changes = slotwise.replan(first, dataset=forecast_month(counts, zone, 1)).summary()["changes"]
    assert 0 < changes["changed_bookings"] < 0.25 * changes["remaining_bookings"]
