"""The paper's study in full on the billboards market, with the tables of docs/methods/study.md.

Without the real data, a small part of it runs on the synthetic city. Arguments are passed on to `ctl sweep`.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from slotwise_ingestion.synthetic_city import write_city
from tests.benchmarks.printing import print_target
from tests.benchmarks.study_tables import print_tables
from tests.support.markets import MARKETS
from tests.support.real_data import PRESENT

MOST_MINUTES = 30


def ctl(folder, *arguments):
    """Returns the minutes that the command took."""
    started = time.monotonic()
    command = [sys.executable, "-m", "slotwise_ctl", *map(str, arguments), "--store", "store"]
    subprocess.run([*command, "--broker", ""], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return (time.monotonic() - started) / 60


def real_study(folder, extra):
    ctl(folder, "ingest", "billboards", *(f"--{name}={value}" for name, value in MARKETS["billboards"].items()))
    minutes = ctl(folder, "sweep", "billboards", "--preset", "paper", "--output", "random", *extra)
    for split in ("supply", "blind"):
        grid = ("--delta", "100%", "--lambda", "1%", "--seed", "0,1,2", "--exchange", "whole,zone")
        ctl(folder, "sweep", "billboards", *grid, "--algorithm", "rg,rae", "--split", split, "--output", split)
    print_tables({split: folder / split / "sweep.csv" for split in ("random", "supply", "blind")})
    print()
    what = " ".join(["the preset", *extra])
    print_target(f"{what} takes at most {MOST_MINUTES} minutes", f"{minutes:.1f}", minutes <= MOST_MINUTES)


def synthetic_study(folder, extra):
    city = write_city(folder / "city")
    ctl(
        folder,
        "ingest",
        "city",
        "--trajectories",
        city.trajectories,
        "--billboards",
        city.billboards,
        "--zones",
        city.zones,
    )
    minutes = ctl(folder, "sweep", "city", "--preset", "paper", "--delta", "80%", "--seed", "0", *extra)
    print(f"The preset on the synthetic city, at one of its five δ and one of its three seeds: {minutes:.1f} minutes.")


if __name__ == "__main__":
    kept = Path(tempfile.mkdtemp(prefix="slotwise-study-"))
    (real_study if PRESENT else synthetic_study)(kept, sys.argv[1:])
    print(f"\nThe sweeps' tables, pages and figures are in {kept}.")
