"""A plan as a table: a row for each position, or for each booking of consecutive slots."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from slotwise.model.clock import slot_ends
from slotwise.model.grid import SlotGrid
from slotwise.model.plan import Plan
from slotwise.tables.formulas import escape_formulas


def schedule(plan: Plan, merge: bool = False) -> pl.DataFrame:
    """By advertiser, billboard and time. A position's influence is its own, and a booking's is their sum."""
    return lazy_schedule(plan, merge).collect()


def lazy_schedule(plan: Plan, merge: bool, escaped: bool = False) -> pl.LazyFrame:
    """The same rows, whose text is made a batch at a time. If `escaped`, no text can be taken for a formula."""
    numbers = pl.DataFrame(_bookings(plan) if merge else _positions(plan))
    names = _Names(plan, escaped)
    return numbers.lazy().map_batches(
        names.written,
        schema=names.written(numbers.clear()).schema,
        streamable=True,
        predicate_pushdown=False,
        projection_pushdown=False,
    )


def _positions(plan: Plan) -> dict[str, NDArray[Any]]:
    rows, delivery, boards = plan.allocation, plan.delivery, plan.dataset.inventory.billboards
    holdings = delivery.holdings
    time = np.repeat(delivery.time, holdings.positions)
    influence = np.repeat(delivery.slot_impressions / boards.loop[holdings.billboard], holdings.positions)
    columns: dict[str, NDArray[Any]] = {"owner": rows.owner, "billboard": rows.billboard, "first": time, "last": time}
    return columns | {"influence": influence} | ({"position": rows.position + 1} if boards.have_loops else {})


def _bookings(plan: Plan) -> dict[str, NDArray[Any]]:
    delivery = plan.delivery
    holdings, edges = delivery.holdings, delivery.booking_edges
    first = edges[:-1]
    columns = {
        "owner": holdings.owner[first],
        "billboard": holdings.billboard[first],
        "first": delivery.time[first],
        "last": delivery.time[edges[1:] - 1],
        "slots": np.diff(edges),
        "influence": np.add.reduceat(delivery.impressions, first),
    }
    return columns | ({"share": delivery.loop_share[first]} if plan.dataset.inventory.billboards.have_loops else {})


class _Names:
    """The text for the numbers of advertisers, billboards and times."""

    def __init__(self, plan: Plan, escaped: bool) -> None:
        inventory, starts = plan.dataset.inventory, SlotGrid(plan.dataset.inventory).starts
        boards, clock = inventory.billboards, inventory.clock

        def text(values: Iterable[str | None]) -> pl.Series:
            column = pl.DataFrame({"text": list(values)}, {"text": pl.String})
            return (column.select(escape_formulas(pl.col("text"))) if escaped else column).to_series()

        self._advertiser = text(plan.brief.book.ids)
        self._zone = text(inventory.zone_names).gather(boards.zone)
        self._billboard = text(boards.ids)
        self._before_time = text(f"{name}@" if clock else name for name in boards.ids)
        self._has_loop = pl.Series(boards.loop > 1)
        moments = np.append(starts, slot_ends(clock, starts[-1:])) if clock else np.zeros(2, np.int64)
        self._moment = text(clock.label(moment) if clock else None for moment in moments.tolist())

    def written(self, rows: pl.DataFrame) -> pl.DataFrame:
        """`first` and `last` are the times of a row's first and last slots. Columns after them are kept as they are."""
        billboard = rows["billboard"]
        table = pl.DataFrame(
            {
                "advertiser_id": self._advertiser.gather(rows["owner"]),
                "zone": self._zone.gather(billboard),
                "billboard_id": self._billboard.gather(billboard),
                "start": self._moment.gather(rows["first"]),
                "end": self._moment.gather(rows["last"] + 1),
            }
        ).hstack(rows.drop("owner", "billboard", "first", "last"))
        if "slots" in rows.columns:
            return table
        parts = [pl.lit(self._before_time.gather(billboard)), pl.col("start")]
        if "position" in rows.columns:
            parts.append(pl.when(self._has_loop.gather(billboard)).then("#" + pl.col("position").cast(pl.String)))
        return table.select(pl.concat_str(parts, ignore_nulls=True).alias("slot_id"), pl.all())
