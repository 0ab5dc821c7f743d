"""The parts of a forecast's error, as relative variances: estimated from trials by moments, or from a stated error."""

from dataclasses import dataclass

import numpy as np

from slotwise.arrays import Floats, Longs
from slotwise.forecast.credibility import ratio
from slotwise.forecast.errors.rolling_origins import WEEKS_AHEAD, Trials
from slotwise.forecast.wall_clock import YEAR
from slotwise.model.clock import WEEK
from slotwise.model.days_off import DaysOff

DEFAULT_ERROR = 0.15
"""The standard deviation of a zone's weekly audience around its forecast, where it cannot be learnt."""
PERSISTENCE = 0.3
"""The correlation of one day's weather with the next day's."""
_WEATHER_IN_A_WEEK = (1 + PERSISTENCE) / (1 - PERSISTENCE) / WEEK
"""The variance of a week's mean weather, as a share of a day's."""
_ERROR_AT_ONCE_DAYS = 10.0
"""The level is a random walk. Not knowing where it stands today is as bad as this many days of walking."""
_PRIOR_WEATHER, _PRIOR_QUARTER = 0.1, 0.05
"""Standard deviations that are usual for counts of people in a city. Few trials are shrunk toward them."""
_PRIOR_ORIGINS = 4.0
"""The priors count as this many trials."""
_HALF_LIFE_DAYS = 91.0
"""Of a trial's weight. Calm and unsettled times each last for about a season."""
_LEAST_KEPT = 0.25
"""Taking out what is counted elsewhere leaves at least this share of a variance, since the difference is noisy."""
_LEVEL_KEPT = 0.5
"""The same for the level."""
_STATED_WEATHER = 0.25
"""The share of a stated error's variance that is put down to the weather."""
_SHARED = (0.25, 0.6, 0.9)
"""The least, the prior and the greatest correlation of the errors of two groups."""
_LEAST_FREEDOM = 4.0
"""The degrees of freedom of the level's Student distribution, before any trial adds to them."""
_MOST_FREEDOM = 8.0
"""However long the history, levels jump more often than a normal distribution allows."""


@dataclass(frozen=True, eq=False)
class ErrorVariances:
    """Each array is by group."""

    level: Floats
    """Of the level. Its second axis is the days that are forecast."""
    weather: Floats
    """Of one day. Its second axis is working days, then weekends."""
    quarter: Floats
    """Of a quarter of the day within its day. Its second axis is the part that lasts, then the part that does not."""
    shared: float
    freedom: float
    screen_spread: float
    dispersion: float


def growth(lead: Longs) -> Floats:
    """The level's variance at each lead if it is a random walk, as a multiple of that in the first four weeks."""
    return (lead.clip(0, YEAR) + _ERROR_AT_ONCE_DAYS) / ((WEEKS_AHEAD * WEEK + 1) / 2 + _ERROR_AT_ONCE_DAYS)


def stated_variances(error: float, groups: int, dispersion: float, lead: Longs) -> ErrorVariances:
    """The parts of an error of this standard deviation in a zone's weekly audience."""
    variance = np.full(groups, error**2)
    weather = np.outer(variance, [_STATED_WEATHER / _WEATHER_IN_A_WEEK] * 2)
    quarter = weather * (_PRIOR_QUARTER / _PRIOR_WEATHER) ** 2 / 2
    return ErrorVariances(
        level=(1 - _STATED_WEATHER) * np.outer(variance, growth(lead)),
        weather=weather,
        quarter=quarter,
        shared=_SHARED[1],
        freedom=_MOST_FREEDOM,
        screen_spread=error,
        dispersion=dispersion,
    )


def learnt_variances(trials: Trials, of_weeks: Floats, concentration: Floats, days_off: DaysOff) -> ErrorVariances:
    """`of_weeks` is by group and day: the whole variance of the week around it.

    `concentration` is by group: the sum of the squares of its screens' shares of its audience.
    Sampling noise and the screens' own errors are taken out, because a plan adds them for the screens that it holds.
    """
    count = len(trials.origins)
    recency = 0.5 ** ((trials.origins[0] - trials.origins) / _HALF_LIFE_DAYS)

    def shrunk(total: Floats, elsewhere: Floats, weight: Floats, prior: float) -> Floats:
        """The weighted mean over origins and all axes after the group's, less what is counted elsewhere."""
        axes, weight = (0, *range(2, weight.ndim)), (weight.T * recency).T
        raw, other = (ratio((part * weight).sum(axes), weight.sum(axes), 0) for part in (total, elsewhere))
        evidence = count * weight.any(axes)
        own = np.maximum(raw - other, _LEAST_KEPT * np.maximum(raw, 0))
        return (evidence * own + _PRIOR_ORIGINS * prior**2) / (evidence + _PRIOR_ORIGINS)

    actual, expected = trials.actual.sum(axis=4), trials.expected.sum(axis=4)
    # Two days a week apart have much the same level and their own weather, so their difference shows the weather.
    weekly = ratio(actual.sum(axis=3), expected.sum(axis=3))
    daily, noise = ratio(actual, expected), ratio(trials.dispersion, expected, 0)
    level_then = np.maximum(weekly[:, :, :2].mean(axis=2), _LEAST_KEPT)[..., None]
    change = ((daily[:, :, 1] - daily[:, :, 0]) / level_then) ** 2 / 2
    paired = np.minimum(expected[:, :, 0], expected[:, :, 1])
    is_weekend = days_off.is_weekend(trials.origins[0] + np.arange(WEEK))
    weather = np.stack(
        [
            shrunk(change, noise[:, :, :2].mean(axis=2), paired * days, _PRIOR_WEATHER)
            for days in (~is_weekend, is_weekend)
        ],
        axis=1,
    )

    share = ratio(expected, expected.sum(axis=3, keepdims=True), 0)
    apart = np.abs(np.arange(WEEK) - np.arange(WEEK)[:, None])
    swing = share * np.sqrt(weather[:, is_weekend.astype(np.int64)])[:, None]
    passing = np.einsum("ogwa,ogwb,ab->ogw", swing, swing, PERSISTENCE**apart) + (share**2 * noise).sum(axis=3)
    elsewhere = ratio(passing.sum(axis=(0, 2)), (passing > 0).sum(axis=(0, 2)), 0)
    elsewhere += trials.screen_spread**2 * concentration
    level = np.maximum(of_weeks - elsewhere[:, None], _LEVEL_KEPT * of_weeks)

    within_day = trials.expected * daily[..., None]
    off, weight = ratio(trials.actual, within_day) - 1, np.minimum(within_day[:, :, 0], within_day[:, :, 1])
    quarter_noise = ratio(trials.dispersion, within_day[:, :, :2], 0).mean(axis=2)
    quarter = [
        shrunk(off[:, :, 0] * off[:, :, 1], np.zeros(1), weight**2, _PRIOR_QUARTER),
        shrunk((off[:, :, 0] - off[:, :, 1]) ** 2 / 2, quarter_noise, weight**2, _PRIOR_QUARTER),
    ]
    # Trials overlap, so only one in every few is new evidence.
    freedom = min(_LEAST_FREEDOM + count / WEEKS_AHEAD, _MOST_FREEDOM)
    shared = _correlation(2 * (weekly - 1) / (weekly + 1), count)
    return ErrorVariances(
        level, weather, np.stack(quarter, axis=1), shared, freedom, trials.screen_spread, trials.dispersion
    )


def _correlation(error: Floats, count: int) -> float:
    """The mean correlation between the weekly errors of two groups, shrunk toward its prior."""
    least, prior, greatest = _SHARED
    unit = ratio(error, np.sqrt((error**2).sum(axis=(0, 2), keepdims=True)), 0)
    groups = np.count_nonzero(unit.any(axis=(0, 2)))
    measured = ratio((unit.sum(axis=1) ** 2).sum() - groups, groups * (groups - 1), prior)
    return float(np.clip((count * measured + _PRIOR_ORIGINS * prior) / (count + _PRIOR_ORIGINS), least, greatest))
