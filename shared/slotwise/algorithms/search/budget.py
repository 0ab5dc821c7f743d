"""How much work the search does, and where. Work is counted in proposals, weighted by how long a slot's row is."""

import math
from dataclasses import dataclass

import numpy as np

from slotwise.model.arrays import Floats

_ROUNDS = 8
_SHARED = 6e6
"""A round's work that the open zones share by their gaps."""
_PER_SLOT = 250
"""The least that is worth proposing for each slot of a zone."""
_PER_PAIR = 1_500
"""The most, for each pair of a slot and an advertiser."""
_STEP = 2.5e6
"""A step is no longer than this, unless one trial needs more."""


@dataclass(frozen=True)
class Budget:
    """More effort gives both more rounds and longer ones."""

    effort: float

    @property
    def rounds(self) -> int:
        return max(round(_ROUNDS * math.sqrt(self.effort)), 1)

    @property
    def _length(self) -> float:
        return self.effort * _ROUNDS / self.rounds

    def steps(self, gap: Floats, size: Floats, advertisers: Floats, groups: Floats) -> tuple[Floats, Floats]:
        """For each open zone: how many steps each of its groups gets this round, and the work of one."""
        share = np.sqrt(gap) / np.sqrt(gap).sum()
        least = _PER_SLOT * size * self._length
        work = np.maximum(np.minimum(_SHARED * share, _PER_PAIR * size * advertisers) * self._length, least)
        # The busiest zone always has steps for two workers.
        fewest = np.where((groups == 1) & (work == work.max()), 2, 1)
        lanes = np.maximum(np.floor(np.minimum(work / _STEP / groups + 0.5, work / least)), fewest)
        return lanes, np.maximum(work / lanes, least) / groups
