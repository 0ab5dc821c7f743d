"""The reasons for a shortfall, and the tests and sentences that both explainers use."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from slotwise.arrays import Floats
from slotwise.model.demands import Goal
from slotwise.model.regret import Rules, regret
from slotwise.wording import number

Reason = Literal[
    "beyond the zone's reach",
    "beyond the zone's supply",
    "its own terms",
    "time is over",
    "too little time",
    "slots too coarse",
    "too uncertain",
    "out of supply",
    "separation",
    "min_screens",
    "released",
    "left unfilled",
]


@dataclass(frozen=True)
class Shortfall:
    """The reason why one demand is not met, and a sentence with its figures."""

    reason: Reason
    detail: str
    withheld: bool = False
    """Whether it got nothing although slots that it may have are free, because they would over-deliver too much."""


def amount_text(amount: float, goal: Goal) -> str:
    """A share as a percentage, and an audience as a number."""
    return f"{number(100 * amount)}%" if goal == "share" else number(amount)


def costs_more(filled: float, delivered: float, demand: float, rules: Rules) -> bool:
    """Whether delivering `filled` has no less regret than delivering what the plan does."""
    after, now = regret(np.array([filled, delivered]), np.full(2, demand), np.ones(2), rules)
    return bool(after >= now)


def least_addition(gains: Floats, missing: float) -> float:
    """About the least that some of these gains add up to while covering what is missing."""
    gains = np.sort(gains)
    # Either the weakest together, or the weakest that is enough by itself.
    ways = [way[way >= missing][:1] for way in (np.cumsum(gains), gains)]
    return float(np.concatenate(ways).min(initial=max(gains.sum(), missing)))


@dataclass(frozen=True)
class ShortfallWording:
    """Makes the shortfalls of one plan in the words that suit its dataset."""

    units: str
    """`slots` or `positions`."""
    is_uncertain: bool = False

    def beyond_scope(self, most: float, goal: Goal) -> Shortfall:
        reason: Reason = "beyond the zone's reach" if goal == "reach" else "beyond the zone's supply"
        return Shortfall(reason, f"all of its slots together {self._give(most, goal)}")

    def beyond_terms(self, most: float, goal: Goal) -> Shortfall:
        return Shortfall("its own terms", f"the slots within its terms {self._give(most, goal)} at most")

    def time_is_over(self) -> Shortfall:
        return Shortfall("time is over", "every slot within its terms is in the past")

    def too_little_time(self, most: float, goal: Goal) -> Shortfall:
        total = f"{amount_text(most, goal)} at most{' in expectation' * (self.is_uncertain and goal != 'share')}"
        return Shortfall("too little time", f"all the {self.units} that are still to come would bring it to {total}")

    def free_outside_terms(self) -> Shortfall:
        return Shortfall("its own terms", f"{self._could_be_met}, but they lie outside its terms")

    def free_beside_rivals(self) -> Shortfall:
        return Shortfall("separation", f"{self._could_be_met}, but its rivals are shown there or close by")

    def too_coarse(self, filled: float, demand: float, withheld: bool, goal: Goal = "impressions") -> Shortfall:
        excess = f"{amount_text(filled, goal)}, {filled / demand:,.1f} times its demand"
        return Shortfall("slots too coarse", f"meeting it would deliver {excess}, which costs more", withheld)

    def too_uncertain(self) -> Shortfall:
        detail = f"{self._could_be_met}, but its audience is so uncertain that this would not lower its expected regret"
        return Shortfall("too uncertain", detail)

    def unfilled(self, released: bool) -> Shortfall:
        if released:
            return Shortfall("released", f"the algorithm gave it up, though {self._could_be_met}")
        return Shortfall("left unfilled", self._could_be_met)

    def out_of_supply(self) -> Shortfall:
        return Shortfall("out of supply", f"the {self.units} that it needs are sold to others or unavailable")

    @property
    def _could_be_met(self) -> str:
        return f"free {self.units} could meet its demand{' in expectation' * self.is_uncertain}"

    def _give(self, most: float, goal: Goal) -> str:
        gives = f"reach {number(most)}" if goal == "reach" else f"have {number(most)} impressions"
        return f"are expected to {gives}" if self.is_uncertain else gives
