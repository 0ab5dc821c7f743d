"""The billboards' own columns, as exported files show them."""

from collections.abc import Iterable

import polars as pl

from slotwise.model.inventory import Billboards
from slotwise.tables.readers.recurring_rows import RECURRING_ROLES
from slotwise.tables.readers.slot_rows import END, POSITION, SHARE
from slotwise.tables.roles import SLOT_ID, START, name_key

_AMOUNT = r"^-?(0|[1-9][0-9]{0,2}|[0-9]{1,9}\.[0-9]{1,6})$"
_READ_BACK = (SLOT_ID, START, END, POSITION, SHARE, *RECURRING_ROLES)


def own_columns(billboards: Billboards, taken: Iterable[str]) -> pl.DataFrame:
    """All the columns of the owner's table. One whose header is taken, or would be read as a booking's, is renamed."""
    keys, columns = set(map(name_key, taken)), {}
    for header, values in billboards.attributes.items():
        while name_key(header) in keys or any(role.rank(header) is not None for role in _READ_BACK):
            header = f"its {header}"
        keys.add(name_key(header))
        columns[header] = _as_amounts(pl.Series(values, dtype=pl.String).replace("", None))
    return pl.DataFrame(columns)


def _as_amounts(cells: pl.Series) -> pl.Series:
    """Amounts with decimals or a few digits. A code such as 02134 or 10001 must not lose a zero or gain a comma."""
    return cells.cast(pl.Float64) if cells.str.contains(_AMOUNT).all() else cells
