"""A dataset: an inventory with one audience and, for a forecast, how wrong that may be and what it was made from."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slotwise.arrays import Ints
from slotwise.model.audience import Audience, Measure, ZoneAudience
from slotwise.model.clock import Clock
from slotwise.model.days_off import DaysOff
from slotwise.model.events import Event, ScreenHours, SetAside
from slotwise.model.influence import ExposureMatrix, max_reach
from slotwise.model.inventory import Inventory, Scope, Zone
from slotwise.model.regret import Rules
from slotwise.model.uncertainty.reach_curves import expected_max_reach


@dataclass(frozen=True, eq=False)
class AudienceHistory:
    """All that was observed up to some day. A forecast as of any earlier day can be made from it alone."""

    clock: Clock
    """A calendar of the observed days, with the inventory's time zone and slot length."""
    counts: NDArray[np.floating]
    """By billboard and slot of that calendar: the impressions, or NaN where they are not known."""
    people: Audience | None
    """The exposures on those days. None for hourly counts."""
    days_off: DaysOff = field(default_factory=DaysOff)
    """In the history and in the period."""
    is_observed: bool = True
    """False for a typical week or a schedule, from which no error can be learnt."""
    stated_error: float | None = None
    """The relative error that the user gave, for where none can be learnt."""
    events: tuple[Event, ...] = ()
    confirmed: tuple[ScreenHours, ...] = ()
    """The owner says that these counts are right, however unlikely."""
    set_aside: SetAside = field(default_factory=SetAside)
    """The counts that cannot be right. They are NaN in `counts`."""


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


@dataclass(frozen=True, eq=False)
class Dataset:
    """An inventory of slots and the audience that they reach, as `load_dataset` and `ingest` return them."""

    inventory: Inventory
    audience: Audience
    provenance: dict[str, Any] = field(default_factory=dict)
    """How it was made, as JSON values."""
    forecast: Forecast | None = None
    """If it is set, the audience of the days that are not yet known is the expected one.

    Unless all days are known, each slot then has one trajectory, whose weight is its impressions, as for hourly counts.
    """

    @classmethod
    def of_history(
        cls, inventory: Inventory, history: AudienceHistory | None, provenance: dict[str, Any] | None = None
    ) -> "Dataset":
        """An inventory with what was observed on it, and no audience of its own to plan on."""
        nobody = ExposureMatrix(np.zeros(1, np.int64), np.zeros(0, np.int32), np.zeros(0), np.zeros(0))
        zones = (ZoneAudience(nobody, np.zeros(0, np.int32), np.zeros(0, np.int64)),) * len(inventory.zones)
        audience = Audience(zones, 0, "impressions", knows_people=bool(history and history.people))
        forecast = Forecast(history, history.clock.last_day, None) if history else None
        return cls(inventory, audience, provenance or {}, forecast)

    @property
    def is_uncertain(self) -> bool:
        """Whether some of its audience is forecast, so that a plan's figures are expectations."""
        return self.forecast is not None and self.forecast.errors is not None

    @property
    def usual_rules(self) -> Rules:
        """The trade's on a forecast. Any other dataset is the paper's problem."""
        return Rules.of_the_trade() if self.forecast else Rules()

    def max_reach(self, scope: Scope, measure: Measure | None = None) -> float:
        """What all the slots of a scope give together, by this measure or else by the dataset's."""
        if self.forecast and self.forecast.panel and (measure or self.audience.measure) == "reach":
            return expected_max_reach(self.audience, self.forecast.panel, scope)
        return max_reach(self.audience.matrix(scope, measure))

    @property
    def zones(self) -> tuple[Zone, ...]:
        """The inventory's zones. Their `name` is public, and nothing else in a dataset is."""
        return self.inventory.zones
