"""Synthetic hourly counts for the synthetic city's billboards, with wet and dry spells, and a book for one month."""

from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from slotwise.arrays import Floats

PERIOD = (date(2026, 6, 1), date(2026, 6, 28))
"""Four weeks from a Monday."""
LOOP = 6

_HISTORY_DAYS = 7 * 20
"""Enough weeks to learn how wrong a forecast of four weeks is."""
_DAYS = _HISTORY_DAYS + (PERIOD[1] - PERIOD[0]).days + 1
_HOURS = np.arange(24)
_COMMUTE = np.exp(-(((_HOURS - 8) / 1.2) ** 2)) + np.exp(-(((_HOURS - 17) / 1.6) ** 2))
_LEISURE = np.exp(-(((_HOURS - 15) / 5.5) ** 2))
"""With `_COMMUTE`: the two shapes of a day, which each billboard mixes in its own way."""
_WEEKDAY_COMMUTE = np.array([1, 1, 1, 1, 0.9, 0.15, 0.1])
_WEEKDAY_LEISURE = np.array([0.6, 0.6, 0.65, 0.7, 0.9, 1.2, 0.9])
_PEAK_BY_SIZE = 25
"""A billboard's usual impressions in a busy hour, for each unit of its size."""
_SCREEN_SPREAD = 0.4
"""How much billboards of one size differ in their audience, as the deviation of its logarithm."""
_RAIN_CHANCE = (0.15, 0.6)
"""After a dry day, and after a wet one, so that rain comes in spells."""
_RAIN_LOSS = (0.1, 0.45)
"""The least and the most of the leisure audience that a wet day loses. Commuters lose half as much."""
_LEVEL_STEP, _LEVEL_MEMORY = 0.02, 0.93
"""Each zone's level drifts by about 5%, over weeks."""
_DAY_SPREAD = 0.08
"""How much one billboard's day differs from its zone's."""
_BOOK_WEEKS = 4
"""Demands are shares of the audience of the history's last weeks. So the book knows nothing of the month itself."""
_CPM = (9, 15)
"""The range of the price of a thousand impressions."""


class _Campaign(NamedTuple):
    name: str
    zone: str
    share: float
    """Of a month's audience in its zones."""
    days: str = ""
    hours: str = ""
    separation: str = ""
    priority: str = ""


_CAMPAIGNS = (
    _Campaign("Bank", "anywhere", 0.12, days="Mon-Fri", separation="finance", priority="guaranteed"),
    _Campaign("Airline", "anywhere", 0.1, priority="guaranteed"),
    _Campaign("Insurer", "Harbour+Market", 0.14, separation="finance"),
    _Campaign("Bakery", "Market+Old Town", 0.06, hours="06:00-11:00"),
    _Campaign("Bookshop", "University", 0.22),
    _Campaign("Cinema", "anywhere", 0.02, days="Fri-Sun", hours="17:00-23:00"),
    _Campaign("Dairy", "Market", 0.25),
    _Campaign("Festival", "Harbour", 0.3),
    _Campaign("Florist", "Old Town", 0.32),
    _Campaign("Gym", "University", 0.15, hours="07:00-10:00;16:00-20:00"),
    _Campaign("Museum", "Old Town", 0.3),
    _Campaign("Optician", "Old Town", 0.3),
)
"""Old Town has too little for a safe margin on every campaign, and the other zones have some to spare."""


class MonthFiles(NamedTuple):
    """The counts before `PERIOD`, the counts during it, and its book."""

    history: Path
    actuals: Path
    campaigns: Path


def write_month(folder: Path | str, billboards: Path, seed: int = 0) -> MonthFiles:
    """Write the files for the billboards of `write_city`. The same billboards and seed give the same files."""
    month = MonthFiles(*(Path(folder) / name for name in ("history.csv", "actuals.csv", "campaigns.csv")))
    random, screens = np.random.default_rng(seed), pl.read_csv(billboards)
    table, time = synthetic_counts(random, screens, PERIOD[0] - timedelta(_HISTORY_DAYS), _DAYS), pl.col("time")
    for path, rows in ((month.history, time < PERIOD[0]), (month.actuals, time >= PERIOD[0])):
        table.filter(rows).write_csv(path, datetime_format="%Y-%m-%d %H:%M")
    counts = table["impressions"].to_numpy().reshape(_DAYS, len(_HOURS), -1)
    latest = counts[_HISTORY_DAYS - 7 * _BOOK_WEEKS : _HISTORY_DAYS].sum(axis=(0, 1))
    _book(random, screens["zone"].to_list(), latest).write_csv(month.campaigns)
    return month


def synthetic_counts(random: np.random.Generator, screens: pl.DataFrame, monday: date, days: int) -> pl.DataFrame:
    """A row for each day, hour and billboard, in that order."""
    counts = random.poisson(_usual_counts(random, screens, days))
    day, hour, screen = (grid.ravel() for grid in np.indices(counts.shape))
    return pl.DataFrame(
        {
            "billboard_id": screens["billboard_id"].gather(screen),
            "time": np.datetime64(monday, "ms") + (day * 24 + hour).astype("timedelta64[h]"),
            "impressions": counts.ravel(),
        }
    )


def _usual_counts(random: np.random.Generator, screens: pl.DataFrame, days: int) -> Floats:
    """By day, hour and billboard: the mean of the count, given the weather."""
    weekday, loss = np.arange(days) % 7, _rain_loss(random, days)
    commute = np.outer(_WEEKDAY_COMMUTE[weekday] * (1 - loss / 2), _COMMUTE)
    leisure = np.outer(_WEEKDAY_LEISURE[weekday] * (1 - loss), _LEISURE)
    commuters = random.random(len(screens))
    shape = commute[:, :, None] * commuters + leisure[:, :, None] * (1 - commuters / 2)
    size = _PEAK_BY_SIZE * screens["size"].to_numpy() * random.lognormal(0, _SCREEN_SPREAD, len(screens))
    zones, zone = np.unique(screens["zone"].to_list(), return_inverse=True)
    level = random.normal(0, _LEVEL_STEP, (days, len(zones)))
    for day in range(1, days):
        level[day] += _LEVEL_MEMORY * level[day - 1]
    return shape * size * random.lognormal(level[:, zone], _DAY_SPREAD)[:, None, :]


def _rain_loss(random: np.random.Generator, days: int) -> Floats:
    """By day, for the whole city."""
    loss = np.zeros(days)
    for day in range(1, days):
        if random.random() < _RAIN_CHANCE[bool(loss[day - 1])]:
            loss[day] = random.uniform(*_RAIN_LOSS)
    return loss


def _book(random: np.random.Generator, zones: list[str], audience: Floats) -> pl.DataFrame:
    rows = []
    for campaign in _CAMPAIGNS:
        in_scope = np.isin(zones, campaign.zone.split("+")) | (campaign.zone == "anywhere")
        demand = int(round(campaign.share * audience[in_scope].sum(), -3))
        payment = int(round(demand * random.uniform(*_CPM) / 1000, -1))
        terms = {name: getattr(campaign, name) or None for name in ("priority", "days", "hours", "separation")}
        order = {"advertiser_id": campaign.name, "payment": payment, "zone": campaign.zone, "demand": demand}
        rows.append(order | terms)
    return pl.DataFrame(rows)
