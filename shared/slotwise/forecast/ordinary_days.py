"""Each screen's audience on ordinary days: its usual week, its present level, and how the market's will move."""

import numpy as np
from numpy.typing import NDArray

from slotwise.arrays import Floats, Ints, Longs
from slotwise.forecast.cleaning import CleanHistory, usual_range
from slotwise.forecast.credibility import credible_ratio, ratio, sum_by
from slotwise.forecast.wall_clock import SATURDAY, YEAR
from slotwise.model.clock import WEEK, weekday_of

_LEVEL_HALF_LIFE_DAYS = 10.0
"""Of the market's and a zone's level. A shorter one follows the weather, and a longer one lags behind the seasons."""
_SCREEN_HALF_LIFE_DAYS = 14.0
"""Of a screen's level within its zone, which is noisier."""
_TREND_WEEKS = 10
"""A slope is fitted to this many weeks: less than a season."""
_LEAST_TREND_WEEKS = 4
"""Fewer cannot tell a slope from the weather."""
_TREND_EVIDENCE = 6.0
"""A slope of this many standard errors counts half. The weeks of a wandering level are not independent."""
_DAMPING = 0.97
"""What is left of a trend after each day, which is about 0.8 a week."""
_SEASON_WEIGHT = 0.5
"""Last year's movement is one observation of the season, with that year's weather in it."""
_SEASON_DAYS = 10
"""Last year is smoothed over this many days on each side."""

_SHAPE_HALF_LIFE_DAYS = 42.0
"""The shape of a week changes with the seasons, and so more slowly than its level."""
_WINDOW_DAYS = 24 * WEEK
"""Four half-lives. Older days would add little."""

_ALL_DAYS, _EACH_DAY = np.zeros(WEEK, np.int64), np.arange(WEEK)
_WEEKENDS = (_EACH_DAY >= SATURDAY).astype(np.int64)
_STEPS = (
    ("market", _ALL_DAYS, True),
    ("zone", _ALL_DAYS, False),
    ("screen", _ALL_DAYS, False),
    ("market", _WEEKENDS, True),
    ("market", _EACH_DAY, False),
    ("market", _EACH_DAY, True),
    ("zone", _WEEKENDS, False),
    ("zone", _WEEKENDS, True),
    ("screen", _WEEKENDS, False),
    ("screen", _WEEKENDS, True),
    ("screen", _EACH_DAY, False),
    ("screen", _EACH_DAY, True),
)
"""From coarse cells to fine ones: the places and the weekdays that are pooled, and whether times are kept apart."""


def expected_days(
    history: CleanHistory, counts: NDArray[np.floating], stop: int, zone: Ints, days: Longs
) -> tuple[Floats, Floats]:
    """From the history's first `stop` days: the present week by screen, weekday and time, and a factor for each day."""
    week = _usual_week(history, counts, stop, zone)
    usable = history.is_usable[:, :stop]
    actual = history.totals[:, :stop] * usable
    usual = week.sum(axis=2)[:, weekday_of(history.days[:stop])] * usable
    market = usual.sum(axis=0)
    index = ratio(actual.sum(axis=0), market)
    tempered = _winsorised(index, market > 0)
    recency = _decay(stop, _LEVEL_HALF_LIFE_DAYS)
    level = np.full(len(zone), ratio((tempered * market * recency).sum(), (market * recency).sum()))
    usual *= index
    for place, weight in ((zone, recency), (np.arange(len(zone)), _decay(stop, _SCREEN_HALF_LIFE_DAYS))):
        cells = [sum_by(place, np.einsum("sd,d->s", table, weight)) for table in (actual, usual)]
        correction = credible_ratio(cells[0], cells[1], _weighted_noise(history.noise, weight))[place]
        level *= correction
        usual *= correction[:, None]
    lead = days - history.days[stop - 1]
    movement = _trend(tempered, market, recency, lead)
    season = _last_year(tempered, market, lead)
    movement = np.where(np.isnan(season), movement, (1 - _SEASON_WEIGHT) * movement + _SEASON_WEIGHT * season)
    return week * level[:, None, None], np.exp(movement)


def _winsorised(index: Floats, is_known: NDArray[np.bool_]) -> Floats:
    """The index, with single days of storms or events drawn in toward the median of the two weeks around them."""
    known = index[is_known]
    local, most = usual_range(known)
    tempered = index.copy()
    tempered[is_known] = known.clip(local * (1 - most), local * (1 + most))
    # Storms will come again, so the mean must still allow for them. A rare crowd is not counted on.
    return tempered * ratio(known.sum(), tempered[is_known].sum()).clip(max=1)


def _trend(index: Floats, weight: Floats, recency: Floats, lead: Longs) -> Floats:
    """By lead: the logarithm of a damped trend, counted from the mean date of the days that gave the level."""
    age = np.arange(len(index))[::-1]
    weeks = age // WEEK
    total = np.bincount(weeks, weight)[:_TREND_WEEKS]
    weekly = ratio(np.bincount(weeks, weight * index)[:_TREND_WEEKS], total, 0)
    if np.count_nonzero(known := weekly > 0) < _LEAST_TREND_WEEKS:
        return np.zeros(len(lead))
    when, log = -WEEK * np.flatnonzero(known).astype(np.float64), np.log(weekly[known])
    when, log = when - when.mean(), log - log.mean()
    slope = (when * log).sum() / (when**2).sum()
    variance = ((log - slope * when) ** 2).sum() / (len(log) - 2) / (when**2).sum()
    slope *= ratio(slope**2, slope**2 + _TREND_EVIDENCE**2 * variance, 0)
    lag = ratio((age * weight * recency).sum(), (weight * recency).sum(), 0)
    return slope * (1 - _DAMPING ** np.maximum(lead + lag, 0)) / (1 - _DAMPING)


def _last_year(index: Floats, weight: Floats, lead: Longs) -> Floats:
    """By lead: the logarithm of how the level moved a year before, or NaN where that is not known."""
    then = len(index) - YEAR
    if then < 2 * WEEK:
        return np.full(len(lead), np.nan)
    recency = _decay(then, _LEVEL_HALF_LIFE_DAYS) * weight[:then]
    level = ratio((index[:then] * recency).sum(), recency.sum(), 0)
    apart = np.abs(np.arange(len(index)) - (then - 1 + np.fmod(lead, YEAR))[:, None])
    kernel = np.maximum(_SEASON_DAYS + 1 - apart, 0) * weight
    moved = ratio(ratio((kernel * index).sum(axis=1), kernel.sum(axis=1), 0), level, 0)
    return np.log(np.where(moved > 0, moved, np.nan))


def _decay(length: int, half_life: float) -> Floats:
    """Exponential weights for so many days, of which the last has 1."""
    return 0.5 ** (np.arange(length)[::-1] / half_life)


def _weighted_noise(noise: float, weight: Floats) -> float:
    """The variance of a weighted sum of counts, for each unit of its mean."""
    return noise * float(ratio((weight**2).sum(), weight.sum()))


def _usual_week(history: CleanHistory, counts: NDArray[np.floating], stop: int, zone: Ints) -> Floats:
    """By screen, weekday and time: the usual impressions, from the history's first `stop` days.

    `counts` are the history's, by time or by quarter. Each step corrects the last by the credible ratio of its cells,
    so thin slots are shrunk toward the profiles of their screen, their zone and the market.
    """
    window = slice(max(stop - _WINDOW_DAYS, 0), stop)
    weekday, recency = weekday_of(history.days[window]), _decay(stop - window.start, _SHAPE_HALF_LIFE_DAYS)
    weight, counts = history.is_usable[:, window] * history.typicality[window] * recency, counts[:, window]
    actual, days = np.zeros((len(zone), WEEK, counts.shape[2])), np.zeros((len(zone), WEEK, 1))
    for first, one in enumerate(weekday[:WEEK]):
        actual[:, one] = np.einsum("sdt,sd->st", counts[:, first::WEEK], weight[:, first::WEEK])
        days[:, one, 0] = weight[:, first::WEEK].sum(axis=1)
    week = np.full(actual.shape, ratio(actual.sum(), days.sum() * counts.shape[2], 0))
    noise = _weighted_noise(history.noise, recency)
    places = {"market": np.zeros_like(zone), "zone": zone, "screen": None}
    for scope, weekdays, by_time in _STEPS:
        place = places[scope]
        cells = [_pooled(table, place, weekdays, by_time) for table in (actual, week * days)]
        correction = credible_ratio(cells[0], cells[1], noise)[:, weekdays]
        week *= correction if place is None else correction[place]
    return week


def _pooled(table: Floats, place: Ints | None, weekdays: NDArray[np.integer], by_time: bool) -> Floats:
    table = table if by_time else table.sum(axis=2, keepdims=True)
    table = np.stack([table[:, weekdays == label].sum(axis=1) for label in range(weekdays[-1] + 1)], axis=1)
    return table if place is None else sum_by(place, table)
