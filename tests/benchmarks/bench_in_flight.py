"""Months that are repaired every morning: the real ones, some with dark screens, and one night of a large one."""

import logging
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from datetime import timedelta
from multiprocessing import get_context

import numpy as np
import polars as pl

import slotwise
from slotwise.planning.backtest_period import as_known_before
from slotwise.rounds.threads import core_count
from slotwise_ingestion import ingest_plays
from tests.benchmarks.bench_scheduling import LARGE, LOAD, ZONES
from tests.benchmarks.months import (
    RULES,
    book_table,
    demands_of,
    market_and_dates,
    month_with_history,
    references,
    shares_of_stake,
)
from tests.benchmarks.printing import print_header, print_row, print_target
from tests.support.months import forecast_month, hourly_counts, month_book
from tests.support.real_data import MONTHS

DARK_DAYS = range(10, 13)
"""Counted from 0: a Thursday to a Saturday, after which campaigns that end on the Sunday have one day to catch up."""


def in_processes(function, books):
    """Regret does not depend on the machine's load, so the books are run side by side."""
    with ProcessPoolExecutor(core_count(), get_context("spawn"), logging.disable, (logging.WARNING,)) as pool:
        yield from zip(books, pool.map(function, books), strict=True)


def repaired(book):
    market, (first_day, _) = market_and_dates(book)
    dataset = month_with_history(market, first_day)
    return slotwise.backtest(dataset, book_table(book), repair_every="1d", **RULES).summary()


def repaired_daily():
    print("### The real months, repaired every morning\n")
    print_header("book", "realised", "`wary_daily`", "`even_daily`", "demands met", "bookings changed a night")
    rows, calm = defaultdict(list), []
    for book, summary in in_processes(repaired, list(references())):
        market, reference = market_and_dates(book)[0], references()[book]
        regrets = (*shares_of_stake(summary, "realised_regret"), reference["wary_daily"], reference["even_daily"])
        row = [*map(float, regrets), summary["met_demands"] / summary["demand_count"], summary["changed_share"]]
        rows[market].append(row)
        print_row(book, *cells(row))
        if market != "kiosks" and not book.endswith("d110") and not book.startswith("bay-2014-11"):
            calm.append(row[0])
    everything = [row for own in rows.values() for row in own]
    for name, own in (*rows.items(), ("all", everything)):
        print_row(f"**{name}**", *cells(np.mean(own, axis=0)))
    realised, *_, changed = np.mean(everything, axis=0)
    print()
    print_target("mean realised regret of at most 9%", f"{realised:.2f}%", realised <= 9)
    measured = f"{np.mean(calm):.2f}%, and {max(calm):.2f}% at worst"
    print_target("at most 1.5% at d50 and d80, outside kiosks and the Bay's November", measured, np.mean(calm) <= 1.5)
    print_target("a night changes at most a tenth of the remaining bookings", f"{changed:.1%}", changed <= 0.1)


def under_the_trades_rules(book):
    """Realised and expected regret, billing and demands met, in percent: planned once, and then repaired."""
    market, (first_day, _) = market_and_dates(book)
    figures = []
    for every in (None, "1d"):
        summary = slotwise.backtest(
            month_with_history(market, first_day), book_table(book), repair_every=every
        ).summary()
        met = 100 * summary["met_demands"] / summary["demand_count"]
        figures.append([*shares_of_stake(summary, "realised_regret", "expected_regret", "realised_billed"), met])
    return figures


def by_default():
    print("\n### The real months under the trade's rules\n")
    print_header("books", "plan", "realised regret", "expected regret", "billed", "demands met")
    figures = dict(in_processes(under_the_trades_rules, list(references())))
    for load in ("d50", "d80", "d110", ""):
        means = np.mean([own for book, own in figures.items() if book.endswith(load)], axis=0)
        for plan, row in zip(("once", "repaired"), means, strict=True):
            print_row(load or "all", plan, *(f"{one:.1f}" for one in row))


def cells(row):
    return *(f"{one:.2f}" for one in row[:3]), f"{row[3]:.0%}", f"{row[4]:.1%}"


def log_of(plan, day, dark):
    """A row for each booked slot of that day, which has 0 seconds on the dark screens."""
    rows = plan.allocation().filter(pl.col("start").cast(pl.String).str.starts_with(str(day)))
    slots = rows.group_by("billboard_id", "advertiser_id", time="start").agg(seconds=pl.len() * 600)
    return slots.with_columns(pl.col("seconds") * ~pl.col("billboard_id").is_in(dark))


def with_dark_screens(book):
    """How many demands end met, of how many. The plan learns of the dark screens only from each night's log."""
    market, (first_day, _) = market_and_dates(book)
    month = month_with_history(market, first_day)
    ids = month.inventory.billboards.ids
    dark = np.random.default_rng(first_day.toordinal()).choice(ids, -(-len(ids) // 10), replace=False).tolist()
    plan = slotwise.solve(as_known_before(month, first_day), book_table(book), **RULES)
    for day in range(28):
        known = as_known_before(month, first_day + timedelta(day + 1))
        log = log_of(plan, first_day + timedelta(day), dark if day in DARK_DAYS else [])
        plan = slotwise.replan(plan, dataset=known, played=ingest_plays(log, known))
    demands = demands_of(plan.summary())
    return sum(one["delivered"] >= one["demand"] for one in demands), len(demands)


def dark_screens():
    print("\n### A tenth of the screens dark for three days\n")
    print_header("book", "demands met")
    books, counts = [book for book in references() if book.startswith("melbourne") and book.endswith("d50")], []
    for book, (met, count) in in_processes(with_dark_screens, books):
        print_row(book, f"{met} of {count}")
        counts.append((met, count))
    met, count = np.sum(counts, axis=0)
    print()
    print_target("at least 95% of the demands end met", f"{met / count:.1%}", met >= 0.95 * count)


def large_nights():
    print("\n### The first nights of a large synthetic month\n")
    print_header("plan", "expected regret", "gap", "bookings changed", "seconds")
    counts, zone = hourly_counts(2 * LARGE, ZONES)
    book = month_book(counts, zone, LARGE, LOAD)
    plan, seconds = slotwise.solve(forecast_month(counts, zone), book, **RULES), []
    for day in range(4):
        plan = slotwise.replan(plan, dataset=forecast_month(counts, zone, day)) if day else plan
        summary = plan.summary()
        changes = summary.get("changes")
        changed = f"{changes['changed_bookings'] / changes['remaining_bookings']:.1%}" if changes else ""
        seconds.append(summary["solve_seconds"])
        regrets = (f"{one:.2f}" for one in shares_of_stake(summary, "total_regret", "gap"))
        print_row(f"night {day}" if day else "fresh", *regrets, changed, f"{seconds[-1]:.1f}")
    share = np.mean(seconds[1:]) / seconds[0]
    print()
    print_target("a repair takes at most a third of a fresh plan's time", f"{share:.2f} of it", share <= 1 / 3)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    if MONTHS.is_dir():
        repaired_daily()
        by_default()
        dark_screens()
    large_nights()
