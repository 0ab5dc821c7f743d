"""Finding the role of each column of the book."""

import difflib
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import polars as pl

from slotwise.errors import Code
from slotwise.model.inventory import Scope
from slotwise.model.readings import Reading
from slotwise.tables.layout import is_unnamed
from slotwise.tables.parsing import numbers
from slotwise.tables.parsing.cells import as_ids, as_text, dict_entries
from slotwise.tables.qualifiers import qualifier, split_header
from slotwise.tables.readers.scope_names import ZoneNames
from slotwise.tables.readers.term_columns import CAMPAIGN_ROLES, NAMES, SALES_ROLES
from slotwise.tables.roles import ADVERTISER_ID, DEMAND, PAYMENT, ZONE, Role, name_key, words_of
from slotwise.tables.table import Table
from slotwise.tables.understanding import NOTHING, Use, account_for, ignoring
from slotwise.wording import counted, listed

_LINE_COSTS = "line_cost line_price line_total line_amount"
_LINE_COST = Role("line_cost", _LINE_COSTS)
ROLES = (ADVERTISER_ID, PAYMENT.extended(_LINE_COSTS), ZONE, DEMAND, *CAMPAIGN_ROLES)
"""The roles whose own names outrank a zone's."""

_SUM = Role("total", "total_demand demand_total total_reach sum all_zones grand_total")
_PLACES = ("zone", "market", "region")
_MONEY = ("scale", "currency", "tax")
_APPLIED = {
    **dict.fromkeys(("payment", "line_cost"), _MONEY),
    **dict.fromkeys(("start_date", "end_date", "hours", "start_time", "end_time"), ("local",)),
    **dict.fromkeys(("cancelled_from", "asked_on"), ("local",)),
    "cpm": ("currency", "tax", "per thousand"),
    "demand": ("scale", "people"),
    "discount": ("percent",),
    "within": ("unit",),
}
"""By role: the qualifiers that are applied."""
_MARK = r"(?i)^(?:[x✓✔]|y|yes|true|all|take[ -]?over)$"
_MISSPELT = 0.8
"""The similarity from which a header is taken for a misspelling: about one wrong letter in five."""


@dataclass(frozen=True)
class BookColumns:
    """The column for each role of the book."""

    advertiser: str
    payment: str | None
    cpm: str | None
    campaign: dict[str, str]
    """The goal, the priority and the terms, by role."""
    demands: dict[Scope, str]
    """In the wide form: each scope's column."""
    zone: str | None = None
    """In the long form. A book without it has one row for each advertiser."""
    demand: str | None = None
    """In the long form, unless it has only takeovers."""

    @property
    def price_role(self) -> str:
        """A `payment` is the whole order's, and an order pays the sum of each `line_cost`."""
        return PAYMENT.name if _LINE_COST.rank(self.payment or "") is None else _LINE_COST.name


def find_columns(table: Table, zones: ZoneNames, is_priced: bool, more_roles: Sequence[Role] = ()) -> BookColumns:
    # A zone may be called Market or Price, so only a role's own name outranks a zone's.
    own_names = {name_key(role.name) for role in ROLES}
    named = {name: zones.header_scope(name) for name in table.columns if name_key(name) not in own_names}
    scopes = {name: scope for name, scope in named.items() if scope}
    of_zones = {name: scope for name, scope in scopes.items() if zones.is_zone_header(name)}
    others = [name for name in table.columns if name not in of_zones]
    found = _by_role(table, others, more_roles)
    for name in filter(None, (found[role.name] for role in SALES_ROLES if role.name != "status")):
        is_stated = ~as_ids(table.cells[name]).str.contains(NOTHING)
        table.cells = table.cells.with_columns(pl.when(is_stated).then(table.cells[name]))
    advertiser, payment, zone, demand = (found[role.name] for role in (ADVERTISER_ID, PAYMENT, ZONE, DEMAND))
    cpm = found.pop("cpm")
    if advertiser is None or (is_priced and not (payment or cpm)) or table.headerless:
        raise table.missing(PAYMENT if advertiser else ADVERTISER_ID, None)
    optional = (*CAMPAIGN_ROLES, *SALES_ROLES, *more_roles)
    campaign = {role.name: column for role in optional if (column := found.get(role.name))}
    if (within := found["within"]) and not (found["near"] or found["not_near"]) and any(table.text(within)):
        cause = "is the distance from the points of near or not_near, and there is no such column"
        raise table.error(f"{table.name}: {within!r} {cause}", Code.MISSING, within)
    others = [name for name in others if name not in {advertiser, payment, cpm, *campaign.values()}]

    goals = table.text(campaign["goal"]) if "goal" in campaign else []
    is_takeover = pl.Series([name_key(goal) == "takeover" for goal in goals], dtype=pl.Boolean)
    if has_takeovers := is_takeover.any():
        _read_marks(table, [name for name in (*of_zones, *others) if name in scopes or name == demand], is_takeover)
    if of_zones or not (zone and demand):
        of_zones |= {name: scopes[name] for name in others if name in scopes and _holds_amounts(table, name)}
    says_where = zone or "screens" in campaign
    if says_where and (demand or has_takeovers) and not of_zones:
        return BookColumns(advertiser, payment, cpm, campaign, demands={}, zone=zone, demand=demand)
    if says_where and not of_zones:
        raise table.missing(DEMAND, None)
    all_zones = listed(zones.names, 12)
    if demand and not of_zones:
        if len(zones.names) > 1:
            advice = f"Add a zone column, or give a column for each of {all_zones}"
            raise table.error(f"{table.name}: {demand!r} does not say in which zone. {advice}", Code.AMBIGUOUS, demand)
        of_zones = {demand: (0,)}
    unused = [name for name in others if name not in of_zones]
    if unknown_zones := [name for name in unused if _may_be_a_zone(table, name)]:
        causes = "\n  ".join(f"column {name!r}: {zones.unknown(name)}" for name in unknown_zones)
        _refuse_near_misses(table, unknown_zones, [*campaign, *_PLACES])
        advice = f"A column of numbers is taken for a zone's demands. If it is none, pass {ignoring(*unknown_zones)}"
        message = f"{table.name}, {causes}\n{advice}"
        raise table.error(message, Code.UNKNOWN, unknown_zones[0])
    if not of_zones and not (has_takeovers and len(zones.names) == 1):
        raise table.error(f"{table.name} has no demands: give a column for each of {all_zones}", Code.MISSING)
    return BookColumns(advertiser, payment, cpm, campaign, _one_each(table, of_zones, zones))


def _by_role(table: Table, headers: list[str], more_roles: Sequence[Role]) -> dict[str, str | None]:
    """The column of each role. `client` is the advertiser's id only if no other column has as good a claim."""
    rates = [name for name in headers if PAYMENT.rank(name) is not None and qualifier(name, "per") == "per thousand"]
    others = [name for name in headers if name not in rates]
    roles = (*ROLES, *SALES_ROLES, *more_roles)
    candidates = {role: role.candidates(others) + rates * (role.name == "cpm") for role in roles}
    client = next(role for role in SALES_ROLES if role.name == "client")
    other_ids = [name for name in candidates[ADVERTISER_ID] if name not in candidates[client]]
    if any(as_text(table.cells[name]).count() for name in other_ids):
        candidates[ADVERTISER_ID] = other_ids
    candidates[client] = [name for name in candidates[client] if name not in candidates[ADVERTISER_ID]]
    return {role.name: table.only(names, role, None) for role, names in candidates.items()}


def _read_marks(table: Table, columns: list[str], is_takeover: pl.Series) -> None:
    """Turn a takeover's marks, such as `x`, into its amount."""
    for name in columns:
        text = as_text(table.cells[name])
        for pattern, amount in ((_MARK, "1"), (NOTHING, None)):
            if (is_marked := is_takeover & text.str.contains(pattern).fill_null(False)).any():
                text = text.set(is_marked, amount)
                table.cells = table.cells.with_columns(text)


def _one_each(table: Table, scopes: dict[str, Scope], zones: ZoneNames) -> dict[Scope, str]:
    demands: dict[Scope, str] = {}
    for name, scope in scopes.items():
        if demands.setdefault(scope, name) != name:
            message = f"{table.name}: {demands[scope]!r} and {name!r} are both the demand in {zones.name(scope)}"
            raise table.error(message, Code.DUPLICATE, name)
    return demands


def _may_be_a_zone(table: Table, column: str) -> bool:
    if any(role.rank(column) is not None for role in (ADVERTISER_ID, PAYMENT, DEMAND, _SUM, *SALES_ROLES)):
        return False
    return not (is_unnamed(column) and column == table.columns[0]) and _holds_amounts(table, column)


def _holds_amounts(table: Table, column: str) -> bool:
    cells = as_text(table.cells[column])
    amounts = numbers.readings(cells).select(pl.coalesce(pl.all())).to_series().drop_nulls()
    return bool((amounts != 0).any() and 2 * len(amounts) >= cells.count())


def account_for_book(
    table: Table, columns: BookColumns, zones: ZoneNames, screens: Collection[str], what: str
) -> Reading:
    """A zone's own name may have any words."""
    roles = {"advertiser_id": columns.advertiser, columns.price_role: columns.payment, "cpm": columns.cpm}
    roles |= {"zone": columns.zone, "demand": columns.demand, **columns.campaign}
    uses = [Use(role, column, _APPLIED.get(role, ())) for role, column in roles.items() if column]
    for scope, column in columns.demands.items():
        in_name = [found.meaning for zone in scope for found in split_header(zones.names[zone])[1]]
        uses.append(
            Use(f"demand in {zones.name(scope)}", column, in_name if zones.header_scope(column) else _APPLIED["demand"])
        )
    found = [*columns.campaign, *(_PLACES if columns.zone or columns.demands else ())]
    used = {use.column for use in uses}
    _refuse_near_misses(table, [name for name in table.columns if name not in used], found)
    return account_for(table, what, uses, screens)


def _refuse_near_misses(table: Table, unused: list[str], found: Collection[str]) -> None:
    """Ask about a column whose header misspells a term that has no column, or adds words to it."""
    terms = [*_PLACES, *(role.name for role in (*CAMPAIGN_ROLES, *SALES_ROLES))]
    terms = [term for term in terms if term not in (*NAMES, *found)]
    for name in unused:
        words = "_".join(words_of(name))
        alike = [term for term in terms if words.startswith(term[0])]
        meant = [term for term in terms if f"_{term}_" in f"_{words}_"]
        meant += difflib.get_close_matches(words, alike, cutoff=_MISSPELT)
        if meant and any(table.text(name)) and not re.search("note|comment|remark", words):
            advice = f"did you mean {meant[0]!r}? If not, pass {ignoring(name)}"
            raise table.error(f"{table.name}: column {name!r} is not understood; {advice}", Code.UNKNOWN, name)


def with_demand_columns(table: Table, zones: ZoneNames) -> Table:
    """The table with a column for each zone, in place of one whose cells hold all demands as a list or a dict.

    It stays as it is if a zone has a column. The total and any ratio that are given beside such cells are left out.
    """
    packed = [name for name in table.columns if "demand" in name_key(name) and _is_packed(table.cells[name])]
    if len(packed) != 1 or any(map(zones.is_zone_header, table.columns)):
        return table
    column, in_order = packed[0], sorted(zones.names, key=_numbers_by_value)
    rows = [_unpacked(table, column, row, cell, in_order) for row, cell in enumerate(table.text(column))]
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


def _unpacked(table: Table, column: str, row: int, cell: str, zones: list[str]) -> dict[str, str]:
    cell = re.sub(r"np\.\w+\((.*?)\)", r"\1", cell)
    if cell.startswith("{") and (entries := dict_entries(cell)) is not None:
        return dict(entries)
    amounts = re.findall(r"[^\s,;]+", cell[1:-1]) if cell.startswith(("[", "(")) else []
    if cell and len(amounts) != len(zones):
        cause = f"{column} {cell!r} is not a list of {counted(len(zones), 'demand')}, one for each zone"
        table.reject(row, cause, Code.INVALID, column)
    return dict(zip(zones, amounts, strict=False))
