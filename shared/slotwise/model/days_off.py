"""A market's days off: its weekend and its holidays."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from slotwise.arrays import Bools, Longs
from slotwise.model.clock import weekday_of

FRIDAY, SATURDAY, SUNDAY = 4, 5, 6


@dataclass(frozen=True)
class DaysOff:
    """Days are day numbers, and weekdays count from Monday."""

    holidays: Mapping[int, str] = field(default_factory=dict)
    """Each one's name, which is empty if it is not known."""
    weekend: tuple[int, ...] = (SATURDAY, SUNDAY)
    """The day of rest is the last."""
    working_days: tuple[int, ...] = ()
    """Days of a weekend that are worked, to make up for a holiday."""

    @property
    def rest_day(self) -> int:
        """The weekday that a holiday is most like."""
        return self.weekend[-1]

    def is_holiday(self, days: Longs) -> Bools:
        return np.isin(days, list(self.holidays))

    def is_weekend(self, days: Longs) -> Bools:
        return np.isin(self.weekdays(days), self.weekend)

    def weekdays(self, days: Longs) -> Longs:
        """The weekday whose audience each day has. A day of a weekend that is worked has one from midweek."""
        midweek = (self.rest_day + 3) % 7
        return np.where(np.isin(days, self.working_days), midweek, weekday_of(days))
