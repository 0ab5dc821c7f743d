"""Reading the book: in wide form, with a demand column for each zone, or in long form, with a row for each demand."""

import math
from typing import Any

import numpy as np
import polars as pl

from slotwise.arrays import Floats
from slotwise.errors import InputError
from slotwise.model.book import Book
from slotwise.model.dataset import Dataset
from slotwise.model.demands import Demands
from slotwise.model.terms import Terms
from slotwise.tables import limits
from slotwise.tables.hints import ReadingHints
from slotwise.tables.parsing.cells import as_ids
from slotwise.tables.reader import Source, read_table
from slotwise.tables.readers.book_columns import ROLES, BookColumns, ZoneNames, find_columns
from slotwise.tables.readers.term_columns import read_campaigns
from slotwise.tables.table import Table, Warn, log_warning

_LARGEST = 1e15
"""Above this, a float no longer holds every whole number with room to add them up."""
_SMALLEST_DEMAND = 1e-12
"""Regret divides by the demand, so a smaller one would swamp every other figure."""

_DemandRow = tuple[int, int, float]
"""An advertiser's number, a zone's index and an amount."""


def read_book(source: Source, dataset: Dataset, hints: ReadingHints | None = None, warn: Warn = log_warning) -> Book:
    """Read the advertisers. Their demands count the dataset's measure."""
    table = read_table(source, ROLES, what="advertisers", hints=hints, warn=warn)
    zones = ZoneNames(list(dataset.inventory.zone_names))
    columns = find_columns(table, zones)
    if not len(table):
        raise InputError(f"{table.name} has no advertisers")
    names = table.ids(columns.advertiser, unique=columns.zone is None)
    rows_of: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        rows_of.setdefault(name, []).append(row)
    limits.ADVERTISERS.check(len(rows_of), table.name)

    if columns.zone:
        # In the long form, a slip in one row would split an advertiser in two.
        table.warn_of_lookalikes(columns.advertiser, pl.Series(list(rows_of)))
    cells = read_campaigns(table, columns.campaign, dataset.inventory)
    payments = table.numbers(columns.payment, required=False, least=0, most=_LARGEST)
    for values, payment in zip(cells, payments.tolist(), strict=True):
        if not math.isnan(payment):
            values["payment"] = payment
    facts = [_agreed(table, rows, cells) for rows in rows_of.values()]
    demands = _long_demands(table, columns, zones, rows_of) if columns.zone else _wide_demands(table, columns)
    table.check()
    advertiser, zone, amount = np.array(demands).reshape(-1, 3).T
    return Book(
        tuple(rows_of),
        np.array([one.pop("payment") for one in facts], np.float64),
        np.array([one.pop("priority", False) for one in facts], np.bool_),
        tuple(Terms(**one) for one in facts),
        Demands.in_zones(advertiser, zone, amount, dataset.audience.measure),
    )


def _agreed(table: Table, rows: list[int], cells: list[dict[str, Any]]) -> dict[str, Any]:
    """An advertiser's payment, priority and terms. Each may be on one of its rows, or on several if they agree."""
    facts: dict[str, Any] = {}
    for row in rows:
        for role, value in cells[row].items():
            if facts.setdefault(role, value) != value and row not in table.rejected:
                first = next(other for other in rows if role in cells[other])
                table.reject(row, f"{role} differs from {table.place(first)}; an advertiser has one for all its zones")
    if "payment" not in facts and not table.rejected.keys() & rows:
        table.reject(rows[0], "payment is empty")
    if "start_date" in facts and "end_date" in facts and facts["end_date"] < facts["start_date"]:
        table.reject(rows[0], f"end_date {facts['end_date']} is before start_date {facts['start_date']}")
    return facts


def _wide_demands(table: Table, columns: BookColumns) -> list[_DemandRow]:
    demands: list[_DemandRow] = []
    for zone, column in columns.demands.items():
        amounts = _amounts(table, column)
        demands += [(advertiser, zone, amounts[advertiser]) for advertiser in np.flatnonzero(amounts).tolist()]
    return demands


def _long_demands(
    table: Table, columns: BookColumns, zones: ZoneNames, rows_of: dict[str, list[int]]
) -> list[_DemandRow]:
    assert columns.zone and columns.demand
    written, amounts = as_ids(table.cells[columns.zone]).to_list(), _amounts(table, columns.demand)
    found = {name: zones.find(name) for name in set(written) if name}
    causes = {name: zones.unknown(name) for name, zone in found.items() if zone is None}
    demands: list[_DemandRow] = []
    for number, (name, rows) in enumerate(rows_of.items()):
        first_row: dict[int, int] = {}
        for row in rows:
            zone = found.get(written[row])
            if zone is None:
                if written[row] or amounts[row]:
                    table.reject(row, causes.get(written[row], f"{columns.zone} is empty"))
            elif first_row.setdefault(zone, row) != row:
                table.reject(
                    row, f"duplicate demand of {name!r} in {written[row]}, first at {table.place(first_row[zone])}"
                )
            else:
                demands.append((number, zone, amounts[row]))
    return demands


def _amounts(table: Table, column: str) -> Floats:
    """A column of demands, with 0 for an empty cell."""
    label = column if "demand" in column.casefold() else f"the demand in {column}"
    texts = table.text(column)
    # A share would be read as a hundredth of a person.
    shares = [row for row, text in enumerate(texts) if text.endswith("%")]
    table.reject_all(shares, lambda row: f"{label} is {texts[row]}, but must be an audience, not a share")
    demand = np.nan_to_num(table.numbers(column, required=False, most=_LARGEST))
    table.reject_all(np.flatnonzero(demand < 0), lambda row: f"{label} is negative: {texts[row]}")
    tiny = np.flatnonzero((demand > 0) & (demand < _SMALLEST_DEMAND))
    table.reject_all(tiny, lambda row: f"{label} is {texts[row]}, which is too small to plan for; write 0 for none")
    return demand + 0.0
