"""Forecasts of earlier weeks from the weeks before them, beside what then happened."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from slotwise.arrays import Floats, Ints, Longs
from slotwise.forecast.cleaning import CleanHistory
from slotwise.forecast.credibility import ratio, sum_by
from slotwise.forecast.levels import Levels
from slotwise.forecast.usual_week import usual_week
from slotwise.model.clock import WEEK, day_of
from slotwise.model.grid import QUARTERS

WEEKS_AHEAD = 4
"""How far each of these trials looks. They are by screen and quarter, and those of the levels look further."""
_LEAST_TRAINING_WEEKS = 2
_LEAST_ORIGINS = 3
"""With fewer trials than this, the error cannot be learnt."""
LEAST_WEEKS = _LEAST_TRAINING_WEEKS + _LEAST_ORIGINS
_MOST_ORIGINS = 26
_WEEKS_REPORTED = 8
"""The latest weeks, on which users are told the error."""


@dataclass(frozen=True, eq=False)
class Trials:
    """Screens that were not counting, holidays and days after the history are zero in both tables."""

    origins: Longs
    """The first forecast day of each trial, from the latest. They are whole weeks apart."""
    actual: Floats
    """By origin, group, week ahead, day of that week and quarter."""
    expected: Floats
    screen_spread: float
    """The standard deviation of the part of a screen's error within its group that lasts from week to week."""
    dispersion: float
    """The variance, for each expected impression, of the part that does not last."""

    def accuracy(self) -> dict[str, Any]:
        """The absolute errors of the groups' weekly totals on the latest weeks, as shares of the actual audience."""
        actual, expected = self.actual.sum(axis=(3, 4)), self.expected.sum(axis=(3, 4))
        week = self.origins[:, None] + WEEK * np.arange(WEEKS_AHEAD)
        is_latest = (week > self.origins[0] - WEEK * _WEEKS_REPORTED)[:, None]
        missed = (np.abs(actual - expected) * is_latest).sum(axis=(0, 1))
        whole = (actual * is_latest).sum(axis=(0, 1))
        latest = zip(self.origins[:_WEEKS_REPORTED], expected[:, :, 0].sum(1), actual[:, :, 0].sum(1), strict=False)
        return {
            "error_by_weeks_ahead": [float(a / b) if b else None for a, b in zip(missed, whole, strict=True)],
            "latest_weeks": [
                {"first_day": str(day_of(day)), "forecast": float(said), "actual": float(seen)}
                for day, said, seen in reversed(list(latest))
            ],
        }


def run_trials(history: CleanHistory, levels: Levels, zone: Ints, group: Ints) -> Trials | None:
    """None if the history is too short. `zone` and `group` are by screen, and `levels` are the groups'."""
    length, ahead = len(history.days), WEEKS_AHEAD * WEEK
    days_before = np.cumsum(history.is_counted.any(axis=0))
    origins, tables = [], []
    moments = np.zeros((4, group.max() + 1))
    for stop in range(length - WEEK, 0, -WEEK)[:_MOST_ORIGINS]:
        if days_before[stop - 1] < _LEAST_TRAINING_WEEKS * WEEK:
            break
        later = slice(stop, stop + ahead)
        is_tried = history.is_usable[:, later] & history.is_usable[:, :stop].any(axis=1, keepdims=True)
        weekday = history.weekdays[later]
        usual = usual_week(history, history.quarters, stop, zone)[:, weekday] * is_tried[:, :, None]
        level = levels.as_forecast(history.days[stop], WEEKS_AHEAD).repeat(WEEK, axis=1)
        totals = level * sum_by(group, levels.week[:, weekday] * is_tried)
        pair = np.zeros((2, len(zone), ahead, QUARTERS))
        pair[0, :, : len(weekday)] = history.quarters[:, later] * is_tried[:, :, None]
        pair[1, :, : len(weekday)] = usual * ratio(totals, sum_by(group, usual.sum(axis=2)))[group, :, None]
        if pair[1, :, :WEEK].any():
            origins.append(history.days[stop])
            tables.append([sum_by(group, table).reshape(-1, WEEKS_AHEAD, WEEK, QUARTERS) for table in pair])
            moments += _screen_moments(pair[0].sum(axis=2), pair[1].sum(axis=2), group)
    if len(origins) < _LEAST_ORIGINS:
        return None
    lasting, squares, passing, impressions = moments
    spread = np.sqrt(max(float(ratio(lasting.sum(), squares.sum(), 0)), 0))
    # One figure serves all groups. What a group has beyond it is learnt as that group's daily error.
    measured = passing[impressions > 0] / impressions[impressions > 0]
    dispersion = float(np.median(measured)) if len(measured) else history.noise
    actual, expected = np.stack(tables, axis=1)
    return Trials(np.array(origins), actual, expected, float(spread), dispersion)


def _screen_moments(actual: Floats, expected: Floats, group: Ints) -> Floats:
    """By group: the sums for `screen_spread` and `dispersion`, from the errors of each screen's days a week apart."""
    whole = sum_by(group, expected)[group]
    share = ratio(expected, whole, 0)
    error = actual - share * sum_by(group, actual)[group]
    is_pair = (expected[:, WEEK:] > 0) & (expected[:, :-WEEK] > 0)
    # A screen's own error is partly absorbed by its group's ratio, and wholly if it is alone.
    free = expected * (1 - share)
    sums = (
        error[:, WEEK:] * error[:, :-WEEK],
        free[:, WEEK:] * expected[:, :-WEEK],
        (error[:, WEEK:] - error[:, :-WEEK]) ** 2,
        free[:, WEEK:] + free[:, :-WEEK],
    )
    return np.array([sum_by(group, (terms * is_pair).sum(axis=1)) for terms in sums])
