"""Where the search stands in one zone, between rounds."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from slotwise.algorithms.search.annealing.cooling_schedules import NEAR_MISS
from slotwise.algorithms.search.objective import Objective
from slotwise.arrays import Arrays, Bools, Floats, Ints, Longs

_CLOSED = 2e-6
"""A zone has met its bound once its gap is this share of its stake."""
_SLIGHT = 1e-3
_STALLED = 2e-5
"""A zone with a slight gap rests once two rounds running have each saved less than this share of its stake."""
_WIDE = 0.02
"""With a gap above this share of the stake, the plan may be meeting the wrong demands."""
_PURSUITS = 10
"""A choice that was nearly met so many times is given up."""


@dataclass(frozen=True, eq=False)
class ArrayRecord:
    """Fields that travel between steps as named arrays."""

    def arrays(self, prefix: str = "") -> Arrays:
        return {prefix + field.name: np.asarray(getattr(self, field.name)) for field in fields(self)}

    @classmethod
    def of(cls, arrays: Arrays, prefix: str = "") -> Self:
        return cls(*(arrays[prefix + field.name][()] for field in fields(cls)))


@dataclass(frozen=True, eq=False)
class GroupResult(ArrayRecord):
    """What one step did to one group."""

    slots: Longs
    owners: Ints
    advertisers: Longs
    met: Bools
    broken: int
    regret: float
    """With `broken`, the change in the score."""
    miss: float
    """The share of the first choice's demand that a pursuit of it lacked, or NaN without one."""


@dataclass(frozen=True, eq=False)
class ZoneSearchState(ArrayRecord):
    plan: Ints
    met: Bools
    broken: int
    regret: float
    bound: float
    scale: float
    """The stake that gaps are measured against: less than the zone's, the more effort is asked for."""
    size: float
    """The work of one proposal for each open slot; 0 if the zone is solved."""
    residual: int
    groups: int
    curve: Floats
    choices: Bools
    """Sets of advertisers that the bound found promising and that are yet to be met, one in each row."""
    near_misses: int = 0
    """Of the first choice."""
    stalled_rounds: int = 0
    """Rounds since the last saving."""

    @property
    def worth_saving(self) -> float:
        return self.regret - self.bound - _CLOSED * self.scale

    @property
    def open_gap(self) -> float:
        """What more work might save, or 0 if none is to be done."""
        gap = self.regret - self.bound
        if not self.size:
            return 0.0
        if self.broken:
            return max(gap, _WIDE * self.scale, 1e-9)
        return 0.0 if self.worth_saving <= 0 or (gap <= _SLIGHT * self.scale and self.stalled_rounds >= 2) else gap

    @property
    def is_nearly_there(self) -> bool:
        """Whether a much better plan was missed by little."""
        return self.near_misses > 0 and self.regret - self.bound > _WIDE * self.scale

    def patched(self, groups: Sequence[Sequence[GroupResult]]) -> "ZoneSearchState":
        """With the best of each group's rival patches applied."""
        plan, met, broken, regret = self.plan.copy(), self.met.copy(), self.broken, self.regret
        for rivals in groups:
            best = min(rivals, key=lambda patch: Objective(patch.broken, patch.regret))
            plan[best.slots], met[best.advertisers] = best.owners, best.met
            broken, regret = broken + best.broken, regret + best.regret
        stalled_rounds = self.stalled_rounds + 1 if abs(self.regret - regret) < _STALLED * self.scale else 0
        after = replace(self, plan=plan, met=met, broken=broken, regret=regret, stalled_rounds=stalled_rounds)
        misses = [patch.miss for rivals in groups for patch in rivals if not np.isnan(patch.miss)]
        if misses:
            after = replace(after, near_misses=self.near_misses + len(misses))
            done = not (self.choices[0] & ~met).any() or min(misses) > NEAR_MISS
            if done or not after.is_nearly_there or after.near_misses >= _PURSUITS:
                return replace(after, choices=self.choices[1:], near_misses=0)
        return after
