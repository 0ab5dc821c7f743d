"""The inventory: the billboards that an owner has, their zones, and how their time is cut into slots."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from slotwise.arrays import Floats, Ints
from slotwise.model.clock import Clock

Scope = tuple[int, ...]
"""The zones in which a demand counts its audience, as ascending indices into the inventory's zones."""


@dataclass(frozen=True, eq=False)
class Zone:
    """A named group of billboards, such as a borough."""

    name: str
    outline: dict[str, Any] | None = None
    """A GeoJSON geometry, if the zones were given as polygons."""


@dataclass(frozen=True, eq=False)
class Billboards:
    """All billboards, including those that reach nobody. In a ready-made audience model, each slot is a billboard."""

    ids: tuple[str, ...]
    zone: Ints
    """An index into the inventory's zones."""
    latitude: Floats
    """NaN where it is not known."""
    longitude: Floats
    attributes: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The other columns of the owner's table, by name. Terms can refer to them."""


@dataclass(frozen=True, eq=False)
class Inventory:
    """What is for sale, whoever sees it. A slot is identified by a billboard's index and a start time."""

    zones: tuple[Zone, ...]
    """In the order of their names."""
    billboards: Billboards
    clock: Clock | None
    """None for a ready-made audience model, whose slots have no times."""

    @cached_property
    def zone_names(self) -> tuple[str, ...]:
        return tuple(zone.name for zone in self.zones)

    def slot_id(self, billboard: int, start: int) -> str:
        """The id by which users know a slot, such as `B01@08:00`."""
        name = self.billboards.ids[billboard]
        return f"{name}@{self.clock.label(start)}" if self.clock else name

    def scope_name(self, scope: Scope) -> str:
        """The names of the zones, joined by `+`."""
        return "+".join(self.zone_names[zone] for zone in scope)
