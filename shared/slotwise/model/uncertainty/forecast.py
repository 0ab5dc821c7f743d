"""What a forecast dataset holds beside its expected audience: how wrong that may be, and what it was made from."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slotwise.arrays import Ints, Longs
from slotwise.model.audience import Audience
from slotwise.model.clock import Clock


@dataclass(frozen=True, eq=False)
class AudienceHistory:
    """All that was observed up to some day. A forecast as of any earlier day can be made from it alone."""

    clock: Clock
    """A calendar of the observed days, with the inventory's time zone and slot length."""
    counts: NDArray[np.floating]
    """By billboard and slot of that calendar: the impressions, or NaN where they are not known."""
    people: Audience | None
    """The exposures on those days. None for hourly counts."""
    holidays: Longs
    """The day numbers of public holidays, in the history and in the period."""
    is_observed: bool = True
    """False for a typical week or a schedule, from which no error can be learnt."""
    stated_error: float | None = None
    """The relative error that the user gave, for where none can be learnt."""


@dataclass(frozen=True, eq=False)
class ForecastErrors:
    """Real impressions are the expected ones times a scenario's factor, plus each screen's own error and noise."""

    factor: NDArray[np.float32]
    """By scenario, group of zones, day of the period and quarter of the day.

    Scenarios are equally likely. Each factor has a mean of 1 over them, and is 1 on days with an actual audience.
    """
    group: Ints
    """By zone."""
    screen_spread: float
    """The standard deviation of one screen's ratio of real to expected impressions, apart from the factor and noise."""
    dispersion: float
    """The variance of sampling noise for each expected impression of a whole slot. Counts of single people have 1."""


@dataclass(frozen=True, eq=False)
class Forecast:
    """If every day of the period has its actual audience, there are no `errors` and no `panel`."""

    history: AudienceHistory
    first_unknown_day: date
    """The period's days before this have their actual audience. It is never before the period's first day."""
    errors: ForecastErrors | None
    panel: Audience | None = None
    """Real exposures of the latest weeks, moved onto the period. They tell how much reach impressions give."""
    accuracy: dict[str, Any] = field(default_factory=dict)
    """How wrong such forecasts were on the latest weeks, as JSON values."""
    warnings: tuple[str, ...] = ()
    """What had to be assumed. Reports repeat these."""
