"""Forecasts whose errors are stated outright, so that no history or forecaster is involved."""

from dataclasses import replace
from datetime import timedelta
from statistics import NormalDist

import numpy as np

from slotwise.model.dataset import AudienceHistory, Forecast, ForecastErrors
from slotwise.model.grid import QUARTERS, SlotGrid
from tests.reporting.hand_plans import ANYWHERE, NORTH, SOUTH, asks, looped, report_of
from tests.support.towns import CALENDAR, town

SCENARIOS = 200
HOURS = [f"2024-11-04T{hour:02d}:00" for hour in range(7, 11)]
SLOTS = [f"{board}@{hour}" for board in ("N1", "N2", "S1") for hour in HOURS]
ACCURACY = {
    "error_by_weeks_ahead": [0.04, 0.065, None],
    "latest_weeks": [{"first_day": "2024-10-25", "forecast": 103.0, "actual": 100.0}],
}


def forecast_of(expected, error=0.1, panel=None, screen_spread=0.0, dispersion=0.0, **facts):
    """All zones and days share one log-normal factor, whose logarithm has the standard deviation `error`."""
    clock = expected.inventory.clock
    factor = np.exp([error * NormalDist().inv_cdf((number + 0.5) / SCENARIOS) for number in range(SCENARIOS)])
    shape = SCENARIOS, 1, (clock.last_day - clock.first_day).days + 1, QUARTERS
    factor = np.broadcast_to((factor / factor.mean())[:, None, None, None], shape).astype(np.float32)
    errors = ForecastErrors(factor, np.zeros(len(expected.zones), np.int32), screen_spread, dispersion)
    history = AudienceHistory(clock, np.zeros(SlotGrid(expected.inventory).shape), None)
    forecast = Forecast(history, clock.first_day + timedelta(2), errors, panel and panel.audience, **facts)
    return replace(expected, forecast=forecast, audience=replace(expected.audience, knows_people=bool(panel)))


def regulars(**settings):
    """A slot expects 1,000 impressions, a position 250. The same 1,000 people pass a screen in all four hours."""
    expected = town({slot: {slot: 1.0} for slot in SLOTS}, CALENDAR, weights=dict.fromkeys(SLOTS, 1000))
    people = dict.fromkeys(("N1", "N2", "S1"), 1000)
    panel = town({slot: {slot[:2]: 1.0} for slot in SLOTS}, CALENDAR, weights=people)
    return forecast_of(looped(expected, 4), panel=panel, **settings)


def all_morning(board, owners):
    return {f"{board}@{hour}": owners for hour in HOURS}


def mixed_report(**brief):
    """Each gets 1,000 impressions in each of its demands. `a` is safe, `b` at risk, `c` short, and `d` has a share."""
    orders = {
        "a": asks((NORTH, "impressions", 800)),
        "b": asks((NORTH, "impressions", 950), (SOUTH, "impressions", 700)),
        "c": asks((ANYWHERE, "impressions", 1200)),
        "d": asks((SOUTH, "share", 0.001)),
    }
    dataset = regulars(accuracy=ACCURACY, warnings=("<b>S2</b> is new",))
    return report_of(dataset, orders, all_morning("N1", "abc.") | all_morning("S1", "bd.."), **brief)
