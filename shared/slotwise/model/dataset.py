"""A dataset: an inventory of slots, and whom each of them reaches."""

from dataclasses import dataclass, field
from typing import Any, Literal

from slotwise.arrays import Floats, Ints, Longs
from slotwise.model.clock import Clock
from slotwise.model.influence import ExposureMatrix, without_overlap

Measure = Literal["reach", "impressions"]


@dataclass(frozen=True, eq=False)
class Billboards:
    """The whole inventory, with the billboards that reach nobody. A ready-made audience model has one per slot."""

    ids: tuple[str, ...]
    zone: Ints
    """An index into the dataset's zones."""
    latitude: Floats
    """NaN where it is not known."""
    longitude: Floats
    attributes: dict[str, tuple[str, ...]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Zone:
    """The slots of one zone that reach somebody, in the order of their ids, so that an index breaks a tie."""

    name: str
    exposures: ExposureMatrix
    billboard: Ints
    """Each slot's index into the dataset's billboards."""
    start: Longs
    """Each slot's start, as the dataset's clock counts it; 0 without a clock."""
    outline: dict[str, Any] | None = None
    """A GeoJSON geometry, if the zones came from one."""
    people: Ints | None = None
    """Each of the zone's trajectories by its number in the whole dataset. None if no other zone shares any."""


@dataclass(frozen=True, eq=False)
class Dataset:
    """Slots and their audience, zone by zone. Zones are in the order of their names, and may have no slots."""

    zones: tuple[Zone, ...]
    billboards: Billboards
    clock: Clock | None
    """None for a ready-made audience model, whose slot ids say nothing of time."""
    trajectories: int
    """How many are reached, in all zones together."""
    measure: Measure = "reach"
    provenance: dict[str, Any] = field(default_factory=dict)
    """How it was made, as JSON values."""

    def influence_matrix(self, zone: Zone) -> ExposureMatrix:
        """The matrix whose influence is what advertisers buy."""
        return without_overlap(zone.exposures) if self.measure == "impressions" else zone.exposures

    def slot_id(self, billboard: int, start: int) -> str:
        name = self.billboards.ids[billboard]
        return f"{name}@{self.clock.label(start)}" if self.clock else name
