"""The state of the search in one zone, between rounds."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from slotwise.algorithms.search.objective import Objective
from slotwise.algorithms.search.parameters import PARAMETERS
from slotwise.arrays import Arrays, Bools, Floats, Ints, Longs

_ANY_GAP = 1e-9
"""Above 0, so that a zone with a broken promise gets work even if nothing is at stake there."""


@dataclass(frozen=True, eq=False)
class ArrayRecord:
    """A dataclass that passes between the steps of one run as named arrays, with all its fields."""

    def arrays(self, prefix: str = "") -> Arrays:
        return {prefix + field.name: np.asarray(getattr(self, field.name)) for field in fields(self)}

    @classmethod
    def of(cls, arrays: Arrays, prefix: str = "") -> Self:
        return cls(*(arrays[prefix + field.name][()] for field in fields(cls)))


@dataclass(frozen=True, eq=False)
class GroupResult(ArrayRecord):
    """What one step did to one group."""

    slots: Longs
    """With `owners`: the slots that moved."""
    owners: Ints
    advertisers: Longs
    """With `met`: the group's advertisers."""
    met: Bools
    broken: int
    regret: float
    """With `broken`: the change in the objective."""
    miss: float
    """If the step tried the bound's first choice, the share of that demand that was lacking. Otherwise NaN."""


@dataclass(frozen=True, eq=False)
class ZoneSearchState(ArrayRecord):
    """The best plan so far, its objective and bound, and what decides the zone's further work."""

    plan: Ints
    met: Bools
    broken: int
    regret: float
    bound: float
    scale: float
    """What gaps are measured against: the zone's stake, divided by the effort if that is above 1."""
    size: float
    """The work of making one proposal for each open slot; 0 if the zone is solved exactly."""
    demand_count: int
    groups: int
    curve: Floats
    """The points of the bound's `PriceCurve`."""
    choices: Bools
    """The sets of demands that the bound found promising and that are still to be tried, one in each row."""
    near_misses: int = 0
    """How often the first of those has been nearly met."""
    stalled_rounds: int = 0
    """Rounds since the last saving."""

    @property
    def worth_saving(self) -> float:
        """The saving that would close the gap."""
        return self.regret - self.bound - PARAMETERS.closed_gap * self.scale

    @property
    def open_gap(self) -> float:
        """The gap, or 0 if the zone gets no more work."""
        gap = self.regret - self.bound
        if not self.size:
            return 0.0
        if self.broken:
            return max(gap, PARAMETERS.wide_gap * self.scale, _ANY_GAP)
        has_stalled = gap <= PARAMETERS.slight_gap * self.scale and self.stalled_rounds >= PARAMETERS.stalled_rounds
        return 0.0 if self.worth_saving <= 0 or has_stalled else gap

    @property
    def is_retrying(self) -> bool:
        """Whether the bound's first choice was nearly met, and would give a much better plan."""
        return self.near_misses > 0 and self.regret - self.bound > PARAMETERS.wide_gap * self.scale

    def with_results(self, groups: Sequence[Sequence[GroupResult]]) -> "ZoneSearchState":
        """The state after a round, with the best result of each group's replicas applied."""
        plan, met, broken, regret = self.plan.copy(), self.met.copy(), self.broken, self.regret
        for replicas in groups:
            best = min(replicas, key=lambda result: Objective(result.broken, result.regret))
            plan[best.slots], met[best.advertisers] = best.owners, best.met
            broken, regret = broken + best.broken, regret + best.regret
        has_stalled = abs(self.regret - regret) < PARAMETERS.stalled_saving * self.scale
        stalled_rounds = self.stalled_rounds + 1 if has_stalled else 0
        after = replace(self, plan=plan, met=met, broken=broken, regret=regret, stalled_rounds=stalled_rounds)
        misses = [result.miss for replicas in groups for result in replicas if not np.isnan(result.miss)]
        if misses:
            after = replace(after, near_misses=self.near_misses + len(misses))
            done = not (self.choices[0] & ~met).any() or min(misses) > PARAMETERS.near_miss
            if done or not after.is_retrying or after.near_misses >= PARAMETERS.most_retries:
                return replace(after, choices=self.choices[1:], near_misses=0)
        return after
