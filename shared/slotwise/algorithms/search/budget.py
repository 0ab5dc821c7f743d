"""The tasks of the search: how much work each round has, in which zones, and in which groups of advertisers.

Each group of a zone has its own slots, so their results never conflict.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.problem import ZoneProblem
from slotwise.algorithms.search.bounds.residual import ResidualDemands
from slotwise.algorithms.search.parameters import SearchParameters
from slotwise.algorithms.search.zone_state import ZoneSearchState
from slotwise.arrays import Bools, Ints, Longs
from slotwise.model.allocation import FREE
from slotwise.model.influence import ExposureMatrix

_MANY_ZONES = 1_000
"""A greedy plan and a quick bound for so many zones take some seconds, and so does passing them from round to round.
With more, the work on bounds and the number of rounds shrink in proportion."""
_LONG_ROUNDS = 2
"""From this length on, a zone can afford all its retries in one round. They are long, and would hold up every round."""


class TaskKind(IntEnum):
    """Its name is in the label of a step."""

    START = 0
    BOUND = 1
    ANNEAL = 2


class SearchTask(NamedTuple):
    """Some work on one zone."""

    kind: int
    zone: int
    part: int = 0
    """The number of a group. For a bound, 1 if it is to be thorough."""
    parts: int = 1
    replica: int = 0
    """Replicas search the same group with different random numbers, and the best result is kept."""
    work: int = 0
    tries_bound_choice: int = False
    """Whether it first tries to meet the set of demands that the bound found best."""


@dataclass(frozen=True)
class Budget:
    """The number of rounds and their length both grow with the square root of the effort."""

    effort: float
    parameters: SearchParameters

    @property
    def rounds(self) -> int:
        return max(round(self.parameters.rounds * math.sqrt(self.effort)), 1)

    def is_early(self, spent: float) -> bool:
        return spent < self.parameters.early_share * self.rounds

    def thorough_zones(self, zones: Sequence[ZoneProblem]) -> Bools:
        """Which zones get the full bound. Among very many, those with most at stake for the time."""
        if len(zones) <= self.parameters.always_thorough:
            return np.ones(len(zones), np.bool_)
        slots, demands, stake = np.array([(zone.slots, (zone.demand > 0).sum(), zone.stake.sum()) for zone in zones]).T
        few_slots, if_few, otherwise = self.parameters.bound_work
        work = np.where(slots <= few_slots, if_few * demands, otherwise) * (demands > 0) + 1
        order = np.argsort(-stake / work, kind="stable")
        budget = self.parameters.work_for_bounds * self.effort * min(_MANY_ZONES / len(zones), 1)
        return np.isin(np.arange(len(zones)), order[np.cumsum(work[order]) <= budget])

    def next_round(self, zones: Sequence[ZoneSearchState], spent: float) -> tuple[list[SearchTask], float]:
        """The tasks, the longest first, and how many ordinary rounds they count as. Some zone must have an open gap.

        Zones share the round's work in proportion to the square roots of their gaps.
        """
        length = self.effort * self.parameters.rounds / self.rounds
        share = np.sqrt([zone.open_gap for zone in zones])
        turn = np.argsort(-share / (1 + np.array([zone.rounds for zone in zones])), kind="stable")
        share[turn[math.ceil(self.parameters.zones_per_round * length) :]] = 0
        per_slot = np.array(
            [self.parameters.least_work_per_slot[zone.is_polish and not zone.is_behind] for zone in zones]
        )
        least = per_slot * np.array([zone.size for zone in zones]) * length * (share > 0)
        most = np.array([self.parameters.most_work_per_pair * zone.size * zone.demand_count for zone in zones])
        work = np.maximum(np.minimum(self.parameters.work_per_round * share / share.sum(), most) * length, least)
        step_work = max(
            self.parameters.work_per_step / math.sqrt(max(length, 1)), work.sum() / self.parameters.steps_per_round
        )
        tasks = []
        for number in np.flatnonzero(share).tolist():
            zone = zones[number]
            groups, replicas = self._cut(zone, work[number], step_work, self.is_early(spent))
            each = work[number] / groups / replicas * (self.parameters.retry_length if zone.is_retrying else 1)
            if zone.is_retrying and length >= _LONG_ROUNDS:
                replicas = max(replicas, self.parameters.most_retries - zone.near_misses)
            for group in range(groups):
                for replica in range(replicas):
                    tries_choice = len(zone.choices) > 0 and (zone.is_retrying or replica == 0)
                    tasks.append(
                        SearchTask(TaskKind.ANNEAL, number, group, groups, replica, int(each) + 1, tries_choice)
                    )
        retried = sum(work[number] for number in np.flatnonzero(share).tolist() if zones[number].is_retrying)
        cost = max(len(zones) / _MANY_ZONES, 1) + self.parameters.retry_cost * retried / work.sum()
        return sorted(tasks, key=lambda task: -task.work), cost

    def _cut(self, zone: ZoneSearchState, work: float, step_work: float, is_early: bool) -> tuple[int, int]:
        """A zone's groups and replicas in one round. Groups lose no work, so they come before replicas."""
        shortest = self.parameters.least_work_per_slot[0] * zone.size
        if len(zone.choices):  # Trying a choice takes one long trial on the whole zone.
            return 1, max(min(round(work / max(step_work, self.parameters.work_per_choice)), int(work / shortest)), 1)
        steps = max(round(work / step_work), 1)
        fewest = self.parameters.smallest_round_group[0 if is_early else 1]
        groups = max(zone.groups, min(steps, zone.demand_count // fewest) * zone.can_split)
        return groups, max(min(round(steps / groups), int(work / shortest)), 1)


def group_count(matrix: ExposureMatrix, advertisers: int, slots: int, parameters: SearchParameters) -> int:
    """How many groups a zone needs for its advertisers, its open slots and its memory."""
    for_advertisers = advertisers // parameters.usual_group if advertisers > parameters.largest_group else 1
    count = max(for_advertisers, min(advertisers // parameters.smallest_group, slots // parameters.slots_per_group))
    if slots < min(advertisers, parameters.matching_slots):
        count = 1
    while count < advertisers // parameters.fewest_in_group:
        # A group keeps only the trajectories that at least two of its exposures share.
        trajectories = min(len(matrix.weight), len(matrix.trajectory) / 2 / count)
        if trajectories * advertisers / count <= parameters.most_cells:
            break
        count += 1
    return count


def group_of_split(
    plan: Ints, residual: ResidualDemands, met: Bools, number: int, count: int, seed: int
) -> tuple[Longs, Longs]:
    """The advertisers and slots of one of `count` random groups. Short advertisers and free slots are spread evenly."""
    random, advertisers, slots = np.random.default_rng(seed), residual.advertisers, residual.slots
    order = advertisers[np.lexsort((random.random(len(advertisers)), met[advertisers]))]
    is_member = np.zeros(len(met) + 1, np.bool_)
    is_member[order[number::count]] = True
    owner = plan[slots]
    is_taken, free = is_member[owner], np.flatnonzero(owner == FREE)
    is_taken[free[random.integers(count, size=len(free)) == number]] = True
    return np.flatnonzero(is_member), slots[is_taken]
