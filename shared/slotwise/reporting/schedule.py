"""A plan as a table: a row for each slot, or for each booking of consecutive slots."""

import numpy as np
import polars as pl

from slotwise.arrays import Floats, KeyIndex, Longs, pair_keys
from slotwise.model.clock import Clock, slot_ends
from slotwise.model.influence import own_influence
from slotwise.model.plan import Plan


def schedule(plan: Plan, merge: bool = False) -> pl.DataFrame:
    """By advertiser, billboard and time. A slot's influence is its own, and a booking's is the sum of its slots'."""
    inventory, rows = plan.dataset.inventory, plan.allocation
    clock = inventory.clock
    ends = slot_ends(clock, rows.start) if clock and len(rows) else rows.start
    table = pl.DataFrame(
        {
            "advertiser_id": _names(plan.brief.book.ids).gather(rows.owner),
            "zone": _names(inventory.zone_names).gather(inventory.billboards.zone[rows.billboard]),
            "billboard_id": _names(inventory.billboards.ids).gather(rows.billboard),
            "start": _labels(clock, rows.start),
            "end": _labels(clock, ends),
            "influence": _own_influence(plan),
        }
    )
    if not merge:
        slot_id = pl.concat_str("billboard_id", "start", separator="@", ignore_nulls=True)
        return table.select(slot_id.alias("slot_id"), pl.all())
    begins = np.ones(len(rows), np.bool_)
    begins[1:] = (np.diff(rows.owner) != 0) | (np.diff(rows.billboard) != 0) | (rows.start[1:] != ends[:-1])
    first = np.flatnonzero(begins)
    slots = np.diff(first, append=len(rows))
    return table[first].select(
        *("advertiser_id", "zone", "billboard_id", "start"),
        end=table["end"].gather(first + slots - 1),
        slots=pl.Series(slots),
        influence=pl.Series(np.add.reduceat(table["influence"].to_numpy(), first)),
    )


def _names(names: tuple[str, ...]) -> pl.Series:
    return pl.Series(names, dtype=pl.String)


def _labels(clock: Clock | None, moments: Longs) -> pl.Series:
    distinct, which = np.unique(moments, return_inverse=True)
    return pl.Series([clock and clock.label(moment) for moment in distinct.tolist()], dtype=pl.String).gather(which)


def _own_influence(plan: Plan) -> Floats:
    audience = plan.dataset.audience
    # A slot that reaches nobody has the position -1, and so the 0 at the end.
    influence = np.concatenate([*(own_influence(zone.exposures) for zone in audience.zones), [0.0]])
    return influence[KeyIndex(audience.keys()).positions(pair_keys(plan.allocation.billboard, plan.allocation.start))]
