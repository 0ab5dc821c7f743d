"""The real months: their markets, books and reference values. The files are other people's, and lie outside."""

import csv
from datetime import date, timedelta
from functools import lru_cache

import polars as pl

from slotwise_ingestion import ingest
from tests.support.real_data import MONTHS

RULES = {"gamma": 0.5, "zone_payment": "prorated", "excess_weight": 0.2}
_MARKETS = {
    "melbourne": {"impressions": "counts.csv.gz", "timezone": "Australia/Melbourne", "loop": 6},
    "bay": {
        **{"trajectories": "trips.csv.gz", "timezone": "America/Los_Angeles"},
        **{"radius": 50, "measure": "impressions", "loop": 6},
    },
    "kiosks": {"trajectories": "people.csv.gz", "timezone": "America/New_York", "radius": 100, "probability": 0.1},
}
_HOLIDAYS = {"melbourne": "AU-VIC", "bay": "US", "kiosks": "none"}


def references():
    """By book's name: its row of reference values."""
    with open(MONTHS / "reference.csv", newline="", encoding="utf-8") as file:
        return {row["book"]: row for row in csv.DictReader(file)}


def market_and_dates(book):
    market, _, rest = book.partition("-")
    first = date.fromisoformat(rest[:10])
    return market, (first, first + timedelta(27))


def book_table(book, first_day=None):
    """With `first_day`, a Monday, the campaigns' dates are moved to the month that begins then."""
    market, (own, _) = market_and_dates(book)
    table = pl.read_csv(MONTHS / market / "books" / f"{book}.csv", infer_schema=False)
    return table.with_columns(pl.col("start_date", "end_date").str.to_date() + ((first_day or own) - own))


def month_with_history(market, first_day):
    """The dataset of a back-test: 28 days as they happened, and all the days before them."""
    return ingested(market, forecast=(first_day, first_day + timedelta(27)), holidays=_HOLIDAYS[market])


def demands_of(summary):
    return [demand for advertiser in summary["advertisers"] for demand in advertiser["zones"]]


def shares_of_stake(summary, *keys):
    return [100 * summary[key] / summary["at_stake"] for key in keys]


@lru_cache(maxsize=1)
def ingested(market, **options):
    files = {role: MONTHS / market / name for role, name in _MARKETS[market].items() if str(name).endswith(".gz")}
    options = _MARKETS[market] | files | options
    return ingest(billboards=MONTHS / market / "screens.csv", slot="1h", calendar=True, **options)
