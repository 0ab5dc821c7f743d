"""The rows of a book's files, each read by itself, and the orders that they make up."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from slotwise.errors import Code
from slotwise.model.dataset import Dataset
from slotwise.model.demands import Goal
from slotwise.names import folded
from slotwise.tables.readers.book_columns import BookColumns
from slotwise.tables.readers.demand_rows import LARGEST, DemandRow, read_demands, scaled
from slotwise.tables.readers.scope_names import ZoneNames
from slotwise.tables.readers.term_columns import NAMES, read_campaigns
from slotwise.tables.table import Table, Warn
from slotwise.wording import listed


class BookRow(NamedTuple):
    """What one row states."""

    number: int
    """Among the rows of all the book's files."""
    file: str
    columns: BookColumns
    advertiser: str
    facts: dict[str, Any]
    """By role: the payment, discount, priority and terms, in which an advertiser's rows must agree."""
    cpm: float | None
    line_cost: float | None
    is_cancelled: bool
    screens: tuple[str, ...]
    demands: list[DemandRow]

    @property
    def has_price(self) -> bool:
        return "payment" in self.facts or self.cpm is not None or self.line_cost is not None


Order = list[BookRow]
"""One advertiser's rows."""


def read_rows(table: Table, columns: BookColumns, dataset: Dataset, zones: ZoneNames, first: int) -> list[BookRow]:
    """The rows of files with the same columns, numbered from `first`. One without an advertiser is left out."""
    names = table.ids(columns.advertiser)
    cells = read_campaigns(table, columns.campaign, dataset.inventory)
    goals = _goals(table, columns, cells, dataset)
    for row, price in _prices(table, columns.payment).items():
        cells[row][columns.price_role] = price
    line_costs = [values.pop("line_cost", None) for values in cells]
    # What has aired before a cancellation is still billed, so an order with that date stays in the book.
    is_cancelled = [values.pop("status", False) and "cancelled_from" not in values for values in cells]
    cpm = _prices(table, columns.cpm)
    screens = {row: values.pop("screens") for row, values in enumerate(cells) if "screens" in values}
    zone_of = zones_of_screens(dataset)
    screen_zones = {row: tuple(sorted({zone_of[name] for name in ids})) for row, ids in screens.items()}
    demands: list[list[DemandRow]] = [[] for _ in names]
    for demand in read_demands(table, columns, zones, goals, screen_zones):
        demands[demand.row].append(demand._replace(row=first + demand.row))
    return [
        BookRow(
            number=first + row,
            file=table.place(row).file,
            columns=columns,
            advertiser=name,
            facts=cells[row],
            cpm=cpm.get(row),
            line_cost=line_costs[row],
            is_cancelled=is_cancelled[row],
            screens=screens.get(row, ()),
            demands=demands[row],
        )
        for row, name in enumerate(names)
        if name
    ]


def zones_of_screens(dataset: Dataset) -> dict[str, int]:
    billboards = dataset.inventory.billboards
    return dict(zip(billboards.ids, billboards.zone.tolist(), strict=True))


def differ(role: str, one: Any, other: Any) -> bool:
    """Whether two rows' facts disagree."""
    return bool(folded(one) != folded(other) if role in ("separation", *NAMES) else one != other)


def orders_in(rows: Sequence[BookRow], warn: Warn) -> list[Order]:
    """All orders in the order of their first rows. An advertiser has several if later files amend its first."""
    orders: list[Order] = []
    latest: dict[str, Order] = {}
    for file, own in _by_file(rows):
        amended, continued = [], []
        for name, order in own.items():
            earlier = latest.get(name)
            if earlier and _continues(order, earlier):
                if any("payment" in row.facts for row in order):
                    continued.append(name)
                earlier += order
                continue
            if earlier:
                amended.append(name)
            latest[name] = order
            orders.append(order)
        if amended:
            warn(f"{file} amends {listed(amended, 30)}: an order in it replaces the earlier one whole")
        if continued:
            warn(f"{file} adds zones to the earlier order of {listed(continued)}, whose payment counts once")
    return orders


def _by_file(rows: Sequence[BookRow]) -> Iterator[tuple[str, dict[str, Order]]]:
    for file, own in itertools.groupby(rows, lambda row: row.file):
        by_advertiser: dict[str, Order] = {}
        for row in own:
            by_advertiser.setdefault(row.advertiser, []).append(row)
        yield file, by_advertiser


def _continues(later: Order, earlier: Order) -> bool:
    """Whether a later file's rows are further rows of an order in the long form, and so do not replace it."""
    if not (later[0].columns.zone and earlier[0].columns.zone):
        return False
    are_both_whole = all(any(row.has_price for row in order) for order in (later, earlier))
    if are_both_whole and later[0].columns != earlier[-1].columns:
        return False
    facts = {role: value for row in earlier for role, value in row.facts.items()}
    if any(role in facts and differ(role, facts[role], value) for row in later for role, value in row.facts.items()):
        return False
    old, new = ([demand for row in order for demand in row.demands] for order in (earlier, later))
    scopes = {demand.scope for demand in old}
    zones = {zone for demand in old if demand.amount for zone in demand.scope}
    return not any(demand.scope in scopes or (demand.amount and zones.intersection(demand.scope)) for demand in new)


def _goals(table: Table, columns: BookColumns, cells: list[dict[str, Any]], dataset: Dataset) -> list[Goal | None]:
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
    prices = scaled(table.numbers(column, required=False, least=0, most=LARGEST), column).tolist() if column else []
    return {row: price for row, price in enumerate(prices) if not math.isnan(price)}
