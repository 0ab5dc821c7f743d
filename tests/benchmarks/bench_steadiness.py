"""How many playout rows the real months' plans have and what that costs, and how much a night of Leeds changes."""

import logging
import tempfile
from contextlib import nullcontext
from datetime import date
from pathlib import Path
from unittest.mock import patch

import numpy as np
import polars as pl

import slotwise
from slotwise.algorithms.scheduling import tasks
from slotwise.network import replay
from slotwise.planning.backtest_period import as_known_before
from slotwise.reporting.exports.published import booking_rows, change_rows
from tests.benchmarks.bench_in_flight import in_processes
from tests.benchmarks.months import (
    RULES,
    book_table,
    market_and_dates,
    month_with_history,
    references,
    shares_of_stake,
)
from tests.benchmarks.printing import print_header, print_row, print_target
from tests.benchmarks.years import LEEDS, leeds
from tests.support.real_data import MONTHS

ALL_RULES = {"the trade's": {}, "`--gamma 0.5`": RULES}
YEAR = date(2013, 1, 1)


def planned(book, rules, is_steadied):
    """Rows, rows for each campaign and screen, expected and realised regret in percent, and seconds."""
    market, (first_day, _) = market_and_dates(book)
    month = month_with_history(market, first_day)
    with nullcontext() if is_steadied else patch.object(tasks, "steady_plan"), tempfile.TemporaryDirectory() as folder:
        plan = slotwise.solve(as_known_before(month, first_day), book_table(book), **rules)
        plan.export(Path(folder, "rows.csv"), playout=True)
        rows = pl.read_csv(Path(folder, "rows.csv"))
        aired = slotwise.backtest(month, book_table(book), **rules).summary()
    regrets = shares_of_stake(aired, "expected_regret", "realised_regret")
    pairs = rows.select("advertiser_id", "billboard_id").n_unique()
    return len(rows), len(rows) / pairs, *regrets, plan.summary()["solve_seconds"]


def dealt_and_steadied(book):
    return [[planned(book, rules, is_steadied) for is_steadied in (False, True)] for rules in ALL_RULES.values()]


def months():
    books = [book for book in references() if not book.startswith("kiosks")]
    figures = np.array([own for _, own in in_processes(dealt_and_steadied, books)])
    print_header("rules", "plan", "rows", "for each campaign and screen", "at most", "expected", "realised", "seconds")
    for at, name in enumerate(ALL_RULES):
        for plan, own in zip(("as dealt", "steadied"), figures[:, at].swapaxes(0, 1), strict=True):
            rows, each, expected, realised, seconds = own.mean(axis=0)
            cells = (f"{one:.2f}" for one in (each, own[:, 1].max(), expected, realised))
            print_row(name, plan, f"{rows:,.0f}", *cells, f"{seconds:.1f}")
    print()
    most, cost = figures[:, :, 1, 1].max(), figures[:, :, 1, 2:4] - figures[:, :, 0, 2:4]
    print_target("every book has at most three rows for each campaign and screen", f"{most:.2f}", most <= 3)
    print_target(
        "none costs over half a point of expected regret", f"{cost[..., 0].max():.2f}", cost[..., 0].max() <= 0.5
    )
    print_target("nor of realised regret, on average", f"{cost[..., 1].mean():.2f}", cost[..., 1].mean() <= 0.5)


def slot_rows(days):
    """A row for each screen, slot and line, with its positions, as `GET /schedule` has them."""
    return pl.concat(pl.DataFrame(one.holdings()._asdict()) for one in days)


def changes_of(earlier, network):
    """Slot rows that changed or were added, and how many there were. Then the same in playout rows."""
    before = earlier.published[1:]
    after, old = network.published[: len(before)], slot_rows(before)
    both = old.join(slot_rows(after), on=["owner", "billboard", "start"], how="full").fill_null(0)
    changed = (both["positions"] != both["positions_right"]).sum()
    return changed, len(old), len(change_rows(network, before, after)), len(booking_rows(network, before))


def leeds_nights():
    nights, run = [], replay.run_in_memory

    def watched(night, threads):
        outcome = run(night, threads=threads)
        if outcome.network.today > YEAR:
            nights.append(changes_of(night._given.earlier, outcome.network))
        return outcome

    with patch.object(replay, "run_in_memory", watched):
        slotwise.replay(leeds(YEAR, 365), LEEDS / "enquiries.csv")
    print()
    print_header("of the published rows", "changed a night", "median", "95th percentile", "nights over 5%")
    nights = np.array(nights)
    for name, (changed, rows) in (("by slot", nights[:, :2].T), ("of the playout file", nights[:, 2:].T)):
        shares = changed / np.maximum(rows, 1)
        cells = (f"{one:.1%}" for one in (changed.sum() / rows.sum(), *np.percentile(shares, [50, 95])))
        print_row(name, *cells, f"{(shares > 0.05).sum()} of {len(shares)}")
    print()
    share = nights[:, 0].sum() / nights[:, 1].sum()
    print_target("a night changes at most 5% of the published rows", f"{share:.1%}", share <= 0.05)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    if MONTHS.is_dir() and LEEDS.is_dir():
        months()
        leeds_nights()
    else:
        print("Skipped: the real months and the year of Leeds are not there.")
