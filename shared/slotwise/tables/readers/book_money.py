"""The money in a book: its currency, and what an order pays by its cpm or its lines."""

import math
import re
from collections.abc import Sequence

import polars as pl

from slotwise.errors import Code, InputError
from slotwise.model.demands import POSITION_GOALS
from slotwise.tables.qualifiers import CURRENCY, qualifier
from slotwise.tables.readers.book_rows import Order
from slotwise.tables.readers.demand_rows import LARGEST, DemandRow
from slotwise.tables.table import Table
from slotwise.wording import listed, number

_CPM_ROUNDING = 0.005
"""A cpm that was worked out from a payment is rounded to the cent."""
_PAYMENT_ROUNDING = 0.005
"""A payment that was worked out from a cpm is rounded by at most this part of it, as to a whole number above 100."""
_SIGNS = {"£": "GBP", "€": "EUR", "¥": "JPY CNY", "₹": "INR", "$": "USD CAD AUD NZD SGD HKD MXN", "KR": "SEK NOK DKK"}
_SIGNS |= {"US$": "USD", "A$": "AUD", "AU$": "AUD", "C$": "CAD", "CA$": "CAD", "NZ$": "NZD", "R$": "BRL", "ZŁ": "PLN"}
_WHOLE_ORDER = re.compile("(?i)payment|budget|total|contract")
"""A header that says that its amount is the whole order's, on however many rows it stands."""


def currencies_in(table: Table, *columns: str | None) -> dict[str, str]:
    """Each currency that these columns name, in their headers or their cells, and a place where they do."""
    found: dict[str, str] = {}
    for column in filter(None, columns):
        named = pl.Series(table.text(column)).str.extract(f"({CURRENCY}|^[A-Za-z]{{3}}$)").str.to_uppercase()
        found |= {sign: str(table.place(named.index_of(sign) or 0)) for sign in named.drop_nulls().unique().sort()}
        if sign := qualifier(column, "currency"):
            found[sign.upper().removeprefix("IN ")] = f"{table.name}, column {column!r}"
    return found


def codes_of(sign: str) -> set[str]:
    """The currencies that a sign or a code can stand for."""
    return set(_SIGNS.get(sign, sign).split())


def one_currency(places: dict[str, str]) -> str | None:
    """A sign goes with any code that it can stand for, as `$` does with `AUD`."""
    codes = list(map(codes_of, places))
    if codes and not set.intersection(*codes):
        shown = listed([f"{sign} ({place})" for sign, place in places.items()])
        raise InputError(f"the book has money in {shown}, which cannot be compared. Convert it to one", Code.CONFLICT)
    return max(places, key=len, default=None)


def reject_repeated_costs(table: Table, order: Order) -> None:
    priced = [row for row in order if row.facts.get("payment")]
    if order[0].columns.zone and len(priced) > 1 and not _WHOLE_ORDER.search(column := priced[1].columns.payment or ""):
        cause = (
            f"{column} {number(priced[1].facts['payment'])} could be this line's or that of the whole order, "
            "which has several. Call the column line_cost to add the lines up, or payment if each has the whole"
        )
        table.reject(priced[1].number, cause, Code.AMBIGUOUS, column)


def payment_of(
    table: Table, column: str | None, payment: float | None, cpm: dict[int, float], demands: Sequence[DemandRow]
) -> float:
    """One advertiser's payment, given its cpm on each row of `column` that has one. A contradiction rejects a row.

    A demand has the cpm of its own row, or else the one that the other rows agree on.
    """
    first = next(iter(cpm))
    if positions := next((demand for demand in demands if demand.goal in POSITION_GOALS), None):
        cause = f"cpm prices an audience, so it cannot go with the goal {positions.goal}; give only a payment"
        table.reject(positions.row, cause, Code.CONFLICT, column)
        return math.nan
    if len(set(cpm.values())) > 1 and (unpriced := next((one for one in demands if one.row not in cpm), None)):
        cause = "cpm is empty, and differs between this advertiser's other rows"
        table.reject(unpriced.row, cause, Code.MISSING, column)
        return math.nan
    priced = math.fsum(cpm.get(demand.row, cpm[first]) * demand.amount for demand in demands) / 1000
    if priced > LARGEST:
        table.reject(first, f"cpm makes a payment above {LARGEST:g}", Code.OUT_OF_RANGE, column)
    if payment is None:
        return priced
    thousands = sum(demand.amount for demand in demands) / 1000
    if demands and abs(priced - payment) > _CPM_ROUNDING * thousands + _PAYMENT_ROUNDING * payment:
        cause = (
            f"both cpm and payment are given, and they differ: the cpm makes {number(priced)}, and the payment is "
            f"{number(payment)}. Give one of them, or rename a column that is only a note"
        )
        table.reject(first, cause, Code.CONFLICT, column)
    return payment
