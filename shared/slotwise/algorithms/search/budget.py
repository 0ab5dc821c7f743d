"""How much work the search does in each round, and in which zones."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.search.parameters import PARAMETERS
from slotwise.algorithms.search.zone_state import ZoneSearchState


class SearchStep(NamedTuple):
    """One step of a round."""

    zone: int
    group: int
    replica: int
    """Replicas search the same group with different random numbers, and the best result is kept."""
    work: float
    tries_bound_choice: bool
    """Whether it first tries to meet the set of demands that the bound found best."""


@dataclass(frozen=True)
class Budget:
    """The number of rounds and their length both grow with the square root of the effort."""

    effort: float

    @property
    def rounds(self) -> int:
        return max(round(PARAMETERS.rounds * math.sqrt(self.effort)), 1)

    def next_round(self, zones: Sequence[ZoneSearchState]) -> tuple[list[SearchStep], float]:
        """The steps, the longest first, and how many ordinary rounds they count as. Some zone must have an open gap.

        Zones share the round's work in proportion to the square roots of their gaps.
        """
        length = self.effort * PARAMETERS.rounds / self.rounds
        share = np.sqrt([zone.open_gap for zone in zones])
        least = np.array([PARAMETERS.least_work_per_slot * zone.size for zone in zones]) * length * (share > 0)
        most = np.array([PARAMETERS.most_work_per_pair * zone.size * zone.demand_count for zone in zones])
        work = np.maximum(np.minimum(PARAMETERS.work_per_round * share / share.sum(), most) * length, least)
        steps = []
        for number in np.flatnonzero(share).tolist():
            zone = zones[number]
            wanted = work[number] / PARAMETERS.work_per_step / zone.groups + 0.5
            replicas = int(min(wanted, work[number] / least[number]))
            if zone.groups == 1 and work[number] == work.max():
                replicas = max(replicas - replicas % 2, 2)  # An even number, so that neither of two workers is idle.
            replicas = max(replicas, 1)
            each = max(work[number] / replicas, least[number]) / zone.groups
            each *= PARAMETERS.retry_length if zone.is_retrying else 1
            for group in range(zone.groups):
                for replica in range(replicas):
                    tries_choice = len(zone.choices) > 0 and (zone.is_retrying or replica == 0)
                    steps.append(SearchStep(number, group, replica, each, tries_choice))
        retried = sum(work[step.zone] for step in steps if zones[step.zone].is_retrying and not step.replica)
        return sorted(steps, key=lambda step: -step.work), 1 + PARAMETERS.retry_cost * retried / work.sum()
