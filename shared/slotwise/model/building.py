"""From a dataset and a scenario to the arrays that algorithms see."""

import numpy as np

from slotwise.model.allocation import Allocation
from slotwise.model.arrays import Bytes, Ints
from slotwise.model.conflicts import without_conflicts
from slotwise.model.dataset import Dataset, Zone
from slotwise.model.problem import UNAVAILABLE, Earlier, Problem, ZoneProblem
from slotwise.model.scenario import Scenario
from slotwise.model.terms import Terms, TermsCheck


def build_problem(dataset: Dataset, scenario: Scenario) -> Problem:
    advertisers = scenario.advertisers
    rows = {terms: row for row, terms in enumerate(dict.fromkeys([Terms(), *advertisers.terms]))}
    terms_row = np.array([rows[terms] for terms in advertisers.terms], np.int32)
    stake = advertisers.stake(scenario.rules)
    starts = _usable_owners(dataset, scenario, scenario.start) if scenario.start is not None else None
    earlier = _earlier(dataset, scenario)
    zones = tuple(
        ZoneProblem(
            zone.name,
            dataset.influence_matrix(zone),
            advertisers.demand[:, index].copy(),
            stake[:, index].copy(),
            advertisers.guaranteed.copy(),
            scenario.rules,
            fixed=fixed_slots(zone, scenario),
            terms=terms_row,
            allowed=_allowed(dataset, zone, list(rows)),
            start=starts[index] if starts else None,
            earlier=earlier[index] if earlier else None,
        )
        for index, zone in enumerate(dataset.zones)
    )
    return Problem(advertisers.ids, advertisers.payment.copy(), zones)


def fixed_slots(zone: Zone, scenario: Scenario) -> Ints:
    """By slot: the advertiser that it is locked to, `UNAVAILABLE` or `FREE`."""
    fixed = scenario.locked.owner_of(zone.billboard, zone.start)
    if len(scenario.outages):
        fixed[scenario.outages.cover(zone.billboard, zone.start)] = UNAVAILABLE
    return fixed


def _allowed(dataset: Dataset, zone: Zone, distinct_terms: list[Terms]) -> Bytes:
    check = TermsCheck(dataset, zone.billboard, zone.start)
    return np.stack([np.packbits(check.allowed(terms), bitorder="little") for terms in distinct_terms])


def _usable_owners(dataset: Dataset, scenario: Scenario, allocation: Allocation) -> tuple[Ints, ...]:
    return without_conflicts(dataset, scenario, allocation).owners(dataset)


def _earlier(dataset: Dataset, scenario: Scenario) -> list[Earlier] | None:
    if not (baseline := scenario.baseline):
        return None
    return [
        Earlier(
            owner, baseline.promised[:, zone].copy(), baseline.changed[:, zone].copy(), bool(baseline.disturbed[zone])
        )
        for zone, owner in enumerate(_usable_owners(dataset, scenario, baseline.held))
    ]
