"""What each zone has for sale, what is asked of it, and what a plan does there."""

from itertools import pairwise

import numpy as np

from slotwise.answers import Answer
from slotwise.arrays import TINY, Floats
from slotwise.model.grid import SlotGrid
from slotwise.model.influence import max_reach, own_influence, weakened_rows
from slotwise.model.plan import Plan
from slotwise.model.uncertainty.reach_curves import PanelReach
from slotwise.reporting.counted_slots import CountedSlots


class ZoneFigures(Answer):
    """One zone. A demand that spans several counts in each, with its amounts split as its impressions are."""

    zone: str
    """Its name."""
    supply: float
    """The impressions of the positions that are in service."""
    max_reach: float | None
    """What those positions give together, in the dataset's measure. Null on hourly counts."""
    demand: float
    """The sum of its demands. A goal of positions counts as the impressions that it stands for."""
    delivered: float
    """What those demands get, counted in the same way."""
    slots: int
    """Those that have an owner, or that reach somebody and are in service."""
    allocated_slots: int
    """Those in which any position has an owner."""
    positions: int
    """Counted as `slots` are. Without loops, positions are slots."""
    allocated_positions: int
    """Those that have an owner."""
    demands: int
    """How many demands of live campaigns it has."""
    met_demands: int
    """How many of those are met."""
    regret: float
    """That of its demands."""
    lower_bound: float
    """No plan has less regret here. If zones share a bound, it is a part of that, and only their sum is a bound."""
    at_stake: float
    """The regret of allocating nothing here."""
    billed: float
    """What its demands earn. Arrears belong to no zone."""
    allocated_supply: float
    """The part of the supply that has an owner."""
    unavailable_supply: float
    """The impressions that outages take. They are no part of `supply`."""
    unavailable_slots: int
    """The slots that outages take. They are no part of `slots`."""
    unavailable_positions: int
    """The positions that outages take. They are no part of `positions`."""


def zone_figures(plan: Plan, slots: CountedSlots, asked: Floats, given: Floats) -> tuple[ZoneFigures, ...]:
    """`asked` and `given` are the `audience_amounts`."""
    names, boards = plan.dataset.inventory.zone_names, plan.dataset.inventory.billboards
    loop, zone_of_slot = boards.loop[slots.billboard], boards.zone[slots.billboard]
    edges = np.cumsum([0, *(len(zone.billboard) for zone in plan.dataset.audience.zones)]).tolist()
    seen_in_zone = [slice(*ends) for ends in pairwise(edges)]
    share_in_service, is_held = slots.in_service / loop, slots.held > 0
    row, zone_of_demand, _ = plan.zone_shares

    def impressions(share: Floats) -> list[float]:
        return [(slots.impressions[own] * share[own]).sum() for own in seen_in_zone]

    def count(zones: np.ndarray, weights: np.ndarray | None = None) -> list[int]:
        return np.bincount(zones, weights, len(names)).astype(np.int64).tolist()

    return ZoneFigures.from_columns(
        zone=names,
        supply=impressions(share_in_service),
        max_reach=[_max_reach(plan, zone, share_in_service[own]) for zone, own in enumerate(seen_in_zone)],
        demand=plan.sum_by_zone(asked),
        delivered=plan.sum_by_zone(given),
        slots=count(zone_of_slot, is_held | (slots.in_service > 0)),
        allocated_slots=count(zone_of_slot, is_held),
        positions=count(zone_of_slot, slots.in_service + slots.lost),
        allocated_positions=count(zone_of_slot, slots.held),
        demands=count(zone_of_demand, plan.is_live[row]),
        met_demands=count(zone_of_demand, (plan.is_live & plan.met)[row]),
        regret=plan.sum_by_zone(plan.regret),
        lower_bound=plan.bounds,
        at_stake=plan.sum_by_zone(plan.demands.stake),
        billed=plan.sum_by_zone(plan.billed),
        allocated_supply=impressions((slots.held - slots.lost) / loop),
        unavailable_supply=impressions(1 - share_in_service),
        unavailable_slots=count(zone_of_slot, ~is_held & (slots.in_service == 0)),
        unavailable_positions=count(zone_of_slot, loop - slots.in_service - slots.lost),
    )


def _max_reach(plan: Plan, zone: int, in_service: Floats) -> float | None:
    """`in_service` is by slot of the zone: the share of its loop that is not unavailable."""
    dataset = plan.dataset
    if not dataset.audience.knows_people:
        return None
    if (in_service == 1).all():
        return dataset.max_reach((zone,))
    matrix, slots = dataset.audience.matrix((zone,)), np.flatnonzero(in_service)
    most = max_reach(weakened_rows(matrix, slots, in_service[slots]))
    if not (dataset.forecast and dataset.forecast.panel and dataset.audience.measure == "reach"):
        return most
    # An expected audience has no people, so `most` is impressions. The panel tells how many people they reach.
    grid, billboard = SlotGrid(dataset.inventory), dataset.audience.zones[zone].billboard
    screens = np.isin(np.arange(grid.shape[0]), billboard[slots])
    share = np.array([max(most / max(own_influence(matrix)[screens[billboard]].sum(), TINY), TINY)])
    always = np.ones(grid.shape[1], np.bool_)
    return most * float(PanelReach(grid, dataset.forecast.panel).per_impression((zone,), screens, always, share)[0])
