"""The scenarios are as wide as the errors that follow."""

import numpy as np
import pytest
from pytest import approx

from tests.forecast.histories import Market, expected, warned


def weekly_spread(dataset, week, group=0):
    return dataset.forecast.errors.factor[:, group, 7 * week : 7 * week + 7].mean(axis=(1, 2)).std()


def test_factors_have_a_mean_of_one_and_are_one_on_actual_days():
    factor = Market().with_weather(0.1).forecast(as_of=10).forecast.errors.factor
    assert factor.shape == (200, 2, 28, 4)
    assert (factor[:, :, :10] == 1).all()
    assert factor.mean(axis=0) == approx(1, abs=1e-5)
    assert factor[:, :, 10:].std(axis=0).min() > 0.05


def test_the_range_holds_about_as_often_as_it_says():
    held = []
    for seed in range(60):
        market = Market(weeks=16, screens=4, seed=seed).with_weather(0.15, 0.01)
        dataset = market.forecast()
        accuracy = dataset.forecast.accuracy
        held.append(accuracy["total_low"] <= 1 / market.ratio(dataset) <= accuracy["total_high"])
    assert 0.65 <= np.mean(held) <= 0.95


def test_errors_are_shared_skewed_and_grow_with_the_lead_and_with_a_gap():
    market = Market(weeks=30).with_weather(0.15, 0.02)
    counts = market.counts()
    dataset, late = market.forecast(counts), market.forecast(counts, as_of=-56)
    factor = dataset.forecast.errors.factor
    assert np.corrcoef(factor.mean(axis=(2, 3)).T)[0, 1] > 0.7
    log = np.log(factor[:, 0, :5].mean(axis=2))
    assert ((log - log.mean()) ** 3).mean() < 0
    assert weekly_spread(dataset, 0) < weekly_spread(dataset, 3) < weekly_spread(late, 0)
    assert "ends 57 days before" in warned(late)


def test_sampling_noise_is_in_the_dispersion_and_scales_with_the_counts():
    market = Market(weeks=30, screens=20, size=0.1)
    counts = market.counts()
    plain, scaled = (market.forecast(counts * scale) for scale in (1, 64))
    assert plain.forecast.errors.dispersion == approx(1, abs=0.1)
    assert plain.forecast.errors.screen_spread < 0.1
    assert scaled.forecast.errors.dispersion == approx(64 * plain.forecast.errors.dispersion)
    assert scaled.forecast.errors.factor == approx(plain.forecast.errors.factor, rel=1e-4)
    assert expected(scaled) == approx(64 * expected(plain))


def test_screens_that_wander_apart_give_a_screen_spread():
    market = Market(weeks=20, screens=40)
    market.truth *= np.exp(np.cumsum(market.random.normal(0, 0.03, (40, 168)), axis=1)).repeat(24, axis=1)
    assert market.forecast().forecast.errors.screen_spread == approx(0.15, abs=0.05)


def test_the_historys_outages_give_a_lower_tail():
    market = Market(weeks=20, screens=4)
    counts = market.counts()
    sound = market.forecast(counts.copy())
    for screen in range(4):
        counts[screen, market.on(*range(-130 + 30 * screen, -120 + 30 * screen))] = 0
    low = [
        np.quantile(one.forecast.errors.factor[:, 0, 14:21].mean(axis=(1, 2)), 0.03)
        for one in (sound, market.forecast(counts))
    ]
    assert low[1] < 0.75 < 0.9 < low[0]


@pytest.mark.parametrize(
    ("weeks", "stated", "error", "source", "said"),
    [
        (3, None, 0.15, "default", "cannot be learnt from less than 5 weeks of history, so it is the default of 15.0%"),
        (3, 0.25, 0.25, "stated", "so it is the 25.0% of --forecast-error"),
        (12, 0.05, 0.05, "stated", "in place of what the history shows"),
    ],
)
def test_a_stated_error_is_that_of_a_zones_week(weeks, stated, error, source, said):
    dataset = Market(weeks=weeks).forecast(stated_error=stated)
    assert np.mean([weekly_spread(dataset, week) for week in range(4)]) == approx(error, rel=0.15)
    assert dataset.forecast.accuracy["error_source"] == source
    assert said in warned(dataset)


def test_many_zones_share_sixteen_groups():
    errors = Market(weeks=5, screens=40, zones=40).forecast().forecast.errors
    assert errors.factor.shape[1] == 16
    assert set(np.bincount(errors.group)) == {2, 3}
    assert np.isfinite(errors.factor).all()
