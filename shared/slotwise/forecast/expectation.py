"""The expected audience if no screen is down: the usual week, times the level, with holidays and events."""

from typing import NamedTuple

import numpy as np

from slotwise.arrays import Floats, Ints, Longs
from slotwise.forecast.cleaning import CleanHistory
from slotwise.forecast.credibility import ratio, sum_by
from slotwise.forecast.holiday_effects import Baseline, HolidayEffects
from slotwise.forecast.levels import Levels
from slotwise.forecast.usual_week import usual_week
from slotwise.forecast.wall_clock import by_day, days_of
from slotwise.model.clock import WEEK, weekday_of
from slotwise.model.dataset import AudienceHistory

_LASTING_HALF_LIFE_DAYS = 182.0
"""Of the week that the present one gives way to."""
_PRESENT_DAYS = 60.0
"""So many days ahead, the present week counts a third."""


class Expectation:
    """What a history says of any days. Without a `history`, `past` is a typical week or a schedule."""

    def __init__(self, past: AudienceHistory, history: CleanHistory | None, zone: Ints) -> None:
        self._past = past
        self._zone = zone
        self._history = history
        self._learnt = _Learnt.of(history, zone) if history else None
        baseline: Baseline = self._from_history if history else self._as_given
        self._holidays = HolidayEffects(past.days_off, baseline, zone, history)

    def on(self, days: Longs) -> tuple[Floats, Floats]:
        """For consecutive days: the impressions by screen, day and time, and each day's extra error."""
        return self._holidays.on(days)

    def levels_of(self, place: Ints) -> Levels | None:
        """Those of other places than the zones, if there is a history. `place` is by screen."""
        if not (self._history and self._learnt):
            return None
        levels = self._learnt.levels
        return levels if np.array_equal(place, self._zone) else Levels(self._history, levels.week, place)

    def _from_history(self, days: Longs) -> tuple[Floats, Floats]:
        assert self._history and self._learnt
        present, lasting, levels = self._learnt
        share = np.exp(-np.abs(days - self._history.days[-1]) / _PRESENT_DAYS)[:, None]
        level = levels.on(days)[self._zone, :, None]

        def laid(weekdays: Longs | list[int]) -> Floats:
            return (lasting[:, weekdays] + share * (present - lasting)[:, weekdays]) * level

        return laid(self._past.days_off.weekdays(days)), laid([self._past.days_off.rest_day])

    def _as_given(self, days: Longs) -> tuple[Floats, Floats]:
        past = self._past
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


class _Learnt(NamedTuple):
    """Both weeks are by screen, weekday and time, and have the same total in each zone."""

    present: Floats
    lasting: Floats
    levels: Levels

    @classmethod
    def of(cls, history: CleanHistory, zone: Ints) -> "_Learnt":
        stop = len(history.days)
        present = usual_week(history, history.counts, stop, zone)
        lasting = usual_week(history, history.counts, stop, zone, _LASTING_HALF_LIFE_DAYS)
        totals = [sum_by(zone, week.sum(axis=(1, 2)) * history.is_current) for week in (present, lasting)]
        lasting *= ratio(totals[0], totals[1])[zone, None, None]
        present[~history.is_current] = lasting[~history.is_current]
        return cls(present, lasting, Levels(history, present.sum(axis=2), zone))
