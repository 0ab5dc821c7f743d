"""Reading advertisers: wide, with a demand column for each zone, or long, with a row for each demand."""

import math
from typing import Any

import numpy as np

from slotwise.arrays import Floats
from slotwise.errors import InputError
from slotwise.model.book import Book
from slotwise.model.dataset import Dataset
from slotwise.model.terms import Terms
from slotwise.tables import limits
from slotwise.tables.hints import ReadingHints
from slotwise.tables.parsing.cells import as_ids
from slotwise.tables.reader import Source, read_table
from slotwise.tables.readers.book_columns import ROLES, BookColumns, ZoneNames, find_columns
from slotwise.tables.readers.term_columns import read_campaigns
from slotwise.tables.table import Table

_LARGEST = 1e15
_SMALLEST_DEMAND = 1e-12


def read_book(source: Source, dataset: Dataset, hints: ReadingHints | None = None) -> Book:
    table = read_table(source, ROLES, what="advertisers", hints=hints)
    zones = ZoneNames([zone.name for zone in dataset.zones])
    columns = find_columns(table, zones)
    if not len(table):
        raise InputError(f"{table.name} has no advertisers")
    names = table.ids(columns.advertiser, unique=columns.zone is None)
    rows_of: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        rows_of.setdefault(name, []).append(row)
    limits.ADVERTISERS.check(len(rows_of), table.name)

    cells = read_campaigns(table, columns.campaign, dataset)
    payments = table.numbers(columns.payment, required=False, least=0, most=_LARGEST)
    for values, payment in zip(cells, payments.tolist(), strict=True):
        if not math.isnan(payment):
            values["payment"] = payment
    facts = [_agreed(table, rows, cells) for rows in rows_of.values()]
    demand = _long_demands(table, columns, zones, rows_of) if columns.zone else _wide_demands(table, columns, zones)
    table.check()
    return Book(
        tuple(rows_of),
        np.array([one.pop("payment") for one in facts], np.float64),
        demand,
        np.array([one.pop("priority", False) for one in facts], np.bool_),
        tuple(Terms(**one) for one in facts),
    )


def _agreed(table: Table, rows: list[int], cells: list[dict[str, Any]]) -> dict[str, Any]:
    """An advertiser's payment, priority and terms. Each stands on one of its rows, or alike on several."""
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


def _wide_demands(table: Table, columns: BookColumns, zones: ZoneNames) -> Floats:
    demand = np.zeros((len(table), len(zones.names)))
    for zone, column in columns.demands.items():
        demand[:, zone] = _demands(table, column)
    return demand


def _long_demands(table: Table, columns: BookColumns, zones: ZoneNames, rows_of: dict[str, list[int]]) -> Floats:
    assert columns.zone and columns.demand
    written, amounts = as_ids(table.cells[columns.zone]).to_list(), _demands(table, columns.demand)
    found = {name: zones.find(name) for name in set(written) if name}
    causes = {name: zones.unknown(name) for name, zone in found.items() if zone is None}
    demand = np.zeros((len(rows_of), len(zones.names)))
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
                demand[number, zone] = amounts[row]
    return demand


def _demands(table: Table, column: str) -> Floats:
    """An empty cell is no demand."""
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
