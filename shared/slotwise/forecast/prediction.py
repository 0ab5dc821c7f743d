"""The expected impressions of a period and their errors, put together from the parts of the method."""

import calendar
from collections.abc import Iterator
from typing import Any

import numpy as np

from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.forecast.cleaning import CleanHistory, cleaned
from slotwise.forecast.credibility import ratio, sum_by
from slotwise.forecast.errors.outages import CLOSED_DAYS, OutageRisk
from slotwise.forecast.errors.rolling_origins import LEAST_WEEKS, WEEKS_AHEAD, Trials, run_trials
from slotwise.forecast.errors.scenarios import SCENARIOS, draw_factors
from slotwise.forecast.errors.variances import DEFAULT_ERROR, ErrorVariances, learnt_variances, stated_variances
from slotwise.forecast.holiday_effects import ORDINARY, HolidayEffects, holiday_effects, kinds_of
from slotwise.forecast.ordinary_days import expected_days
from slotwise.forecast.wall_clock import by_day, by_quarter, by_slot, days_of
from slotwise.model.clock import WEEK, day_of, weekday_of
from slotwise.model.dataset import AudienceHistory, Forecast, ForecastErrors
from slotwise.model.inventory import Inventory
from slotwise.option_names import option
from slotwise.wording import counted, listed, percent

MOST_GROUPS = 16
"""Zones beyond this many share their scenarios with zones of a similar size."""
_NEW_SCREEN_SHAPE = 0.5
"""Of the gamma distribution of a screen's audience, if only its zone is known. It may well stay near zero."""
_NEW_DAYS = 2 * WEEK
"""Users are told of a screen with fewer days of counts than this, if the history has more."""
_SEED = 0


def predict(inventory: Inventory, past: AudienceHistory, first_unknown: int) -> tuple[Floats, Forecast]:
    """The expected impressions by billboard and slot of the whole period, and their forecast without a panel."""
    assert inventory.clock is not None
    days, zone = np.array(days_of(inventory.clock)), inventory.billboards.zone
    history = clean_history(past, inventory) if past.is_observed else None
    expected, effects = usual_audience(past, history, zone, days)

    groups = _groups(sum_by(zone, expected.sum(axis=(1, 2)), len(inventory.zones)), zone)
    group, ahead = groups[zone], slice(first_unknown - days[0], None)
    trials = run_trials(history, zone, group) if history else None
    variances = _variances(past, history, trials, expected.sum(axis=(1, 2)), group)
    lead = days[ahead] - (history.days[-1] if history else days[0] - 1)
    random, audience = np.random.default_rng(_SEED), by_quarter(expected[:, ahead])
    drawn = draw_factors(variances, days[ahead], lead, effects.error[ahead], sum_by(group, audience), random)
    warnings = list(_error_warnings(past, trials))
    if history:
        risk, is_new = OutageRisk.of(history), history.is_counted.sum(axis=1) == 0
        daily = audience.sum(axis=2) * ~risk.is_closed[:, None]
        drawn *= risk.scenarios(lead, daily, group, SCENARIOS, random)[..., None]
        drawn *= _new_screen_factors(daily.sum(axis=1), is_new, group, random)[..., None, None]
        expected[:, ahead] *= risk.availability(lead)[:, :, None]
        expected[risk.is_closed] = 0
        warnings += _history_warnings(history, risk, is_new, inventory, int(lead[0]))
    factor = np.ones((SCENARIOS, group.max() + 1, len(days), drawn.shape[3]), np.float32)
    factor[:, :, ahead] = ratio(drawn, drawn.mean(axis=0))
    errors = ForecastErrors(factor, groups, variances.screen_spread, variances.dispersion)
    accuracy = _accuracy(past, trials, factor[:, :, ahead], sum_by(group, audience))
    forecast = Forecast(past, day_of(first_unknown), errors, accuracy=accuracy, warnings=tuple(warnings))
    return by_slot(expected, inventory.clock), forecast


def clean_history(past: AudienceHistory, inventory: Inventory) -> CleanHistory:
    return cleaned(past, kinds_of(np.array(days_of(past.clock)), past.days_off) == ORDINARY, inventory.billboards)


def usual_audience(
    past: AudienceHistory, history: CleanHistory | None, zone: Ints, days: Longs
) -> tuple[Floats, HolidayEffects]:
    """By screen, day and time: the impressions if no screen is down. The effects of holidays are in them."""
    effects = holiday_effects(days, past.days_off, history)
    if history:
        week, factor = expected_days(history, history.counts, len(history.days), zone, days)
        own = week[:, past.days_off.weekdays(days)] * factor[:, None]
        rest = week[:, [past.days_off.rest_day]] * factor[:, None]
    else:
        own, rest = _as_given(past, days)
    return (own + effects.likeness[:, None] * (rest - own)) * effects.factor[:, None], effects


def _as_given(past: AudienceHistory, days: Longs) -> tuple[Floats, Floats]:
    """By screen, day and time, from a typical week or a schedule: the audience of each day, and of a day of rest."""
    given = by_day(past.counts, past.clock).astype(np.float64)
    laid = np.array(days_of(past.clock))
    is_given = ~np.isnan(given).all(axis=(0, 2))

    def nearest(weekdays: Longs | int) -> Floats:
        """The nearest day of that weekday that is given, or else the day itself."""
        is_alike = (weekday_of(laid) == np.reshape(weekdays, (-1, 1))) & is_given
        apart = np.where(is_alike, np.abs(days[:, None] - laid), np.inf)
        return np.nan_to_num(given[:, np.where(apart.min(axis=1) <= WEEK, apart.argmin(axis=1), days - laid[0])])

    weekdays = past.days_off.weekdays(days)
    is_moved = weekdays != weekday_of(days)
    own = np.where(is_moved[:, None], nearest(weekdays), np.nan_to_num(given[:, days - laid[0]]))
    return own, nearest(past.days_off.rest_day)


def _groups(audience: Floats, zone: Ints) -> Ints:
    """By zone. A zone without screens is in the first group."""
    used = np.unique(zone)
    rank = np.argsort(np.argsort(-audience[used], kind="stable")) if len(used) > MOST_GROUPS else np.arange(len(used))
    groups = np.zeros(len(audience), np.int32)
    groups[used] = rank * min(len(used), MOST_GROUPS) // len(used)
    return groups


def _variances(
    past: AudienceHistory, history: CleanHistory | None, trials: Trials | None, audience: Floats, group: Ints
) -> ErrorVariances:
    if trials and past.stated_error is None:
        return learnt_variances(trials, ratio(sum_by(group, audience**2), sum_by(group, audience) ** 2))
    dispersion = trials.dispersion if trials else history.noise if history else 0.0
    return stated_variances(_stated_error(past), group.max() + 1, dispersion)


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


def _error_warnings(past: AudienceHistory, trials: Trials | None) -> Iterator[str]:
    error, name = percent(_stated_error(past), 1), option("forecast_error")
    if trials:
        if past.stated_error is not None:
            yield f"The forecast's error is the {error} of {name}, in place of what the history shows"
        return
    source = f"less than {LEAST_WEEKS} weeks of history" if past.is_observed else "a typical week or a schedule"
    taken = f"the default of {error}. Set it with {name}" if past.stated_error is None else f"the {error} of {name}"
    yield f"The forecast's error cannot be learnt from {source}, so it is {taken}"


def _history_warnings(
    history: CleanHistory, risk: OutageRisk, is_new: Bools, inventory: Inventory, lead: int
) -> Iterator[str]:
    is_heard = history.is_counted.any(axis=0)
    is_silent = (risk.silent_for > 0) & (risk.down_for == 0) & ~is_new
    if not is_heard.all():
        missing = [str(day_of(day)) for day in history.days[~is_heard]]
        yield f"The forecast leaves out {counted(len(missing), 'day')} without data: {listed(missing)}"
    if unseen := sorted(set(range(WEEK)) - set(weekday_of(history.days[history.is_usable.any(axis=0)]).tolist())):
        names = [calendar.day_name[day] for day in unseen]
        yield f"The history has no ordinary {listed(names)}, so other days stand in"
    if lead > WEEKS_AHEAD * WEEK:
        yield f"The history ends {lead:,} days before the forecast begins, which makes the forecast less certain"
    is_young = ~is_new & (history.is_counted.sum(axis=1) < min(_NEW_DAYS, is_heard.sum() / 2)) & (risk.down_for == 0)
    findings = (
        (is_new, "no history", "Each is forecast as an average screen of its zone"),
        (is_young, f"under {_NEW_DAYS} days of history", "Each is forecast from those days and its zone's week"),
        (
            is_silent,
            "no counts at the end of the history",
            "Each is forecast at its usual audience, so give live_until to a screen that is gone",
        ),
        (
            (risk.down_for > 0) & ~risk.is_closed,
            "counts of 0 at the end of the history",
            "Each is expected to stay down for a while, so its audience is lowered at first",
        ),
        (risk.is_closed, f"no audience for {CLOSED_DAYS} days or more", "Each is taken to be closed"),
    )
    billboards = inventory.billboards
    ever_opens = inventory.open_times[billboards.opening].any(axis=1)
    for screens, state, treatment in findings:
        if names := [billboards.ids[screen] for screen in np.flatnonzero(screens & ever_opens)]:
            verb = "has" if len(names) == 1 else "have"
            yield f"{counted(len(names), 'screen')} {verb} {state}: {listed(names)}. {treatment}"
