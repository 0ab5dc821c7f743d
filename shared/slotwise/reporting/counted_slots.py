"""The slots that a report counts, with how many positions of each are sold and in service."""

from typing import NamedTuple

import numpy as np

from slotwise.arrays import Floats, Ints, KeyIndex, Longs, pair_keys
from slotwise.model.allocation import WHOLE_SLOT
from slotwise.model.grid import SlotGrid
from slotwise.model.influence import own_influence
from slotwise.model.plan import Plan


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
    """With `every_slot`, all that reach nobody are listed, with an owner or not. That is every open slot."""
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
    is_empty = grid.is_open
    for zone in plan.dataset.audience.zones:
        is_empty[zone.billboard, grid.time_of(zone.start)] = False
    billboard, time = np.nonzero(is_empty)
    return billboard.astype(np.int32), grid.starts[time]
