"""Reading enquiries: the book's columns and `asked_on`, with a row for each line."""

from collections import Counter
from datetime import date
from typing import NamedTuple

from slotwise import limits
from slotwise.errors import Code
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
_NEEDED = ("asked_on", "end_date")


class EnquiryTable(NamedTuple):
    book: Book
    """It has an advertiser for each row. A name that comes again is numbered."""
    asked_on: list[date]
    """By advertiser, as the next is."""
    names: list[str]
    """Rows with the same name that were asked on the same day are one order."""


def read_enquiries(source: Source, dataset: Dataset, hints: ReadingHints, warn: Warn, on_read: OnRead) -> EnquiryTable:
    """Each row has its own dates, terms and price, and is guaranteed unless it says otherwise."""
    table, rows, zones, readings, currency = read_book_rows(source, dataset, hints, warn, True, "enquiries", [ASKED_ON])
    limits.ENQUIRIES.check_file(len(rows), table.name)
    if cancelled := [row for row in rows if row.is_cancelled]:
        advice = f"To replay them too, pass {ignoring(cancelled[0].columns.campaign['status'])}"
        warn(f"{table.name}: {counted(len(cancelled), 'row')} marked as lost or cancelled left out. {advice}")
    rows = [row for row in rows if not row.is_cancelled and _has_dates(table, row)]
    _reject_repeated_payments(table, rows)
    zone_of, taken, seen = zones_of_screens(dataset), {row.advertiser for row in rows}, Counter[str]()
    campaigns: dict[str, Campaign] = {}
    for row in rows:
        facts = {"priority": True, "client": row.advertiser} | row.facts
        del facts["asked_on"]
        order = [row._replace(facts=facts)]
        if campaign := campaign_of(table, order, zones, is_priced=True):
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
        raise table.error(f"{table.name} has no enquiries but cancelled ones", Code.EMPTY)
    book = book_of(campaigns)
    for reading in (*readings[:-1], with_totals(readings[-1], book, currency)):
        on_read(reading)
    return EnquiryTable(book, [row.facts["asked_on"] for row in rows], [row.advertiser for row in rows])


def _has_dates(table: Table, row: BookRow) -> bool:
    for role in _NEEDED:
        if role not in row.columns.campaign:
            raise table.error(f"{row.file} has no {role} column, and every enquiry needs one", Code.MISSING, role)
        if role not in row.facts and row.number not in table.rejected:
            table.reject(row.number, f"{role} is empty", Code.MISSING, row.columns.campaign[role])
    return row.number not in table.rejected


def _reject_repeated_payments(table: Table, rows: list[BookRow]) -> None:
    """In a book, a payment that stands on several rows of an order is paid once."""
    seen = set()
    for row in (row for row in rows if row.facts.get("payment")):
        if (key := (row.advertiser, row.facts["asked_on"], row.facts["payment"])) in seen:
            cause = (
                f"{row.columns.payment} {number(row.facts['payment'])} could be this line's or the whole order's. "
                "Give each line its own price, in a column called line_cost"
            )
            table.reject(row.number, cause, Code.AMBIGUOUS, row.columns.payment)
        seen.add(key)
