"""What is allowed in a scenario, but is likely not what the planner meant."""

import numpy as np

from slotwise.model.allocation import Outages
from slotwise.model.book import Book
from slotwise.model.brief import PlanningBrief
from slotwise.model.dataset import Dataset
from slotwise.model.influence import max_reach
from slotwise.model.regret import MET
from slotwise.model.terms import Terms
from slotwise.names import folded
from slotwise.wording import counted, listed, number


def demand_cautions(dataset: Dataset, advertisers: Book) -> list[str]:
    def named(chosen: object) -> str:
        return listed([advertisers.ids[who] for who in np.flatnonzero(np.asarray(chosen))])

    said = []
    for zone, demand in zip(dataset.zones, advertisers.demand.T, strict=True):
        most = max_reach(dataset.influence_matrix(zone)) if demand.any() else 0.0
        if names := named(demand * MET > most):
            said.append(f"no plan can satisfy {names} in {zone.name}: the zone's maximum reach is {number(most)}.")
    if names := named(~advertisers.demand.any(axis=1)):
        said.append(f"no demand in any zone, so nothing is allocated to {names}.")
    if (clock := dataset.clock) and clock.calendar:
        first, last = clock.first_day, clock.last_day
        apart = [(one.start_date or first) > last or (one.end_date or last) < first for one in advertisers.terms]
        if names := named(apart):
            said.append(f"the dates of {names} lie outside the dataset's, which are {first} to {last}.")
    return said + _unknown_values(dataset, advertisers.terms)


def replanning_cautions(brief: PlanningBrief, earlier_outages: Outages) -> list[str]:
    """A table that is given replaces the earlier run's. It does not add to it."""
    assert brief.baseline
    said = []
    if departed := brief.baseline.departed:
        said.append(f"the advertisers no longer include {listed(departed)}, whose slots are freed.")
    now = brief.outages
    mended = len(np.setdiff1d(earlier_outages.whole_billboards, now.whole_billboards))
    mended += int(np.count_nonzero(~now.cover(earlier_outages.billboard, earlier_outages.start)))
    if mended:
        said.append(f"the unavailable list leaves out {counted(mended, 'earlier outage')}, now back on sale.")
    return said


def _unknown_values(dataset: Dataset, all_terms: tuple[Terms, ...]) -> list[str]:
    said = []
    for attribute, value in sorted({condition for terms in all_terms for condition in terms.require + terms.exclude}):
        values = sorted(set(dataset.billboards.attributes[attribute]))
        if folded(value) not in map(folded, values):
            said.append(f"no billboard has {attribute}={value}; its values are {listed([repr(v) for v in values])}.")
    return said
