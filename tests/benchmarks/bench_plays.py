"""Reading one day's play log: a play every ten seconds on 2,000 screens, in the order of time.

Each reading is a whole process, start-up included. The log takes about 0.8 GB in the temporary folder.
"""

import json
import os
import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from tests.benchmarks.bench_ingestion import measure
from tests.benchmarks.printing import print_header, print_row, print_target

SCREENS, CAMPAIGNS, LOOP, SPOT_SECONDS = 2_000, 200, 6, 10
DAY, TIMEZONE = date(2025, 3, 3), "America/New_York"
IDS = tuple(f"screen-{number:04d}" for number in range(SCREENS))


def write_log(path, hours):
    ids, names = pl.Series(IDS), pl.Series([f"campaign-{number}" for number in range(CAMPAIGNS)])
    clock = pl.Series([f"{DAY} {at // 3600:02d}:{at // 60 % 60:02d}:{at % 60:02d}" for at in range(86_400)])
    spot, screen = np.divmod(np.arange(3600 // SPOT_SECONDS * SCREENS), SCREENS)
    with open(path, "wb") as file:
        for hour in range(hours):
            columns = {
                "billboard_id": ids[screen],
                "advertiser_id": names[(screen + 7 * hour + spot % LOOP) % CAMPAIGNS],
                "time": clock[3600 * hour + SPOT_SECONDS * spot],
            }
            pl.DataFrame(columns).with_columns(seconds=SPOT_SECONDS).write_csv(file, include_header=hour == 0)


def read_log(path):
    from slotwise.model.clock import Clock
    from slotwise.model.inventory import Billboards, Inventory, Zone
    from slotwise.tables.hints import ReadingHints
    from slotwise_ingestion.api import plays_in_memory

    billboards = Billboards(IDS, np.zeros(SCREENS, np.int32), np.zeros(SCREENS), np.zeros(SCREENS))
    inventory = Inventory((Zone("City"),), billboards, Clock(TIMEZONE, 3600, True, DAY, DAY))
    log, summary = plays_in_memory(Path(path), inventory, ReadingHints())
    print(
        json.dumps(
            summary.model_dump() | {"exact": len(log.share) == 24 * SCREENS * LOOP and np.allclose(log.share, 1 / LOOP)}
        )
    )


def measure_reading(path):
    return measure("-c", f"from tests.benchmarks.bench_plays import read_log; read_log({str(path)!r})")


def main(folder):
    day, first_hour = folder / "day.csv", folder / "hour.csv"
    write_log(first_hour, 1)
    measure_reading(first_hour)
    write_log(day, 24)
    run = measure_reading(day)
    found = json.loads(run.stdout)
    print(f"{SCREENS:,} screens and hourly slots, on {os.cpu_count()} cores.\n")
    print_header("rows", "file GB", "seconds", "peak GB")
    print_row(
        f"{found['rows_read']:,}", f"{day.stat().st_size / 1e9:.2f}", f"{run.seconds:.1f}", f"{run.gigabytes:.2f}"
    )
    print()
    print_target("every campaign has a sixth of each of its slots", "yes" if found["exact"] else "no", found["exact"])
    print_target("a day in at most 60 seconds", f"{run.seconds:.1f}", run.seconds <= 60)
    print_target("a day in at most 2 GB", f"{run.gigabytes:.2f}", run.gigabytes <= 2)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="slotwise-bench-") as scratch:
        main(Path(scratch))
