"""Reading the book: in wide form, with a demand column for each scope, or in long form, with a row for each demand."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from slotwise import limits
from slotwise.errors import Code
from slotwise.model.book import Book
from slotwise.model.dataset import Dataset
from slotwise.model.demands import POSITION_GOALS, Goal
from slotwise.model.grid import SlotGrid
from slotwise.model.terms import Terms
from slotwise.names import folded
from slotwise.tables.hints import ReadingHints
from slotwise.tables.reader import Source, read_table
from slotwise.tables.readers.book_columns import ROLES, BookColumns, find_columns, with_demand_columns
from slotwise.tables.readers.demand_rows import LARGEST, DemandRow, demand_table, read_demands
from slotwise.tables.readers.scope_names import ZoneNames
from slotwise.tables.readers.screen_checks import check_listed_screens, check_spots, too_few_screens
from slotwise.tables.readers.term_columns import NAMES, SALES_ROLES, read_campaigns
from slotwise.tables.table import Table, Warn, log_warning
from slotwise.wording import number

_Cells = list[dict[str, Any]]
"""For each row, the values of its filled cells by role."""

_CPM_ROUNDING = 0.005
"""A cpm that was worked out from a payment is rounded to the cent."""
_PAYMENT_ROUNDING = 0.005
"""A payment that was worked out from a cpm is rounded by at most this part of it, as to a whole number above 100."""


def read_book(
    source: Source,
    dataset: Dataset,
    hints: ReadingHints | None = None,
    warn: Warn = log_warning,
    is_priced: bool = True,
) -> Book:
    """Read the advertisers. A demand without a goal counts the dataset's measure.

    Unless `is_priced`, a campaign need not have a payment, and it is then NaN. An option is never guaranteed.
    """
    table = read_table(source, (*ROLES, *SALES_ROLES), what="advertisers", hints=hints, warn=warn)
    zones = ZoneNames(list(dataset.inventory.zone_names))
    table = with_demand_columns(table, zones)
    columns = find_columns(table, zones, is_priced)
    if not len(table):
        raise table.error(f"{table.name} has no advertisers", Code.EMPTY)
    rows_of = _advertisers(table, columns)
    cells = read_campaigns(table, columns.campaign, dataset.inventory)
    goals = _goals(table, columns, cells, dataset)
    for row, price in _prices(table, columns.payment).items():
        cells[row]["payment"] = price
    cpm = _prices(table, columns.cpm)
    screens = {row: values.pop("screens") for row, values in enumerate(cells) if "screens" in values}
    facts = [_agreed(table, columns, rows, cells) for rows in rows_of.values()]
    for rows, one in zip(rows_of.values(), facts, strict=True):
        if is_priced and "payment" not in one and not any(row in cpm or row in table.rejected for row in rows):
            lack = "it has neither a payment nor a cpm" if columns.cpm else "payment is empty"
            table.reject(rows[0], lack, Code.MISSING, columns.payment or columns.cpm)
    billboards = dataset.inventory.billboards
    zone_of = dict(zip(billboards.ids, billboards.zone.tolist(), strict=True))
    screen_zones = {row: tuple(sorted({zone_of[name] for name in names})) for row, names in screens.items()}
    demands = read_demands(table, columns, zones, goals, rows_of, screen_zones)

    grid = SlotGrid(dataset.inventory)
    payments, guaranteed, terms = [], [], []
    for rows, one, own in zip(rows_of.values(), facts, demands, strict=True):
        if any(row in table.rejected for row in rows):
            continue
        payment, own_cpm = one.pop("payment", None), {row: cpm[row] for row in rows if row in cpm}
        if own_cpm and payment is not None and not columns.zone:
            table.reject(rows[0], "both cpm and payment are given; give one of them", Code.CONFLICT, columns.cpm)
            continue
        if own_cpm:
            payment = _payment_of(table, columns.cpm, payment, own_cpm, own)
        discount = one.pop("discount", 0.0)
        payments.append(math.nan if payment is None else payment - payment * discount)
        if lists := {row: screens[row] for row in rows if row in screens}:
            check_listed_screens(table, columns.campaign["screens"], lists, zone_of, own)
            one["screens"] = tuple(sorted(set().union(*lists.values())))
        guaranteed.append(one.pop("priority", False) and "hold_until" not in one)
        terms.append(Terms(**one))
        check_spots(table, columns, grid, terms[-1], own)
        if cause := too_few_screens(grid, terms[-1], own):
            row = next(row for row in rows if "min_screens" in cells[row])
            table.reject(row, cause, Code.OUT_OF_RANGE, columns.campaign["min_screens"])
    table.check()
    return Book(
        tuple(rows_of),
        np.array(payments, np.float64),
        np.array(guaranteed, np.bool_),
        tuple(terms),
        demand_table(demands),
    )


def _advertisers(table: Table, columns: BookColumns) -> dict[str, list[int]]:
    """The rows of each advertiser, by its id. A row without one is rejected, and belongs to nobody."""
    rows_of: dict[str, list[int]] = {}
    for row, name in enumerate(table.ids(columns.advertiser, unique=columns.zone is None)):
        if name:
            rows_of.setdefault(name, []).append(row)
    limits.ADVERTISERS.check_file(len(rows_of), table.name)
    if columns.zone:
        # In the long form, a slip in one row would split an advertiser in two.
        table.warn_of_lookalikes(columns.advertiser, pl.Series(list(rows_of), dtype=pl.String))
    return rows_of


def _goals(table: Table, columns: BookColumns, cells: _Cells, dataset: Dataset) -> list[Goal | None]:
    """Take each row's goal out of its cells, since an advertiser's rows may differ in it. None if it is unreadable."""
    audience = dataset.audience
    if (column := columns.campaign.get("goal")) is None:
        return [audience.measure] * len(table)
    written = table.text(column)
    goals = [
        values.pop("goal", None) if cell else audience.measure for values, cell in zip(cells, written, strict=True)
    ]
    if not audience.knows_people:
        cause = "the goal reach needs to know who is seen, and this dataset has only counts; use impressions or share"
        table.reject_all((row for row, goal in enumerate(goals) if goal == "reach"), cause, Code.UNSUPPORTED, column)
    if dataset.inventory.clock is None:
        cause = "the goal plays needs slots with times, and a ready-made audience model has none"
        table.reject_all((row for row, goal in enumerate(goals) if goal == "plays"), cause, Code.UNSUPPORTED, column)
    return goals


def _prices(table: Table, column: str | None) -> dict[int, float]:
    """The amount of money in each row that has one."""
    prices = table.numbers(column, required=False, least=0, most=LARGEST).tolist() if column else []
    return {row: price for row, price in enumerate(prices) if not math.isnan(price)}


def _agreed(table: Table, columns: BookColumns, rows: list[int], cells: _Cells) -> dict[str, Any]:
    """An advertiser's payment, priority and terms. Each may be on one of its rows, or on several if they agree."""
    facts: dict[str, Any] = {}
    for row in rows:
        for role, value in cells[row].items():
            known = facts.setdefault(role, value)
            differs = folded(known) != folded(value) if role in ("separation", *NAMES) else known != value
            if differs and row not in table.rejected:
                first = next(other for other in rows if role in cells[other])
                cause = f"{role} differs from {table.place(first)}; an advertiser has one for all its zones"
                table.reject(row, cause, Code.CONFLICT, columns.campaign.get(role, columns.payment))
    if "start_date" in facts and "end_date" in facts and facts["end_date"] < facts["start_date"]:
        cause = f"end_date {facts['end_date']} is before start_date {facts['start_date']}"
        table.reject(rows[0], cause, Code.CONFLICT, columns.campaign["end_date"])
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
