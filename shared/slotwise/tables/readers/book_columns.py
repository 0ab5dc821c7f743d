"""Finding the role of each column of the book."""

import difflib
import re
from dataclasses import dataclass

import polars as pl

from slotwise.errors import InputError
from slotwise.names import folded
from slotwise.tables.layout import is_unnamed
from slotwise.tables.parsing import numbers
from slotwise.tables.parsing.cells import as_text
from slotwise.tables.parsing.term_cells import suggestion
from slotwise.tables.readers.term_columns import CAMPAIGN_ROLES
from slotwise.tables.roles import ADVERTISER_ID, DEMAND, PAYMENT, ZONE, Role, name_key
from slotwise.tables.table import Table
from slotwise.wording import listed

ROLES = (ADVERTISER_ID, PAYMENT, ZONE, DEMAND, *CAMPAIGN_ROLES)

_DECORATION = re.compile(r"(?i)^(?:demand(?: in)?|zone|reach)[\W_]*|[\W_]+(?:demand|reach)\W*$")
_SUM = Role("total", "total_demand demand_total total_reach sum all_zones grand_total")


class ZoneNames:
    """Finds a dataset's zone by a name that a user wrote."""

    def __init__(self, names: list[str]) -> None:
        self.names = names
        self._by_folded = {folded(name): index for index, name in enumerate(names)}
        self._by_key = {name_key(name): index for index, name in enumerate(names)}
        if len(self._by_key) < len(names):
            self._by_key = {}

    def find(self, name: str) -> int | None:
        return self._by_folded.get(folded(name), self._by_key.get(name_key(name) or "?"))

    def find_header(self, header: str) -> int | None:
        """Like `find`, but also for headers such as `Bronx demand`, `demand_Bronx` or `Zone 3`."""
        found = self.find(header)
        return self.find(_DECORATION.sub("", header)) if found is None else found

    def unknown(self, name: str) -> str:
        hint = suggestion(_DECORATION.sub("", name), self.names) or f"; its zones are {listed(self.names, 12)}"
        return f"the dataset has no zone {name!r}{hint}"


@dataclass(frozen=True)
class BookColumns:
    """The column for each role of the book."""

    advertiser: str
    payment: str
    campaign: dict[str, str]
    """By role."""
    demands: dict[int, str]
    """In the wide form: each zone's column."""
    zone: str | None = None
    """With `demand`, in the long form."""
    demand: str | None = None


def find_columns(table: Table, zones: ZoneNames) -> BookColumns:
    # A zone may be called Market or Price, so only a role's own name outranks a zone's.
    own_names = {name_key(role.name) for role in ROLES}
    named = {name: zones.find_header(name) for name in table.columns if name_key(name) not in own_names}
    of_zones = {name: zone for name, zone in named.items() if zone is not None}
    others = [name for name in table.columns if name not in of_zones]
    found = {role.name: table.only(role.candidates(others), role, None) for role in ROLES}
    advertiser, payment, zone, demand = (found[role.name] for role in (ADVERTISER_ID, PAYMENT, ZONE, DEMAND))
    if advertiser is None or payment is None or table.headerless:
        raise table.missing(PAYMENT if advertiser else ADVERTISER_ID, None)
    campaign = {role.name: column for role in CAMPAIGN_ROLES if (column := found[role.name])}
    used = {advertiser, payment, *campaign.values()}

    if zone and demand and not of_zones:
        _note_unused(table, [name for name in others if name not in {*used, zone, demand}])
        return BookColumns(advertiser, payment, campaign, {}, zone, demand)
    if zone and not of_zones:
        raise table.missing(DEMAND, None)
    if demand and not of_zones:
        if len(zones.names) > 1:
            raise InputError(
                f"{table.name}: {demand!r} does not say in which zone. "
                f"Add a zone column, or give a column for each of {listed(zones.names, 12)}"
            )
        of_zones = {demand: 0}
    unused = [name for name in others if name not in used and name not in of_zones]
    if unknown_zones := [name for name in unused if _may_be_a_zone(table, name)]:
        causes = "\n  ".join(f"column {name!r}: {zones.unknown(name)}" for name in unknown_zones)
        raise InputError(f"{table.name}, {causes}\nA column of numbers is taken for a zone's demands.")
    _note_unused(table, unused)
    if not of_zones:
        raise InputError(f"{table.name} has no demands: give a column for each of {listed(zones.names, 12)}")
    return BookColumns(advertiser, payment, campaign, _one_each(table, of_zones, zones))


def _one_each(table: Table, of_zones: dict[str, int], zones: ZoneNames) -> dict[int, str]:
    demands: dict[int, str] = {}
    for name, zone in of_zones.items():
        if demands.setdefault(zone, name) != name:
            raise InputError(f"{table.name}: {demands[zone]!r} and {name!r} are both the demand in {zones.names[zone]}")
    return demands


def _may_be_a_zone(table: Table, column: str) -> bool:
    if any(role.rank(column) is not None for role in (ADVERTISER_ID, PAYMENT, DEMAND, _SUM)):
        return False
    if is_unnamed(column) and column == table.columns[0]:
        return False
    cells = as_text(table.cells[column])
    figures = numbers.readings(cells).select(pl.coalesce(pl.all())).to_series().drop_nulls()
    return bool((figures != 0).any() and 2 * len(figures) >= cells.count())


def _note_unused(table: Table, columns: list[str]) -> None:
    """Warn of columns that were not used.

    One that looks like a misspelt term is refused, so that no term is ignored.
    """
    filled = [name for name in columns if as_text(table.cells[name]).count()]
    terms = {name_key(role.name): role.name for role in CAMPAIGN_ROLES}
    for name in filled:
        if close := difflib.get_close_matches(name_key(name), terms, n=1, cutoff=0.8):
            raise InputError(f"{table.name}: column {name!r} is not understood; did you mean {terms[close[0]]!r}?")
    if filled:
        table.warn(f"{table.name}: made no use of {listed([repr(name) for name in filled])}")
