"""A book that has all of an advertiser's demands in one cell, as a list or a dict."""

import re
from dataclasses import replace

import polars as pl

from slotwise.errors import Code
from slotwise.tables.parsing.cells import as_text, dict_entries
from slotwise.tables.readers.scope_names import ZoneNames
from slotwise.tables.roles import DEMAND, name_key
from slotwise.tables.table import Table
from slotwise.wording import counted, listed


def with_demand_columns(table: Table, zones: ZoneNames) -> Table:
    """The table with a column for each zone in place of such cells, if it has them and no zone has a column.

    The total and any ratio that are given beside them are left out.
    """
    packed = [name for name in table.columns if "demand" in name_key(name) and _is_packed(table.cells[name])]
    if len(packed) != 1 or any(map(zones.is_zone_header, table.columns)):
        return table
    column, in_order = packed[0], sorted(zones.names, key=_numbers_by_value)
    rows = [_demands(table, column, row, cell, in_order) for row, cell in enumerate(table.text(column))]
    table.check()
    if any(cell.startswith(("[", "(")) for cell in table.text(column)):
        table.warn(f"{table.name}: the lists in {column} were taken as the demands in {listed(in_order, 12)}, in order")
    derived = [name for name in table.columns if DEMAND.rank(name) == 0 or re.search(r"(?i)(?:\b|_)ratio\b", name)]
    if derived := [name for name in derived if name != column]:
        table.warn(f"{table.name}: made no use of {listed([repr(name) for name in derived])}, beside {column}")
    named = dict.fromkeys(zone for row in rows for zone in row)
    spread = [pl.Series(f"demand in {zone}", [row.get(zone) for row in rows], pl.String) for zone in named]
    return replace(table, cells=table.cells.drop(pl.selectors.by_name(column, *derived)).with_columns(spread))


def _is_packed(cells: pl.Series) -> bool:
    text = as_text(cells)
    return 2 * text.str.contains(r"(?s)^(?:\[.*\]|\{.*\}|\(.*,.*\))$").sum() > text.count()


def _numbers_by_value(name: str) -> list[int | str]:
    """A key that sorts zone 2 before zone 10."""
    return [int(part) if at % 2 else part for at, part in enumerate(re.split(r"(\d+)", name.casefold()))]


def _demands(table: Table, column: str, row: int, cell: str, zones: list[str]) -> dict[str, str]:
    cell = re.sub(r"np\.\w+\((.*?)\)", r"\1", cell)
    if cell.startswith("{") and (entries := dict_entries(cell)) is not None:
        return dict(entries)
    amounts = re.findall(r"[^\s,;]+", cell[1:-1]) if cell.startswith(("[", "(")) else []
    if cell and len(amounts) != len(zones):
        cause = f"{column} {cell!r} is not a list of {counted(len(zones), 'demand')}, one for each zone"
        table.reject(row, cause, Code.INVALID, column)
    return dict(zip(zones, amounts, strict=False))
