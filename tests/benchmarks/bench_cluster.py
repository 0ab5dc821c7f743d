"""One worker, two workers and the embedded runner on two cores, on a synthetic market that one zone dominates."""

import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from slotwise.algorithms.paper.rae import EXCHANGING
from slotwise.model.audience import Audience, ZoneAudience
from slotwise.model.dataset import Dataset
from slotwise.model.inventory import Billboards, Inventory, Zone
from slotwise.runs.client import Runs
from tests.benchmarks.printing import print_header, print_row, print_target
from tests.benchmarks.synthetic import synthetic_problem
from tests.ctl.in_process import Ctl
from tests.runs.cluster.held import result_bytes
from tests.runs.cluster.rig import Rig
from tests.runs.toy import PLUGIN, toy
from tests.support.towns import save_dataset

PROBLEMS = {
    "search": (["--delta", "100%", "--lambda", "1%"], ["--effort", "8"]),
    "rae": (["--delta", "60%", "--lambda", "0.0625%"], []),
}
"""The options that generate each algorithm's advertisers, and its own."""
SETUPS = ("one worker", "two workers", "embedded")


def lopsided_dataset():
    """36,300 slots, 92% of them in one zone. A tiny zone would make rsg release nearly everyone."""
    chosen = [zone for zone in synthetic_problem().zones if zone.name in ("zone 0", "zone 1")]
    of_slot = np.repeat(np.arange(len(chosen), dtype=np.int32), [zone.slots for zone in chosen])
    nowhere = np.full(len(of_slot), np.nan)
    billboards = Billboards(tuple(f"{slot:05}" for slot in range(len(of_slot))), of_slot, nowhere, nowhere)
    zones = (
        ZoneAudience(zone.matrix, np.flatnonzero(of_slot == index).astype(np.int32), np.zeros(zone.slots, np.int64))
        for index, zone in enumerate(chosen)
    )
    inventory = Inventory(tuple(Zone(zone.name) for zone in chosen), billboards, None)
    return Dataset(inventory, Audience(tuple(zones), sum(len(zone.matrix.weight) for zone in chosen)))


def place_order(rig, ctl, name, generating, options):
    """What `ctl submit` would store, so that the very same request can be given to each set-up."""
    advertisers = rig.folder / "advertisers.csv"
    ctl("generate", "advertisers", "market", *generating, "--output", advertisers)
    words = ["--advertisers", advertisers, "--algorithm", name, *options, "--detach", "--broker", rig.url]
    run_id = ctl.json("submit", "market", *words)["run_id"]
    order = rig.runs.job_input(run_id)
    rig.runs.delete(run_id)
    return order


def timed(runs, order):
    """The run's id, and its wall seconds before the exchanges and in all."""
    started, exchanges_began = time.monotonic(), []

    def note(progress):
        if progress.stage == EXCHANGING and not exchanges_began:
            exchanges_began.append(time.monotonic() - started)

    run_id = runs.submit("solve", order.parameters, order.arrays, artifact=order.artifact)
    runs.wait(run_id, note)
    return run_id, sum(exchanges_began), time.monotonic() - started


def measure(rig, orders, warm_ups):
    """By algorithm and set-up. Every process has loaded its kernels before it is timed."""
    measured = {}
    for setup, workers in zip(SETUPS, (1, 2, 0), strict=True):
        rig.staff(workers)
        runs = rig.runs if workers else Runs(rig.runs.store)
        for name, order in orders.items():
            timed(runs, warm_ups[name])
            measured[name, setup] = timed(runs, order)
    return measured


def print_scaling(rig, measured):
    parts = {
        "search": [measured["search", setup][2] for setup in SETUPS],
        "rae, exchange rounds": [measured["rae", setup][2] - measured["rae", setup][1] for setup in SETUPS],
        "rae, its rsg start": [measured["rae", setup][1] for setup in SETUPS],
    }
    print_header("seconds", *SETUPS, "two workers over one", "cluster beyond embedded")
    for part, (one, two, embedded) in parts.items():
        print_row(part, f"{one:.1f}", f"{two:.1f}", f"{embedded:.1f}", f"{one / two:.2f}", f"{two / embedded - 1:+.1%}")
    print()
    for part, (one, two, embedded) in list(parts.items())[:2]:
        print_target(f"{part}: two workers are 1.7 times as fast as one", f"{one / two:.2f}", one / two >= 1.7)
        beyond = two / embedded - 1
        print_target(f"{part}: the cluster takes at most 15% longer than embedded", f"{beyond:+.1%}", beyond <= 0.15)
    for name in PROBLEMS:
        first, *others = (result_bytes(rig.runs, measured[name, setup][0]) for setup in SETUPS)
        assert others == [first] * 2, f"{name} gave different plans"


def print_overhead(rig):
    print("\n### The cost of carrying work that takes no time\n")
    print_header("milliseconds", "embedded", "two workers")
    rig.staff(2)
    shapes = {"a step, in rounds of 10": (1, 30, 10, 300), "a run of one step, among 200": (200, 1, 1, 200)}
    for what, (count, rounds, steps, units) in shapes.items():
        cells = []
        for runs in (Runs(rig.runs.store), rig.runs):
            runs.wait(runs.submit("toy", toy()))
            started = time.monotonic()
            for run_id in [runs.submit("toy", toy(rounds, steps)) for _ in range(count)]:
                runs.wait(run_id)
            cells.append(f"{1000 * (time.monotonic() - started) / units:.1f}")
        print_row(what, *cells)


def main():
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    sys.path.append(str(PLUGIN))
    with tempfile.TemporaryDirectory() as folder, Rig(Path(folder), lease=None) as rig:
        ctl = Ctl(rig.store)
        save_dataset(rig.runs.store, "market", lopsided_dataset())
        orders = {name: place_order(rig, ctl, name, *options) for name, options in PROBLEMS.items()}
        small = {"search": ["--effort", "0.01"], "rae": []}
        warm_ups = {name: place_order(rig, ctl, name, ["--delta", "5%"], small[name]) for name in PROBLEMS}
        print("### Scaling out, on a synthetic market with 92% of its 36,300 slots in one zone\n")
        print_scaling(rig, measure(rig, orders, warm_ups))
        print_overhead(rig)


if __name__ == "__main__":
    main()
