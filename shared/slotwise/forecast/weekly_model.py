"""A Gaussian process for the logarithm of weekly audiences: weather, swings, drift, a trend and a yearly season.

How large each part is beside the weather differs among markets, so the process is fitted with several sets of sizes,
which are averaged by their likelihood. One Cholesky factor also holds the forecasts from every earlier week.
"""

import itertools
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from slotwise.arrays import Floats, Longs
from slotwise.model.clock import WEEK

YEAR_DAYS = 365.25
WEEKS_TRIED = 52
"""How far ahead each earlier week is forecast."""
_SWING_DAYS = 30.0
"""A swing fades to a third in this time, and the level returns toward its usual value."""
_DRIFT_DAYS = 1000.0
_TREND_DAYS = 70.0
"""Unlike drift, a trend is smooth, so it goes on for a while. Most strong ones are a season that has begun."""
_TREND_ODDS = 0.25
"""Before any evidence. A trend that is not there does more harm than one that is missed."""
_LASTING_TREND = 0.02
"""The share of a trend's variance that does not come again each year."""
_SEASON_DAYS, _DETAIL_DAYS = 60.0, 7.0
"""The widths of the season's broad course, and of its details, such as school holidays."""
_DETAIL = 0.5
"""The size of the details, as a share of the season's."""
_YEAR_END, _YEAR_END_DAYS, _YEAR_END_DETAIL = 352, 20.0, 5.0
"""The day of the year around which, and the width within which, the details are larger by this multiple."""
_SEASON_MEMORY_DAYS = 3000.0
"""Seasons change slowly, so recent years tell more."""
_UNKNOWN = 30.0
"""The size of what is not known at all: the first level, a shift, or a week without counts."""
_PRIOR_WEEKS = 0.25
"""The prior size of the weather counts as this many weeks."""
_MEAN_POWER = 0.25
"""Of the mean of the sets' variances. In a plain mean, an unlikely set with a trend would widen every range."""
_EVIDENCE = 0.35
"""The likelihood counts this much, since no set of sizes is the true one and averaging several is safer."""


class Sizes(NamedTuple):
    """Standard deviations. The first is of a week's weather, and the others are the multiples of it that are tried."""

    weather: float
    swing: tuple[float, ...]
    drift: tuple[float, ...]
    trend: tuple[float, ...]
    season: tuple[float, ...]


class WeeklyModel:
    """`series` are by place and week. `days` has each week's middle, and `known` the share of it that was counted.

    The level may jump at the beginning of each of the days in `shifts`.
    """

    def __init__(self, series: Floats, days: Longs, known: Floats, sizes: Sizes, shifts: Sequence[int] = ()) -> None:
        self._days = days
        self._shifts = np.array(shifts, np.int64)
        self._mixes = np.array([(1, *mix) for mix in itertools.product(*sizes[1:])]) ** 2
        weather = np.diag(1 / np.maximum(known, _UNKNOWN**-4))
        self._factors = _cholesky(np.einsum("kc,cab->kab", self._mixes, self._parts(days, days)) + weather)
        self._surprises = _solved(self._factors, series[None])
        # By set of sizes, place, and number of weeks seen. The first week only tells the level.
        is_evidence = (known > 0) & (np.cumsum(known > 0) > 1)
        weeks = _PRIOR_WEEKS + _running_sum(is_evidence)
        self._scale = (_PRIOR_WEEKS * sizes.weather**2 + _running_sum(self._surprises**2 * is_evidence)) / weeks
        widths = _running_sum(np.log([factor.diagonal() for factor in self._factors]) * is_evidence)
        likelihood = _EVIDENCE * (-widths[:, None] - weeks / 2 * np.log(self._scale))
        has_trend = np.array([trend > 0 for _, _, trend, _ in itertools.product(*sizes[1:])])
        likelihood[has_trend] += np.log(_TREND_ODDS)
        weight = np.exp(likelihood - likelihood.max(axis=0))
        self._weight = weight / weight.sum(axis=0)

    def mean(self, days: Longs) -> Floats:
        """By place and day, which may be past or future."""
        return np.einsum("cpw,cwd->pd", self._loadings, self._parts(self._days, days))

    @cached_property
    def _loadings(self) -> Floats:
        """By part, place and week."""
        # The transpose of a factor is a lower triangle again when both its axes are reversed.
        reversed_factors = np.ascontiguousarray(self._factors.swapaxes(1, 2)[:, ::-1, ::-1])
        solved = _solved(reversed_factors, self._surprises[..., ::-1])[..., ::-1]
        return np.einsum("kc,kpw->cpw", self._mixes, solved * self._weight[:, :, -1:])

    def variance(self, days: Longs) -> Floats:
        """By place and day: that of the whole week around it."""
        weekly = np.arange(days.min(), days.max() + WEEK, WEEK)
        across = np.einsum("kc,cdw->kdw", self._mixes, self._parts(weekly, self._days))
        whole = 1 + np.einsum("kc,cdd->kd", self._mixes, self._parts(weekly, weekly))
        left = whole - (_solved(self._factors, across) ** 2).sum(axis=2)
        by_set = (left[:, None] * self._scale[:, :, -1:]) ** _MEAN_POWER
        mean = (by_set * self._weight[:, :, -1:]).sum(axis=0) ** (1 / _MEAN_POWER)
        return np.array([np.interp(days, weekly, own) for own in mean])

    def trials(self, ahead: int = WEEKS_TRIED) -> tuple[Floats, Floats]:
        """By place, first week forecast and weeks after it: the error and the variance that was expected of it.

        Weeks beyond the last have the last one's.
        """
        first = np.arange(len(self._days))[:, None]
        week = np.minimum(first + np.arange(ahead), first[-1])
        error, log_variance = np.zeros((2, self._surprises.shape[1], *week.shape))
        # What a forecast misses is the sum of the surprises from its first week up to the week that it is for.
        earlier = first - np.arange(ahead)
        for factor, surprises, weight, scale in zip(
            self._factors, self._surprises, self._weight[:, :, :-1], self._scale[:, :, :-1], strict=True
        ):
            band = factor[first, earlier.clip(min=0)] * (earlier >= 0)
            missed = np.cumsum(band * surprises[:, earlier.clip(min=0)], axis=2)
            error += weight[..., None] * missed[:, week, week - first]
            left = np.cumsum(band**2, axis=1)[week, week - first]
            log_variance += weight[..., None] * (np.log(scale)[..., None] + np.log(left))
        return error, np.exp(log_variance)

    def _parts(self, days: Longs, others: Longs) -> Floats:
        """By part, day and other day: the covariance of the level with its shifts, and then of each of `Sizes`."""
        apart = np.abs(days[:, None] - others)
        lag = np.arange(apart.max() + 1)
        in_year = apart_in_year(lag)
        memory = np.exp(-lag / _SEASON_MEMORY_DAYS)
        broad = memory * np.exp(-((in_year / _SEASON_DAYS) ** 2) / 2)
        detail = memory * np.exp(-in_year / _DETAIL_DAYS / 2)
        season = broad[apart] + detail[apart] * np.outer(_detail_on(days), _detail_on(others))
        shifts = (days[:, None] >= self._shifts).astype(np.float64) @ (others >= self._shifts[:, None])
        swing, drift = np.exp(-lag / _SWING_DAYS), np.exp(-lag / _DRIFT_DAYS)
        trend = _LASTING_TREND * (1 + lag / _TREND_DAYS) * np.exp(-lag / _TREND_DAYS)
        trend += (1 - _LASTING_TREND) * np.exp(-((in_year / _TREND_DAYS) ** 2) / 2)
        return np.array([_UNKNOWN**2 * (1 + shifts), swing[apart], drift[apart], trend[apart], season])


def _cholesky(covariances: Floats) -> Floats:
    """The lower factor of each. LAPACK's last digits depend on the number of threads, and a forecast's must not."""
    factors = np.zeros_like(covariances)
    for at in range(factors.shape[1]):
        column = covariances[:, at:, at] - np.einsum("kij,kj->ki", factors[:, at:, :at], factors[:, at, :at])
        factors[:, at:, at] = column / np.sqrt(column[:, :1])
    return factors


def _solved(factors: Floats, rows: Floats) -> Floats:
    """By factor and row: the vector that the factor turns into that row."""
    solved = np.zeros((len(factors), *rows.shape[1:]))
    for at in range(factors.shape[1]):
        rest = rows[:, :, at] - np.einsum("krj,kj->kr", solved[:, :, :at], factors[:, at, :at])
        solved[:, :, at] = rest / factors[:, at, at, None]
    return solved


def apart_in_year(days: Longs) -> Floats:
    """The chord between two dates on the circle of the year, in days."""
    return np.abs(np.sin(np.pi * days / YEAR_DAYS)) * YEAR_DAYS / np.pi


def _detail_on(days: Longs) -> Floats:
    return _DETAIL * (1 + _YEAR_END_DETAIL * np.exp(-((apart_in_year(days - _YEAR_END) / _YEAR_END_DAYS) ** 2) / 2))


def _running_sum(values: np.ndarray) -> Floats:
    """Over the last axis, from the sum of none to the sum of all."""
    return np.concatenate([np.zeros((*values.shape[:-1], 1)), np.cumsum(values, axis=-1)], axis=-1)
