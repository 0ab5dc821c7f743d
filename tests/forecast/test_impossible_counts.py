"""Counts that cannot be right are set aside, and no one count moves a forecast."""

from datetime import date, timedelta

import numpy as np
import pytest
from pytest import approx

from slotwise.forecast.credibility import sum_by
from slotwise.forecast.datasets import forecast_dataset
from slotwise.model.clock import all_starts
from slotwise.model.estimates import estimated_slots
from slotwise.model.events import ScreenHours
from tests.forecast.histories import FIRST, Market, expected, warned


def zone_weeks(dataset):
    return sum_by(dataset.inventory.billboards.zone, expected(dataset)).reshape(2, 4, -1).sum(axis=2)


@pytest.mark.parametrize("seed", range(12))
def test_any_one_count_moves_no_zones_week_by_more_than_a_hundredth(seed):
    random = np.random.default_rng(seed)
    weeks = int(random.choice([6, 12, 58]))
    market = Market(weeks, first=date(2024, 12, 9), seed=seed).with_weather(0.08, 0.005)
    counts, holidays = market.counts(), {-350: "Fair", -10: "Fair", 10: "Fair", 16: "Christmas Day"}
    sound = zone_weeks(market.forecast(counts, holidays=holidays))
    for value in (0, 2**31, 2 ** random.uniform(0, 31), 2 ** random.uniform(8, 12)):
        day = random.choice([-1, -10, random.integers(-7 * weeks, 0)])
        hour = random.choice([8, 23, random.integers(24)])
        changed = counts.copy()
        changed[random.integers(8), market.on(day) & (market.hour == hour)] = value
        assert zone_weeks(market.forecast(changed, holidays=holidays)) == approx(sound, rel=0.01)


@pytest.mark.parametrize("hours", [[8], [8, 9, 10], range(24)])
@pytest.mark.parametrize("as_of", [4, 99])
def test_in_flight_it_is_estimated(hours, as_of):
    market = Market()
    counts, is_wrong = market.counts(), market.on(3) & np.isin(market.hour, hours)
    counts[0, is_wrong] = 65_535
    dataset = market.forecast(counts, as_of)
    assert market.ratio(dataset, 0, [3]) == approx(1, abs=0.06)
    assert (estimated_slots(dataset, None)[0] == is_wrong[market.day >= 0]).all()
    assert "too high to be right" in warned(dataset) and "--confirm s0@2024-06-06" in warned(dataset)


def test_a_crowd_that_most_screens_saw_is_kept():
    market = Market()
    market.truth[:, market.on(3) & (market.hour == 22)] *= 30
    dataset = market.forecast(as_of=5)
    assert market.ratio(dataset, days=[3]) == approx(1, abs=0.02)
    assert not warned(dataset)


def at_a_fifth(since):
    market = Market().with_weather(0.1)
    counts = market.counts()
    counts[0, market.day >= since] //= 5
    return market, counts


def test_a_counter_at_a_fifth_for_weeks_is_a_fault():
    market, counts = at_a_fifth(-21)
    dataset, sound = market.forecast(counts, 7), market.forecast(as_of=7)
    assert market.ratio(dataset, 0) == approx(market.ratio(sound, 0), abs=0.02)
    assert estimated_slots(dataset, None)[0, : 7 * 24].all()
    assert "672 counts on s0 from 2024-05-13 to 2024-06-09 are too low to be right" in warned(dataset)


def test_a_drop_that_the_owner_confirms_is_the_new_audience():
    market, counts = at_a_fifth(-56)
    starts = all_starts(market.clock)[market.on(*range(-56, -49))]
    dataset = market.forecast(counts, confirmed=(ScreenHours((0,), starts[0], starts[-1] + 3600),))
    assert market.ratio(dataset, 0, range(7)) == approx(0.2, abs=0.06)
    assert "too low" not in warned(dataset)


def test_a_zone_that_empties_is_no_fault():
    market = Market()
    market.truth[::2, market.day >= -21] /= 5
    dataset = market.forecast()
    assert market.ratio(dataset, slice(0, None, 2), range(7)) < 1.5
    assert market.ratio(dataset, slice(1, None, 2), range(7)) == approx(1, abs=0.1)
    assert "too low" not in warned(dataset)


def test_a_back_test_does_not_know_of_a_fault_before_it_shows():
    market, counts = at_a_fifth(-3)
    over = market.forecast(counts, 99)
    for day in (0, 10):
        again = forecast_dataset(over.inventory, over.forecast.history, "impressions", {}, FIRST + timedelta(day))
        assert (expected(again) == expected(market.forecast(counts, day))).all()
