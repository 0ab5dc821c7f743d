"""Why a row of an allocation cannot stand."""

from collections.abc import Iterator

import numpy as np

from slotwise.algorithms.problem import FREE
from slotwise.arrays import Bools
from slotwise.model.allocation import Allocation
from slotwise.model.brief import PlanningBrief
from slotwise.model.dataset import Dataset
from slotwise.model.terms import Terms, TermsCheck


def conflicts(dataset: Dataset, brief: PlanningBrief, allocation: Allocation) -> dict[int, str]:
    """For each row that breaks a demand's zone, a term, an outage or a lock: a sentence with the first cause."""
    ids = brief.advertisers.ids
    found: dict[int, str] = {}
    for broken, cause in _checks(dataset, brief, allocation):
        for row in np.flatnonzero(broken).tolist():
            billboard = int(allocation.billboard[row])
            slot = dataset.slot_id(billboard, int(allocation.start[row]))
            zone = dataset.zones[dataset.billboards.zone[billboard]].name
            found.setdefault(
                row, f"slot {slot!r} cannot go to {ids[allocation.owner[row]]!r}: {cause.format(zone=zone)}"
            )
    return dict(sorted(found.items()))


def without_conflicts(dataset: Dataset, brief: PlanningBrief, allocation: Allocation) -> Allocation:
    """The rows whose owners are still there and can keep them, with the locked slots."""
    allocation = allocation.rows(allocation.owner < len(brief.advertisers))
    broken = np.any([rows for rows, _ in _checks(dataset, brief, allocation)], axis=0)
    return brief.locked.completed_by(allocation.rows(~broken))


def _checks(dataset: Dataset, brief: PlanningBrief, allocation: Allocation) -> Iterator[tuple[Bools, str]]:
    billboard, start, owner = allocation.billboard, allocation.start, allocation.owner
    demand = brief.advertisers.demand[owner, dataset.billboards.zone[billboard]]
    yield demand <= 0, "it has no demand in the slot's zone, {zone}"
    yield brief.outages.cover(billboard, start), "the slot is unavailable"
    locked_to = brief.locked.owner_of(billboard, start)
    yield (locked_to != FREE) & (locked_to != owner), "the slot is locked to another advertiser"

    outside: dict[str, Bools] = {}
    for advertiser, terms in enumerate(brief.advertisers.terms):
        if terms != Terms() and len(rows := np.flatnonzero(owner == advertiser)):
            for name, within in TermsCheck(dataset, billboard[rows], start[rows]).by_term(terms).items():
                outside.setdefault(name, np.zeros(len(owner), np.bool_))[rows] = ~within
    for name, broken in outside.items():
        yield broken, f"the slot breaks its term '{name}'"
