"""`search` on towns with books like an owner's: guarantees, regret, the gap given priorities, time, and rounds.

Each town is planned again with one tiny campaign that ties its zones together.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from slotwise.algorithms.options import Options
from slotwise.algorithms.planner import open_planner
from slotwise.algorithms.scheduling.scheduler import open_scheduler
from slotwise.model.brief import PlanningBrief
from slotwise.rounds.in_memory import run_in_memory
from slotwise.tables.readers.book import read_book
from slotwise_ingestion import ingest
from tests.benchmarks.critical_path import print_parallelism, time_work
from tests.benchmarks.printing import print_header, print_row, print_target
from tests.support.busy_towns import busy_town, only_guaranteed, with_tiny_campaign
from tests.support.real_data import BENCHMARK

TOWNS = BENCHMARK.parent / "towns"
SIZES = {"small": (200, 100), "large": (2_000, 1_000)}
"""Screens and campaigns."""
OTHER_SEEDS = {"small": (1, 2, 3), "large": (1,)}


class Run(NamedTuple):
    """`short` counts guaranteed demands. Regret and gaps are percentages of what is at stake."""

    short: int
    regret: float
    gap: float
    gap_given_priorities: float
    seconds: float


def given_town(size):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.run([sys.executable, TOWNS / "make_town.py", size, folder], check=True)
        dataset = ingest(folder / "movement.parquet", folder / "screens.csv", slot="1h", calendar=True)
    return dataset, read_book(TOWNS / f"{size}-book.csv", dataset)


def towns():
    for size, seeds in OTHER_SEEDS.items():
        if TOWNS.exists():
            yield size, given_town(size)
        for seed in seeds:
            yield f"{size}, seed {seed}", busy_town(seed, *SIZES[size])


def run(dataset, book, algorithm="search", as_one_market=False):
    brief = PlanningBrief(book)
    if as_one_market:
        work = open_scheduler(dataset, brief, Options())
    else:
        work = open_planner(dataset, brief, algorithm, Options())
    started = time.perf_counter()
    outcome = run_in_memory(work)
    seconds = time.perf_counter() - started
    plan = outcome.plan(dataset, brief)
    totals, short = plan.totals(), int((book.guaranteed[plan.demands.advertiser] & ~plan.met).sum())
    figures = (totals.total_regret, totals.gap, totals.gap_given_priorities)
    return Run(short, *(100 * figure / totals.at_stake for figure in figures), seconds)


def runs_of(dataset, book):
    tied = with_tiny_campaign(dataset, book)
    runs = {"bg": run(dataset, book, "bg"), "search": run(dataset, book)}
    if runs["search"].short:
        runs["the guaranteed alone"] = run(dataset, only_guaranteed(book))
    return runs | {
        "with the tiny campaign": run(dataset, tied),
        "as one market": run(dataset, tied, as_one_market=True),
    }


if __name__ == "__main__":
    print("### Towns\n")
    print_header("town", "plan", "guaranteed short", "regret", "gap", "gap given priorities", "seconds")
    found = {}
    for name, town in towns():
        found[name] = runs_of(*town)
        for plan, (short, *shares, seconds) in found[name].items():
            print_row(name, plan, short, *(f"{share:.2f}" for share in shares), f"{seconds:.0f}")
    print()
    for name, runs in found.items():
        search, tied = runs["search"], runs["with the tiny campaign"]
        lost = search.short - runs.get("the guaranteed alone", search).short
        print_target(f"{name}: the other campaigns cost no guaranteed demand its place", lost, lost <= 0)
        print_target(f"{name}: nor does the tiny one", tied.short - search.short, tied.short <= search.short)
        rise, gap = tied.regret - search.regret, search.gap_given_priorities
        print_target(f"{name}: it raises regret by at most 1.5", f"{rise:.2f}", rise <= 1.5)
        print_target(f"{name}: the gap given priorities is at most 2", f"{gap:.2f}", gap <= 2)
        print_target(f"{name}: at most 60 s", f"{search.seconds:.0f} s", search.seconds <= 60)
    print("\n### How wide the rounds are\n")
    dataset, book = busy_town(1, *SIZES["large"])
    print_parallelism({"large, seed 1": time_work(open_planner(dataset, PlanningBrief(book), "search", Options()))})
