"""A dataset: an inventory with one audience."""

from dataclasses import dataclass, field
from typing import Any

from slotwise.model.audience import Audience
from slotwise.model.inventory import Inventory, Zone
from slotwise.model.uncertainty.forecast import Forecast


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

    @property
    def zones(self) -> tuple[Zone, ...]:
        """The inventory's zones. Their `name` is public, and nothing else in a dataset is."""
        return self.inventory.zones
