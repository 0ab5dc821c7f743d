"""The real months: their markets, books and reference values. The files are other people's, and lie outside."""

import csv
from datetime import date, timedelta
from functools import cache

import polars as pl

from slotwise_ingestion import ingest
from tests.support.real_data import MONTHS

RULES = {"zone_payment": "prorated", "excess_weight": 0.2}
_MARKETS = {
    "melbourne": {"impressions": "counts.csv.gz", "timezone": "Australia/Melbourne", "loop": 6},
    "bay": {
        **{"trajectories": "trips.csv.gz", "timezone": "America/Los_Angeles"},
        **{"radius": 50, "measure": "impressions", "loop": 6},
    },
    "kiosks": {"trajectories": "people.csv.gz", "timezone": "America/New_York", "radius": 100, "probability": 0.1},
}


def references():
    """By book's name: its row of reference values."""
    with open(MONTHS / "reference.csv", newline="", encoding="utf-8") as file:
        return {row["book"]: row for row in csv.DictReader(file)}


def market_and_dates(book):
    market, _, rest = book.partition("-")
    first = date.fromisoformat(rest[:10])
    return market, (first, first + timedelta(27))


def book_table(book):
    return pl.read_csv(MONTHS / market_and_dates(book)[0] / "books" / f"{book}.csv", infer_schema=False)


@cache
def ingested(market, **options):
    files = {role: MONTHS / market / name for role, name in _MARKETS[market].items() if str(name).endswith(".gz")}
    options = _MARKETS[market] | files | options
    return ingest(billboards=MONTHS / market / "screens.csv", slot="1h", calendar=True, **options)
