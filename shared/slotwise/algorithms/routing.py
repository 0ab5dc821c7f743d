"""Which briefs the scheduler plans, and which are problems of whole slots. Importing this loads no kernel."""

import numpy as np

from slotwise import limits
from slotwise.algorithms.declarations import Feature, features_needed
from slotwise.model.brief import PlanningBrief
from slotwise.model.clock import all_starts
from slotwise.model.dataset import Dataset

_MOST_SCHEDULED_ZONES = 64
"""The scheduler gives every market its full work. With more zones, a search that shares one budget is far quicker."""


def is_of_whole_slots(dataset: Dataset, brief: PlanningBrief) -> bool:
    """Whether a plan is one owner for each slot of each zone, so that `ZoneProblem` describes the brief."""
    return set(features_needed(dataset, brief)) <= {Feature.START, Feature.EARLIER_PLAN}


def is_scheduled(dataset: Dataset, brief: PlanningBrief) -> bool:
    """Every brief is, except a fresh plan of whole slots that is the paper's problem or too large to schedule."""
    if brief.earlier or not is_of_whole_slots(dataset, brief):
        return True
    is_papers_problem = len(set(brief.book.terms)) <= 1 and not brief.book.guaranteed.any()
    if is_papers_problem or len(dataset.inventory.zones) > _MOST_SCHEDULED_ZONES:
        return False
    return all(size <= limit.most for limit, size in _sizes(dataset, brief))


def check_size(dataset: Dataset, brief: PlanningBrief, *, is_replanned: bool) -> None:
    """Refuse a brief that only the scheduler can plan, if it is too large for that."""
    if is_replanned or not is_of_whole_slots(dataset, brief):
        for limit, size in _sizes(dataset, brief):
            limit.check(size, "a quote, a change to a plan, or a plan with loops, scopes, goals or pacing")


def _sizes(dataset: Dataset, brief: PlanningBrief) -> list[tuple[limits.Limit, int]]:
    """The scheduler keeps every position and, for a market at a time, each demand's total on every billboard."""
    inventory, groups = dataset.inventory, brief.book.demands.groups
    in_zone = np.bincount(inventory.billboards.zone, minlength=len(inventory.zones))
    widest = max((in_zone[list(group.scope)].sum() for group in groups), default=0)
    return [
        (limits.POSITIONS, int(inventory.billboards.loop.sum()) * len(all_starts(inventory.clock))),
        (limits.DEMANDS_ON_BILLBOARDS, len(brief.book.demands) * int(widest)),
    ]
