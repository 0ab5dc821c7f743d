"""Holidays, the days around them and the turn of the year: each is learnt from its namesakes and its kind."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.forecast.cleaning import CleanHistory
from slotwise.forecast.credibility import credible_ratio, ratio, sum_by
from slotwise.forecast.special_days import CHRISTMAS_DAY, ORDINARY, kinds_of, names_of
from slotwise.model.days_off import DaysOff

_PRIOR_LIKENESS = np.array([0, 0, 0.1, 0.5, 1.0, 1.0])
"""By kind: how far a day is like a day of rest until the history shows otherwise."""
_PRIOR_FACTOR = np.array([1, 1, 1, 1, 1, 0.6])
_PRIOR_ERROR = np.array([0, 0.25, 0.12, 0.3, 0.3, 0.6])
"""By kind: its extra error, as the standard deviation of a logarithm, until the history shows otherwise."""
_PRIOR_DAYS = 2.0
"""The priors count as this many days of the kind, since holidays differ much among themselves."""
_KIND_YEARS = 0.4
"""What is known of the kind counts as this many days of the name. It is more for a day that is little out of line."""
_HALF_LIFE_DAYS = 3 * 365
_NAMED_ERROR = 0.1
"""The extra error of a day whose name has been seen, for its weather and its weekday."""
_LIKENESSES = np.linspace(0, 1, 21)
_SHAPE_ERROR, _SIZE_ERROR = 0.03, 0.3
"""How far a day may be from its blend by chance: as a Hellinger distance between their shapes, and in size."""
_SOFTNESS = 0.05
"""Shares that fit about as well as the best are averaged with it, so that it does not jump."""
_OWN_ERROR = 0.25
"""The part of such a day's error that the days beside it do not share: its weather, and its own customs."""
_LEAST_RATIO = 0.005
"""Stands in for a day without any audience, which has no logarithm."""

Baseline = Callable[[Longs], tuple[Floats, Floats]]
"""For some days, by screen, day and time: the audience if they were ordinary, and if they were days of rest."""


class _Seen(NamedTuple):
    """Past days. The tables are by day, zone and time."""

    days: Longs
    actual: Floats
    own: Floats
    rest: Floats

    def rows(self, chosen: Bools) -> "_Seen":
        return _Seen._make(field[chosen] for field in self)

    def blend(self, likeness: float) -> Floats:
        return self.own + likeness * (self.rest - self.own)

    def likeness(self, otherwise: float) -> Floats:
        """By day: the share of a day of rest that best explains its shape and, with less weight, its size."""
        actual = ratio(self.actual, self.actual.sum(axis=(1, 2), keepdims=True), 0)
        misfit = np.zeros((len(_LIKENESSES), len(self.days)))
        for row, likeness in zip(misfit, _LIKENESSES, strict=True):
            blend = self.blend(likeness)
            blend = ratio(blend, blend.sum(axis=(1, 2), keepdims=True), 0)
            row[:] = ((np.sqrt(actual) - np.sqrt(blend)) ** 2).sum(axis=(1, 2)) / _SHAPE_ERROR**2
            row += (self.surprise(likeness) / _SIZE_ERROR) ** 2 + (likeness - otherwise) ** 2
        weight = np.exp((misfit.min(axis=0) - misfit) / _SOFTNESS)
        return (_LIKENESSES[:, None] * weight).sum(axis=0) / weight.sum(axis=0)

    def surprise(self, likeness: float) -> Floats:
        """By day: the logarithm of its ratio to the blend."""
        whole = ratio(self.actual.sum(axis=(1, 2)), self.blend(likeness).sum(axis=(1, 2)))
        return np.log(np.maximum(whole, _LEAST_RATIO))


class _Effect(NamedTuple):
    """A day's audience is `factor` times a blend of its own weekday's with, in the share `likeness`, a rest day's."""

    likeness: float
    factor: float
    error: float


class HolidayEffects:
    """Without a history they are the priors."""

    def __init__(self, days_off: DaysOff, baseline: Baseline, zone: Ints, history: CleanHistory | None) -> None:
        self._days_off = days_off
        self._baseline = baseline
        self._zone = zone
        self._noise = history.noise if history else 0.0
        self._seen, kinds, self._names = _seen(history, days_off, baseline, zone)
        self._by_kind = [_of_kind(kind, self._seen.rows(kinds == kind)) for kind in range(len(_PRIOR_ERROR))]

    def on(self, days: Longs) -> tuple[Floats, Floats]:
        """For these consecutive days: the audience by screen, day and time, and each day's extra error."""
        seen, kinds = self._seen, kinds_of(days, self._days_off)
        audience, rest = self._baseline(days)
        error = np.zeros(len(days))
        names, spell = names_of(days, self._days_off), np.cumsum(kinds == ORDINARY)
        surprises: dict[int, list[tuple[float, float]]] = defaultdict(list)
        for at in np.flatnonzero(kinds != ORDINARY):
            effect, shape = self._by_kind[kinds[at]], np.ones((self._zone.max() + 1, 1))
            if (is_namesake := (self._names == names[at]) & (seen.days != days[at])).any():
                beside_rest = float(ratio(audience[:, at].sum(), rest[:, at].sum()))
                effect, shape = _of_name(effect, seen.rows(is_namesake), beside_rest, self._noise)
            factor = effect.factor * _rest_of_spell(effect.error, surprises[spell[at]])
            audience[:, at] += effect.likeness * (rest[:, at] - audience[:, at])
            audience[:, at] *= factor * shape[self._zone]
            error[at] = effect.error
            for surprise in seen.rows(seen.days == days[at]).surprise(effect.likeness):
                surprises[spell[at]].append((effect.error, surprise - np.log(effect.factor)))
        return audience, error


def _seen(
    history: CleanHistory | None, days_off: DaysOff, baseline: Baseline, zone: Ints
) -> tuple[_Seen, Longs, np.ndarray]:
    """The history's special days that were counted, with their kinds and names."""
    none = np.zeros(0, np.int64)
    if history is None or not len(at := np.flatnonzero(~history.is_ordinary & history.is_whole.any(axis=0))):
        return _Seen(none, *np.zeros((3, 0, 1, 1))), none, np.zeros(0, np.str_)
    is_whole = (history.is_whole[:, at] & history.is_current[:, None])[:, :, None]
    tables = (history.counts[:, at], *baseline(history.days[at]))
    seen = _Seen(history.days[at], *(sum_by(zone, table * is_whole).swapaxes(0, 1) for table in tables))
    is_compared = seen.own.sum(axis=(1, 2)) > 0
    at = at[is_compared]
    return seen.rows(is_compared), kinds_of(history.days, days_off)[at], np.array(names_of(history.days, days_off))[at]


def _of_kind(kind: int, seen: _Seen) -> _Effect:
    # Christmas Day is a kind of its own, so its days are its namesakes.
    weight = np.full(len(seen.days), float(kind != CHRISTMAS_DAY))
    likeness = _mean(seen.likeness(_PRIOR_LIKENESS[kind]), weight, _PRIOR_LIKENESS[kind], _PRIOR_DAYS)
    surprise = seen.surprise(likeness)
    mean = _mean(surprise, weight, np.log(_PRIOR_FACTOR[kind]), _PRIOR_DAYS)
    variance = _mean((surprise - mean) ** 2, weight, _PRIOR_ERROR[kind] ** 2, _PRIOR_DAYS)
    return _Effect(likeness, np.exp(mean), np.sqrt(variance))


def _of_name(of_kind: _Effect, seen: _Seen, beside_rest: float, noise: float) -> tuple[_Effect, Floats]:
    """The effect, and a further factor by zone and time, such as the crowds of New Year's Eve at night.

    `beside_rest` is the usual audience of the day's weekday, as a multiple of a day of rest's.
    """
    weight = 0.5 ** ((seen.days[-1] - seen.days) / _HALF_LIFE_DAYS)
    likeness = _mean(seen.likeness(of_kind.likeness), weight, of_kind.likeness, _KIND_YEARS)
    blend, prior = seen.blend(likeness), np.log(of_kind.factor)
    as_seen = seen.surprise(likeness)
    # On another weekday, the same factor or the same audience may come again. It leans toward the milder.
    size = ratio(blend.sum(axis=(1, 2)), seen.rest.sum(axis=(1, 2)) * (beside_rest + likeness * (1 - beside_rest)), 0)
    unlike = np.log(np.where(size > 0, size, 1))
    surprise = (as_seen + np.median([as_seen, as_seen + unlike, np.zeros_like(as_seen)], axis=0)) / 2
    closeness = 1 / (1 + (unlike / _SIZE_ERROR) ** 2)
    weight = weight * closeness / closeness.mean()
    # Weather explains a small difference from the kind, and cannot explain a large one.
    doubt = _KIND_YEARS * 2 / (1 + (np.average(surprise - prior, weights=weight) / (2 * _NAMED_ERROR)) ** 2)
    mean = _mean(surprise, weight, prior, doubt)
    variance = _mean((surprise - mean) ** 2, weight, _NAMED_ERROR**2 + of_kind.error**2 / (1 + weight.sum()) ** 2, 1)
    actual = np.einsum("d,dzt->zt", weight, seen.actual)
    expected = np.einsum("d,dzt->zt", weight * np.exp(as_seen), blend)
    shape = 1 + (credible_ratio(actual, expected, noise) - 1) * weight.sum() / (weight.sum() + _KIND_YEARS)
    return _Effect(likeness, np.exp(mean), np.sqrt(variance)), shape


def _rest_of_spell(error: float, earlier: list[tuple[float, float]]) -> float:
    """A further factor in a run of special days that has begun, from the error and surprise of its earlier days."""
    evidence = sum(own * surprise for own, surprise in earlier)
    return float(np.exp(error * evidence / (_OWN_ERROR**2 + sum(own**2 for own, _ in earlier))))


def _mean(values: Floats, weight: Floats, prior: float, prior_weight: float) -> float:
    return float(((values * weight).sum() + prior_weight * prior) / (weight.sum() + prior_weight))
