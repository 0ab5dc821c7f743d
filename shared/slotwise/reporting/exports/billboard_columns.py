"""The billboards' own columns, as exported files show them."""

from collections.abc import Iterable

import polars as pl

from slotwise.model.inventory import Billboards
from slotwise.tables.readers.recurring_rows import RECURRING_ROLES
from slotwise.tables.readers.slot_rows import END, POSITION, SHARE
from slotwise.tables.roles import SLOT_ID, START, Role, compounds, name_key

_SCREENS = "billboard screen site panel frame face display location station"
_DESCRIBING = (
    Role("name", compounds(_SCREENS, "name"), "title"),
    Role("address", f"street_address full_address {compounds(_SCREENS, 'address')}", "addr address1 street location"),
)
_AMOUNT = r"^-?(0|[1-9][0-9]{0,2}|[0-9]{1,9}\.[0-9]{1,6})$"
_READ_BACK = (SLOT_ID, START, END, POSITION, SHARE, *RECURRING_ROLES)


def names_and_addresses(billboards: Billboards) -> pl.DataFrame:
    """A row for each billboard, with whichever of the columns `name` and `address` the owner's table has.

    No other column is safe to send to a client, since it may hold a price or another client's name.
    """
    found = {role.name: role.candidates(billboards.attributes) for role in _DESCRIBING}
    columns = {name: billboards.attributes[headers[0]] for name, headers in found.items() if headers}
    return pl.DataFrame(columns, dict.fromkeys(columns, pl.String))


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
