"""Plans on a forecast, scored on the days that they never saw: the real months, other months, and a large one.

With a path as its argument, it also draws the calibration there.
"""

import logging
import sys
import time
from collections import defaultdict
from datetime import date, timedelta
from itertools import pairwise

import numpy as np

import slotwise
from slotwise.model.regret import MET
from slotwise.planning.backtest_period import as_known_before
from tests.benchmarks.bench_scheduling import large_month
from tests.benchmarks.months import (
    RULES,
    book_table,
    demands_of,
    ingested,
    market_and_dates,
    month_with_history,
    references,
    shares_of_stake,
)
from tests.benchmarks.printing import print_header, print_row, print_target
from tests.support.months import forecast_month
from tests.support.real_data import MONTHS

ORIGINS = {"melbourne": (date(2013, 11, 4), date(2014, 10, 13)), "bay": (date(2014, 3, 3), date(2014, 12, 1))}
"""The first and last Monday that have eight weeks of history, and four weeks to follow."""
MOST_SECONDS = {"melbourne": 5, "bay": 5, "kiosks": 20}
CHANCES = (0, 0.1, 0.5, 0.8, 0.9, 0.94, 0.97, 1.001)
"""The edges of the groups in which chances are compared with outcomes."""


def tested(market, first_day, book):
    return slotwise.backtest(month_with_history(market, first_day), book_table(book, first_day), **RULES).summary()


def share_met(summaries, low, high):
    """Of the demands with a chance in this range: their number, their mean chance, and the share that was met."""
    demands = [one for summary in summaries for one in demands_of(summary) if low <= one["chance"] < high]
    means = np.mean([(one["chance"], one["met"]) for one in demands] or [(np.nan, np.nan)], axis=0)
    return len(demands), *means


def billing_held(summaries):
    """A month in which every demand is met bills the top of its range, give or take rounding."""
    return sum(one["billed_low"] * MET <= one["realised_billed"] <= one["billed_high"] / MET for one in summaries)


def planned_once():
    print("### The real months, planned once\n")
    print_header("book", "expected", "realised", "`wary_once`", "`even_once`", "demands met", "seconds")
    rows, summaries = defaultdict(list), []
    for book, reference in references().items():
        market, (first_day, _) = market_and_dates(book)
        summaries.append(summary := tested(market, first_day, book))
        regrets = shares_of_stake(summary, "expected_regret", "realised_regret")
        row = [*regrets, float(reference["wary_once"]), float(reference["even_once"])]
        rows[market].append([*row, summary["met_demands"] / summary["demand_count"], summary["solve_seconds"]])
        print_row(book, *cells(rows[market][-1]))
    everything = [row for own in rows.values() for row in own]
    for name, own in (*rows.items(), ("all", everything)):
        print_row(f"**{name}**", *cells(np.mean(own, axis=0)))
    expected, realised = np.mean(everything, axis=0)[:2]
    print()
    print_target("mean realised regret of at most 14%", f"{realised:.2f}%", realised <= 14)
    for market, own in rows.items():
        (_, ours, theirs, *_), longest, most = np.mean(own, axis=0), np.max(own, axis=0)[-1], MOST_SECONDS[market]
        print_target(f"{market} at most `wary_once`, {theirs:.2f}%", f"{ours:.2f}%", ours <= theirs)
        print_target(f"a {market} book in at most {most} s", f"{longest:.1f} s", longest <= most)
    print_target("expected within 5 points of realised", f"{expected - realised:+.2f}", abs(expected - realised) <= 5)
    met = share_met(summaries, 0.9, np.inf)[2]
    print_target("of the demands with a chance of 90%, at least 85% are met", f"{met:.1%}", met >= 0.85)
    print(f"- The billing range held in {billing_held(summaries)} of {len(summaries)} books.")


def cells(row):
    *regrets, met, seconds = row
    return *(f"{one:.2f}" for one in regrets), f"{met:.0%}", f"{seconds:.1f}"


def forecasting():
    """From the files to the forecast, on the latest month of each market, which has the longest history."""
    print("\n### Forecasting\n")
    for market, (first_day, _) in dict(map(market_and_dates, references())).items():
        ingested.cache_clear()
        began = time.perf_counter()
        as_known_before(month_with_history(market, first_day), first_day)
        seconds = time.perf_counter() - began
        print_target(f"reading and forecasting {market} in at most 10 s", f"{seconds:.1f} s", seconds <= 10)


def many_origins():
    """Every second Monday, with the market's books in turn, moved to that month."""
    print("\n### Every second Monday\n")
    print_header("market", "months", "expected", "realised", "met, of chance 90% or more", "billing range held")
    summaries = {}
    for market, (first, last) in ORIGINS.items():
        books = [book for book in references() if book.startswith(market)]
        days = [first + timedelta(day) for day in range(0, (last - first).days + 1, 14)]
        own = summaries[market] = [tested(market, day, books[at % len(books)]) for at, day in enumerate(days)]
        regrets = np.mean([shares_of_stake(one, "expected_regret", "realised_regret") for one in own], axis=0)
        met = share_met(own, 0.9, np.inf)[2]
        print_row(market, len(own), *(f"{one:.1f}" for one in regrets), f"{met:.0%}", f"{billing_held(own)} times")
    print()
    print_header("chance", "demands", "mean chance", "met")
    everything = [one for own in summaries.values() for one in own]
    for low, high in pairwise(CHANCES):
        count, chance, met = share_met(everything, low, high)
        print_row(f"{low:.0%} to {min(high, 1):.0%}", f"{count:,}", f"{chance:.1%}", f"{met:.1%}")
    return summaries


def draw_calibration(summaries, path):
    from matplotlib.figure import Figure

    figure = Figure((9, 4.2), layout="constrained")
    chances, regrets = figure.subplots(1, 2)
    for market, own in summaries.items():
        count, chance, met = np.array([share_met(own, *edges) for edges in pairwise(CHANCES)]).T
        chances.scatter(100 * chance, 100 * met, s=12 + count / 4, alpha=0.7)
        pairs = np.array([shares_of_stake(one, "expected_regret", "realised_regret") for one in own])
        regrets.scatter(*pairs.T, s=22, alpha=0.7, label=f"{market.title()}, {len(own)} months")
    chances.set(title="Demands, grouped by chance (area: how many)", xlabel="Chance given, %", ylabel="Met, %")
    regrets.set(title="Months", xlabel="Expected regret, % of the stake", ylabel="Realised regret, % of the stake")
    regrets.legend(frameon=False)
    for axes in (chances, regrets):
        axes.axline((0, 0), slope=1, color="grey", linewidth=0.8, zorder=0)
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    if MONTHS.is_dir():
        planned_once()
        forecasting()
        by_market = many_origins()
        if len(sys.argv) > 1:
            draw_calibration(by_market, sys.argv[1])
    large_month("A large synthetic month, on a forecast", forecast_month)
