"""Evaluating an allocation on an audience."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slotwise.arrays import Floats, Ints
from slotwise.model.allocation import Allocation
from slotwise.model.audience import Audience, Measure
from slotwise.model.demands import Demands
from slotwise.model.influence import influence_by_owner, own_influence
from slotwise.model.inventory import Scope


@dataclass(frozen=True, eq=False)
class Delivery:
    """What an allocation delivers on any audience of the inventory that it was made for."""

    allocation: Allocation
    audience: Audience

    @cached_property
    def owners(self) -> tuple[Ints, ...]:
        """For each zone: the owner of each of the audience's slots, or `FREE`."""
        return self.allocation.owners(self.audience)

    def to_demands(self, demands: Demands) -> Floats:
        """By demand: the audience that it gets within its scope, counted as its goal says."""
        delivered = np.zeros(len(demands))
        for scope, goal, rows in demands.groups:
            advertiser = demands.advertiser[rows]
            delivered[rows] = self._influence(scope, goal, int(advertiser[-1]) + 1)[advertiser]
        return delivered

    def reach_and_impressions(self, advertisers: int) -> tuple[Floats, Floats]:
        """By advertiser, in all zones together. Somebody who is reached in two zones counts once in the reach."""
        matrix = self.audience.matrix(tuple(range(len(self.audience.zones))), "reach")
        owner = np.concatenate(self.owners)
        impressions = np.bincount(owner + 1, own_influence(matrix), advertisers + 1)[1:]
        return influence_by_owner(matrix, owner, advertisers), impressions.astype(np.float64)

    def _influence(self, scope: Scope, goal: Measure, advertisers: int) -> Floats:
        owner = np.concatenate([self.owners[zone] for zone in scope])
        return influence_by_owner(self.audience.matrix(scope, goal), owner, advertisers)
