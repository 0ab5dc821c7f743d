"""From a dataset and a scenario to the arrays that algorithms see."""

import numpy as np

from slotwise.algorithms.problem import UNAVAILABLE, EarlierZonePlan, Problem, ZoneProblem
from slotwise.arrays import Bytes, Ints
from slotwise.model.allocation import Allocation
from slotwise.model.brief import PlanningBrief
from slotwise.model.conflicts import without_conflicts
from slotwise.model.dataset import Dataset, Zone
from slotwise.model.terms import Terms, TermsCheck


def build_problem(dataset: Dataset, brief: PlanningBrief) -> Problem:
    advertisers = brief.advertisers
    rows = {terms: row for row, terms in enumerate(dict.fromkeys([Terms(), *advertisers.terms]))}
    terms_row = np.array([rows[terms] for terms in advertisers.terms], np.int32)
    stake = advertisers.stake(brief.rules)
    starts = _usable_owners(dataset, brief, brief.start) if brief.start is not None else None
    earlier = _earlier(dataset, brief)
    zones = tuple(
        ZoneProblem(
            zone.name,
            dataset.influence_matrix(zone),
            advertisers.demand[:, index].copy(),
            stake[:, index].copy(),
            advertisers.guaranteed.copy(),
            brief.rules,
            fixed=fixed_slots(zone, brief),
            terms=terms_row,
            allowed=_allowed(dataset, zone, list(rows)),
            start=starts[index] if starts else None,
            earlier=earlier[index] if earlier else None,
        )
        for index, zone in enumerate(dataset.zones)
    )
    return Problem(advertisers.ids, advertisers.payment.copy(), zones)


def fixed_slots(zone: Zone, brief: PlanningBrief) -> Ints:
    """By slot: the advertiser that it is locked to, `UNAVAILABLE` or `FREE`."""
    fixed = brief.locked.owner_of(zone.billboard, zone.start)
    if len(brief.outages):
        fixed[brief.outages.cover(zone.billboard, zone.start)] = UNAVAILABLE
    return fixed


def _allowed(dataset: Dataset, zone: Zone, distinct_terms: list[Terms]) -> Bytes:
    check = TermsCheck(dataset, zone.billboard, zone.start)
    return np.stack([np.packbits(check.allowed(terms), bitorder="little") for terms in distinct_terms])


def _usable_owners(dataset: Dataset, brief: PlanningBrief, allocation: Allocation) -> tuple[Ints, ...]:
    return without_conflicts(dataset, brief, allocation).owners(dataset)


def _earlier(dataset: Dataset, brief: PlanningBrief) -> list[EarlierZonePlan] | None:
    if not (baseline := brief.baseline):
        return None
    return [
        EarlierZonePlan(
            owner, baseline.promised[:, zone].copy(), baseline.changed[:, zone].copy(), bool(baseline.disturbed[zone])
        )
        for zone, owner in enumerate(_usable_owners(dataset, brief, baseline.held))
    ]
