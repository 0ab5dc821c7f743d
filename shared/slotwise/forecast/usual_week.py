"""Each screen's usual week: its impressions by weekday and time on ordinary days."""

import numpy as np
from numpy.typing import NDArray

from slotwise.arrays import Floats, Ints
from slotwise.forecast.cleaning import CleanHistory
from slotwise.forecast.credibility import credible_ratio, ratio, sum_by
from slotwise.model.clock import WEEK

_HALF_LIFE_DAYS = 42.0
"""The shape of a week changes with the seasons, and so more slowly than its level."""
_HALF_LIVES = 4
"""Older days would add little."""
_SHARE_SPEED = 3.0
"""A screen's share of its zone is followed this many times as fast as the shape of its week."""

_ALL_DAYS, _WEEKENDS, _EACH_DAY = range(3)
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


def _decay(length: int, half_life: float) -> Floats:
    """Exponential weights for so many days, of which the last has 1."""
    return 0.5 ** (np.arange(length)[::-1] / half_life)


def _weighted_noise(noise: float, weight: Floats) -> float:
    """The variance of a weighted sum of counts, for each unit of its mean."""
    return noise * float(ratio((weight**2).sum(), weight.sum()))


def usual_week(
    history: CleanHistory, counts: NDArray[np.floating], stop: int, zone: Ints, half_life: float = _HALF_LIFE_DAYS
) -> Floats:
    """By screen, weekday and time: the usual impressions, from the history's first `stop` days.

    `counts` are the history's, by time or by quarter. Each step corrects the last by the credible ratio of its cells,
    so thin slots are shrunk toward the profiles of their screen, their zone and the market.
    """
    window = slice(max(stop - int(_HALF_LIVES * half_life), 0), stop)
    weekday, recency = history.weekdays[window], _decay(stop - window.start, half_life)
    weight, counts = history.is_usable[:, window] * history.typicality[window] * recency, counts[:, window]
    actual, days = np.zeros((len(zone), WEEK, counts.shape[2])), np.zeros((len(zone), WEEK, 1))
    for first, one in enumerate(weekday[:WEEK]):
        actual[:, one] = np.einsum("sdt,sd->st", counts[:, first::WEEK], weight[:, first::WEEK])
        days[:, one, 0] = weight[:, first::WEEK].sum(axis=1)
    week = np.full(actual.shape, ratio(actual.sum(), days.sum() * counts.shape[2], 0))
    noise = _weighted_noise(history.noise, recency)
    places = {"market": np.zeros_like(zone), "zone": zone, "screen": None}
    each_day = np.arange(WEEK)
    labels = (np.zeros_like(each_day), np.isin(each_day, history.days_off.weekend).astype(np.int64), each_day)
    for scope, pooling, by_time in _STEPS:
        place = places[scope]
        weekdays = labels[pooling]
        cells = [_pooled(table, place, weekdays, by_time) for table in (actual, week * days)]
        correction = credible_ratio(cells[0], cells[1], noise)[:, weekdays]
        week *= correction if place is None else correction[place]
    return week * _shares(history, week.sum(axis=2), window, zone, half_life / _SHARE_SPEED)[:, None, None]


def _shares(history: CleanHistory, week: Floats, window: slice, zone: Ints, half_life: float) -> Floats:
    """By screen: how it has lately done beside its zone, as a multiple of what `week` says."""
    usable = history.is_usable[:, window]
    actual = history.totals[:, window] * usable
    usual = week[:, history.weekdays[window]] * usable
    usual *= ratio(sum_by(zone, actual), sum_by(zone, usual))[zone]
    weight = _decay(usable.shape[1], half_life)
    return credible_ratio(
        (actual * weight).sum(axis=1), (usual * weight).sum(axis=1), _weighted_noise(history.noise, weight)
    )


def _pooled(table: Floats, place: Ints | None, weekdays: NDArray[np.integer], by_time: bool) -> Floats:
    table = table if by_time else table.sum(axis=2, keepdims=True)
    table = np.stack([table[:, weekdays == label].sum(axis=1) for label in range(weekdays.max() + 1)], axis=1)
    return table if place is None else sum_by(place, table)
