"""Reading lines: the book's columns, with a row for each line. Enquiries also have `asked_on`."""

from collections import Counter
from datetime import date
from typing import NamedTuple

from slotwise import limits
from slotwise.errors import Code, Place
from slotwise.model.book import Book
from slotwise.model.dataset import Dataset
from slotwise.model.readings import OnRead
from slotwise.tables.hints import ReadingHints
from slotwise.tables.reader import Source
from slotwise.tables.readers.book import Campaign, book_of, campaign_of, read_book_rows, with_totals
from slotwise.tables.readers.book_rows import BookRow, zones_of_screens
from slotwise.tables.readers.screen_checks import check_listed_screens
from slotwise.tables.roles import Role, compounds
from slotwise.tables.table import Table, Warn
from slotwise.tables.understanding import ignoring
from slotwise.wording import counted, number

ASKED_ON = Role("asked_on", compounds("asked enquired inquired enquiry inquiry requested received", "on date"))
ORDER_ID = Role("order_id", compounds("order contract booking", "id no number ref reference"), "order")


class LineRow(NamedTuple):
    name: str
    """Its `order_id`, or else its advertiser. Rows with the same name, and any `asked_on`, are one order."""
    asked_on: date | None
    cpm: float | None
    discount: float
    place: Place


class LineTable(NamedTuple):
    book: Book
    """It has an advertiser for each row, and numbers a name that comes again.

    Its payments are before the discounts, and NaN where there is none.
    """
    rows: list[LineRow]


def read_lines(
    source: Source, dataset: Dataset, hints: ReadingHints, warn: Warn, on_read: OnRead, are_enquiries: bool
) -> LineTable:
    """Each row has its own dates, terms and price, and is guaranteed unless it says otherwise.

    Enquiries need `asked_on` and a price.
    """
    what, more_roles = ("enquiries", [ASKED_ON]) if are_enquiries else ("lines", [ORDER_ID])
    table, rows, zones, readings, currency = read_book_rows(
        source, dataset, hints, warn, are_enquiries, what, more_roles
    )
    limits.LINES.check_file(len(rows), table.name)
    if cancelled := [row for row in rows if row.is_cancelled]:
        advice = f"To take them too, pass {ignoring(cancelled[0].columns.campaign['status'])}"
        warn(f"{table.name}: {counted(len(cancelled), 'row')} marked as lost or cancelled left out. {advice}")
    needed = ("asked_on", "end_date") if are_enquiries else ("end_date",)
    rows = [row for row in rows if not row.is_cancelled and _has_dates(table, row, needed)]
    _reject_repeated_payments(table, rows)
    zone_of, taken, seen = zones_of_screens(dataset), {row.advertiser for row in rows}, Counter[str]()
    campaigns: dict[str, Campaign] = {}
    for row in rows:
        facts = {"priority": True, "client": row.advertiser} | row.facts | {"discount": 0.0}
        order = [row._replace(facts={role: facts[role] for role in facts.keys() - {"asked_on", "order_id"}})]
        if campaign := campaign_of(table, order, zones, is_priced=are_enquiries):
            check_listed_screens(table, order, zone_of, campaign.demands)
            if not campaign.demands:
                table.reject(row.number, "it asks for nothing", Code.MISSING, row.columns.demand)
            name = row.advertiser
            while name in campaigns or (name != row.advertiser and name in taken):
                seen[row.advertiser] += 1
                name = f"{row.advertiser} #{seen[row.advertiser] + 1}"
            campaigns[name] = campaign
    table.check()
    if not campaigns:
        raise table.error(f"{table.name} has no {what} but cancelled ones", Code.EMPTY)
    book = book_of(campaigns)
    for reading in (*readings[:-1], with_totals(readings[-1], book, currency)):
        on_read(reading)
    return LineTable(book, [_line_row(table, row) for row in rows])


def _line_row(table: Table, row: BookRow) -> LineRow:
    return LineRow(
        name=row.facts.get("order_id", row.advertiser),
        asked_on=row.facts.get("asked_on"),
        cpm=row.cpm,
        discount=row.facts.get("discount", 0.0),
        place=table.place(row.number),
    )


def _has_dates(table: Table, row: BookRow, needed: tuple[str, ...]) -> bool:
    for role in needed:
        if role not in row.columns.campaign:
            raise table.error(f"{row.file} has no {role} column, and every line needs one", Code.MISSING, role)
        if role not in row.facts and row.number not in table.rejected:
            table.reject(row.number, f"{role} is empty", Code.MISSING, row.columns.campaign[role])
    return row.number not in table.rejected


def _reject_repeated_payments(table: Table, rows: list[BookRow]) -> None:
    """In a book, a payment that stands on several rows of an order is paid once."""
    seen = set()
    for row in (row for row in rows if row.facts.get("payment")):
        if (key := (row.advertiser, *map(row.facts.get, ("asked_on", "order_id", "payment")))) in seen:
            cause = (
                f"{row.columns.payment} {number(row.facts['payment'])} could be this line's or the whole order's. "
                "Give each line its own price, in a column called line_cost"
            )
            table.reject(row.number, cause, Code.AMBIGUOUS, row.columns.payment)
        seen.add(key)
