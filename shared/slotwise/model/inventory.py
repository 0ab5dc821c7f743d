"""The inventory: the billboards that an owner has, their zones, and how their time is cut into slots."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.model.clock import Clock, all_starts
from slotwise.model.opening import Opening
from slotwise.names import folded

Scope = tuple[int, ...]
"""The zones in which a demand counts its audience, as ascending indices into the inventory's zones."""

ANYWHERE = "anywhere"
"""The name of the scope that has every zone."""
LONGEST_LOOP = 255
"""The most positions in a slot: an hour of 15-second spots is 240, and a count of them fits in a byte."""
SPOT_SECONDS = 10.0
"""The length of one play, on a screen that states none."""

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
    spot_seconds: Floats = field(default_factory=lambda: np.zeros(0))
    """The length of one play. If it is not given, `SPOT_SECONDS`."""
    openings: tuple[Opening, ...] = (Opening(),)
    """The distinct times at which billboards are open."""
    opening: Ints = field(default_factory=lambda: np.zeros(0, np.int32))
    """An index into `openings`. If it is not given, the first."""

    def __post_init__(self) -> None:
        if not len(self.loop):
            object.__setattr__(self, "loop", np.ones(len(self.ids), np.int32))
        if not len(self.spot_seconds):
            object.__setattr__(self, "spot_seconds", np.full(len(self.ids), SPOT_SECONDS))
        if not len(self.opening):
            object.__setattr__(self, "opening", np.zeros(len(self.ids), np.int32))

    @property
    def ever_close(self) -> bool:
        return self.openings != (Opening(),)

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

    @cached_property
    def open_times(self) -> Bools:
        """For each of the billboards' `openings` and each start of the clock: whether that slot is open."""
        starts = all_starts(self.clock)
        if not (self.clock and self.billboards.ever_close):
            return np.ones((len(self.billboards.openings), len(starts)), np.bool_)
        return np.array([opening.includes(self.clock, starts) for opening in self.billboards.openings])

    def is_open(self, billboard: Ints, start: Longs) -> Bools:
        """Which of these slots are open."""
        if not self.billboards.ever_close:
            return np.ones(len(start), np.bool_)
        time = np.searchsorted(all_starts(self.clock), start).clip(max=self.open_times.shape[1] - 1)
        return self.open_times[self.billboards.opening[billboard], time]

    @cached_property
    def plays_per_position(self) -> Floats:
        """By billboard. Slots without times have one play in each position."""
        if not self.clock:
            return np.ones(len(self.billboards.ids))
        return self.clock.slot_seconds / (self.billboards.loop * self.billboards.spot_seconds)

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
