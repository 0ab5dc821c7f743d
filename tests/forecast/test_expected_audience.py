"""The expected audience is near the truth, whatever is wrong with the history."""

from datetime import date

import numpy as np
import pytest
from pytest import approx

from slotwise.forecast.special_days import kinds_of
from slotwise.model.clock import day_number
from slotwise.model.days_off import DaysOff
from tests.forecast.histories import Market, expected, warned


def test_a_steady_market_is_forecast_slot_by_slot():
    market = Market()
    dataset = market.forecast()
    assert expected(dataset) == approx(market.truth[:, market.day >= 0], rel=0.15)
    assert market.ratio(dataset) == approx(1, abs=0.01)
    assert not dataset.forecast.warnings


def test_thin_slots_all_get_an_audience_and_none_is_lucky():
    market = Market(weeks=6, screens=200, size=0.02)
    forecast, truth = expected(market.forecast()), market.truth[:, market.day >= 0]
    best = forecast >= np.quantile(forecast, 0.99)
    assert forecast.min() > 0
    assert forecast[best].sum() == approx(truth[best].sum(), rel=0.15)


@pytest.mark.parametrize("filler", [np.nan, 0])
def test_days_without_data_are_not_taken_for_empty_ones(filler):
    market = Market()
    counts = market.counts()
    counts[:, market.on(-9, -8, -4, -3)] = filler
    dataset = market.forecast(counts)
    assert market.ratio(dataset) == approx(1, abs=0.02)
    assert "leaves out 4 days without data: 2024-05-25" in warned(dataset)


@pytest.mark.parametrize("missing", [0.2, 0.5])
def test_scattered_unknown_hours_do_not_lower_it(missing):
    market = Market()
    counts = market.counts()
    counts[market.random.random(counts.shape) < missing * (market.hour < 23)] = np.nan
    assert market.ratio(market.forecast(counts)) == approx(1, abs=0.1 * missing)


def test_hours_and_days_that_never_have_rows_are_closed():
    market = Market()
    counts, is_closed = market.counts(), (market.hour < 6) | (market.weekday == 6)
    counts[0, is_closed], market.truth[0, is_closed] = np.nan, 0
    dataset = market.forecast(counts)
    assert market.ratio(dataset, 0) == approx(1, abs=0.03)
    assert expected(dataset)[0, is_closed[market.day >= 0]].max() < 2


def test_a_past_outage_lowers_all_screens_by_its_risk_alone():
    market = Market()
    counts = market.counts()
    counts[0, market.on(*range(-16, -2))] = 0
    dataset = market.forecast(counts)
    assert 0.97 < market.ratio(dataset) < 1
    assert market.ratio(dataset, 0) == approx(market.ratio(dataset), abs=0.02)


def test_a_screen_that_is_down_comes_back_slowly_and_a_closed_one_never():
    market = Market()
    counts = market.counts()
    counts[0, market.day >= -5] = counts[1, market.day >= -40] = 0
    dataset = market.forecast(counts)
    assert market.ratio(dataset, 0, [0]) < 0.15 < 0.6 < market.ratio(dataset, 0, [27]) < 1
    assert market.ratio(dataset, 1) == 0
    assert "counts of 0 at the end of the history: s0" in warned(dataset)
    assert "28 days or more: s1. Each is taken to be closed" in warned(dataset)


@pytest.mark.parametrize("filler", [np.nan, 0])
def test_a_new_screen_is_forecast_from_its_first_days_or_its_zone(filler):
    market = Market()
    market.truth[1::2] *= 10
    counts = market.counts()
    counts[0, market.day < -4], counts[3] = filler, np.nan
    dataset = market.forecast(counts)
    assert market.ratio(dataset, 0) == approx(1, abs=0.05)
    assert expected(dataset)[3].sum() == approx(expected(dataset)[[1, 5, 7]].sum() / 3, rel=0.02)
    assert "has no history: s3" in warned(dataset)
    assert "under 14 days of history: s0" in warned(dataset)


def test_it_follows_a_step_and_a_trend():
    stepped, growing = Market(), Market()
    stepped.truth *= np.where(stepped.day >= -28, 1.3, 1)
    growing.truth *= 1.02 ** (growing.day / 7)
    assert stepped.ratio(stepped.forecast()) == approx(1, abs=0.05)
    assert growing.ratio(growing.forecast()) == approx(1, abs=0.035)


def test_one_freak_day_moves_it_little():
    market = Market().with_weather(daily=0.03)
    market.truth[:, market.on(-4)] *= 4
    assert market.ratio(market.forecast()) == approx(1, abs=0.06)


def test_last_years_season_counts_half():
    market = Market(weeks=58)
    market.truth *= np.where(market.day % 364 < 56, 0.6, 1)
    assert market.ratio(market.forecast(), days=range(14, 28)) == approx(0.6**-0.5, rel=0.05)


@pytest.mark.parametrize(
    ("first", "hours"), [(date(2024, 3, 18), 671), (date(2024, 11, 4), 672), (date(2024, 10, 14), 673)]
)
def test_peaks_stay_on_the_local_clock_when_it_changes(first, hours):
    market = Market(first=first, timezone="Europe/Paris")
    forecast = expected(market.forecast())
    assert forecast.shape[1] == hours
    assert forecast == approx(market.truth[:, market.day >= 0], rel=0.15)


def test_a_first_holiday_is_like_a_sunday_and_its_bridge_half_so():
    market = Market()
    dataset = market.forecast(holidays=[10])
    thursday, friday, sunday = (expected(dataset)[:, 24 * day : 24 * day + 24] for day in (10, 11, 20))
    assert thursday == approx(sunday, rel=0.01)
    assert friday.sum() == approx((sunday.sum() + expected(dataset)[:, 96:120].sum()) / 2, rel=0.01)
    spread = dataset.forecast.errors.factor.std(axis=0).mean(axis=(0, 2))
    assert spread[10] > 2 * spread[17]


def test_a_long_weekend_that_begins_quietly_goes_on_so():
    market = Market()
    market.truth[:, market.on(10)] *= 0.15
    before, during = (market.forecast(as_of=day, holidays=[10]) for day in (10, 11))
    assert market.ratio(during, days=[11]) < 0.85 * market.ratio(before, days=[11])
    assert market.ratio(during, days=[14]) == approx(1, abs=0.03)


def test_past_holidays_stay_out_of_the_week_and_teach_the_effect():
    market, past = Market(weeks=20), [-131, -110, -89, -68, -47, -26, -5]
    market.truth[:, market.on(*past, 16)] *= 1.5
    dataset = market.forecast(holidays=[*past, 16])
    assert market.ratio(dataset, days=[2, 9]) == approx(1, abs=0.02)
    assert market.ratio(dataset, days=[16]) == approx(1, abs=0.15)


def test_the_kinds_of_day_around_christmas():
    days = np.arange(day_number(date(2024, 12, 23)), day_number(date(2025, 1, 4)))
    assert "".join(map(str, kinds_of(days, DaysOff(dict.fromkeys(days[[2, 3, 9]], ""))))) == "115431133410"
