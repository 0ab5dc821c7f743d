"""The expected impressions of a period and their errors, put together from the parts of the method."""

from typing import Any

import numpy as np

from slotwise.arrays import Bools, Floats, Ints
from slotwise.forecast.assumptions import error_warnings, event_warnings, history_warnings, shift_warnings
from slotwise.forecast.cleaning import cleaned
from slotwise.forecast.credibility import ratio, sum_by
from slotwise.forecast.errors.by_lead import weekly_variance
from slotwise.forecast.errors.outages import OutageRisk
from slotwise.forecast.errors.rolling_origins import Trials, run_trials
from slotwise.forecast.errors.scenarios import SCENARIOS, draw_factors
from slotwise.forecast.errors.variances import DEFAULT_ERROR, learnt_variances, stated_variances
from slotwise.forecast.event_effects import EventEffects
from slotwise.forecast.expectation import Expectation
from slotwise.forecast.wall_clock import by_quarter, by_slot, days_of
from slotwise.model.clock import day_of
from slotwise.model.dataset import AudienceHistory, Forecast, ForecastErrors
from slotwise.model.inventory import Inventory

MOST_GROUPS = 16
"""Zones beyond this many share their scenarios with zones of a similar size."""
_NEW_SCREEN_SHAPE = 0.5
"""Of the gamma distribution of a screen's audience, if only its zone is known. It may well stay near zero."""
_EVENT_ERROR = 0.4
"""The error of what an event adds or takes, as a share of that."""
_SEED = 0


def predict(inventory: Inventory, past: AudienceHistory, first_unknown: int) -> tuple[Floats, Forecast]:
    """The expected impressions by billboard and slot of the whole period, and their forecast without a panel."""
    clock = inventory.clock
    assert clock is not None
    days, zone = np.array(days_of(clock)), inventory.billboards.zone
    history = cleaned(past, inventory.billboards) if past.is_observed else None
    expectation = Expectation(past, history, zone)
    expected, holiday_error = expectation.on(days)
    groups = _groups(sum_by(zone, expected.sum(axis=(1, 2)), len(inventory.zones)), zone)
    group, ahead = groups[zone], slice(first_unknown - days[0], None)
    events = EventEffects.of(past, expectation, clock)
    without_events = sum_by(group, expected.sum(axis=2))
    events.apply(expected, clock)
    added = ratio(sum_by(group, expected.sum(axis=2)), without_events)
    extra_error = np.hypot(holiday_error, _EVENT_ERROR * np.abs(added - 1) / np.maximum(added, 1))

    lead = days[ahead] - (history.days[-1] if history else days[0] - 1)
    levels = expectation.levels_of(group)
    trials = run_trials(history, levels, zone, group) if history and levels else None
    if history and levels and trials and past.stated_error is None:
        of_weeks, sizes = weekly_variance(levels, days[ahead], history.days[-1]), expected.sum(axis=(1, 2))
        concentration = ratio(sum_by(group, sizes**2), sum_by(group, sizes) ** 2)
        variances = learnt_variances(trials, of_weeks, concentration, past.days_off)
    else:
        dispersion = trials.dispersion if trials else history.noise if history else 0.0
        variances = stated_variances(_stated_error(past), group.max() + 1, dispersion, lead)
    random, audience = np.random.default_rng(_SEED), by_quarter(expected[:, ahead])
    is_weekend = past.days_off.is_weekend(days[ahead])
    drawn = draw_factors(variances, is_weekend, lead, extra_error[:, ahead], sum_by(group, audience), random)
    warnings = [*error_warnings(past, _stated_error(past), trials), *event_warnings(events, clock, first_unknown)]
    if history and levels:
        risk, is_new = OutageRisk.of(history), history.is_counted.sum(axis=1) == 0
        daily = audience.sum(axis=2) * ~risk.is_closed[:, None]
        drawn *= risk.scenarios(lead, daily, group, SCENARIOS, random)[..., None]
        drawn *= _new_screen_factors(daily.sum(axis=1), is_new, group, random)[..., None, None]
        expected[:, ahead] *= risk.availability(lead)[:, :, None]
        expected[risk.is_closed] = 0
        warnings += history_warnings(history, risk, is_new, inventory, int(lead[0]))
        warnings += shift_warnings(levels.shifts, history.days[-1])
    factor = np.ones((SCENARIOS, group.max() + 1, len(days), drawn.shape[3]), np.float32)
    factor[:, :, ahead] = ratio(drawn, drawn.mean(axis=0))
    errors = ForecastErrors(factor, groups, variances.screen_spread, variances.dispersion)
    accuracy = _accuracy(past, trials, factor[:, :, ahead], sum_by(group, audience))
    forecast = Forecast(past, day_of(first_unknown), errors, accuracy=accuracy, warnings=tuple(warnings))
    return by_slot(expected, clock), forecast


def _groups(audience: Floats, zone: Ints) -> Ints:
    """By zone. A zone without screens is in the first group."""
    used = np.unique(zone)
    rank = np.argsort(np.argsort(-audience[used], kind="stable")) if len(used) > MOST_GROUPS else np.arange(len(used))
    groups = np.zeros(len(audience), np.int32)
    groups[used] = rank * min(len(used), MOST_GROUPS) // len(used)
    return groups


def _stated_error(past: AudienceHistory) -> float:
    return DEFAULT_ERROR if past.stated_error is None else past.stated_error


def _new_screen_factors(audience: Floats, is_new: Bools, group: Ints, random: np.random.Generator) -> Floats:
    """By scenario and group: the effect of not knowing how large the audience of each new screen is."""
    own = np.ones((len(audience), SCENARIOS))
    own[is_new] = random.gamma(_NEW_SCREEN_SHAPE, 1 / _NEW_SCREEN_SHAPE, (is_new.sum(), SCENARIOS))
    return ratio(sum_by(group, audience[:, None] * own), sum_by(group, audience)[:, None]).T


def _accuracy(past: AudienceHistory, trials: Trials | None, factor: np.ndarray, audience: Floats) -> dict[str, Any]:
    source = "stated" if past.stated_error is not None else "learnt" if trials else "default"
    totals = ratio(np.einsum("kgdq,gdq->k", factor, audience), audience.sum())
    low, high = np.quantile(totals, [0.1, 0.9]).tolist()
    return {
        "error_source": source,
        "stated_error": None if source == "learnt" else _stated_error(past),
        "total_low": low,
        "total_high": high,
        "origins": len(trials.origins) if trials else 0,
    } | (trials.accuracy() if trials else {"error_by_weeks_ahead": [], "latest_weeks": []})
