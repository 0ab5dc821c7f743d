"""What each zone has for sale, and how much of that a plan uses. What is unavailable is counted apart."""

from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np

from slotwise.arrays import TINY, Bools, Floats, Ints, KeyIndex, Longs, pair_keys
from slotwise.model.grid import SlotGrid
from slotwise.model.influence import max_reach, own_influence, weakened_rows
from slotwise.model.plan import Plan
from slotwise.model.uncertainty.reach_curves import PanelReach


class ZoneSupply(NamedTuple):
    """The fields are those of `ZoneFigures`, which describes them."""

    supply: float
    allocated_supply: float
    unavailable_supply: float
    max_reach: float | None
    slots: int
    allocated_slots: int
    unavailable_slots: int
    positions: int
    allocated_positions: int
    unavailable_positions: int


class CountedSlots(NamedTuple):
    """The slots that reach somebody, zone after zone, and then the others that have an owner."""

    billboard: Ints
    start: Longs
    impressions: Floats
    """Of the whole slot."""
    held: Floats
    """How many of its positions have an owner."""
    in_service: Ints
    """How many are not unavailable."""
    lost: Floats
    """How many have an owner and are unavailable."""


def allocated_without_audience(plan: Plan) -> tuple[Ints, Longs]:
    """The billboard and start of each slot that reaches nobody and has an owner, as a lock or a share may."""
    holdings, empty = plan.delivery.holdings, np.flatnonzero(plan.delivery.slot < 0)
    _, first = np.unique(pair_keys(holdings.billboard[empty], holdings.start[empty]), return_index=True)
    return holdings.billboard[empty[first]], holdings.start[empty[first]]


def counted_slots(plan: Plan) -> CountedSlots:
    zones, boards, delivery = plan.dataset.audience.zones, plan.dataset.inventory.billboards, plan.delivery
    empty_billboard, empty_start = allocated_without_audience(plan)
    billboard = np.concatenate([*(zone.billboard for zone in zones), empty_billboard])
    impressions = np.concatenate([*(own_influence(zone.exposures) for zone in zones), np.zeros(len(empty_start))])
    start = np.concatenate([*(zone.start for zone in zones), empty_start])
    holdings, slot, empty = delivery.holdings, delivery.slot.copy(), delivery.slot < 0
    among_empty = pair_keys(empty_billboard, empty_start).searchsorted(
        pair_keys(holdings.billboard[empty], holdings.start[empty])
    )
    slot[empty] = len(start) - len(empty_start) + among_empty
    held = np.bincount(slot, holdings.positions, len(start)).astype(np.float64)
    in_service, lost = boards.loop[billboard], np.zeros(len(billboard))
    if len(outages := plan.brief.outages):
        grid, rows = SlotGrid(plan.dataset.inventory), plan.allocation
        in_service = grid.in_service(outages)[billboard, grid.time_of(start)]
        # The past keeps its owners where it turns out to have been unavailable.
        gone = rows.rows(outages.cover(rows.billboard, rows.start, rows.position))
        slot = KeyIndex(pair_keys(billboard, start)).positions(pair_keys(gone.billboard, gone.start))
        lost = np.bincount(slot, minlength=len(billboard)).astype(np.float64)
    return CountedSlots(billboard, start, impressions, held, in_service, lost)


def zone_supplies(plan: Plan) -> list[ZoneSupply]:
    zones, boards = plan.dataset.audience.zones, plan.dataset.inventory.billboards
    billboard, _, impressions, held, in_service, lost = counted_slots(plan)
    loop, is_held = boards.loop[billboard], held > 0
    share, zone_of = in_service / loop, boards.zone[billboard]
    of_zones = list(starmap(slice, pairwise(np.cumsum([0, *(len(zone.billboard) for zone in zones)]).tolist())))

    def amounts(by_slot: Floats) -> list[float]:
        return [float(by_slot[own].sum()) for own in of_zones]

    def counts(by_slot: Floats | Ints | Bools) -> list[int]:
        return np.bincount(zone_of, by_slot, len(zones)).astype(np.int64).tolist()

    columns = (
        amounts(impressions * share),
        amounts(impressions * ((held - lost) / loop)),
        amounts(impressions * (1 - share)),
        [_max_reach(plan, zone, share[own]) for zone, own in enumerate(of_zones)],
        counts(is_held | (in_service > 0)),
        counts(is_held),
        counts(~is_held & (in_service == 0)),
        counts(in_service + lost),
        np.bincount(boards.zone[plan.allocation.billboard], minlength=len(zones)).tolist(),
        counts(loop - in_service - lost),
    )
    return [ZoneSupply._make(row) for row in zip(*columns, strict=True)]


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
