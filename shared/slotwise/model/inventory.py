"""The inventory: the billboards that an owner has, their zones, and how their time is cut into slots."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from slotwise.arrays import Floats, Ints
from slotwise.model.clock import Clock
from slotwise.names import folded

Scope = tuple[int, ...]
"""The zones in which a demand counts its audience, as ascending indices into the inventory's zones."""

ANYWHERE = "anywhere"
"""The name of the scope that has every zone."""
LONGEST_LOOP = 255
"""The most positions in a slot: an hour of 15-second spots is 240, and a count of them fits in a byte."""
EARTH_RADIUS_METRES = 6_371_008.8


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
    loop: Ints = field(default_factory=lambda: np.zeros(0, np.int32))
    """How many positions each of its slots has. If it is not given, every slot has one."""

    def __post_init__(self) -> None:
        if not len(self.loop):
            object.__setattr__(self, "loop", np.ones(len(self.ids), np.int32))

    @cached_property
    def have_loops(self) -> bool:
        return bool((self.loop > 1).any())

    def metres_from(self, latitude: float, longitude: float) -> Floats:
        """By billboard: the great-circle distance from a point, or NaN if its place is not known."""
        here, there = np.radians(latitude), np.radians(self.latitude)
        east = np.radians(self.longitude - longitude)
        haversine = np.sin((there - here) / 2) ** 2 + np.cos(here) * np.cos(there) * np.sin(east / 2) ** 2
        return 2 * EARTH_RADIUS_METRES * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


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

    def position_id(self, billboard: int, start: int, position: int) -> str:
        """Such as `B01@08:00#2`. On a billboard without a loop, it is the slot's id."""
        slot = self.slot_id(billboard, start)
        return f"{slot}#{position + 1}" if self.billboards.loop[billboard] > 1 else slot

    def scope_name(self, scope: Scope) -> str:
        """The names of the zones joined by `+`, or `anywhere` for all of several, unless a zone has that name."""
        if 1 < len(scope) == len(self.zones) and ANYWHERE not in map(folded, self.zone_names):
            return ANYWHERE
        return "+".join(self.zone_names[zone] for zone in scope)
