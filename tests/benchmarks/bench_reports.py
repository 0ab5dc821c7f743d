"""Reports, exports, a quote and its booking on the large synthetic town, each as a whole `ctl` process."""

import json
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from tests.benchmarks.bench_ingestion import measure
from tests.benchmarks.printing import print_header, print_row, print_target
from tests.support.real_data import DATA
from tests.support.towns import read_rows, write_rows

TOWNS = DATA.parent / "towns"
TARGET_SECONDS = 3
TRIES = 3
SMALLER = 0.1
COMMANDS = (
    "report last",
    "report last --advertiser A0 --output client.html",
    "export last --advertiser A0 --output client.xlsx",
    "export last --output plan.csv",
    "export last --output playout.csv --playout",
)


def ctl(*words):
    return measure("-m", "slotwise_ctl", *words, "--store", "store")


def main(size="large"):
    measure(TOWNS / "make_town.py", size, ".")
    ctl(
        "ingest",
        "town",
        "--trajectories",
        "movement.parquet",
        "--billboards",
        "screens.csv",
        "--slot",
        "1h",
        "--calendar",
    )
    plan = json.loads(ctl("submit", "town", "--advertisers", TOWNS / f"{size}-book.csv", "--json").stdout)
    short = sum(bool(row["shortfall"]) for one in plan["advertisers"] for row in one["zones"])
    print(f"{plan['advertiser_count']:,} campaigns, {short:,} short demands, {plan['allocated_slots']:,} slots.\n")
    print_header("command", f"seconds (median of {TRIES})", "GB", "file, MB")
    seconds = []
    for command in COMMANDS:
        words = command.split()
        done = sorted((ctl(*words) for _ in range(TRIES)), key=lambda one: one.seconds)[TRIES // 2]
        written = f"{Path(words[words.index('--output') + 1]).stat().st_size / 1e6:.2f}" if "--output" in words else ""
        print_row(f"`ctl {command}`", f"{done.seconds:.1f}", f"{done.gigabytes:.2f}", written)
        seconds.append(done.seconds)
    print()
    print_target(f"`ctl report` in at most {TARGET_SECONDS} s", f"{seconds[0]:.1f} s", seconds[0] <= TARGET_SECONDS)
    prospects = TOWNS / f"{size}-prospects.csv"
    # The plan has no room for the prospects as they are, so smaller ones show how many slots a sale moves.
    smaller = [
        row | {name: float(row[name]) * SMALLER for name in ("payment", "demand")} for row in read_rows(prospects)
    ]
    for newcomers in (prospects, write_rows("smaller.csv", smaller)):
        sell(plan["run_id"], TOWNS / f"{size}-book.csv", newcomers)


def sell(run, book, prospects):
    quoted = ctl("quote", run, "--advertisers", prospects, "--json")
    booked = ctl("submit", "--from", run, "--advertisers", book, "--advertisers", prospects, "--json")
    quotes, after = json.loads(quoted.stdout)["quotes"], json.loads(booked.stdout)
    zones = [zone["status"] == "available" for one in quotes for zone in one["zones"]]
    new = {one["advertiser_id"] for one in quotes}
    held = sum(zone["slots"] for one in after["advertisers"] if one["advertiser_id"] in new for zone in one["zones"])
    moved, broken = after["changes"]["moved_slots"], len(after["changes"]["broken_promises"])
    print(f"\n{sum(zones)} of the newcomers' {len(zones)} demands are available. {broken} promises were broken.\n")
    print_target("`ctl quote` in at most 5 s", f"{quoted.seconds:.1f} s", quoted.seconds <= 5)
    print_target("`--from` in at most 20 s", f"{booked.seconds:.1f} s", booked.seconds <= 20)
    print_target("moving at most twice the newcomers' slots", f"{moved:,} for {held:,}", moved <= 2 * held)


if __name__ == "__main__":
    if not TOWNS.is_dir():
        print("Skipped: there is no folder `towns` beside the real data.")
    else:
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            main(*sys.argv[1:])
