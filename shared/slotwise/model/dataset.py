"""A dataset: an inventory with one audience."""

from dataclasses import dataclass, field
from typing import Any

from slotwise.model.audience import Audience, Measure
from slotwise.model.influence import max_reach
from slotwise.model.inventory import Inventory, Scope, Zone
from slotwise.model.uncertainty.forecast import Forecast
from slotwise.model.uncertainty.reach_curves import expected_max_reach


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

    @property
    def is_uncertain(self) -> bool:
        """Whether some of its audience is forecast, so that a plan's figures are expectations."""
        return self.forecast is not None and self.forecast.errors is not None

    def max_reach(self, scope: Scope, measure: Measure | None = None) -> float:
        """What all the slots of a scope give together, by this measure or else by the dataset's."""
        if self.forecast and self.forecast.panel and (measure or self.audience.measure) == "reach":
            return expected_max_reach(self.audience, self.forecast.panel, scope)
        return max_reach(self.audience.matrix(scope, measure))

    @property
    def zones(self) -> tuple[Zone, ...]:
        """The inventory's zones. Their `name` is public, and nothing else in a dataset is."""
        return self.inventory.zones
