"""How the audience of the market and of its places stands to the usual week, on past days and on coming ones."""

from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.forecast.cleaning import CleanHistory, usual_range
from slotwise.forecast.credibility import ratio, sum_by
from slotwise.forecast.weekly_model import YEAR_DAYS, Sizes, WeeklyModel
from slotwise.model.clock import WEEK

_MARKET = Sizes(weather=0.04, swing=(0.5, 1.5), drift=(1, 4), trend=(0, 50), season=(1, 2.5, 6))
_PLACE = Sizes(weather=0.02, swing=(0.5, 1.5), drift=(1, 3, 9), trend=(0,), season=(0.3, 1, 3))
"""Of a place's ratio to the market."""
_SHIFT_DEVIATIONS, _LEAST_SHIFT = 4.0, 0.2
"""The level has shifted if two weeks in a row miss their forecast by this many standard deviations, and logarithm."""
_WEEKS_BEFORE_SHIFT = 4
_MOST_SHIFTS = 8
_SAME_SEASON_DAYS = 3 * WEEK
_DEEPEST_SEASON = 0.5
"""A spell below this share of the audience is no season until it has come twice."""
_RISE_FADES, _FALL_FADES = 0.4, 0.1
"""How fast a shift is expected to be undone, beside its age. A rise is trusted less, since it would be sold."""
_STRADDLING = 0.02
"""The week of a shift has some days of each level, and counts as this share of a week."""


class Shift(NamedTuple):
    day: int
    """The first of the week in which the level jumped."""
    factor: float


class Levels:
    """`week` is by screen and weekday, and `place` is by screen. Weeks are counted back from the history's last day."""

    def __init__(self, history: CleanHistory, week: Floats, place: Ints) -> None:
        usable = history.is_usable & history.is_current[:, None]
        actual = sum_by(place, history.totals * usable)
        usual = sum_by(place, week[:, history.weekdays] * usable)
        whole = usual.sum(axis=0)
        index = ratio(actual.sum(axis=0), whole)
        tempered = _winsorised(index, whole > 0) * whole
        self.week = week
        self.usual = _by_week(usual)
        """By place and week: the usual week's audience on the days that were counted."""
        weekly = self.usual.sum(axis=0)
        self.first_days = history.days[-1] + 1 - WEEK * np.arange(len(weekly), 0, -1)
        middles = np.where(weekly > 0, ratio(_by_week(whole * history.days), weekly), self.first_days + WEEK // 2)
        middles = middles.round().astype(np.int64)
        self.known = (weekly / np.median(weekly[weekly > 0])).clip(max=1) if weekly.any() else weekly
        """By week: the share of it that the model learns from."""
        market = _log_ratio(_by_week(tempered), weekly, history.noise)[None]
        self.shifts: list[Shift] = []
        self._market = self._fitted_with_shifts(market, middles)
        expected = _by_week(usual * index)
        relative = _log_ratio(_by_week(actual), expected, history.noise)
        for own, is_known in zip(relative, expected > 0, strict=True):
            if is_known.any():
                own[:] = np.interp(middles, middles[is_known], own[is_known])
        self._places = WeeklyModel(relative, middles, self.known, _PLACE, [shift.day for shift in self.shifts])
        self._series = market + relative
        # A mean of logarithms is below the logarithm of the mean.
        fitted = np.exp(self._market.mean(middles) + self._places.mean(middles)) * self.usual
        self._bias = ratio(_by_week(actual * ratio(tempered, index * whole)).sum(axis=1), fitted.sum(axis=1))[:, None]

    def on(self, days: Longs) -> Floats:
        """By place and day: the multiple of the usual week."""
        return np.exp(self._market.mean(days) + self._places.mean(days) + self.undone(days)) * self._bias

    def undone(self, days: Longs) -> Floats:
        """By day: the logarithm of the expected return from last year's shifts. The older, the longer they last."""
        now = self.first_days[-1] + WEEK
        recent = [shift for shift in self.shifts if shift.day > now - YEAR_DAYS]
        if not recent:
            return np.zeros(len(days))
        sizes = np.log([shift.factor for shift in recent])
        # A shift that went back toward the old level is itself a return.
        is_away = sizes[-1] * sizes.sum() > 0 and abs(sizes.sum()) > abs(sizes[:-1].sum())
        age = now - recent[-1].day
        fades = _RISE_FADES if sizes.sum() > 0 else _FALL_FADES
        lasts = (1 + ((days - now).clip(min=0) / age) ** 2) ** -fades
        return -sizes.sum() * (1 - lasts) * is_away

    def variance(self, days: Longs) -> Floats:
        """By place and day: the variance that the model expects of the logarithm of the week around it."""
        return self._market.variance(days) + self._places.variance(days)

    @cached_property
    def trials(self) -> tuple[Floats, Floats]:
        """As `WeeklyModel.trials`."""
        market, places = self._market.trials(), self._places.trials()
        return market[0] + places[0], market[1] + places[1]

    def as_forecast(self, first_day: int, weeks: int) -> Floats:
        """By place and week, for the history's weeks from one that begins on this day: the level as forecast then."""
        first = int(np.searchsorted(self.first_days, first_day))
        later = self._series[:, first : first + weeks]
        return np.exp(later - self.trials[0][:, first, : later.shape[1]]) * self._bias

    def _fitted_with_shifts(self, market: Floats, middles: Longs) -> WeeklyModel:
        """Shifts are found from the earliest on. One that has a like one a year before it is the season."""
        is_open = np.cumsum(self.known > 0) > _WEEKS_BEFORE_SHIFT
        while True:
            model = WeeklyModel(market, middles, self.known, _MARKET, [shift.day for shift in self.shifts])
            error, variance = (table[0] for table in model.trials(3))
            is_far = np.abs(error) > np.maximum(_SHIFT_DEVIATIONS * np.sqrt(variance), _LEAST_SHIFT)
            is_shift = is_open & is_far[:, 0] & is_far[:, 1] & (error[:, 0] * error[:, 1] > 0)
            if not is_shift[:-1].any() or len(self.shifts) == _MOST_SHIFTS:
                break
            at = int(is_shift.argmax())
            shift = Shift(int(self.first_days[at]), float(np.exp(error[at, 1])))
            is_open[: at + 2] = False
            if last_year := [one for one in self.shifts if _recurs(one, shift)]:
                self.shifts.remove(last_year[0])
            else:
                self.shifts.append(shift)
                self.known[at - 1 : at + 1] *= _STRADDLING
        pairs = [pair for pair in pairwise(self.shifts) if _is_season(*pair, middles[-1])]
        if not pairs:
            return model
        self.shifts = [shift for shift in self.shifts if not any(shift in pair for pair in pairs)]
        return WeeklyModel(market, middles, self.known, _MARKET, [shift.day for shift in self.shifts])


def _is_season(away: Shift, back: Shift, today: int) -> bool:
    """Whether two shifts were a spell that is likelier to be a season, such as a vacation, than a lockdown."""
    there, again = np.log([away.factor, back.factor])
    is_mild = there > np.log(_DEEPEST_SEASON)
    return bool(is_mild and abs(there + again) < abs(there) / 2 and today - back.day > YEAR_DAYS / 4)


def _recurs(earlier: Shift, later: Shift) -> bool:
    is_alike = (earlier.factor > 1) == (later.factor > 1)
    return is_alike and abs(later.day - earlier.day - YEAR_DAYS) <= _SAME_SEASON_DAYS


def _by_week(table: Floats) -> Floats:
    """The sums over the last axis, in weeks of which the last ends with it."""
    length = table.shape[-1]
    return np.add.reduceat(table, np.arange(-(-length % WEEK), length, WEEK).clip(min=0), axis=-1)


def _log_ratio(actual: Floats, expected: Floats, noise: float) -> Floats:
    """One passer-by is added to each, so that an empty week has a logarithm."""
    extra = np.minimum(noise, expected) + expected * 1e-3
    return np.log(ratio(actual + extra, expected + extra))


def _winsorised(index: Floats, is_known: Bools) -> Floats:
    """The index, with single days of storms or events drawn in toward the median of the two weeks around them."""
    known = index[is_known]
    local, most = usual_range(known)
    tempered = index.copy()
    tempered[is_known] = known.clip(local * (1 - most), local * (1 + most))
    # Storms will come again, so the mean must still allow for them. A rare crowd is not counted on.
    return tempered * ratio(known.sum(), tempered[is_known].sum()).clip(max=1)
