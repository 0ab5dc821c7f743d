"""Forecasts of a year: their errors and ranges at each lead, their surest chances, and their cost."""

import logging
import tempfile
import time
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

import slotwise
from slotwise.forecast.credibility import sum_by
from slotwise.forecast.datasets import forecast_dataset
from slotwise.forecast.screening import as_counted
from slotwise.forecast.wall_clock import day_and_time
from slotwise.model.clock import Clock, all_starts, day_number
from slotwise.model.grid import SlotGrid
from tests.benchmarks.bench_forecasts import share_met
from tests.benchmarks.bench_ingestion import measure
from tests.benchmarks.months import RULES
from tests.benchmarks.printing import print_header, print_row, print_target
from tests.benchmarks.years import LEADS, LEEDS, ORIGINS, by_lead, forecast_from, whole_history
from tests.support.months import hourly_counts

YEAR = date(2026, 6, 1), date(2027, 5, 31)
CHRONOS = (7.1, 8.5, 8.6)
"""Chronos-2's weekly errors on Leeds, in percent, by range of leads."""
RELEASE_1_1 = {
    "leeds": ((8.49, 10.25, 10.96), (22.19, 25.53, 27.56)),
    "melbourne": ((6.57, 8.42, 7.49), (15.52, 17.35, 18.51)),
    "bay": ((10.43, 15.55, 24.52), (59.80, 61.63, 67.58)),
}
"""The weekly and the hourly errors of that release's method, as `by_lead` measures them."""


def write_large_network(folder, screens=2000, weeks=156):
    """Synthetic screens and their hourly counts, with a season and an outage or a gap on each."""
    week, zone = hourly_counts(screens, 20, days=7)
    ids = [f"B{screen:04}" for screen in range(screens)]
    pl.DataFrame({"billboard_id": ids, "zone": zone}).write_csv(folder / "screens.csv")
    clock = Clock("Europe/London", 3600, True, YEAR[0] - timedelta(weeks=weeks), YEAR[0] - timedelta(1))
    random, (day, hour) = np.random.default_rng(0), day_and_time(clock)
    level = random.lognormal(0.2 * np.sin(np.arange(7 * weeks) / 58), 0.08)[day]
    times = pl.from_epoch(pl.Series(all_starts(clock))).dt.replace_time_zone("UTC").dt.convert_time_zone(clock.timezone)
    hours = pl.DataFrame({"time": times.dt.strftime("%F %R")})
    with (folder / "counts.csv").open("wb") as file:
        for name, usual in zip(ids, week, strict=True):
            counts, gone = random.poisson(usual[day % 7, hour] * level), random.integers(len(day))
            counts[gone : gone + 200] = random.choice([0, -1])
            rows = hours.with_columns(billboard_id=pl.lit(name), impressions=counts).filter(counts >= 0)
            rows.write_csv(file, include_header=not file.tell())


def large_network():
    print("### A large network\n")
    with tempfile.TemporaryDirectory() as name:
        write_large_network(folder := Path(name))
        files = ("--impressions", folder / "counts.csv", "--billboards", folder / "screens.csv")
        year = ("--forecast", f"{YEAR[0]}..{YEAR[1]}", "--timezone", "Europe/London", "--loop", 6)
        seconds, memory, *_ = measure(
            "-m", "slotwise_ctl", "ingest", "year", *files, *year, "--store", folder / "store"
        )
    print_target("a year for 2,000 screens from three years of counts in 60 s", f"{seconds:.1f} s", seconds <= 60)
    print_target("and in 4 GB", f"{memory:.2f} GB", memory <= 4)


def errors_by_lead():
    print("\n### Errors and ranges by weeks ahead\n")
    print_header("market", "weeks ahead", "weekly error", "release 1.1", "hourly error", "release 1.1", "range held")
    measured = {market: by_lead(whole_history(market), origins) for market, origins in ORIGINS.items()}
    for market, (weekly, hourly, held) in measured.items():
        for lead, *row in zip(LEADS, weekly, RELEASE_1_1[market][0], hourly, RELEASE_1_1[market][1], held, strict=True):
            print_row(market, lead, *(f"{one:.1f}%" for one in row))
    print()
    weekly = measured["leeds"][0]
    print_target(f"Leeds at most Chronos-2's {_shown(CHRONOS)}", _shown(weekly), (weekly <= CHRONOS).all())
    for market, (_, hourly, held) in measured.items():
        print_target(f"{market} by screen and hour no worse", _shown(hourly), (hourly <= RELEASE_1_1[market][1]).all())
        print_target(f"{market}'s range holds 72% to 88%", _shown(held), ((held >= 72) & (held <= 88)).all())
    began = time.process_time()
    forecast_from(whole_history("leeds"), date(2015, 1, 5), 52)
    print(f"- A night's forecast of a year of Leeds, from five years, takes {time.process_time() - began:.2f} CPU s.")


def _shown(percentages):
    return ", ".join(f"{one:.1f}%" for one in percentages)


def book_of(forecast, random):
    """A guaranteed line for each zone and week, and one for its month, which leave room for any margin."""
    inventory, first = forecast.inventory, forecast.inventory.clock.first_day
    grid = SlotGrid(inventory)
    supply = sum_by(inventory.billboards.zone, grid.position_impressions(forecast.audience) * 6)
    return [
        {
            "advertiser_id": f"{name} {start} {days}",
            "zone": name,
            "demand": round(own[(grid.day >= start) & (grid.day < start + days)].sum() * random.uniform(0.1, 0.2)),
            "cpm": 10,
            "priority": "guaranteed",
            "start_date": first + timedelta(start),
            "end_date": first + timedelta(start + days - 1),
        }
        for name, own in zip(inventory.zone_names, supply, strict=True)
        for start, days in ((0, 7), (7, 7), (14, 7), (21, 7), (0, 28))
    ]


def surest_chances():
    """Months that begin on every second origin, and on the first of every December."""
    print("\n### The surest chances\n")
    print_header("market", "months", "demands of 97% or more", "met", "of those in December", "met")
    random, everything = np.random.default_rng(0), []
    for market, origins in ORIGINS.items():
        whole = whole_history(market)
        clock = whole.forecast.history.clock
        decembers = [date(year, 12, 1) for year in range(clock.first_day.year, clock.last_day.year + 1)]
        summaries = {}
        for origin in sorted({*origins[::2], *decembers}):
            if origin + timedelta(27) <= clock.last_day:
                forecast = forecast_from(whole, origin, 4)
                month = forecast_dataset(forecast.inventory, whole.forecast.history, "impressions", {})
                if not month.is_uncertain:
                    book = book_of(forecast, random)
                    summaries[origin] = slotwise.backtest(month, book, confidence=0.97, effort=0.1, **RULES).summary()
        count, _, met = share_met(summaries.values(), 0.97, np.inf)
        late = share_met([one for origin, one in summaries.items() if origin.month == 12], 0.97, np.inf)
        print_row(market, len(summaries), count, f"{met:.1%}", late[0], f"{late[2]:.1%}")
        everything += summaries.values()
    met = share_met(everything, 0.97, np.inf)[2]
    print()
    print_target("of the demands with a chance of 97%, at least 95% are met", f"{met:.1%}", met >= 0.95)


def one_count(tries=40):
    print("\n### One count\n")
    random = np.random.default_rng(0)
    for market, origin in (("leeds", date(2012, 11, 26)), ("melbourne", date(2014, 10, 6))):
        whole = whole_history(market)
        history = as_counted(whole.forecast.history)
        stop = np.searchsorted(all_starts(history.clock), day_number(origin) * 86_400)
        weeks = []
        for attempt in range(tries + 1):
            counts = history.counts.copy()
            if attempt:
                slot = stop - int(stop ** random.random())
                counts[random.integers(len(counts)), slot] = random.choice([0, 2 ** random.uniform(10, 15), 2**31])
            changed = replace(whole, forecast=replace(whole.forecast, history=replace(history, counts=counts)))
            forecast = forecast_from(changed, origin, 8)
            grid = SlotGrid(forecast.inventory)
            by_zone = sum_by(forecast.inventory.billboards.zone, grid.position_impressions(forecast.audience))
            weeks.append(sum_by(grid.day // 7, by_zone.T))
        moved = np.abs(np.array(weeks) / weeks[0] - 1).max()
        print_target(f"no one count moves a zone's week of {market} by over 1%", f"{moved:.2%}", moved <= 0.01)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    large_network()
    if LEEDS.is_dir():
        errors_by_lead()
        surest_chances()
        one_count()
