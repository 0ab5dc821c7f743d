"""A plan as a table: a row for each position, for each booking of consecutive slots, or for each that recurs."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from slotwise.arrays import Bools
from slotwise.errors import Code, InputError
from slotwise.model.clock import slot_ends
from slotwise.model.delivery import Delivery
from slotwise.model.grid import SlotGrid
from slotwise.model.plan import Plan
from slotwise.option_names import option
from slotwise.reporting.exports.billboard_names import names_and_addresses
from slotwise.reporting.exports.playout import recurring_bookings
from slotwise.tables.parsing.cells import escape_formulas

Layout = Literal["positions", "bookings", "playout"]
LAYOUTS: tuple[Layout, ...] = ("positions", "bookings", "playout")
"""From the most rows to, as a rule, the fewest."""


def layout_of(merge: bool, playout: bool) -> Layout:
    if merge and playout:
        raise InputError(
            f"{option('merge', True)} and {option('playout', True)} each shape the rows: choose one",
            Code.CONFLICT,
            field="playout",
        )
    return "playout" if playout else "bookings" if merge else "positions"


def schedule(plan: Plan, merge: bool = False) -> pl.DataFrame:
    return ScheduleTable(plan).rows(layout_of(merge, playout=False)).collect()


class ScheduleTable:
    """An allocation with its owners' ids. A position's influence is its own, and a booking's is their sum."""

    def __init__(self, plan: Plan, advertiser: int | None = None, slots: Bools | None = None) -> None:
        """That of the whole plan, or one that has nothing but this advertiser, as number 0.

        `slots` keeps only some of that advertiser's holdings.
        """
        self.inventory = plan.dataset.inventory
        self.allocation, self.delivery, self.advertiser_ids = plan.allocation, plan.delivery, plan.brief.book.ids
        if advertiser is not None:
            own = plan.allocation.rows(plan.allocation.owner == advertiser)
            if slots is not None:
                own = own.rows(np.repeat(slots, own.holdings.positions))
            self.allocation = replace(own, owner=np.zeros_like(own.owner))
            self.delivery = Delivery(self.allocation, self.inventory, plan.dataset.audience)
            self.advertiser_ids = (plan.brief.book.ids[advertiser],)

    def count(self, layout: Layout) -> int:
        """How many rows it has."""
        if layout == "playout":
            return self._recurring.height
        return len(self.delivery.booking_edges) - 1 if layout == "bookings" else len(self.allocation)

    def rows(self, layout: Layout, escaped: bool = False) -> pl.LazyFrame:
        """By advertiser, billboard and time. If `escaped`, no text can be taken for a formula.

        The text is made a batch at a time.
        """
        if layout == "playout":
            numbers = self._recurring
        else:
            numbers = pl.DataFrame(_bookings(self.delivery) if layout == "bookings" else _positions(self))
        names = _Names(self, escaped)
        written = names.of_recurring if layout == "playout" else names.written
        return numbers.lazy().map_batches(
            written,
            schema=written(numbers.clear()).schema,
            streamable=True,
            predicate_pushdown=False,
            projection_pushdown=False,
        )

    @cached_property
    def _recurring(self) -> pl.DataFrame:
        if not self.inventory.clock:
            raise InputError(
                "a playout file has days and hours, and the slots of a ready-made audience model have none",
                Code.UNSUPPORTED,
                field="playout",
            )
        return recurring_bookings(self.delivery)


def _positions(schedule: ScheduleTable) -> dict[str, NDArray[Any]]:
    rows, delivery, boards = schedule.allocation, schedule.delivery, schedule.inventory.billboards
    holdings = delivery.holdings
    time = np.repeat(delivery.time, holdings.positions)
    influence = np.repeat(delivery.slot_impressions / boards.loop[holdings.billboard], holdings.positions)
    columns: dict[str, NDArray[Any]] = {"owner": rows.owner, "billboard": rows.billboard, "first": time, "last": time}
    return columns | {"influence": influence} | ({"position": rows.position + 1} if boards.have_loops else {})


def _bookings(delivery: Delivery) -> dict[str, NDArray[Any]]:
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
    return columns | ({"share": delivery.loop_share[first]} if delivery.inventory.billboards.have_loops else {})


class _Names:
    """The text for the numbers of advertisers, billboards and times."""

    def __init__(self, schedule: ScheduleTable, escaped: bool) -> None:
        inventory, starts = schedule.inventory, SlotGrid(schedule.inventory).starts
        boards, clock = inventory.billboards, inventory.clock

        def text(values: Iterable[str | None]) -> pl.Series:
            column = pl.DataFrame({"text": list(values)}, {"text": pl.String})
            return (column.select(escape_formulas(pl.col("text"))) if escaped else column).to_series()

        self._advertiser = text(schedule.advertiser_ids)
        self._zone = text(inventory.zone_names).gather(boards.zone)
        self._billboard = text(boards.ids)
        self._before_time = text(f"{name}@" if clock else name for name in boards.ids)
        self._described = {name: text(column) for name, column in names_and_addresses(boards).items()}
        self._has_loop = pl.Series(boards.loop > 1)
        moments = np.append(starts, slot_ends(clock, starts[-1:])) if clock else np.zeros(2, np.int64)
        self._moment = text(clock.label(moment) if clock else None for moment in moments.tolist())

    def of_recurring(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The rows of `recurring_bookings`, with the billboards' names and addresses."""
        described = {name: column.gather(rows["billboard"]) for name, column in self._described.items()}
        return pl.DataFrame(self._ids(rows) | described).hstack(rows.drop("owner", "billboard"))

    def _ids(self, rows: pl.DataFrame) -> dict[str, pl.Series]:
        return {
            "advertiser_id": self._advertiser.gather(rows["owner"]),
            "zone": self._zone.gather(rows["billboard"]),
            "billboard_id": self._billboard.gather(rows["billboard"]),
        }

    def written(self, rows: pl.DataFrame) -> pl.DataFrame:
        """`first` and `last` are the times of a row's first and last slots. Columns after them are kept as they are."""
        billboard = rows["billboard"]
        times = {"start": self._moment.gather(rows["first"]), "end": self._moment.gather(rows["last"] + 1)}
        table = pl.DataFrame(self._ids(rows) | times).hstack(rows.drop("owner", "billboard", "first", "last"))
        if "slots" in rows.columns:
            return table
        parts = [pl.lit(self._before_time.gather(billboard)), pl.col("start")]
        if "position" in rows.columns:
            parts.append(pl.when(self._has_loop.gather(billboard)).then("#" + pl.col("position").cast(pl.String)))
        return table.select(pl.concat_str(parts, ignore_nulls=True).alias("slot_id"), pl.all())
