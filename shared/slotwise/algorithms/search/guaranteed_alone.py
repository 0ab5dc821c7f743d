"""The problem of a book's guaranteed campaigns alone.

Where the search leaves one of them short that might be met, it also searches this problem, just as it would for a book
that had no other campaign, and keeps what serves them better. Other campaigns therefore never cost one its place.
"""

from dataclasses import replace

import numpy as np

from slotwise.algorithms.problem import UNAVAILABLE, Problem, ZoneProblem
from slotwise.algorithms.search.zone_state import ZoneSearchState
from slotwise.arrays import Ints
from slotwise.model.allocation import FREE


def has_others(zone: ZoneProblem) -> bool:
    """Whether any demand is not guaranteed."""
    return bool((zone.demand > 0)[~zone.guaranteed].any())


def holds_only_guaranteed(zone: ZoneProblem, plan: Ints) -> bool:
    """Whether the plan gives open slots to the guaranteed, and none to anybody else."""
    holders = plan[(plan != FREE) & (zone.fixed == FREE)]
    return len(holders) > 0 and bool(zone.guaranteed[holders].all())


def without_others(problem: Problem) -> Problem:
    return replace(problem, zones=tuple(map(_zone_without_others, problem.zones)))


def with_plan_alone(zone: ZoneProblem, state: ZoneSearchState, alone: Ints) -> ZoneSearchState:
    """The state with the plan that the guaranteed have alone, if that serves them better."""
    if state.broken <= state.least_broken:
        return state
    plan = np.where(alone >= 0, np.append(np.flatnonzero(zone.guaranteed), FREE)[alone], zone.locked_plan())
    delivered = zone.delivered(plan := plan.astype(np.int32))
    return state.with_best_of(zone, [{"plan": plan, "delivered": delivered}])


def _zone_without_others(zone: ZoneProblem) -> ZoneProblem:
    kept = np.flatnonzero(zone.guaranteed)

    def renumbered(owner: Ints, others: int) -> Ints:
        number = np.full(len(zone.demand) + 1, others, np.int32)
        number[kept] = np.arange(len(kept))
        return np.where(owner < 0, owner, number[owner.clip(min=0)])

    return replace(
        zone,
        demand=zone.demand[kept],
        stake=zone.stake[kept],
        guaranteed=zone.guaranteed[kept],
        terms=zone.terms[kept],
        advertisers=zone.book_numbers[kept],
        fixed=renumbered(zone.fixed, UNAVAILABLE),
        start=None if zone.start is None else renumbered(zone.start, FREE),
    )
