"""Forecasts of a year from many origins of the real histories, beside what was then counted."""

from dataclasses import replace
from datetime import date, timedelta
from functools import cache
from typing import NamedTuple

import numpy as np

from slotwise.forecast.credibility import ratio, sum_by
from slotwise.forecast.datasets import forecast_dataset
from slotwise.model.clock import all_starts
from slotwise.model.grid import SlotGrid
from slotwise.model.uncertainty.delivery_errors import WIDEST_SPREAD
from slotwise_ingestion import ingest
from tests.benchmarks.months import month_with_history
from tests.support.real_data import MONTHS

LEEDS = MONTHS.parent / "years" / "leeds"
LEADS = {"1 to 4": slice(0, 4), "5 to 13": slice(4, 13), "14 to 52": slice(13, 52)}
"""In weeks ahead."""
ORIGINS = {
    "leeds": [date(2012, 1, 2) + timedelta(28 * number) for number in range(40)],
    "melbourne": [date(2013, 10, 28) + timedelta(14 * number) for number in range(26)],
    "bay": [date(2014, 2, 24) + timedelta(14 * number) for number in range(22)],
}
"""Those of Leeds are the ones on which Chronos-2 was measured. The others begin after eight weeks of history."""


class WeekSums(NamedTuple):
    """By week ahead, over zones. Hours without a count are left out."""

    actual: np.ndarray
    error: np.ndarray
    """The absolute error of zones' weekly totals."""
    hourly_error: np.ndarray
    """The same of screens' hours."""
    zone_weeks: np.ndarray
    held: np.ndarray
    """How many of those were between the 10th and the 90th percentile."""


def leeds(first_day, days=28):
    files = {"impressions": LEEDS / "counts.csv.gz", "billboards": LEEDS / "screens.csv"}
    period = (first_day, first_day + timedelta(days - 1))
    return ingest(**files, timezone="Europe/London", holidays="GB-ENG", loop=6, forecast=period)


@cache
def whole_history(market):
    if market == "leeds":
        return leeds(date(2015, 12, 4))
    return month_with_history(market, date(2014, 12, 4) if market == "bay" else date(2014, 10, 13))


def forecast_from(dataset, origin, weeks):
    clock = replace(dataset.inventory.clock, first_day=origin, last_day=origin + timedelta(7 * weeks - 1))
    inventory = replace(dataset.inventory, clock=clock)
    return forecast_dataset(inventory, dataset.forecast.history, "impressions", {}, origin)


def scored(dataset, origin):
    history = dataset.forecast.history
    weeks = min(((history.clock.last_day - origin).days + 1) // 7, 52)
    forecast = forecast_from(dataset, origin, weeks)
    grid, billboards, errors = SlotGrid(forecast.inventory), forecast.inventory.billboards, forecast.forecast.errors
    actual = history.counts[:, np.searchsorted(all_starts(history.clock), grid.starts)].astype(float)
    expected = grid.position_impressions(forecast.audience) * billboards.loop[:, None] * ~np.isnan(actual)
    actual = np.nan_to_num(actual)
    week = grid.day // 7
    sums = np.zeros((len(WeekSums._fields), 52))
    random = np.random.default_rng(0)
    for zone in np.unique(billboards.zone):
        own = billboards.zone == zone
        seen, said = (np.bincount(week, table[own].sum(axis=0)) for table in (actual, expected))
        factor = errors.factor[:, errors.group[zone], grid.day, grid.quarter]
        drawn = sum_by(week, (factor * expected[own].sum(axis=0)).T).T
        # The screens' own errors and sampling noise, as a plan adds them.
        concentration = max(((expected[own].sum(axis=1) / expected[own].sum()) ** 2).sum(), 1 / WIDEST_SPREAD)
        noise = np.sqrt(errors.screen_spread**2 * concentration + ratio(errors.dispersion, said, 0)) * said
        drawn = drawn + noise * random.logistic(0, np.sqrt(3) / np.pi, (5, *drawn.shape))
        low, high = np.quantile(drawn, [0.1, 0.9], axis=(0, 1))
        hourly = np.bincount(week, np.abs(actual - expected)[own].sum(axis=0))
        sums[:, :weeks] += seen, np.abs(seen - said), hourly, seen > 0, (seen > 0) & (low <= seen) & (seen <= high)
    return sums


def by_lead(dataset, origins):
    """By range of `LEADS`, in percent: the weekly error, the hourly error, and how often the range held."""
    sums = WeekSums(*sum(scored(dataset, origin) for origin in origins))
    pairs = ((sums.error, sums.actual), (sums.hourly_error, sums.actual), (sums.held, sums.zone_weeks))
    return np.array([[100 * part[lead].sum() / whole[lead].sum() for lead in LEADS.values()] for part, whole in pairs])
