"""Warnings about input that is valid, but is probably not what the planner meant."""

from collections.abc import Iterable
from typing import SupportsIndex

import numpy as np

from slotwise.model.allocation import Outages
from slotwise.model.book import Book
from slotwise.model.brief import PlanningBrief
from slotwise.model.dataset import Dataset
from slotwise.model.influence import max_reach
from slotwise.model.inventory import Inventory
from slotwise.model.regret import MET
from slotwise.model.terms import Terms
from slotwise.names import folded
from slotwise.wording import counted, listed, number


def demand_warnings(dataset: Dataset, book: Book) -> list[str]:
    """Warnings about demands that no plan can meet, and about terms that match nothing."""

    def named(advertisers: Iterable[SupportsIndex]) -> str:
        return listed([book.ids[advertiser] for advertiser in advertisers])

    inventory, demands, warnings = dataset.inventory, book.demands, []
    for scope, goal, rows in demands.groups:
        if goal == "share":
            continue
        most, where = max_reach(dataset.audience.matrix(scope, goal)), inventory.scope_name(scope)
        if names := named(demands.advertiser[rows][demands.amount[rows] * MET > most]):
            warnings.append(f"no plan can satisfy {names} in {where}: the zone's maximum reach is {number(most)}.")
    if names := named(np.setdiff1d(np.arange(len(book)), demands.advertiser)):
        warnings.append(f"no demand in any zone, so nothing is allocated to {names}.")
    if (clock := inventory.clock) and clock.calendar:
        first, last = clock.first_day, clock.last_day
        apart = [(one.start_date or first) > last or (one.end_date or last) < first for one in book.terms]
        if names := named(np.flatnonzero(apart)):
            warnings.append(f"the dates of {names} lie outside the dataset's, which are {first} to {last}.")
    return warnings + _unknown_values(inventory, book.terms)


def replanning_warnings(brief: PlanningBrief, earlier_outages: Outages) -> list[str]:
    """Warnings about what a new table leaves out, since it replaces the earlier plan's table and does not add to it."""
    assert brief.earlier
    warnings = []
    if departed := brief.earlier.departed:
        warnings.append(f"the advertisers no longer include {listed(departed)}, whose slots are freed.")
    now = brief.outages
    restored = len(np.setdiff1d(earlier_outages.whole_billboards, now.whole_billboards))
    restored += int(np.count_nonzero(~now.cover(earlier_outages.billboard, earlier_outages.start)))
    if restored:
        warnings.append(f"the unavailable list leaves out {counted(restored, 'earlier outage')}, now back on sale.")
    return warnings


def _unknown_values(inventory: Inventory, all_terms: tuple[Terms, ...]) -> list[str]:
    warnings = []
    for attribute, value in sorted({condition for terms in all_terms for condition in terms.require + terms.exclude}):
        values = sorted(set(inventory.billboards.attributes[attribute]))
        if folded(value) not in map(folded, values):
            warnings.append(
                f"no billboard has {attribute}={value}; its values are {listed([repr(v) for v in values])}."
            )
    return warnings
