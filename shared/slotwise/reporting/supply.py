"""What each zone has for sale, and how much of that a plan uses. What is unavailable is counted apart."""

from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np

from slotwise.arrays import TINY, Bools, Floats, Ints, KeyIndex, Longs, pair_keys
from slotwise.model.allocation import WHOLE_SLOT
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
    held: Ints
    """How many of its positions have an owner."""
    in_service: Ints
    """How many are not unavailable."""
    lost: Ints
    """How many have an owner and are unavailable."""


def counted_slots(plan: Plan, every_slot: bool = False) -> CountedSlots:
    """With `every_slot`, all that reach nobody are listed, with an owner or not. That is the whole grid."""
    zones, delivery, holdings = plan.dataset.audience.zones, plan.delivery, plan.delivery.holdings
    empty_billboard, empty_start = _all_without_audience(plan) if every_slot else _allocated_without_audience(plan)
    billboard = np.concatenate([*(zone.billboard for zone in zones), empty_billboard])
    start = np.concatenate([*(zone.start for zone in zones), empty_start])
    impressions = np.concatenate([*(own_influence(zone.exposures) for zone in zones), np.zeros(len(empty_start))])
    slot, is_empty = delivery.slot.copy(), delivery.slot < 0
    empty_keys = pair_keys(holdings.billboard[is_empty], holdings.start[is_empty])
    slot[is_empty] = plan.dataset.audience.slots + pair_keys(empty_billboard, empty_start).searchsorted(empty_keys)
    held = np.bincount(slot, holdings.positions, len(start)).astype(np.int32)
    in_service, lost = plan.dataset.inventory.billboards.loop[billboard], np.zeros(len(start), np.int32)
    if len(outages := plan.brief.outages):
        index, rows = KeyIndex(pair_keys(billboard, start)), plan.allocation
        out = index.positions(pair_keys(outages.billboard, outages.start))
        np.subtract.at(in_service, out[out >= 0], 1)
        in_service[out[(out >= 0) & (outages.position == WHOLE_SLOT)]] = 0
        in_service[np.isin(billboard, outages.whole_billboards)] = 0
        # The past keeps its owners where it turns out to have been unavailable.
        gone = rows.rows(outages.cover(rows.billboard, rows.start, rows.position))
        np.add.at(lost, index.positions(pair_keys(gone.billboard, gone.start)), 1)
    return CountedSlots(billboard, start, impressions, held, in_service, lost)


def _allocated_without_audience(plan: Plan) -> tuple[Ints, Longs]:
    """The billboard and start of each slot that reaches nobody and has an owner, as a lock or a share may."""
    holdings, empty = plan.delivery.holdings, np.flatnonzero(plan.delivery.slot < 0)
    _, first = np.unique(pair_keys(holdings.billboard[empty], holdings.start[empty]), return_index=True)
    return holdings.billboard[empty[first]], holdings.start[empty[first]]


def _all_without_audience(plan: Plan) -> tuple[Ints, Longs]:
    grid = SlotGrid(plan.dataset.inventory)
    is_empty = np.ones(grid.shape, np.bool_)
    for zone in plan.dataset.audience.zones:
        is_empty[zone.billboard, grid.time_of(zone.start)] = False
    billboard, time = np.nonzero(is_empty)
    return billboard.astype(np.int32), grid.starts[time]


def zone_supplies(plan: Plan, slots: CountedSlots) -> list[ZoneSupply]:
    zones, boards = plan.dataset.audience.zones, plan.dataset.inventory.billboards
    billboard, _, impressions, held, in_service, lost = slots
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
