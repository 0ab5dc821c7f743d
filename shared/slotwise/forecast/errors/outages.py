"""Screens whose counts fall to 0: which are down now, how often others go down, and when they come back."""

from dataclasses import dataclass

import numpy as np

from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.forecast.cleaning import CleanHistory
from slotwise.forecast.credibility import ratio, sum_by

CLOSED_DAYS = 28
"""A screen that has counted nobody for this long is taken to be closed."""
_SHAPE = 2.0
"""Of the Lomax distribution of an outage's length. The longer one has lasted, the longer it is likely to go on."""
_PRIOR_DAYS = 14.0
"""The mean length of an outage, which counts as one observation beside those of the history."""
_LONGEST_LEAD = 90
"""Further ahead than this many days, the share of screens that are down no longer grows."""


@dataclass(frozen=True, eq=False)
class OutageRisk:
    """An alternating renewal process for each screen."""

    down_for: Longs
    """By screen: its days of zeros since it last counted anybody. It is 0 for one that counts, or never has."""
    silent_for: Longs
    """By screen: the days without any count at the history's end, in which an outage may have ended."""
    rate: float
    """The chance that a screen that counts goes down on a given day."""
    mean_days: float

    @classmethod
    def of(cls, history: CleanHistory) -> "OutageRisk":
        """Only counts of 0 are an outage. A day on which no screen counted anybody is a gap in the input."""
        has_input = history.is_counted.any(axis=0)
        counted = history.is_counted[:, has_input]
        is_down = history.is_dead[:, has_input] & np.maximum.accumulate(counted, axis=1)
        day = np.arange(counted.shape[1])
        last_up = np.maximum.accumulate(np.where(counted, day, -1), axis=1)
        last_down = np.maximum.accumulate(np.where(is_down, day, -1), axis=1)
        down_for = (is_down & (day > last_up[:, -1:])).sum(axis=1)
        was_down = (last_down > last_up)[:, :-1]
        onsets = np.count_nonzero(~was_down & is_down[:, 1:])
        days_down = is_down[down_for < CLOSED_DAYS].sum()
        ended = np.count_nonzero((was_down & counted[:, 1:])[down_for < CLOSED_DAYS])
        return cls(
            down_for=down_for,
            silent_for=(counted | is_down)[:, ::-1].argmax(axis=1),
            rate=float(ratio(onsets, counted.sum(), 0)),
            mean_days=float((days_down + _PRIOR_DAYS) / (ended + 1)),
        )

    @property
    def is_closed(self) -> Bools:
        return self.down_for >= CLOSED_DAYS

    def availability(self, lead: Longs) -> Floats:
        """By screen and day, which is `lead` days after the history: the chance that it counts."""
        return (1 - self._still_down(lead)) * np.exp(-self.rate * self._days_at_risk(lead))

    def scenarios(self, lead: Longs, audience: Floats, group: Ints, count: int, random: np.random.Generator) -> Floats:
        """By scenario, group and day: the share that is counted of an `audience`, which is by screen and day."""
        shares = np.ones((count, group.max() + 1, len(lead)))
        if not self.rate:
            return shares
        still_down, whole = self._still_down(lead), sum_by(group, audience)
        screens = len(audience)
        # An outage that has begun by the first day is drawn as if it began then, with the length that remains.
        begun = self._days_at_risk(lead[:1])[0]
        onsets = self.rate * np.append(begun, np.ones(len(lead) - 1))
        day, recovery = np.arange(len(lead)), (random.permutation(count)[:, None] + random.random(screens)) / count
        recovery = random.permuted(recovery, axis=0)
        for scenario in range(count):
            is_up = recovery[scenario, :, None] >= still_down
            # Outages come in clusters, as when a network fails, so each scenario has its own rate.
            first = np.repeat(day, random.poisson(onsets * screens * random.exponential()))
            age = (first == 0) * (begun - 1)
            length = (self._scale + age) * random.pareto(_SHAPE, len(first))
            is_out = (day >= first[:, None]) & (day <= (first + length)[:, None])
            np.logical_and.at(is_up, random.integers(screens, size=len(first)), ~is_out)
            shares[scenario] = ratio(sum_by(group, audience * is_up), whole)
        return shares

    @property
    def _scale(self) -> float:
        """An outage lasts a day, and then for a Lomax time with this scale."""
        return max(self.mean_days - 1, 1) * (_SHAPE - 1)

    def _still_down(self, lead: Longs) -> Floats:
        """By screen and day: the chance that its present outage has not ended."""
        age = self._scale + self.down_for[:, None]
        lasts = (age / (age + self.silent_for[:, None] + lead)) ** _SHAPE
        return np.where(self.is_closed[:, None], 1, lasts * (self.down_for[:, None] > 0))

    def _days_at_risk(self, lead: Longs) -> Floats:
        """By day: the days since the history, each weighted by the chance that an outage from then still lasts."""
        lasting = (self._scale / (self._scale + np.arange(_LONGEST_LEAD))) ** _SHAPE
        return np.cumsum(lasting)[lead.clip(1, _LONGEST_LEAD) - 1]
