"""How much work the search does, and where. Work is counted in proposals, weighted by how long slots' rows are."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.search.zone_state import ZoneSearchState

_ROUNDS = 8
_SHARED = 9e6
"""A round's work, which the open zones share by the roots of their gaps."""
_PER_SLOT = 300
"""The least that is worth proposing for each slot of a zone."""
_PER_PAIR = 1_500
"""The most, for each pair of a slot and an advertiser."""
_STEP = 5e6
"""A step is no longer than this, unless one trial needs more."""
_PURSUIT = 3
"""How many times longer the steps are that follow a near miss."""
_PURSUIT_CHARGE = 0.2
"""The extra rounds that a round of them counts for: few, so that some are left to polish what they find."""


class SearchStep(NamedTuple):
    zone: int
    group: int
    lane: int
    work: float
    pursues: bool


@dataclass(frozen=True)
class Budget:
    """More effort gives both more rounds and longer ones."""

    effort: float

    @property
    def rounds(self) -> int:
        return max(round(_ROUNDS * math.sqrt(self.effort)), 1)

    def next_round(self, zones: Sequence[ZoneSearchState]) -> tuple[list[SearchStep], float]:
        """The steps, the longest first, and how many ordinary rounds they count for. Some zone must be open."""
        length = self.effort * _ROUNDS / self.rounds
        share = np.sqrt([zone.open_gap for zone in zones])
        least = np.array([_PER_SLOT * zone.size for zone in zones]) * length * (share > 0)
        most = np.array([_PER_PAIR * zone.size * zone.residual for zone in zones])
        work = np.maximum(np.minimum(_SHARED * share / share.sum(), most) * length, least)
        steps = []
        for number in np.flatnonzero(share).tolist():
            zone = zones[number]
            lanes = int(min(work[number] / _STEP / zone.groups + 0.5, work[number] / least[number]))
            if zone.groups == 1 and work[number] == work.max():
                lanes = max(lanes - lanes % 2, 2)  # The busiest zone keeps two workers busy.
            lanes = max(lanes, 1)
            each = max(work[number] / lanes, least[number]) / zone.groups
            for group in range(zone.groups):
                for lane in range(lanes):
                    pursues = len(zone.choices) > 0 and (zone.is_nearly_there or lane == 0)
                    steps.append(
                        SearchStep(number, group, lane, each * (_PURSUIT if zone.is_nearly_there else 1), pursues)
                    )
        extra = sum(work[step.zone] for step in steps if zones[step.zone].is_nearly_there and not step.lane)
        return sorted(steps, key=lambda step: -step.work), 1 + _PURSUIT_CHARGE * extra / work.sum()
