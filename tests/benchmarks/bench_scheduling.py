"""The scheduler on a known audience: the real months with even pacing, and a large synthetic month."""

import json
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

import slotwise
from slotwise.algorithms.options import Options
from slotwise.algorithms.scheduling.scheduler import open_scheduler
from slotwise.model.regret import Rules
from slotwise.planning.inputs import Tables, read_brief
from slotwise.storage.store import open_store
from tests.benchmarks.bench_ingestion import measure
from tests.benchmarks.critical_path import print_parallelism, print_rounds, time_work
from tests.benchmarks.months import RULES, book_table, demands_of, ingested, market_and_dates, references
from tests.benchmarks.printing import print_header, print_row, print_target
from tests.support.months import counted_month, hourly_counts, month_book
from tests.support.real_data import MONTHS
from tests.support.towns import save_dataset, write_rows

LARGE, ZONES, LOAD = 1000, 10, 1.2
"""Campaigns, on twice as many screens."""


def paced_and_served(summary):
    served = [demand for demand in demands_of(summary) if demand["positions"]]
    return sum(not demand["breaches"] for demand in served), len(served)


def real_months():
    print("### The real months, on their true audience\n")
    print_header("book", "regret", "bound", "hindsight", "bands kept", "hours a booking", "seconds")
    rows = []
    for book, reference in references().items():
        if reference["hindsight"]:
            market, dates = market_and_dates(book)
            result = slotwise.solve(
                ingested(market, observed=dates), book_table(book).with_columns(pacing=pl.lit("even")), **RULES
            )
            summary, hours = result.summary(), result.allocation(merge=True)["slots"].mean()
            regret, bound = (100 * summary[key] / summary["at_stake"] for key in ("total_regret", "lower_bound"))
            kept, served = paced_and_served(summary)
            rows.append((regret, bound, float(reference["hindsight"]), kept, served, hours))
            cells = (f"{regret:.2f}", f"{bound:.2f}", reference["hindsight"], f"{kept} of {served}", f"{hours:.1f}")
            print_row(book, *cells, f"{summary['solve_seconds']:.1f}")
    regret, bound, hindsight, kept, served, hours = np.mean(rows, axis=0)
    print_row("mean", f"{regret:.2f}", f"{bound:.2f}", f"{hindsight:.2f}", f"{kept / served:.1%}", f"{hours:.1f}", "")
    print()
    print_target("at least 95% of served demands keep every band", f"{kept / served:.1%}", kept >= 0.95 * served)
    print_target("bookings average at least 4 hours", f"{hours:.1f}", hours >= 4)
    print_target("mean regret within 1.5 points of hindsight", f"{regret - hindsight:.2f}", regret - hindsight <= 1.5)


def timed_submit(folder, dataset, book):
    """`ctl submit` as a whole process, with its report."""
    save_dataset(open_store(folder / "store"), "month", dataset)
    flags = ("--zone-payment", "prorated", "--excess-weight", "0.2", "--store", folder / "store", "--json")
    done = measure(
        "-m",
        "slotwise_ctl",
        "submit",
        "month",
        "--advertisers",
        write_rows(folder / "book.csv", book),
        *flags,
    )
    return json.loads(done.stdout), done


def large_month(title, dataset_of):
    print(f"\n### {title}\n")
    print_header("screens", "campaigns", "pacing", "regret", "gap", "bands kept", "bookings", "seconds", "GB")
    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        # The first, tiny run only loads the kernels.
        for campaigns, pacing in ((10, "even"), (LARGE // 10, "even"), (LARGE, "even"), (LARGE, "any")):
            counts, zone = hourly_counts(2 * campaigns, ZONES)
            book = [row | {"pacing": pacing} for row in month_book(counts, zone, campaigns, LOAD)]
            summary, done = timed_submit(Path(folder), dataset_of(counts, zone), book)
            regret, gap = (100 * summary[key] / summary["at_stake"] for key in ("total_regret", "gap"))
            figures[campaigns, pacing] = (done.seconds, done.gigabytes, gap)
            kept = "{} of {}".format(*paced_and_served(summary)) if pacing == "even" else ""
            cells = (f"{regret:.2f}", f"{gap:.2f}", kept, f"{summary['bookings']:,}", f"{done.seconds:.1f}")
            if campaigns > 10:
                print_row(f"{2 * campaigns:,}", f"{campaigns:,}", pacing, *cells, f"{done.gigabytes:.1f}")
    seconds, gigabytes, gap = np.max([figures[LARGE, "even"], figures[LARGE, "any"]], axis=0)
    growth = figures[LARGE, "even"][0] / figures[LARGE // 10, "even"][0]
    print()
    print_target("eight million positions in at most 60 s", f"{seconds:.0f} s", seconds <= 60)
    print_target("in at most 3 GB", f"{gigabytes:.1f} GB", gigabytes <= 3)
    print_target("with a gap of at most 2%", f"{gap:.2f}%", gap <= 2)
    print_target("at most twelve times the time of a tenth of the size", f"{growth:.1f} times", growth <= 12)


def width_of_rounds():
    print("\n### How far the large month spreads over workers\n")
    counts, zone = hourly_counts(2 * LARGE, ZONES)
    dataset, times = counted_month(counts, zone), {}
    for pacing in ("even", "any"):
        book = [row | {"pacing": pacing} for row in month_book(counts, zone, LARGE, LOAD)]
        brief = read_brief(dataset, Tables(advertisers=book), Rules(**RULES), print)
        times[f"large month, pacing {pacing}"] = time_work(open_scheduler(dataset, brief, Options()))
    print_rounds(times["large month, pacing even"])
    print()
    print_parallelism(times)


if __name__ == "__main__":
    if MONTHS.is_dir():
        real_months()
    large_month("A large synthetic month", counted_month)
    width_of_rounds()
