"""A network's published days as the rows of a playout file, and their changes as such rows."""

from collections.abc import Collection, Sequence

import numpy as np
import polars as pl

from slotwise.arrays import Ints
from slotwise.model.allocation import FREE, SlotHoldings
from slotwise.model.inventory import LONGEST_LOOP
from slotwise.network.footprints import DatedGrid
from slotwise.network.publishing.schedule import DaySchedule
from slotwise.network.settings import MOST_PUBLISHED_DAYS
from slotwise.network.state import Network
from slotwise.reporting.exports.playout import recurring_rows

_SLOT = ["owner", "billboard", "start"]
_PAIR = LONGEST_LOOP + 1
"""A slot's positions before a change, times this, plus those after it, are one number by which rows are joined."""


def booking_rows(network: Network, days: Sequence[DaySchedule], numbers: Collection[int] | None = None) -> pl.DataFrame:
    rows = _rows(network, _holdings(days, numbers))
    return rows.with_columns(share=pl.col("positions") / pl.col("loop"))


def change_rows(
    network: Network, before: Sequence[DaySchedule], days: Sequence[DaySchedule], numbers: Collection[int] | None = None
) -> pl.DataFrame:
    """The hours in which a line's `positions` are no longer its `positions_before`. A day that is new had none."""
    old, new = (_holdings(own, numbers) for own in ([one for one in before if days and one.day >= days[0].day], days))
    both = new.join(old, on=_SLOT, how="full", coalesce=True, suffix="_before").fill_null(0)
    changed = both.filter(pl.col("positions") != pl.col("positions_before"))
    rows = _rows(network, changed.select(*_SLOT, positions=pl.col("positions_before") * _PAIR + pl.col("positions")))
    rows = rows.with_columns(positions=pl.col("positions") % _PAIR, positions_before=pl.col("positions") // _PAIR)
    return rows.with_columns(share=pl.col("positions") / pl.col("loop"))


def changed_contracts(before: Sequence[DaySchedule], days: Sequence[DaySchedule]) -> set[int]:
    """The numbers of those that have a row of changes. It is far quicker than making the rows."""
    earlier, numbers = {one.day: one for one in before}, set[int]()
    for new in days:
        old = earlier.get(new.day, DaySchedule.empty(new.day, new.starts, new.loop)).on_loops(new.loop)
        cells = np.flatnonzero(old.owner != new.owner)
        slot_count, slots = len(new.loop) * len(new.starts), new.slots()[cells]
        keys = np.concatenate([(one.owner[cells] - FREE).astype(np.int64) * slot_count + slots for one in (old, new)])
        keys, which = np.unique(keys, return_inverse=True)
        gain = np.bincount(which, np.repeat([-1, 1], len(cells)), len(keys))
        numbers.update(np.unique(keys[gain != 0] // slot_count + FREE).tolist())
    return numbers - {FREE}


def _holdings(days: Sequence[DaySchedule], numbers: Collection[int] | None) -> pl.DataFrame:
    def chosen(owner: Ints) -> Ints:
        return owner if numbers is None else np.where(np.isin(owner, list(numbers)), owner, FREE).astype(np.int32)

    parts = [DaySchedule(one.day, one.starts, one.loop, chosen(one.owner)).holdings() for one in days]
    schema = {"owner": pl.Int32, "billboard": pl.Int32, "start": pl.Int64, "positions": pl.Int64}
    return pl.concat([pl.DataFrame(schema=schema), *(pl.DataFrame(part._asdict(), schema) for part in parts)])


def _rows(network: Network, slots: pl.DataFrame) -> pl.DataFrame:
    first = network.published[0].day
    grid = DatedGrid(network.inventory, range(first, first + MOST_PUBLISHED_DAYS))
    held = SlotHoldings(*(column.to_numpy() for column in slots.sort(_SLOT).select(SlotHoldings._fields)))
    rows = recurring_rows(grid.inventory, held, grid.time_of(held.start), np.zeros(len(held.start)))
    billboards, screen = network.inventory.billboards, rows["billboard"]
    lines = {number: network.capacity.contracts[number].line for number in rows["owner"].unique()}
    return rows.select(
        pl.col("owner")
        .replace_strict({number: line.id for number, line in lines.items()}, default=None, return_dtype=pl.String)
        .alias("line_id"),
        pl.col("owner")
        .replace_strict(
            {number: line.terms.client for number, line in lines.items()}, default=None, return_dtype=pl.String
        )
        .alias("client"),
        pl.lit(pl.Series("billboard_id", billboards.ids).gather(screen)),
        pl.exclude("owner", "billboard", "slots", "influence"),
        pl.lit(pl.Series("loop", billboards.loop).gather(screen)),
        pl.lit(pl.Series("spot_seconds", billboards.spot_seconds).gather(screen)),
    )
