"""A dataset: an inventory with one audience."""

from dataclasses import dataclass, field
from typing import Any

from slotwise.model.audience import Audience
from slotwise.model.inventory import Inventory, Zone


@dataclass(frozen=True, eq=False)
class Dataset:
    """An inventory of slots and the audience that they reach, as `load_dataset` and `ingest` return them."""

    inventory: Inventory
    audience: Audience
    provenance: dict[str, Any] = field(default_factory=dict)
    """How it was made, as JSON values."""

    @property
    def zones(self) -> tuple[Zone, ...]:
        """The inventory's zones. Their `name` is public, and nothing else in a dataset is."""
        return self.inventory.zones
