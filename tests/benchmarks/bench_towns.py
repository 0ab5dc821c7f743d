"""`search` on towns with books like an owner's: guarantees, the gap given priorities, time, and width of rounds."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from slotwise.algorithms.declarations import TERMS_KERNELS
from slotwise.algorithms.options import Options
from slotwise.algorithms.problem_building import build_problem
from slotwise.algorithms.registry import open_algorithm, warm_up
from slotwise.algorithms.search.objective import zone_objective
from slotwise.compilation.loaders import load_kernels
from slotwise.model.brief import PlanningBrief
from slotwise.rounds.in_memory import run_in_memory
from slotwise.tables.readers.book import read_book
from slotwise_ingestion import ingest
from tests.benchmarks.critical_path import print_parallelism, time_work
from tests.benchmarks.printing import print_header, print_row, print_target
from tests.support.busy_towns import busy_town, only_guaranteed
from tests.support.real_data import BENCHMARK

TOWNS = BENCHMARK.parent / "towns"
SIZES = {"small": (200, 100), "large": (2_000, 1_000)}
"""Screens and campaigns."""
OTHER_SEEDS = {"small": (1, 2, 3), "large": (1,)}


def given_town(size):
    """The problem of a town whose book is given, and the seconds that building it took."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.run([sys.executable, TOWNS / "make_town.py", size, folder], check=True)
        dataset = ingest(folder / "movement.parquet", folder / "screens.csv", slot="1h", calendar=True)
    started = time.perf_counter()
    brief = PlanningBrief(read_book(TOWNS / f"{size}-book.csv", dataset))
    return build_problem(dataset, brief, sparse=True), time.perf_counter() - started


def solve(problem, algorithm="search"):
    """The guaranteed demands that are short, the regret, and the solution."""
    solution = run_in_memory(open_algorithm(algorithm, problem, Options()))
    pairs = zip(problem.zones, solution.owners, strict=True)
    short, _, regret = np.sum([zone_objective(zone, zone.delivered(zone.from_book(plan))) for zone, plan in pairs], 0)
    return int(short), regret, solution


def measure(name, problem, seconds=0.0):
    """Prints a row. Returns the guaranteed demands that the others cost, the gap given priorities, and the seconds."""
    started = time.perf_counter()
    short, regret, solution = solve(problem)
    seconds += time.perf_counter() - started
    alone = solve(only_guaranteed(problem))[0] if short else 0
    greedy_short, greedy, _ = solve(problem, "bg")
    percent = 100 / sum(zone.stake.sum() for zone in problem.zones)
    gaps = [regret - sum(bounds) for bounds in (solution.bounds, solution.priority_bounds)]
    shares = (f"{figure * percent:.2f}" for figure in (greedy, regret, *gaps))
    guaranteed = sum(int(zone.guaranteed.sum()) for zone in problem.zones)
    print_row(name, f"{guaranteed:,}", greedy_short, short, alone, *shares, f"{seconds:.0f}")
    return short - alone, gaps[1] * percent, seconds


if __name__ == "__main__":
    warm_up("search")
    load_kernels(TERMS_KERNELS)
    print("### Towns\n")
    shorts = (f"short with {name}" for name in ("bg", "search", "search, alone"))
    print_header("town", "guaranteed demands", *shorts, "bg", "search", "gap", "gap given priorities", "seconds")
    found, problems = {}, {}
    for size, seeds in OTHER_SEEDS.items():
        if TOWNS.exists():
            problems[size], building = given_town(size)
            found[size] = measure(size, problems[size], building)
        for seed in seeds:
            problem = busy_town(seed, *SIZES[size])
            problems.setdefault(size, problem)
            found[f"{size}, seed {seed}"] = measure(f"{size}, seed {seed}", problem)
    print()
    lost = max(lost for lost, _, _ in found.values())
    print_target("the other campaigns cost no guaranteed demand its place", lost, lost <= 0)
    for name, (_, gap, _) in found.items():
        print_target(f"{name}: the gap given priorities is at most 2", f"{gap:.2f}", gap <= 2)
    name = next(name for name in found if name.startswith("large"))
    print_target(f"{name}: at most 60 s", f"{found[name][2]:.0f} s", found[name][2] <= 60)
    print("\n### How wide the rounds are\n")
    print_parallelism({"the large town": time_work(open_algorithm("search", problems["large"], Options()))})
