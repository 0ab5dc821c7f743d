"""Which briefs the scheduler plans, and which are problems of whole slots. Importing this loads no kernel."""

import numpy as np

from slotwise import limits
from slotwise.algorithms.declarations import Feature, features_needed
from slotwise.model.brief import PlanningBrief
from slotwise.model.clock import all_starts
from slotwise.model.dataset import Dataset

_MOST_SCHEDULED_ZONES = 64
"""The scheduler gives every market its full work. With more zones, a search that shares one budget is far quicker."""
_SPARSE = 20
_SMALL_GRID = 2_000_000
"""A grid is sparse with so many times more slots than reach somebody, unless it is too small for that to matter."""


def is_of_whole_slots(dataset: Dataset, brief: PlanningBrief) -> bool:
    """Whether a plan is one owner for each slot of each zone, so that `ZoneProblem` describes the brief."""
    return set(features_needed(dataset, brief)) <= {Feature.START, Feature.EARLIER_PLAN}


def is_scheduled(dataset: Dataset, brief: PlanningBrief) -> bool:
    """Every brief is, except a fresh plan of whole slots that is the paper's problem or too large to schedule."""
    if brief.earlier or not is_of_whole_slots(dataset, brief):
        return True
    is_papers_problem = (
        len({terms.without_names() for terms in brief.book.terms}) <= 1 and not brief.book.guaranteed.any()
    )
    if is_papers_problem or len(dataset.inventory.zones) > _MOST_SCHEDULED_ZONES:
        return False
    return all(size <= limit.most for limit, size in _sizes(dataset, brief))


def check_size(dataset: Dataset, brief: PlanningBrief, *, is_replanned: bool) -> None:
    """Refuse a brief that only the scheduler can plan, if it is too large for that."""
    if is_replanned or not is_of_whole_slots(dataset, brief):
        for limit, size in _sizes(dataset, brief):
            limit.check(size, "a quote, a change to a plan, or a plan with loops, scopes, goals or pacing")


def is_sparse(dataset: Dataset, brief: PlanningBrief) -> bool:
    """Whether the scheduler keeps only the slots that reach somebody. Nothing in such a brief depends on the others."""
    most = min(max(_SPARSE * dataset.audience.slots, _SMALL_GRID), limits.POSITIONS.most)
    return _positions(dataset) > most and is_of_whole_slots(dataset, brief)


def _positions(dataset: Dataset) -> int:
    return int(dataset.inventory.billboards.loop.sum()) * len(all_starts(dataset.inventory.clock))


def _sizes(dataset: Dataset, brief: PlanningBrief) -> list[tuple[limits.Limit, int]]:
    """The scheduler keeps every position and, for a market at a time, each demand's total on every billboard."""
    inventory, demands = dataset.inventory, brief.book.demands
    positions, in_zone = _positions(dataset), np.bincount(inventory.billboards.zone, minlength=len(inventory.zones))
    if is_sparse(dataset, brief):
        positions, in_zone = dataset.audience.slots, np.array([len(zone.start) for zone in dataset.audience.zones])
    # In a brief of whole slots, each zone is a market of its own.
    is_apart = is_of_whole_slots(dataset, brief)
    pairs = (len(group.rows if is_apart else demands) * in_zone[list(group.scope)].sum() for group in demands.groups)
    return [(limits.POSITIONS, positions), (limits.DEMANDS_ON_BILLBOARDS, int(max(pairs, default=0)))]
