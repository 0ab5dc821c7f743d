"""A plan as a table: a row for each slot, or for each booking of consecutive slots."""

import numpy as np
import polars as pl

from slotwise.arrays import Floats, Longs
from slotwise.model.allocation import positions, slot_keys
from slotwise.model.clock import Clock
from slotwise.model.local_time import slot_ends
from slotwise.model.plan import Plan


def schedule(plan: Plan, merge: bool = False) -> pl.DataFrame:
    """By advertiser, billboard and time. A slot's influence is its own, and a booking's is the sum of its slots'."""
    dataset, rows = plan.dataset, plan.allocation
    clock = dataset.clock
    ends = slot_ends(clock, rows.start) if clock and len(rows) else rows.start
    table = pl.DataFrame(
        {
            "advertiser_id": _names(plan.problem.advertiser_ids).gather(rows.owner),
            "zone": _names(tuple(zone.name for zone in dataset.zones)).gather(dataset.billboards.zone[rows.billboard]),
            "billboard_id": _names(dataset.billboards.ids).gather(rows.billboard),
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
    keys = np.concatenate([slot_keys(zone.billboard, zone.start) for zone in plan.dataset.zones])
    # A slot that reaches nobody has the position -1, and so the 0 at the end.
    influence = np.concatenate([*(zone.own_influence for zone in plan.problem.zones), [0.0]])
    return influence[positions(plan.allocation.keys(), keys)]
