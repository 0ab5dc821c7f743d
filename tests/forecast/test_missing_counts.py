"""Counts that are missing are estimated, and counts that are dated ahead do not end the past."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from pytest import approx

from slotwise.model.estimates import estimated_slots
from slotwise.model.opening import Opening
from tests.forecast.histories import FIRST, Market, expected, warned

OVER = 99


def days_passed(dataset):
    return (dataset.forecast.first_unknown_day - FIRST).days


def with_opening(market, opening, screens):
    own = np.isin(np.arange(len(market.truth)), screens).astype(np.int32)
    billboards = replace(market.inventory.billboards, openings=(Opening(), opening), opening=own)
    market.inventory = replace(market.inventory, billboards=billboards)


def test_a_silent_counter_lowers_no_forecast():
    market = Market()
    counts = market.counts()
    counts[0, market.day >= -5] = np.nan
    counts[1, market.day >= -40] = np.nan
    counts[2, market.on(*range(-30, -10))] = np.nan
    dataset = market.forecast(counts)
    assert [market.ratio(dataset, screen, range(3)) for screen in range(4)] == approx([1] * 4, abs=0.03)
    assert "no counts at the end of the history: s0 and s1. Each is forecast at its usual audience" in warned(dataset)


def test_an_estimate_follows_the_counted_screens_and_is_the_same_on_every_night():
    market = Market().with_weather(daily=0.3)
    counts = market.counts()
    counts[0, market.day >= 2] = np.nan
    counts[1, market.on(4) & (market.hour > 9)] = np.nan
    counts[:, market.on(6)] = np.nan
    final = market.forecast(counts, OVER)
    assert [market.ratio(final, 0, [day]) for day in range(7, 28)] == approx([1] * 21, abs=0.08)
    assert market.ratio(final, 1, [4]) == approx(1, abs=0.05)
    assert (estimated_slots(final, None) == np.isnan(counts[:, market.day >= 0])).all()
    for night in (3, 8, 27):
        hours = slice(24 * night)
        assert expected(market.forecast(counts, night))[:, hours] == approx(expected(final)[:, hours], rel=1e-9)


def test_an_estimate_follows_the_screens_own_level_in_the_period():
    market = Market()
    counts = market.counts()
    counts[0, market.day < 0] = np.nan
    counts[0, market.on(10)] = np.nan
    assert market.ratio(market.forecast(counts, OVER), 0, [10]) == approx(1, abs=0.05)


@pytest.mark.parametrize("as_of", [10, OVER])
def test_a_count_of_zero_is_a_count_and_lowers_no_other_screens_estimate(as_of):
    market = Market()
    counts = market.counts()
    counts[0, market.on(3)] = np.nan
    counts[1:6, market.on(3)] = 0
    dataset = market.forecast(counts, as_of)
    assert market.ratio(dataset, slice(1, 6), [3]) == 0
    assert market.ratio(dataset, 0, [3]) == approx(1, abs=0.05)
    assert "estimated in 24 past slots without a count, on s0 (24)" in warned(dataset)


@pytest.mark.parametrize("since", [-40, -99])
def test_zeros_before_a_screen_is_live_do_not_make_it_dead(since):
    market = Market(screens=6, zones=1)
    market.truth[:] = market.truth[0]
    with_opening(market, Opening(live_from=FIRST), [0])
    counts = market.counts()
    counts[0, (market.day >= since) & (market.day < 0)] = 0
    assert market.ratio(market.forecast(counts), 0) == approx(1, abs=0.03)


def test_zeros_after_a_screen_is_taken_down_are_no_outage_of_the_others():
    market = Market(screens=4)
    with_opening(market, Opening(live_until=FIRST - timedelta(11)), [0, 1])
    counts = market.counts()
    counts[:2, market.day >= -10] = 0
    dataset = market.forecast(counts)
    assert market.ratio(dataset, slice(2, 4)) == approx(1, abs=0.01)
    assert not expected(dataset)[:2].any() and not warned(dataset)


def test_closed_hours_are_not_estimated():
    market = Market()
    with_opening(market, Opening(tuple((1440 * day + 540, 1440 * day + 1260) for day in range(7))), [0])
    counts = market.counts()
    counts[0, (market.hour < 9) | (market.hour >= 21)] = np.nan
    assert not warned(market.forecast(counts, OVER))


@pytest.mark.parametrize(
    ("missing", "passed"),
    [
        ([*range(5, 20), *range(21, 28)], 5),
        ([5, 6, *range(8, 28)], 5),
        ([5, 6, *range(9, 28)], 9),
        ([0, *range(2, 28)], 2),
        ([3, 4, 5, 8, *range(13, 28)], 13),
        (range(2, 21), 28),
        ([27], 27),
    ],
)
def test_a_gap_has_passed_once_enough_days_are_counted_after_it(missing, passed):
    market = Market()
    counts = market.counts()
    counts[:, market.on(*missing)] = np.nan
    dataset = market.forecast(counts, OVER)
    assert days_passed(dataset) == passed
    assert market.ratio(dataset, days=missing) == approx(1, abs=0.03)


@pytest.mark.parametrize(("screens", "day", "hours"), [(8, 20, 24), (1, 5, 24), (1, 6, 24), (8, 6, 2)])
def test_counts_that_are_set_aside_are_named_and_change_nothing(screens, day, hours):
    market = Market()
    counts = market.counts()
    counts[:, market.day >= 5] = np.nan
    without = market.forecast(counts.copy(), OVER)
    counts[:screens, market.on(day) & (market.hour >= 24 - hours)] = 9999
    dataset = market.forecast(counts, OVER)
    assert days_passed(dataset) == 5
    assert (expected(dataset) == expected(without)).all()
    assert f"The counts of {FIRST + timedelta(day)} are set aside, because 2024-06-08 is not" in warned(dataset)


def test_counts_dated_ahead_do_not_finish_a_day_that_has_only_begun():
    market = Market()
    counts = market.counts()
    counts[:, (market.day * 24 + market.hour >= 5 * 24 + 10) & ~market.on(20)] = np.nan
    assert days_passed(market.forecast(counts, OVER)) == 5


def test_a_weekend_that_never_has_counts_is_no_gap():
    market = Market()
    counts = market.counts()
    counts[:, market.weekday >= 5] = np.nan
    assert days_passed(market.forecast(counts, 8)) == 8
