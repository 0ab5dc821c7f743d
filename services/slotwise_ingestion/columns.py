"""Choosing a table's columns, as the user says or by their headers, and recording the choice."""

import re
from collections.abc import Mapping, Sequence

from slotwise.errors import Code
from slotwise.option_names import option_error
from slotwise.tables.roles import Role, name_key
from slotwise.tables.table import Table
from slotwise.tables.understanding import Use
from slotwise.wording import listed

TRAJECTORY_COLUMN, BILLBOARD_COLUMN = "trajectory_column", "billboard_column"
"""The options with which a user names the column for a role."""
_OTHER_NAMES = {"userid": "id", "lat": "latitude", "lon": "longitude", "lng": "longitude"}


def named_like_id(header: str) -> bool:
    """Whether a header's last word is such as `id`, `code` or `number`."""
    return bool(re.search(r"(?:[a-z]I[dD]|(?i:(?:^|[\W_])(?:\w*id|code|key|hash|no|nr|num|number|ref)|#))\W*$", header))


class ColumnChooser:
    """Assigns columns to roles. `chosen` holds the user's `ROLE=NAME` pairs, where an empty name means no column.

    The first of `roles` is the id, and the user may call it `id`.
    """

    def __init__(
        self, table: Table, roles: Sequence[Role], chosen: Sequence[tuple[str, str]], column_option: str
    ) -> None:
        self.table = table
        self.column_option = column_option
        self.taken: dict[str, str] = {}
        """The column taken for each role so far."""
        known = {name_key(role.name): role.name for role in roles} | {"id": roles[0].name}
        self._chosen: dict[str, str | None] = {}
        for role, header in chosen:
            name = known.get(_OTHER_NAMES.get(name_key(role), name_key(role)))
            if name is None:
                names = listed(list(dict.fromkeys(known.values())), 20)
                raise option_error(column_option, f"the roles are {names}", Code.UNKNOWN, {role: header})
            self._chosen[name] = table.named(header) if header else None

    def is_chosen(self, *roles: Role) -> bool:
        return any(self._chosen.get(role.name) for role in roles)

    def is_declined(self, role: Role) -> bool:
        return self._chosen.get(role.name, "") is None

    def is_stated(self, role: Role) -> bool:
        """Whether the user has chosen a column for the role, or said that there is none."""
        return role.name in self._chosen

    def free(self) -> list[str]:
        """The columns that have no role yet."""
        return [name for name in self.table.columns if name not in (*self._chosen.values(), *self.taken.values())]

    def has(self, role: Role) -> bool:
        return self.is_chosen(role) or (not self.is_declined(role) and bool(role.candidates(self.free())))

    def find(self, role: Role, among: Sequence[str] | None = None) -> str | None:
        """The column for a role. `among` gives the candidates where the cells say more than the headers do."""
        if role.name in self._chosen:
            column = self._chosen[role.name]
        else:
            column = self.table.only(role.candidates(self.free()) if among is None else among, role, self.column_option)
        if column is not None:
            self.taken[role.name] = column
        return column

    def require(self, role: Role, among: Sequence[str] | None = None) -> str:
        if (column := self.find(role, among)) is None:
            raise self.table.missing(role, self.column_option)
        return column

    def uses(self, applied: Mapping[str, Sequence[str]]) -> list[Use]:
        """The columns taken, with the qualifiers `applied` by role. Choosing one vouches for its other words."""
        vouched = {role: ["unknown"] for role in self._chosen}
        return [Use(role, name, [*applied.get(role, ()), *vouched.get(role, ())]) for role, name in self.taken.items()]
