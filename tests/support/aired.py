"""A small synthetic week that has aired, with the six weeks before it, as counts or as people."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from slotwise_ingestion import ingest
from tests.support.months import FIRST_DAY, hourly_counts

PERIOD = (FIRST_DAY, FIRST_DAY + timedelta(6))
IN_PERIOD = pl.col("time").dt.date() >= FIRST_DAY
_DAYS = 49
SCREENS = pl.DataFrame(
    {
        "billboard_id": [f"B{number}" for number in range(6)],
        "latitude": 40.6 + 0.003 * np.arange(6),
        "longitude": -74.0,
        "zone": ["North"] * 3 + ["South"] * 3,
    }
)


def _times(hours):
    return np.datetime64(PERIOD[1] - timedelta(_DAYS - 1), "ms") + hours.astype("timedelta64[h]")


def counts(seed=0):
    table = hourly_counts(len(SCREENS), 2, _DAYS, seed)[0].reshape(len(SCREENS), -1)
    screen, hour = (grid.ravel() for grid in np.indices(table.shape))
    ids = SCREENS["billboard_id"].gather(screen)
    return pl.DataFrame({"billboard_id": ids, "time": _times(hour), "impressions": table.ravel()})


def people(seed=0):
    """Points of 400 people at the screens."""
    random, points = np.random.default_rng(seed), 100 * _DAYS
    places = SCREENS.select("latitude", "longitude")[random.integers(len(SCREENS), size=points)]
    times = _times(random.integers(24 * _DAYS, size=points))
    return places.with_columns(trajectory_id=random.integers(400, size=points).astype(str), time=times)


def counts_book():
    """Wide scopes, rivals, a share of voice, and more demand in the South than it has."""
    week = counts().filter(~IN_PERIOD).join(SCREENS, "billboard_id").group_by("zone").agg(pl.sum("impressions") // 6)
    north, south = week.sort("zone")["impressions"]
    columns = ("advertiser_id", "payment", "zone", "demand", "goal", "separation")
    rows = [
        ("Bank", 900, "anywhere", str((north + south) // 8), "impressions", "finance"),
        ("Insurer", 500, "North", str(north // 5), "impressions", "finance"),
        ("Cinema", 200, "North", "10%", "share", ""),
        ("Dairy", 700, "South", str(south * 6 // 10), "impressions", ""),
        ("Florist", 300, "South", str(south * 6 // 10), "impressions", ""),
    ]
    return pl.DataFrame(rows, columns, orient="row")


def people_book():
    return pl.DataFrame({"advertiser_id": ["a", "b"], "payment": [90, 50], "North": [40, 20], "South": [90, 90]})


def dataset(rows, **options):
    """A forecast of the period, unless the options say otherwise."""
    if "impressions" in rows.columns:
        source = {"impressions": rows, "loop": 4}
    else:
        source = {"trajectories": rows, "radius": 50, "probability": 0.5, "slot": "1h"}
    return ingest(billboards=SCREENS, **source, **options or {"forecast": PERIOD})


def without_days(rows, *days):
    return rows.filter(~pl.col("time").dt.date().is_in([date(2026, 6, day) for day in days]))


def write_files():
    """Write the counts and their book to the working folder."""
    tables = {"before": counts().filter(~IN_PERIOD), "during": counts().filter(IN_PERIOD)}
    for name, table in (tables | {"screens": SCREENS, "book": counts_book()}).items():
        table.write_csv(f"{name}.csv")


def keep(ctl, name, *files):
    inputs = [word for file in files for word in ("--impressions", file)]
    ctl("ingest", name, *inputs, "--billboards", "screens.csv", "--loop", 4, "--forecast", f"{PERIOD[0]}..{PERIOD[1]}")
