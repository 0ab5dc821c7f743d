"""Reading the book: in wide form, with a demand column for each scope, or in long form, with a row for each demand."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from slotwise import limits
from slotwise.errors import Code
from slotwise.model.book import Book
from slotwise.model.dataset import Dataset
from slotwise.model.demands import POSITION_GOALS
from slotwise.model.grid import SlotGrid
from slotwise.model.terms import Terms
from slotwise.tables.hints import ReadingHints
from slotwise.tables.reader import Source, read_in_turn, rows_of_all
from slotwise.tables.readers.book_columns import ROLES, with_demand_columns
from slotwise.tables.readers.book_rows import BookRow, Order, differ, orders_in, read_rows, zones_of_screens
from slotwise.tables.readers.demand_rows import LARGEST, DemandRow, demand_table, without_overlap
from slotwise.tables.readers.scope_names import ZoneNames
from slotwise.tables.readers.screen_checks import check_listed_screens, check_min_screens, check_spots
from slotwise.tables.readers.term_columns import SALES_ROLES
from slotwise.tables.table import Table, Warn, log_warning
from slotwise.wording import number

_CPM_ROUNDING = 0.005
"""A cpm that was worked out from a payment is rounded to the cent."""
_PAYMENT_ROUNDING = 0.005
"""A payment that was worked out from a cpm is rounded by at most this part of it, as to a whole number above 100."""


class _Campaign(NamedTuple):
    payment: float
    guaranteed: bool
    terms: Terms
    demands: list[DemandRow]


def read_book(
    source: Source,
    dataset: Dataset,
    hints: ReadingHints | None = None,
    warn: Warn = log_warning,
    is_priced: bool = True,
) -> Book:
    """Read the advertisers. A demand without a goal counts the dataset's measure.

    Unless `is_priced`, a campaign need not have a payment, and it is then NaN. An option is never guaranteed.
    An order that a later file amends keeps its place in the book.
    """
    zones = ZoneNames(list(dataset.inventory.zone_names))
    layouts = read_in_turn(source, (*ROLES, *SALES_ROLES), "advertisers", hints, warn)
    layouts = [with_demand_columns(layout, zones) for layout in layouts]
    if not any(map(len, layouts)):
        raise layouts[0].error(f"{layouts[0].name} has no advertisers", Code.EMPTY)
    layouts = [layout for layout in layouts if len(layout)]
    rows: list[BookRow] = []
    for at, layout in enumerate(layouts):
        rows += read_rows(layout, dataset, zones, is_priced, first=sum(map(len, layouts[:at])))
    table = rows_of_all(layouts, "the book")
    _check_names(table, rows)

    grid, zone_of = SlotGrid(dataset.inventory), zones_of_screens(dataset)
    campaigns: dict[str, _Campaign] = {}
    for order in orders_in(rows, warn):
        if campaign := _campaign(table, order, zones, is_priced):
            check_listed_screens(table, order, zone_of, campaign.demands)
            check_spots(table, order, grid, campaign.terms, campaign.demands)
            check_min_screens(table, order, grid, campaign.terms, campaign.demands)
            campaigns[order[0].advertiser] = campaign
    table.check()
    payments, guaranteed, terms, demands = zip(*campaigns.values(), strict=True)
    return Book(
        tuple(campaigns), np.array(payments, np.float64), np.array(guaranteed, np.bool_), terms, demand_table(demands)
    )


def _check_names(table: Table, rows: Sequence[BookRow]) -> None:
    names = list(dict.fromkeys(row.advertiser for row in rows))
    limits.ADVERTISERS.check_file(len(names), table.name)
    if rows and (rows[0].columns.zone or len(table.file_names) > 1):
        # A slip in one row would split an advertiser in two, or sell an amended order twice.
        table.warn_of_lookalikes(rows[0].columns.advertiser, pl.Series(names, dtype=pl.String))


def _campaign(table: Table, order: Order, zones: ZoneNames, is_priced: bool) -> _Campaign | None:
    """None if one of its rows is rejected."""
    first, columns = order[0], order[0].columns
    if not columns.zone:
        for row in order[1:]:
            cause = f"duplicate {columns.advertiser} {row.advertiser!r}, first at {table.place(first.number)}"
            table.reject(row.number, cause, Code.DUPLICATE, columns.advertiser)
    facts = _agreed(table, order)
    if is_priced and not any(row.has_price or row.number in table.rejected for row in order):
        lack = "it has neither a payment nor a cpm" if columns.cpm else "payment is empty"
        table.reject(first.number, lack, Code.MISSING, columns.payment or columns.cpm)
    stated = [demand for row in (order if columns.zone else [first]) for demand in row.demands]
    demands = list(without_overlap(table, columns.zone, first.advertiser, stated, zones))
    if any(row.number in table.rejected for row in order):
        return None
    payment = facts.pop("payment", None)
    if cpm := {row.number: row.cpm for row in order if row.cpm is not None}:
        if payment is not None and not columns.zone:
            table.reject(first.number, "both cpm and payment are given; give one of them", Code.CONFLICT, columns.cpm)
            return None
        payment = _payment_of(table, columns.cpm, payment, cpm, demands)
    discount = facts.pop("discount", 0.0)
    guaranteed = facts.pop("priority", False) and "hold_until" not in facts
    terms = Terms(**facts, screens=tuple(sorted({screen for row in order for screen in row.screens})))
    return _Campaign(math.nan if payment is None else payment - payment * discount, guaranteed, terms, demands)


def _agreed(table: Table, order: Order) -> dict[str, Any]:
    """An advertiser's payment, priority and terms. Each may be on one of its rows, or on several if they agree."""
    facts: dict[str, Any] = {}
    for row in order:
        for role, value in row.facts.items():
            if differ(role, facts.setdefault(role, value), value) and row.number not in table.rejected:
                first = next(other.number for other in order if role in other.facts)
                cause = f"{role} differs from {table.place(first)}; an advertiser has one for all its zones"
                table.reject(row.number, cause, Code.CONFLICT, row.columns.campaign.get(role, row.columns.payment))
    if "start_date" in facts and "end_date" in facts and facts["end_date"] < facts["start_date"]:
        cause = f"end_date {facts['end_date']} is before start_date {facts['start_date']}"
        table.reject(order[0].number, cause, Code.CONFLICT, order[0].columns.campaign.get("end_date"))
    return facts


def _payment_of(
    table: Table, column: str | None, payment: float | None, cpm: dict[int, float], demands: Sequence[DemandRow]
) -> float:
    """One advertiser's payment, given its cpm on each row of `column` that has one. A contradiction rejects a row.

    A demand has the cpm of its own row, or else the one that the other rows agree on.
    """
    first = next(iter(cpm))
    if positions := next((demand for demand in demands if demand.goal in POSITION_GOALS), None):
        cause = f"cpm prices an audience, so it cannot go with the goal {positions.goal}; give only a payment"
        table.reject(positions.row, cause, Code.CONFLICT, column)
        return math.nan
    if len(set(cpm.values())) > 1 and (unpriced := next((one for one in demands if one.row not in cpm), None)):
        cause = "cpm is empty, and differs between this advertiser's other rows"
        table.reject(unpriced.row, cause, Code.MISSING, column)
        return math.nan
    priced = math.fsum(cpm.get(demand.row, cpm[first]) * demand.amount for demand in demands) / 1000
    if priced > LARGEST:
        table.reject(first, f"cpm makes a payment above {LARGEST:g}", Code.OUT_OF_RANGE, column)
    if payment is None:
        return priced
    thousands = sum(demand.amount for demand in demands) / 1000
    if demands and abs(priced - payment) > _CPM_ROUNDING * thousands + _PAYMENT_ROUNDING * payment:
        cause = (
            f"both cpm and payment are given, and they differ: the cpm makes {number(priced)}, and the payment is "
            f"{number(payment)}. Give one of them, or rename a column that is only a note"
        )
        table.reject(first, cause, Code.CONFLICT, column)
    return payment
