"""The state of the search in one zone between rounds, and the objective by which its plans are compared."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from slotwise.algorithms.problem import ZoneProblem
from slotwise.algorithms.search.parameters import SearchParameters
from slotwise.arrays import TINY, Arrays, Bools, Floats, Ints, Longs
from slotwise.model.regret import is_met, regret

_ANY_GAP = 1e-9
"""Above 0, so that a zone with a broken guarantee gets work even if nothing is at stake there."""
_EXCESS_STEP = 0.005
"""The excess of a guaranteed demand counts in these shares of its stake, so that no other is given up to save less."""
_FINE_STEP = 1e-9
"""Its shortfall counts in these, which only keeps rounding from deciding."""


class Objective(NamedTuple):
    """Lower is better."""

    broken: int
    """How many guaranteed demands are short."""
    guaranteed_regret: float
    regret: float


def objective(zone: ZoneProblem, advertisers: Longs, delivered: Floats, is_strict: bool = False) -> Objective:
    """The objective of some advertisers, given the influence that each of them gets.

    With `is_strict`, the slightest excess of a guaranteed demand outranks the regret of the others.
    """
    demand, stake = zone.demand[advertisers], zone.stake[advertisers]
    each = regret(delivered, demand, stake, zone.rules)
    guaranteed = zone.guaranteed[advertisers] & (demand > 0)
    if not guaranteed.any():
        return Objective(0, 0.0, float(each.sum()))
    met, share = is_met(delivered, demand), each / np.maximum(stake, TINY)
    share = np.round(share / _FINE_STEP) * _FINE_STEP
    if not is_strict:
        share = np.where(met, np.floor((share + _FINE_STEP / 2) / _EXCESS_STEP) * _EXCESS_STEP, share)
    return Objective(int((guaranteed & ~met).sum()), float((share * stake)[guaranteed].sum()), float(each.sum()))


def zone_objective(zone: ZoneProblem, delivered: Floats, is_strict: bool = False) -> Objective:
    """The objective of all advertisers."""
    return objective(zone, np.arange(len(delivered)), delivered, is_strict)


@dataclass(frozen=True, eq=False)
class ZoneSearchState:
    """The best plan so far, its objective and bound, and what decides the zone's further work."""

    parameters: SearchParameters
    plan: Ints
    delivered: Floats
    broken: int
    regret: float
    fallback: Ints
    """The better of `bg`'s plan and the user's, if anybody is guaranteed. The result is never behind it."""
    fallback_delivered: Floats
    is_behind: bool
    """Whether the plan is behind the fallback, by an excess of the guaranteed that `objective` usually overlooks."""
    bound: float
    least_broken: int
    """No plan leaves fewer guaranteed demands short."""
    scale: float
    """What gaps are measured against: the zone's stake, divided by the effort if that is above 1."""
    closed_gap: float
    size: float
    """The work of making one proposal for each open slot; 0 if the zone is solved exactly."""
    demand_count: int
    groups: int
    can_split: bool
    """Whether it may be cut into more groups than those, for the sake of more steps."""
    is_polish: bool
    """Whether it began with the scheduler's plan for a book with terms or priorities, which leaves little to find."""
    curve: Floats
    """The points of the bound's `PriceCurve`, if it has one."""
    choices: Bools
    """The sets of demands that the bound found promising and that are still to be tried, one in each row."""
    near_misses: int = 0
    """How often the first of the choices has been nearly met."""
    rounds: int = 0
    stalled_rounds: int = 0
    """Rounds since the last saving."""

    def arrays(self) -> Arrays:
        return {name: np.asarray(value) for name, value in vars(self).items() if name != "parameters"}

    @classmethod
    def of(cls, arrays: Arrays, parameters: SearchParameters) -> Self:
        values: dict[str, Any] = {name: array if array.ndim else array.item() for name, array in arrays.items()}
        return cls(parameters, **values)

    @property
    def worth_saving(self) -> float:
        """The saving that would close the gap."""
        return self.regret - self.bound - self.closed_gap

    @property
    def open_gap(self) -> float:
        """The gap, or 0 if the zone gets no more work."""
        gap = self.regret - self.bound
        if not self.size:
            return 0.0
        if self.broken > self.least_broken or self.is_behind:
            return max(gap, self.parameters.wide_gap * self.scale, _ANY_GAP)
        if self.is_polish and not self.curve.size:  # Among so many terms and slots, annealing finds next to nothing.
            return 0.0
        # In a polish, most of the gap is what the priorities cost, so its width says little.
        is_slight = gap <= self.parameters.slight_gap * self.scale or self.is_polish
        has_stalled = is_slight and self.stalled_rounds >= self.parameters.stalled_rounds
        return 0.0 if (self.worth_saving <= 0 and not self.broken) or has_stalled else max(gap, _ANY_GAP)

    @property
    def is_retrying(self) -> bool:
        """Whether the bound's first choice was nearly met, and would give a much better plan."""
        return self.near_misses > 0 and self.regret - self.bound > self.parameters.wide_gap * self.scale

    def with_plan(self, zone: ZoneProblem, plan: Ints, delivered: Floats) -> "ZoneSearchState":
        broken, _, regret = strict = zone_objective(zone, delivered, is_strict=True)
        is_behind = len(self.fallback) > 0 and strict > zone_objective(zone, self.fallback_delivered, is_strict=True)
        return replace(self, plan=plan, delivered=delivered, broken=broken, regret=regret, is_behind=is_behind)

    def with_best_of(self, zone: ZoneProblem, others: Sequence[Ints]) -> "ZoneSearchState":
        """The state with the best of its own plan, these, and the zone's draft.

        The draft is taken for less regret even if it is a little behind for the guaranteed, which annealing makes up.
        """
        drafts = [] if zone.draft is None else [self.with_plan(zone, zone.draft, zone.delivered(zone.draft))]
        states = [self.with_plan(zone, self.plan, self.delivered), *drafts]
        states += [self.with_plan(zone, plan, zone.delivered(plan)) for plan in others]
        best = min(states, key=lambda state: _order(zone, state.plan, state.delivered, is_strict=False))
        return min([best, *drafts], key=lambda state: (state.broken, state.regret))

    def with_results(self, zone: ZoneProblem, groups: Sequence[Sequence[Arrays]]) -> "ZoneSearchState":
        """The state after a round of annealing, with the best result of each group's replicas applied.

        A result has the `slots` that moved and their `owners`, its `advertisers` and what they are `delivered`, and
        the `change` in the objective and in the audience used. If it tried the bound's first choice, it has the `miss`.
        """
        plan, delivered = self.plan.copy(), self.delivered.copy()
        keeps_ahead = len(self.fallback) > 0 and not self.is_behind
        for replicas in groups:
            best, after = min(replicas, key=lambda result: result["change"].tolist()), delivered.copy()
            after[best["advertisers"]] = best["delivered"]
            if not (keeps_ahead and self.with_plan(zone, plan, after).is_behind):
                plan[best["slots"]], delivered = best["owners"], after
        state = self.with_plan(zone, plan, delivered)
        has_stalled = abs(self.regret - state.regret) < self.parameters.stalled_saving * self.scale
        state = replace(state, rounds=self.rounds + 1, stalled_rounds=self.stalled_rounds + 1 if has_stalled else 0)
        if misses := [float(result["miss"]) for replicas in groups for result in replicas if "miss" in result]:
            state = replace(state, near_misses=self.near_misses + len(misses))
            done = is_met(delivered, zone.demand)[self.choices[0]].all() or min(misses) > self.parameters.near_miss
            if done or not state.is_retrying or state.near_misses >= self.parameters.most_retries:
                return replace(state, choices=self.choices[1:], near_misses=0)
        return state


def best_of(zone: ZoneProblem, plans: Sequence[Ints]) -> Arrays:
    """The first of the plans that are best by the priorities, and what is delivered under it."""
    scored = [(plan, zone.delivered(plan)) for plan in plans]
    if len(scored) > 1:
        scored.sort(key=lambda one: _order(zone, one[0], one[1], is_strict=True))
    plan, delivered = scored[0]
    return {"plan": plan, "delivered": delivered}


def _order(zone: ZoneProblem, plan: Ints, delivered: Floats, is_strict: bool) -> tuple[Objective, float]:
    return zone_objective(zone, delivered, is_strict), float(zone.own_influence[plan >= 0].sum())
