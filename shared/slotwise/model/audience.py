"""An audience: whom the slots of an inventory reach in one period. One inventory can have many audiences."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from slotwise.arrays import Ints, Longs, pair_keys
from slotwise.model.influence import ExposureMatrix, without_overlap
from slotwise.model.inventory import Scope

Measure = Literal["reach", "impressions"]
"""Reach counts a person once. Impressions count a person once for each slot."""


@dataclass(frozen=True, eq=False)
class ZoneAudience:
    """The slots of one zone that reach somebody, and their exposures. Slots are in the order of their ids."""

    exposures: ExposureMatrix
    billboard: Ints
    """By slot: an index into the inventory's billboards."""
    start: Longs
    """By slot: its start, as the inventory's clock counts it; 0 without a clock."""
    people: Ints | None = None
    """By trajectory of the matrix: its number in the whole audience. None if no other zone shares any trajectory."""


@dataclass(frozen=True, eq=False)
class Audience:
    """The exposures of an inventory's slots, zone by zone."""

    zones: tuple[ZoneAudience, ...]
    """One for each zone of the inventory, in its order. A zone may have no slots."""
    trajectories: int
    """How many are reached, in all zones together."""
    measure: Measure = "reach"
    """What a demand counts if it does not state a goal."""
    knows_people: bool = True
    """False for hourly counts, which give no reach. Each slot then has one trajectory, whose weight is its count."""

    @property
    def slots(self) -> int:
        """How many slots reach somebody."""
        return sum(len(zone.billboard) for zone in self.zones)

    def keys(self) -> Longs:
        """One number for each slot, zone after zone. It is the `pair_keys` of its billboard and start."""
        return np.concatenate([pair_keys(zone.billboard, zone.start) for zone in self.zones])

    def matrix(self, scope: Scope, measure: Measure | None = None) -> ExposureMatrix:
        """The matrix whose influence is this measure. Its slots are those of the scope's zones, zone after zone."""
        exposures = self.zones[scope[0]].exposures if len(scope) == 1 else self._joined(scope)
        return without_overlap(exposures) if (measure or self.measure) == "impressions" else exposures

    def _joined(self, scope: Scope) -> ExposureMatrix:
        """One matrix for several zones, in which a person who is seen in two of them has one column."""
        zones = [self.zones[index] for index in scope]
        weight = np.ones(self.trajectories + sum(len(zone.exposures.weight) for zone in zones if zone.people is None))
        next_unshared = self.trajectories
        columns = []
        for zone in zones:
            people = zone.people
            if people is None:
                people = np.arange(next_unshared, next_unshared + len(zone.exposures.weight), dtype=np.int32)
                next_unshared += len(people)
            weight[people] = zone.exposures.weight
            columns.append(people[zone.exposures.trajectory])
        entries = np.concatenate([[0], *(np.diff(zone.exposures.indptr) for zone in zones)])
        probability = np.concatenate([zone.exposures.probability for zone in zones])
        return ExposureMatrix(np.cumsum(entries), np.concatenate(columns), probability, weight)
