"""A synthetic year's files at a small size: counts, screens and enquiries for a replay."""

from datetime import timedelta

import numpy as np
import polars as pl

from slotwise.model.clock import all_starts
from tests.support.networks import TODAY, City

LAST_DAY = TODAY + timedelta(34)
ENQUIRIES = """client,asked_on,goal,demand,zone,screens,start_date,end_date,hours,cpm,payment
Bank,2026-03-02,impressions,90000,Z00,,2026-03-16,2026-04-02,,10,
Cinema,2026-03-03,spots,1,,S4,2026-03-09,2026-03-22,,,280
Zoo <b>,2026-03-10,impressions,900000,anywhere,,2026-03-20,2026-03-26,,8,
Bank,2026-03-12,impressions,6000,Z01,,2026-03-13,2026-03-19,17:00-23:00,12,
Mall,2026-03-13,takeover,,,S4,2026-03-21,2026-03-21,,,150
Mall,2026-03-13,share,10%,Z01,,2026-03-21,2026-03-27,,,200
Gym,2026-03-25,plays,9000,anywhere,,2026-03-30,2026-04-12,,,140
"""


def write_year(folder):
    """Returns the words of `ctl ingest` after the dataset's name."""
    city = City()
    billboards, starts = city.inventory.billboards, all_starts(city.history.clock)
    times = pl.from_epoch(pl.Series(np.tile(starts, len(billboards.ids)))).dt.strftime("%Y-%m-%dT%H:%MZ")
    counts = {
        "billboard_id": np.repeat(billboards.ids, len(starts)),
        "time": times,
        "impressions": city.history.counts.ravel(),
    }
    pl.DataFrame(counts).write_csv(folder / "counts.csv")
    zones = [city.inventory.zone_names[zone] for zone in billboards.zone]
    pl.DataFrame({"billboard_id": billboards.ids, "zone": zones}).write_csv(folder / "screens.csv")
    (folder / "enquiries.csv").write_text(ENQUIRIES, encoding="utf-8")
    files = ("--impressions", folder / "counts.csv", "--billboards", folder / "screens.csv")
    return (*files, "--timezone", "Europe/London", "--loop", 4, "--forecast", f"{TODAY + timedelta(7)}..{LAST_DAY}")
