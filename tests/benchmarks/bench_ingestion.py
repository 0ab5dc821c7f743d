"""Ingestion of synthetic points, beside pandas with a KD-tree and beside merely reading the file.

Each contender is a whole process, start-up included. `ctl ingest` also copies its input to the store, and writes the
artifact. The large file and its copy take about 11 GB in the temporary folder.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from tests.benchmarks.printing import print_header, print_row, print_target

POINTS = 10_000_000
BILLBOARDS = 2_250
POINTS_A_PERSON = 100
RADIUS, SLOT_MINUTES, TIMEZONE = 100, 15, "America/New_York"
_CHUNK = 1_000_000


class Measured(NamedTuple):
    seconds: float
    gigabytes: float
    stdout: str
    stderr: str


def places(random, count):
    """Half in a dense centre, and half over a city some 40 km across."""
    spread = np.where(random.random(count) < 0.5, 0.03, 0.1)
    return {
        "latitude": (40.75 + spread * random.standard_normal(count)).round(6),
        "longitude": (-73.95 + spread * random.standard_normal(count)).round(6),
    }


def write_points(path, count):
    """A month of points in no order, which is the hardest case: every part of the file has most of the people."""
    random = np.random.default_rng(0)
    days = pl.Series([f"2024-03-{day:02d}T" for day in range(1, 32)])
    clock = pl.Series([f"{at // 3600:02d}:{at // 60 % 60:02d}:{at % 60:02d}Z" for at in range(86_400)])
    with open(path, "wb") as file:
        for start in range(0, count, _CHUNK):
            day, second = np.divmod(random.integers(31 * 86_400, size=_CHUNK), 86_400)
            people = random.integers(count // POINTS_A_PERSON, size=_CHUNK)
            chunk = pl.DataFrame({"user_id": people, **places(random, _CHUNK), "time": days[day] + clock[second]})
            chunk.write_csv(file, include_header=start == 0)


def write_billboards(path):
    billboards = pl.DataFrame({"billboard_id": np.arange(BILLBOARDS), **places(np.random.default_rng(1), BILLBOARDS)})
    billboards.with_columns(zone=pl.col("latitude").rank("ordinal") * 5 // (BILLBOARDS + 1)).write_csv(path)


def fingerprint(billboard, minute, audience):
    """Of every slot's billboard, start and number of people."""
    return int(pl.DataFrame([billboard, minute, audience]).cast(pl.Int64).hash_rows().sum())


def with_pandas(points_path, billboards_path):
    import pandas as pd
    from scipy.spatial import cKDTree

    def vectors(frame):
        north, east = np.radians(frame["latitude"].to_numpy()), np.radians(frame["longitude"].to_numpy())
        return np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])

    points, billboards = pd.read_csv(points_path, dtype={"user_id": str}), pd.read_csv(billboards_path)
    local = pd.to_datetime(points["time"], utc=True).dt.tz_convert(TIMEZONE)
    minute = ((local.dt.hour * 60 + local.dt.minute) // SLOT_MINUTES * SLOT_MINUTES).to_numpy()
    near = cKDTree(vectors(points)).query_ball_point(vectors(billboards), 2 * np.sin(RADIUS / 6_371_008.8 / 2))
    row = np.concatenate(near).astype(int)
    billboard = np.repeat(billboards["billboard_id"].to_numpy(), [len(rows) for rows in near])
    seen = pd.DataFrame({"billboard": billboard, "minute": minute[row], "person": points["user_id"].to_numpy()[row]})
    seen = seen.drop_duplicates()
    slots = seen.groupby(["billboard", "minute"]).size().reset_index()
    same = fingerprint(*(slots[column].to_numpy() for column in slots))
    print(json.dumps({"exposures": len(seen), "trajectories": seen["person"].nunique(), "fingerprint": same}))


def with_polars_alone(points_path):
    points = pl.scan_csv(points_path, schema_overrides={"user_id": pl.String})
    points.with_columns(pl.col("time").str.to_datetime("%Y-%m-%dT%H:%M:%SZ", cache=False)).collect()


def stored_fingerprint(store):
    from slotwise.storage.dataset_format import open_artifact
    from slotwise.storage.datasets import find_dataset
    from slotwise.storage.store import open_store

    store = open_store(str(store))
    zones = open_artifact(store, find_dataset(store, "city").artifact).audience.zones
    columns = [(zone.billboard, zone.start // 60, np.diff(zone.exposures.indptr)) for zone in zones]
    return fingerprint(*map(np.concatenate, zip(*columns, strict=True)))


def measure(*command):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("SLOTWISE_")}
    os.sync()
    with tempfile.TemporaryFile("w+") as stdout, tempfile.TemporaryFile("w+") as stderr:
        started = time.perf_counter()
        process = subprocess.Popen([sys.executable, *map(str, command)], stdout=stdout, stderr=stderr, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = status
        texts = [(stream.seek(0), stream.read())[1] for stream in (stdout, stderr)]
    if status:
        sys.exit(texts[1])
    return Measured(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9, *texts)


def call(function, *paths):
    arguments = ", ".join(repr(str(path)) for path in paths)
    return measure("-c", f"from tests.benchmarks.bench_ingestion import {function.__name__} as run; run({arguments})")


def ctl_ingest(points, billboards, store):
    options = ["--radius", RADIUS, "--slot", f"{SLOT_MINUTES}m", "--timezone", TIMEZONE, "--store", store, "--json"]
    return measure(
        "-m", "slotwise_ctl", "ingest", "city", "--trajectories", points, "--billboards", billboards, *options
    )


def main(folder):
    points, billboards = folder / "points.csv", folder / "billboards.csv"
    write_billboards(billboards)
    write_points(points, _CHUNK)
    ctl_ingest(points, billboards, folder / "warm")
    write_points(points, POINTS)
    ours = sorted(ctl_ingest(points, billboards, folder / f"store{repeat}") for repeat in range(3))[1]
    reading = sorted(call(with_polars_alone, points) for _ in range(3))[1]
    baseline = call(with_pandas, points, billboards)
    write_points(points, 10 * POINTS)
    large = ctl_ingest(points, billboards, folder / "large")

    print(f"{BILLBOARDS:,} billboards, on {os.cpu_count()} cores. The quick runs are the median of three.\n")
    print_header("", "points", "seconds", "peak GB", "exposures")
    for name, count, run in (
        ("`ctl ingest`", POINTS, ours),
        ("pandas and a SciPy KD-tree", POINTS, baseline),
        ("Polars, only reading and parsing", POINTS, reading),
        ("`ctl ingest`", 10 * POINTS, large),
    ):
        exposures = f"{json.loads(run.stdout)['exposures']:,}" if run.stdout else ""
        print_row(name, f"{count:,}", f"{run.seconds:.1f}", f"{run.gigabytes:.2f}", exposures)
    print()
    found = json.loads(ours.stdout) | {"fingerprint": stored_fingerprint(folder / "store0")}
    same = all(found[key] == value for key, value in json.loads(baseline.stdout).items())
    print_target("the same exposures as the baseline, slot by slot", "the same" if same else "they differ", same)
    for target, ratio, most in (
        ("at most 0.2 of the time of pandas", ours.seconds / baseline.seconds, 0.2),
        ("at most 3 times the time of reading alone", ours.seconds / reading.seconds, 3),
        ("ten times the points in at most 12 times as long", large.seconds / ours.seconds, 12),
        ("ten times the points in at most 4 GB", large.gigabytes, 4),
    ):
        print_target(target, f"{ratio:.2f}", ratio <= most)
    print_target("progress is shown", f"{large.stderr.count('%')} updates", "%" in large.stderr)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="slotwise-bench-") as scratch:
        main(Path(scratch))
