"""Exposures that come as one row for each person, with a dict of slots and probabilities in one cell."""

from dataclasses import replace

import numpy as np
import polars as pl

from slotwise.errors import Code
from slotwise.tables.parsing.cells import as_text, dict_entries
from slotwise.tables.table import Table
from slotwise_ingestion import roles


def with_row_for_each_entry(table: Table) -> Table:
    """The table with a row for each entry of such a column, if it has one and no column of slots."""
    packed = [name for name in table.columns if _holds_dicts(table.cells[name])]
    if len(packed) != 1 or any(roles.SLOT_ID.rank(name) is not None for name in table.columns if name not in packed):
        return table
    cells = table.text(packed[0])
    entries = [dict_entries(cell or "{}") for cell in cells]
    cause = "is not a dict of slots and probabilities, such as {{12: 0.25}}. Or give one row for each exposure"
    table.reject_cells(packed[0], pl.Series([own is None for own in entries]), cause, Code.INVALID)
    table.check()
    spread = table.take(np.repeat(np.arange(len(table)), [len(own or ()) for own in entries]))
    schema = {roles.SLOT_ID.name: pl.String, roles.PROBABILITY.name: pl.String}
    pairs = pl.DataFrame([entry for own in entries for entry in own or ()], schema, orient="row")
    return replace(spread, cells=spread.cells.drop(pl.selectors.by_name(packed)).with_columns(pairs))


def _holds_dicts(cells: pl.Series) -> bool:
    text = as_text(cells.head(100))
    return 2 * text.str.contains(r"(?s)^\{(?:.*:.*|\s*)\}$").sum() > text.count()
