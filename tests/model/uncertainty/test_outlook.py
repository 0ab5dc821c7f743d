"""A plan's expectations and ranges, against a plain simulation of the forecast's errors."""

import numpy as np
import pytest

from slotwise.model.regret import Rules
from tests.reporting.hand_forecasts import HOURS, SCENARIOS, forecast_of
from tests.reporting.hand_plans import NORTH, SOUTH, asks, looped, report_of
from tests.support.towns import CALENDAR, town

DRAWS, SCREENS, LOOP, SLOT = 40_000, 6, 4, 400.0
RULES = Rules(gamma=0.4, excess_weight=0.3)
BOARDS = {f"{zone[0]}{number}": (zone, "") for zone in ("North", "South") for number in range(SCREENS)}
SLOTS = [f"{board}@{hour}" for board in BOARDS for hour in HOURS]
DEMANDS = {"a": (NORTH, 1, 2000), "b": (NORTH, 2, 4700), "c": (SOUTH, 1, 2600), "d": (SOUTH, 2, 4350)}
"""A scope, the positions held in every slot there, and an amount. One position in each gives 2,400."""


def plan_on(**errors):
    expected = town({slot: {slot: 1.0} for slot in SLOTS}, CALENDAR, BOARDS, dict.fromkeys(SLOTS, SLOT), "impressions")
    orders = {name: asks((scope, "impressions", amount)) for name, (scope, _, amount) in DEMANDS.items()}
    loops = {slot: "abb." if slot[0] == "N" else "cdd." for slot in SLOTS}
    return report_of(forecast_of(looped(expected, LOOP), **errors), orders, loops, rules=RULES).plan


def simulated(plan):
    """By demand and draw. Each slot has the scenario's factor, its screen's own error, and sampling noise."""
    errors, random = plan.dataset.forecast.errors, np.random.default_rng(1)
    factor = errors.factor[random.integers(SCENARIOS, size=DRAWS), 0, 0, 0]
    own = random.normal(1, errors.screen_spread, (2, SCREENS, 1, DRAWS))
    noise = random.normal(0, np.sqrt(errors.dispersion * SLOT), (2, SCREENS, len(HOURS), DRAWS))
    by_zone = (SLOT * factor * own + noise).sum(axis=(1, 2))
    return np.array([by_zone[scope[0]] * positions / LOOP for scope, positions, _ in DEMANDS.values()])


@pytest.mark.parametrize(
    "errors",
    [
        {"error": 0.1},
        {"error": 0.3, "screen_spread": 0.1, "dispersion": 5},
        {"error": 0.05, "screen_spread": 0.15},
        {"error": 0.03, "dispersion": 40},
    ],
)
def test_expectations_and_ranges_agree_with_a_simulation(errors):
    plan = plan_on(**errors)
    real, amount = simulated(plan), plan.demands.amount[:, None]
    met = real >= amount
    regret = np.where(met, RULES.excess_weight * (real / amount - 1), 1 - RULES.gamma * real / amount)
    billed = 100 * np.where(met, 1, RULES.gamma * real / amount)
    # The model's noise is logistic and this noise is normal. Their distribution functions differ by up to 0.023.
    assert plan.expectation.chance == pytest.approx(met.mean(axis=1), abs=0.025)
    assert plan.regret / plan.demands.stake == pytest.approx(regret.mean(axis=1), abs=0.02)
    assert plan.billed == pytest.approx(billed.mean(axis=1), abs=2)
    assert plan.delivered == pytest.approx(real.mean(axis=1), rel=0.005)
    assert np.array(plan.delivered_range) == pytest.approx(np.quantile(real, [0.1, 0.9], axis=1), rel=0.015)


def test_the_billing_range_lets_one_error_hit_every_campaign():
    plan = plan_on(error=0.2)
    share = simulated(plan) / plan.demands.amount[:, None]
    billed = 100 * np.where(share >= 1, 1, RULES.gamma * share)
    assert plan.billed_range == pytest.approx(np.quantile(billed.sum(axis=0), [0.1, 0.9]), rel=0.02)
    independent = np.random.default_rng(2).permuted(billed, axis=1).sum(axis=0)
    assert plan.billed_range[0] < 0.8 * np.quantile(independent, 0.1)
