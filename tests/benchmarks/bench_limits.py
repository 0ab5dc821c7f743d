"""A synthetic problem at the stated limits: 100,000 advertisers with one demand each, over 5,000 zones.

Every figure is of a whole `ctl` process. `submit` reads the book, solves, stores the result and prints the report.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

from tests.benchmarks.bench_ingestion import measure
from tests.benchmarks.printing import print_header, print_row, print_target

ZONES, ADVERTISERS_A_ZONE = 5000, 20
SLOTS_A_ZONE, PEOPLE_A_ZONE, MEAN_EXPOSURES = 60, 400, 4
LOAD = 0.9
"""All demands together, as a share of the supply. Zones are chosen at random, so many are asked for more."""
ALGORITHMS = ("search", "bg", "rae")


def write_files(folder, zones):
    """A ready-made audience model and a long book. A tenth of the advertisers are guaranteed."""
    random, slots, advertisers = np.random.default_rng(0), zones * SLOTS_A_ZONE, zones * ADVERTISERS_A_ZONE
    slot = np.repeat(np.arange(slots), random.geometric(1 / MEAN_EXPOSURES, slots))
    person = slot // SLOTS_A_ZONE * PEOPLE_A_ZONE + random.integers(PEOPLE_A_ZONE, size=len(slot))
    chance = random.uniform(0.2, 0.9, slots).round(2)[slot]
    exposures = pl.DataFrame({"slot_id": slot, "trajectory_id": person, "probability": chance})
    exposures.unique(["slot_id", "trajectory_id"], maintain_order=True).write_csv(folder / "exposures.csv")
    names = pl.Series([f"Z{zone:04}" for zone in range(zones)])
    listed = pl.DataFrame({"slot_id": np.arange(slots), "zone": names[np.arange(slots) // SLOTS_A_ZONE]})
    listed.write_csv(folder / "slots.csv")
    size = random.lognormal(0, 0.5, advertisers)
    demand = (size * LOAD * chance.sum() / size.sum()).round(2)
    book = {
        "advertiser_id": [f"a{number}" for number in range(advertisers)],
        "zone": names[random.integers(zones, size=advertisers)],
        "demand": demand,
        "payment": (demand * random.lognormal(2, 0.4, advertisers)).round(2),
        "priority": np.where(random.random(advertisers) < 0.1, "guaranteed", ""),
    }
    pl.DataFrame(book).write_csv(folder / "book.csv")


def run_all(folder, zones):
    """By command: its measurements."""

    def ctl(*words):
        return measure("-m", "slotwise_ctl", *words, "--store", folder / "store", "--json")

    write_files(folder, zones)
    done = {"ingest": ctl("ingest", "wide", "--slots", folder / "slots.csv", "--exposures", folder / "exposures.csv")}
    for name in ALGORITHMS:
        done[f"submit, {name}"] = ctl("submit", "wide", "--advertisers", folder / "book.csv", "--algorithm", name)
    return done


def main(zones=ZONES):
    with tempfile.TemporaryDirectory() as folder:
        run_all(Path(folder), 2)  # This only loads the kernels.
        done = run_all(Path(folder), zones)
    print(f"{zones * ADVERTISERS_A_ZONE:,} advertisers, {zones:,} zones and {zones * SLOTS_A_ZONE:,} slots.\n")
    print_header("command", "seconds", "GB", "regret", "gap")
    for name, one in done.items():
        summary = json.loads(one.stdout)
        shares = (
            f"{summary[key] / summary['at_stake']:.2%}" if key in summary else "" for key in ("total_regret", "gap")
        )
        print_row(name, f"{one.seconds:.1f}", f"{one.gigabytes:.2f}", *shares)
    both = done["ingest"], done["submit, search"]
    seconds, gigabytes = sum(one.seconds for one in both), max(one.gigabytes for one in both)
    print()
    print_target("ingested and planned by `search` in at most 60 s", f"{seconds:.0f} s", seconds <= 60)
    print_target("in at most 2 GB", f"{gigabytes:.1f} GB", gigabytes <= 2)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
