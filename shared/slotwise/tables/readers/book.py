"""Reading the book: in wide form, with a demand column for each scope, or in long form, with a row for each demand."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from slotwise import limits
from slotwise.errors import Code
from slotwise.model.book import Book
from slotwise.model.dataset import Dataset
from slotwise.model.demands import GOALS
from slotwise.model.grid import SlotGrid
from slotwise.model.readings import OnRead, Reading
from slotwise.model.terms import Terms
from slotwise.rounds.progress import ignore
from slotwise.tables.hints import ReadingHints
from slotwise.tables.reader import Source, read_in_turn, rows_of_all
from slotwise.tables.readers.book_columns import ROLES, account_for_book, find_columns, with_demand_columns
from slotwise.tables.readers.book_money import currencies_in, one_currency, payment_of, reject_repeated_costs
from slotwise.tables.readers.book_rows import BookRow, Order, differ, orders_in, read_rows, zones_of_screens
from slotwise.tables.readers.demand_rows import DemandRow, demand_table, without_overlap
from slotwise.tables.readers.scope_names import ZoneNames
from slotwise.tables.readers.screen_checks import check_listed_screens, check_min_screens, check_spots
from slotwise.tables.readers.term_columns import SALES_ROLES
from slotwise.tables.roles import Role
from slotwise.tables.table import Table, Warn, log_warning


class Campaign(NamedTuple):
    payment: float
    guaranteed: bool
    terms: Terms
    demands: list[DemandRow]


class BookRows(NamedTuple):
    table: Table
    """In which rows are rejected."""
    rows: list[BookRow]
    zones: ZoneNames
    readings: list[Reading]
    currency: str | None


def read_book_rows(
    source: Source,
    dataset: Dataset,
    hints: ReadingHints | None,
    warn: Warn,
    is_priced: bool,
    what: str = "advertisers",
    more_roles: Sequence[Role] = (),
) -> BookRows:
    """The rows of all the files, each read by itself. The cells of `more_roles` are among their facts."""
    zones = ZoneNames(list(dataset.inventory.zone_names))
    layouts = read_in_turn(source, (*ROLES, *SALES_ROLES, *more_roles), what, hints, warn)
    layouts = [with_demand_columns(layout, zones) for layout in layouts]
    if not any(map(len, layouts)):
        raise layouts[0].error(f"{layouts[0].name} has no {what}", Code.EMPTY)
    layouts = [layout for layout in layouts if len(layout)]
    rows: list[BookRow] = []
    readings: list[Reading] = []
    currencies: dict[str, str] = {}
    for at, layout in enumerate(layouts):
        columns = find_columns(layout, zones, is_priced, more_roles)
        readings.append(account_for_book(layout, columns, zones, dataset.inventory.billboards.ids, what))
        currencies |= currencies_in(layout, columns.payment, columns.cpm, columns.campaign.get("currency"))
        rows += read_rows(layout, columns, dataset, zones, first=sum(map(len, layouts[:at])))
    return BookRows(rows_of_all(layouts, "the book"), rows, zones, readings, one_currency(currencies))


def read_book(
    source: Source,
    dataset: Dataset,
    hints: ReadingHints | None = None,
    warn: Warn = log_warning,
    is_priced: bool = True,
    on_read: OnRead = ignore,
) -> Book:
    """Read the advertisers. A demand without a goal counts the dataset's measure.

    Unless `is_priced`, a campaign need not have a payment, and it is then NaN. An option is never guaranteed.
    An order that a later file amends keeps its place in the book.
    """
    table, rows, zones, readings, currency = read_book_rows(source, dataset, hints, warn, is_priced)
    _check_names(table, rows)

    grid, zone_of = SlotGrid(dataset.inventory), zones_of_screens(dataset)
    campaigns: dict[str, Campaign] = {}
    for order in orders_in(rows, warn):
        name, order = order[0].advertiser, _without_cancelled(table, order, warn)
        if not order:
            campaigns.pop(name, None)
        elif campaign := campaign_of(table, order, zones, is_priced):
            check_listed_screens(table, order, zone_of, campaign.demands)
            check_spots(table, order, grid, campaign.terms, campaign.demands)
            check_min_screens(table, order, grid, campaign.terms, campaign.demands)
            campaigns[name] = campaign
    table.check()
    if not campaigns:
        raise table.error(f"{table.name} has no advertisers but cancelled ones", Code.EMPTY)
    book = book_of(campaigns)
    for reading in (*readings[:-1], with_totals(readings[-1], book, currency)):
        on_read(reading)
    return book


def book_of(campaigns: dict[str, Campaign]) -> Book:
    payments, guaranteed, terms, demands = zip(*campaigns.values(), strict=True)
    return Book(
        tuple(campaigns), np.array(payments, np.float64), np.array(guaranteed, np.bool_), terms, demand_table(demands)
    )


def with_totals(reading: Reading, book: Book, currency: str | None) -> Reading:
    totals = {"advertisers": len(book.ids), "payments": np.nansum(book.payment)}
    by_goal = dict(zip(GOALS, np.bincount(book.demands.goal, book.demands.amount, len(GOALS)), strict=True))
    totals |= {goal: by_goal[goal] for goal in ("reach", "impressions", "plays") if by_goal[goal]}
    first, last = ([getattr(terms, end) for terms in book.terms] for end in ("start_date", "end_date"))
    period = [str(min(first)), str(max(last))] if all(first + last) else None
    facts = {"totals": {name: float(total) for name, total in totals.items()}, "currency": currency, "period": period}
    return reading.model_copy(update=facts)


def _without_cancelled(table: Table, order: Order, warn: Warn) -> Order:
    running = [row for row in order if not row.is_cancelled]
    for row in order:
        if row.is_cancelled and running and row.columns.zone and any("payment" in one.facts for one in order):
            cause = "it is cancelled, but the payment is that of the whole order. Delete the row, and mend the payment"
            table.reject(row.number, cause, Code.CONFLICT, row.columns.campaign["status"])
        elif row.is_cancelled:
            warn(f"{table.place(row.number)}: {row.advertiser} is cancelled, and was left out")
    return running


def _check_names(table: Table, rows: Sequence[BookRow]) -> None:
    names = list(dict.fromkeys(row.advertiser for row in rows))
    limits.ADVERTISERS.check_file(len(names), table.name)
    if rows and (rows[0].columns.zone or len(table.file_names) > 1):
        # A slip in one row would split an advertiser in two, or sell an amended order twice.
        table.warn_of_lookalikes(rows[0].columns.advertiser, pl.Series(names, dtype=pl.String))


def campaign_of(table: Table, order: Order, zones: ZoneNames, is_priced: bool) -> Campaign | None:
    """None if one of its rows is rejected."""
    first, columns = order[0], order[0].columns
    if not columns.zone:
        for row in order[1:]:
            cause = f"duplicate {columns.advertiser} {row.advertiser!r}, first at {table.place(first.number)}"
            table.reject(row.number, cause, Code.DUPLICATE, columns.advertiser)
    reject_repeated_costs(table, order)
    facts = _agreed(table, order)
    if is_priced and not any(row.has_price or row.number in table.rejected for row in order):
        lack = "it has neither a payment nor a cpm" if columns.cpm else "payment is empty"
        table.reject(first.number, lack, Code.MISSING, columns.payment or columns.cpm)
    stated = [demand for row in (order if columns.zone else [first]) for demand in row.demands]
    demands = list(without_overlap(table, columns.zone, first.advertiser, stated, zones))
    if any(row.number in table.rejected for row in order):
        return None
    payment = facts.pop("payment", None)
    if line_costs := [row.line_cost for row in order if row.line_cost is not None]:
        payment = math.fsum([*line_costs, payment or 0])
    if cpm := {row.number: row.cpm for row in order if row.cpm is not None}:
        if payment is not None and not columns.zone:
            table.reject(first.number, "both cpm and payment are given; give one of them", Code.CONFLICT, columns.cpm)
            return None
        payment = payment_of(table, columns.cpm, payment, cpm, demands)
    discount = facts.pop("discount", 0.0)
    guaranteed = facts.pop("priority", False) and "hold_until" not in facts
    terms = Terms(**facts, screens=tuple(sorted({screen for row in order for screen in row.screens})))
    return Campaign(math.nan if payment is None else payment - payment * discount, guaranteed, terms, demands)


def _agreed(table: Table, order: Order) -> dict[str, Any]:
    """An advertiser's payment, priority and terms. Each may be on one of its rows, or on several if they agree."""
    facts: dict[str, Any] = {}
    for row in order:
        for role, value in row.facts.items():
            if differ(role, facts.setdefault(role, value), value) and row.number not in table.rejected:
                first = next(other.number for other in order if role in other.facts)
                cause = f"{role} differs from {table.place(first)}; an advertiser has one for all its zones"
                table.reject(row.number, cause, Code.CONFLICT, row.columns.campaign.get(role, row.columns.payment))
    if "start_date" in facts and "end_date" in facts and facts["end_date"] < facts["start_date"]:
        cause = f"end_date {facts['end_date']} is before start_date {facts['start_date']}"
        table.reject(order[0].number, cause, Code.CONFLICT, order[0].columns.campaign.get("end_date"))
    return facts
