"""Seasons, shifts and holidays that come back, over histories of years."""

import os
import subprocess
import sys
from datetime import date, timedelta

import numpy as np
import pytest
from pytest import approx

from tests.forecast.histories import Market, expected, warned


def spread(dataset, week):
    return dataset.forecast.errors.factor[:, 0, 7 * week : 7 * week + 7].mean(axis=(1, 2)).std()


def test_a_season_is_forecast_through_the_year():
    market = Market(weeks=156, screens=2, days=364)
    market.truth *= np.exp(0.4 * np.sin(2 * np.pi * market.day / 365.25))
    dataset = market.forecast()
    assert [market.ratio(dataset, days=range(day, day + 28)) for day in range(0, 364, 28)] == approx([1] * 13, abs=0.03)


def test_the_number_of_threads_changes_no_byte():
    code = (
        "from slotwise.storage.dataset_format import pack_dataset; from tests.forecast.histories import Market; "
        "print(pack_dataset(Market(weeks=200, screens=2).with_weather(0.1).forecast()).name)"
    )
    environments = [os.environ | {"OPENBLAS_NUM_THREADS": threads} for threads in "12"]
    assert len({subprocess.check_output([sys.executable, "-c", code], env=one) for one in environments}) == 1


def test_zones_have_their_own_seasons():
    market = Market(weeks=156, screens=2, days=182)
    market.truth[0] *= np.exp(0.4 * np.sin(2 * np.pi * market.day / 365.25))
    dataset = market.forecast()
    assert [market.ratio(dataset, screen, range(77, 105)) for screen in (0, 1)] == approx([1, 1], abs=0.05)


def test_a_peak_is_not_carried_through_the_quarter():
    market = Market(weeks=110, screens=2, days=91).with_weather(0.1)
    market.truth[:, market.on(*range(-21, 0))] *= 1.15
    assert market.ratio(market.forecast(), days=range(28, 91)) == approx(1, abs=0.1)


@pytest.mark.parametrize("weeks", [20, 70])
def test_a_lockdown_that_has_ended_is_not_a_trend(weeks):
    market = Market(weeks).with_weather(0.05)
    market.truth[:, market.on(*range(-80, -38))] *= 0.25
    dataset = market.forecast()
    assert market.ratio(dataset) == approx(1, abs=0.05)
    assert "level shifted by -7" in warned(dataset) and "by +" in warned(dataset)


def test_last_years_lockdown_is_not_a_season():
    market = Market(weeks=110, screens=2).with_weather(0.05)
    market.truth[:, market.on(*range(-370, -320))] *= 0.25
    assert market.ratio(market.forecast()) == approx(1, abs=0.05)


def test_a_shift_is_followed_and_may_be_undone():
    market = Market(weeks=60, screens=2, days=182).with_weather(0.05)
    sound = market.forecast()
    market.truth[:, market.day >= -21] *= 0.5
    dataset = market.forecast()
    assert market.ratio(dataset, days=range(7)) == approx(1, abs=0.06)
    assert 1.1 < market.ratio(dataset, days=range(175, 182)) < 1.4
    assert "in the week from 2024-05-13" in warned(dataset)
    assert spread(dataset, 25) > 2 * spread(sound, 25)


def test_errors_stay_wide_for_a_season_that_was_not_seen():
    young, old = (Market(weeks, screens=2, days=182).with_weather(0.05).forecast() for weeks in (16, 120))
    assert spread(young, 25) > max(0.07, 2 * spread(old, 25))


def test_each_holiday_has_its_own_effect_and_so_has_new_years_eve():
    first = date(2024, 12, 9)
    market = Market(weeks=156, screens=2, first=first)
    holidays = {}
    for year in range(2021, 2025):
        christmas = (date(year, 12, 25) - first).days
        fair = (date(year, 12, 12) + timedelta(year - 2021) - first).days
        holidays |= {christmas: "Christmas Day", fair: "Fair"}
        market.truth[:, market.on(christmas)] = market.sizes * 0.05
        market.truth[:, market.on(fair)] = market.sizes * 0.8
        market.truth[:, market.on(christmas + 6) & (market.hour >= 20)] *= 4
    dataset = market.forecast(holidays=holidays)
    assert [market.ratio(dataset, days=[day]) for day in (6, 16, 22)] == approx([1, 1, 1], abs=0.15)
    eve = expected(dataset)[:, 22 * 24 : 23 * 24].sum(axis=0)
    assert eve[22] > 2.5 * eve[12]
