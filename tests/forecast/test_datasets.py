"""Which days a forecast may see, and which of them are actual."""

from dataclasses import replace

import numpy as np
import pytest

from slotwise import Code
from slotwise.forecast.datasets import actual_audience, forecast_dataset
from slotwise.model.clock import all_starts
from tests.forecast.histories import Market, expected
from tests.support.refusals import refused


def test_covered_days_are_actual_and_their_unknown_counts_are_estimated():
    market = Market()
    counts = market.counts()
    counts[0, market.on(3)] = np.nan
    dataset = market.forecast(counts, as_of=10)
    assert (dataset.forecast.first_unknown_day - market.first).days == 10
    assert (expected(dataset)[1:, :240] == counts[1:, market.on(*range(10))]).all()
    assert market.ratio(dataset, 0, [3]) == pytest.approx(1, abs=0.05)


def test_a_period_that_is_over_has_its_real_audience_and_no_errors():
    market = Market()
    counts = market.counts()
    counts[0, market.on(3)] = np.nan
    dataset = market.forecast(counts, as_of=99)
    assert not dataset.is_uncertain
    known = counts[:, market.day >= 0]
    assert ((expected(dataset) == known) | np.isnan(known)).all()
    assert market.ratio(dataset, 0, [3]) == pytest.approx(1, abs=0.05)
    real = actual_audience(market.inventory, dataset.forecast.history, "impressions")
    assert (real.keys() == dataset.audience.keys()).all()


def test_no_history_is_refused():
    with refused(Code.EMPTY):
        Market(weeks=4).forecast(as_of=-28)


@pytest.mark.parametrize("seed", range(40))
def test_any_ragged_history_gives_finite_figures(seed):
    random = np.random.default_rng(seed)
    screens = int(random.choice([1, 2, 5]))
    market = Market(int(random.choice([1, 2, 6, 9])), screens, int(random.choice([1, 3])), random.choice([0.02, 50]))
    counts = market.counts()
    for _ in range(random.integers(4)):
        first = random.integers(market.day.min(), 20)
        gone = (market.day >= first) & (market.day < first + random.integers(1, 30))
        counts[random.integers(screens) :, gone] = random.choice([0, np.nan])
    counts[0, 8] = 1
    history = market.history(counts, holidays=random.integers(-20, 28, random.integers(6)))
    inventory = market.inventory
    if seed % 2:
        hours = int(random.choice([3, 24]))
        counts = counts.reshape(screens, -1, hours).sum(axis=2)
        counts[0, 0] = 1
        history = replace(history, counts=counts, clock=replace(history.clock, slot_seconds=3600 * hours))
        inventory = replace(inventory, clock=replace(inventory.clock, slot_seconds=3600 * hours))
    as_of = all_starts(history.clock)[0] // 86_400 + random.integers(1, market.day.max() - market.day.min())
    with np.errstate(all="raise", under="ignore"):
        dataset = forecast_dataset(inventory, history, "impressions", {}, np.datetime64(int(as_of), "D").item())
    errors = dataset.forecast.errors
    assert np.isfinite(expected(dataset)).all()
    assert errors.factor.min() >= 0
    assert errors.factor.mean(axis=0) == pytest.approx(1, abs=1e-4)
    assert np.isfinite([errors.screen_spread, errors.dispersion]).all()
