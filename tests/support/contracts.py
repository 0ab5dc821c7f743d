"""A small synthetic network with half a year of counts, from which a test cuts the periods that it plans."""

from datetime import date, datetime, timedelta
from functools import cache

import numpy as np
import polars as pl

from slotwise_ingestion import ingest

FIRST_COUNT = date(2026, 1, 5)
SCREENS = {"N1": "North", "N2": "North", "N3": "North", "S1": "South", "S2": "South"}
_SIZES = (400, 150, 60, 250, 90)
_BY_HOUR = np.array([1, 1, 1, 1, 1, 2, 4, 8, 9, 6, 5, 5, 6, 6, 5, 6, 8, 9, 8, 6, 4, 3, 2, 1]) / 4.4


@cache
def counts():
    """Weekends have half the audience, and each day has a weather that all screens share."""
    random, days = np.random.default_rng(24), 182
    by_day = np.where(np.arange(days) % 7 >= 5, 0.5, 1) * random.lognormal(0, 0.08, days)
    mean = np.array(_SIZES)[:, None, None] * by_day[:, None] * _BY_HOUR
    first = datetime.combine(FIRST_COUNT, datetime.min.time())
    times = [first + timedelta(hours=hour) for hour in range(24 * days)]
    return pl.DataFrame(
        {
            "billboard_id": np.repeat(list(SCREENS), len(times)),
            "time": times * len(SCREENS),
            "impressions": random.poisson(mean).ravel(),
        }
    )


def period(first, last, known_before=None, **columns):
    """A forecast of these days from the counts before `known_before`, or the first. The columns are of screens."""
    first, last, known_before = (date.fromisoformat(str(day)) for day in (first, last, known_before or first))
    screens = {"billboard_id": list(SCREENS), "zone": list(SCREENS.values()), **columns}
    known = counts().filter(pl.col("time").dt.date() < known_before)
    return ingest(impressions=known, billboards=screens, forecast=(first, last), loop=6, slot="1h")


def line(name, demand, payment=1000, zone="North", **terms):
    return {"advertiser_id": name, "zone": zone, "demand": demand, "payment": payment, **terms}


def book(*lines):
    """Lines that differ in their columns, as one table of text."""
    columns = dict.fromkeys(column for one in lines for column in one)
    return {column: ["" if one.get(column) is None else str(one[column]) for one in lines] for column in columns}


def advertisers(result):
    return {one["advertiser_id"]: one for one in result.summary()["advertisers"]}


def positions_by_slot(result, name):
    """How many positions a campaign has, by slot id."""
    rows = result.allocation().filter(pl.col("advertiser_id") == name)
    slots = rows.group_by(pl.col("slot_id").str.replace(r"#\d+$", "")).len()
    return dict(slots.iter_rows())
