"""Public holidays and the days beside them: how far each is like a Sunday, learnt from those of the history."""

from typing import NamedTuple

import numpy as np

from slotwise.arrays import Floats, Longs
from slotwise.forecast.cleaning import CleanHistory
from slotwise.forecast.credibility import ratio
from slotwise.model.clock import WEEK, weekday_of
from slotwise.model.days_off import DaysOff

ORDINARY, BESIDE, BRIDGE, HOLIDAY = range(4)
"""The kinds of day. A bridge is a working day that many take off, and a long weekend is beside a holiday."""

_PRIOR_LIKENESS = np.array([0, 0.1, 0.5, 1.0])
"""By kind: how far a day is like a Sunday until the history shows otherwise."""
_PRIOR_ERROR = np.array([0, 0.12, 0.3, 0.3])
"""By kind: its extra error, as the standard deviation of a logarithm, until the history shows otherwise."""
_PRIOR_DAYS = 2.0
"""The priors count as this many observed days, since holidays differ much among themselves."""
_ANNIVERSARY_DAYS = 6.0
"""The same day of last year counts as this many."""
_CALENDAR_YEAR, _MOVES_BY = 365, 6
"""A holiday that keeps its weekday comes back within this many days of its date."""
_COMPARED_WEEKS = 3
"""A past day is compared with the ordinary days of this many weeks on each side."""
_OWN_ERROR = 0.25
"""The part of such a day's error that the days beside it do not share: its weather, and its own customs."""
_LEAST_RATIO = 0.02
"""Stands in for a day without any audience, which has no logarithm."""


class HolidayEffects(NamedTuple):
    """By day. Its audience is `factor` times a blend of its own weekday's with, in the share `likeness`, a Sunday's."""

    likeness: Floats
    factor: Floats
    error: Floats


def kinds_of(days: Longs, days_off: DaysOff) -> Longs:
    """The kind of each of these consecutive days."""
    around = np.arange(days[0] - WEEK, days[-1] + WEEK + 1)
    is_holiday = days_off.is_holiday(around)
    is_free = is_holiday | days_off.is_weekend(around)

    def soon(step: int, within: int) -> np.ndarray:
        return np.any([np.roll(is_holiday, -step * apart) for apart in range(1, within + 1)], axis=0)

    is_single = np.roll(is_free, 1) & np.roll(is_free, -1) & (soon(1, 1) | soon(-1, 1))
    is_between = np.any([soon(-1, back) & soon(1, WEEK - back) for back in range(1, WEEK)], axis=0)
    is_bridge = ~is_free & (is_single | is_between)
    is_off = is_free | is_bridge
    spell = np.cumsum(~is_off)
    is_beside = (is_off & np.isin(spell, spell[is_holiday])) | soon(1, 1)
    return np.select([is_holiday, is_bridge, is_beside], [HOLIDAY, BRIDGE, BESIDE], ORDINARY)[WEEK:-WEEK]


def holiday_effects(days: Longs, days_off: DaysOff, history: CleanHistory | None) -> HolidayEffects:
    """The effects on these consecutive days. Without a history they are the priors."""
    kinds = kinds_of(days, days_off)
    effects = HolidayEffects(_PRIOR_LIKENESS[kinds], np.ones(len(days)), _PRIOR_ERROR[kinds])
    if history is None:
        return effects
    past_kinds = kinds_of(history.days, days_off)
    for kind in np.unique(kinds[kinds != ORDINARY]):
        observed = [(at, _compared(history, at, days_off)) for at in np.flatnonzero(past_kinds == kind).tolist()]
        if not (observed := [(at, tables) for at, tables in observed if tables[1].any()]):
            continue
        dates = history.days[[at for at, _ in observed]]
        actual, own, sunday = np.stack([tables for _, tables in observed], axis=1)
        each = _likeness(actual, own, sunday, _PRIOR_LIKENESS[kind])
        for at in np.flatnonzero(kinds == kind):
            apart, weight = np.abs(days[at] - _CALENDAR_YEAR - dates), np.ones(len(dates))
            weight[apart.argmin()] = _ANNIVERSARY_DAYS if apart.min() <= _MOVES_BY else 1
            effects.likeness[at] = likeness = _with_prior(each, weight, _PRIOR_LIKENESS[kind])
            blend = (own + likeness * (sunday - own)).sum(axis=1)
            surprise = np.log(np.maximum(ratio(actual.sum(axis=1), blend), _LEAST_RATIO))
            mean = _with_prior(surprise, weight, 0)
            effects.factor[at] = np.exp(mean)
            effects.error[at] = np.sqrt(_with_prior((surprise - mean) ** 2, weight, _PRIOR_ERROR[kind] ** 2))
    return effects._replace(factor=effects.factor * _rest_of_spell(days, effects, history, days_off))


def _rest_of_spell(days: Longs, effects: HolidayEffects, history: CleanHistory, days_off: DaysOff) -> Floats:
    """By day: a further factor for what remains of a run of such days that has begun. Its days go wrong together."""
    is_special, today = effects.error > 0, history.days[-1] - days[0]
    if not (0 <= today < len(days) and is_special[today]):
        return np.ones(len(days))
    spell = np.cumsum(~is_special)
    in_spell = is_special & (spell == spell[today])
    evidence = 0.0
    precision = _OWN_ERROR**2
    for at in np.flatnonzero(in_spell & (days >= history.days[0]) & (days <= history.days[-1])).tolist():
        actual, own, sunday = _compared(history, int(days[at] - history.days[0]), days_off).sum(axis=1)
        if expected := (own + effects.likeness[at] * (sunday - own)) * effects.factor[at]:
            evidence += effects.error[at] * np.log(max(actual / expected, _LEAST_RATIO))
            precision += effects.error[at] ** 2
    return np.exp(in_spell * effects.error * evidence / precision)


def _compared(history: CleanHistory, at: int, days_off: DaysOff) -> Floats:
    """By screen and quarter, flat: a day's audience, and that of its weekday and of Sundays in the weeks around."""
    near = np.abs(history.days - history.days[at]) <= _COMPARED_WEEKS * WEEK
    weekday = weekday_of(history.days)
    tables = [history.quarters[:, at]]
    known = history.is_whole[:, at]
    for alike in (near & (weekday == weekday[at]), near & (weekday == days_off.rest_day)):
        usable = history.is_usable[:, alike, None]
        tables.append(ratio((history.quarters[:, alike] * usable).sum(axis=1), usable.sum(axis=1), 0))
        known = known & usable.any(axis=(1, 2))
    return (np.array(tables) * known[:, None]).reshape(len(tables), -1)


def _likeness(actual: Floats, own: Floats, sunday: Floats, otherwise: float) -> Floats:
    """By day: the least-squares share of a Sunday in it."""
    contrast = sunday - own
    return ratio(((actual - own) * contrast).sum(axis=1), (contrast**2).sum(axis=1), otherwise).clip(0, 1)


def _with_prior(values: Floats, weight: Floats, prior: float) -> float:
    return float(((values * weight).sum() + _PRIOR_DAYS * prior) / (weight.sum() + _PRIOR_DAYS))
