"""A first `ctl demo`, with no kernel in the cache, beside that of release 1.0.

Release 1.0 is taken from this repository's history. Both run in this environment, so installing is left out.
"""

import io
import os
import resource
import subprocess
import sys
import tarfile
import tempfile
import time
import tomllib
from pathlib import Path

from tests.benchmarks.printing import print_header, print_row, print_target

PROJECT = Path(__file__).parents[2]
RELEASE = "a3d447f"
REPEATS = 2
"""The two take turns, and each one's quickest counts."""


def timed_demo(source, cache):
    """Wall and CPU seconds, in a new working folder."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("SLOTWISE_")}
    environment |= {
        "NUMBA_CACHE_DIR": str(cache),
        "PYTHONPATH": f"{source / 'shared'}{os.pathsep}{source / 'services'}",
    }
    with tempfile.TemporaryDirectory() as folder:
        started, used = time.perf_counter(), cpu_of_children()
        command = [sys.executable, "-m", "slotwise_ctl", "demo"]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - started, cpu_of_children() - used


def cpu_of_children():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def declare_entry_points(source):
    """Give a source tree the metadata that installing would, so that it finds its own jobs and not today's."""
    project = tomllib.loads((source / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    metadata = source / "shared" / f"slotwise-{project['version']}.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text(f"Metadata-Version: 2.1\nName: slotwise\nVersion: {project['version']}\n")
    lines = [
        line
        for group, entries in project["entry-points"].items()
        for line in (f"[{group}]", *(f"{name} = {place}" for name, place in entries.items()))
    ]
    (metadata / "entry_points.txt").write_text("\n".join(lines))


def main(folder, repeats=REPEATS):
    archive = subprocess.run(["git", "archive", RELEASE], cwd=PROJECT, capture_output=True, check=False)
    if archive.returncode:
        print("Skipped: this copy lacks the history of release 1.0.")
        return
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder / "release", filter="data")
    declare_entry_points(folder / "release")
    sources = {"release 1.0": folder / "release", "today": PROJECT}
    first = {name: [] for name in sources}
    for repeat in range(repeats):
        for name, source in sources.items():
            first[name].append(timed_demo(source, folder / f"{name} {repeat}"))
    print_header("demo", "first time (s)", "its CPU time (s)", "second time (s)")
    for name, source in sources.items():
        figures = (*min(first[name]), timed_demo(source, folder / f"{name} 0")[0])
        print_row(name, *(f"{seconds:.1f}" for seconds in figures))
    then, now = (min(first[name])[0] for name in sources)
    print()
    print_target("a first demo takes no longer than in release 1.0", f"{now:.0f} s against {then:.0f} s", now <= then)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), *map(int, sys.argv[1:]))
