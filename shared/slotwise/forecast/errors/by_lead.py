"""The error of a group's weekly audience at each lead: what the model expects, corrected by how its trials went."""

import numpy as np

from slotwise.arrays import Floats, Longs
from slotwise.forecast.levels import Levels
from slotwise.forecast.weekly_model import WEEKS_TRIED, YEAR_DAYS, apart_in_year
from slotwise.model.clock import WEEK

_LEAST_TRAINING_WEEKS = 2
_HALF_LIFE_WEEKS = 104.0
_WORST = 3.0
"""In standard deviations. A worse trial counts as this bad, since the scenarios have heavy tails of their own."""
_LEAD_WIDTH = 0.5
"""Leads whose logarithms are within about this much are learnt together."""
_PRIOR_TRIALS = 8.0
"""The model's own opinion counts as this many independent trials."""
_UNSEEN_SEASON, _UNSEEN_DAYS = 0.1, 60.0
"""The least error in a season that the history has not seen, and the days in which it builds up."""


def weekly_variance(levels: Levels, days: Longs, last_day: int) -> Floats:
    """By place and day: the variance of the logarithm of the week around it, when forecast from `last_day`."""
    lead = days - last_day
    weeks = np.arange(WEEKS_TRIED) + 0.5
    correction = np.interp(lead / WEEK, weeks, _corrections(levels))
    counted = levels.first_days[levels.known > 0] + WEEK // 2
    from_seen = apart_in_year(days[:, None] - counted).min(axis=1, initial=YEAR_DAYS)
    unseen = _UNSEEN_SEASON**2 * -np.expm1(-from_seen / _UNSEEN_DAYS)
    return np.maximum(levels.variance(days) * correction, unseen) + levels.undone(days) ** 2


def _corrections(levels: Levels) -> Floats:
    """By weeks ahead: the trials' squared errors, as a multiple of what was expected of them."""
    error, expected = levels.trials
    length, ahead = len(levels.known), np.arange(WEEKS_TRIED)
    week = np.arange(length)[:, None] + ahead
    is_trained = np.cumsum(levels.known > 0) > _LEAST_TRAINING_WEEKS
    weight = np.pad(levels.known, (0, WEEKS_TRIED))[week] * is_trained[:, None]
    weight *= 0.5 ** ((length - week) / _HALF_LIFE_WEEKS)
    is_counted = levels.usual.any(axis=1)
    squares = np.minimum(error**2 / expected, _WORST**2)[is_counted].sum(axis=0) / max(is_counted.sum(), 1)
    # Trials overlap, and the more so the further they look.
    weight /= np.sqrt(ahead + 1)
    alike = np.exp(-((np.log((ahead[:, None] + 1) / (ahead + 1)) / _LEAD_WIDTH) ** 2) / 2)
    alike /= alike.sum(axis=1, keepdims=True)
    sums, evidence = alike @ (squares * weight).sum(axis=0), alike @ weight.sum(axis=0)
    # A lead with few trials follows the shorter ones.
    prior = (np.cumsum(sums) + _PRIOR_TRIALS) / (np.cumsum(evidence) + _PRIOR_TRIALS)
    return (sums + _PRIOR_TRIALS * prior) / (evidence + _PRIOR_TRIALS)
