"""Carrying out an embedded run in a process of its own, which gives way to requests and returns its memory."""

import os
import subprocess
import sys
from contextlib import suppress

from slotwise.errors import SlotwiseError
from slotwise.option_names import naming_arguments
from slotwise.rounds.progress import OnProgress
from slotwise.runs.client import Runs
from slotwise.storage.store import open_store

_POLL_SECONDS = 0.25


def carry_out_apart(runs: Runs, run_id: str, on_progress: OnProgress) -> None:
    """Return once the run has ended in any way. If the service dies, the next attempt deletes it, which stops it."""
    with subprocess.Popen([sys.executable, "-P", "-m", __name__, runs.store.location, run_id]) as process:
        while process.poll() is None:
            if progress := runs.status(run_id).progress:
                on_progress(progress)
            with suppress(subprocess.TimeoutExpired):
                process.wait(_POLL_SECONDS)
    if process.returncode or not runs.status(run_id).final:
        raise SlotwiseError(f"its process ended with status {process.returncode}. Is there enough memory?")


if __name__ == "__main__":
    os.nice(19)
    # The run's record has any error, and the service reads it there.
    with naming_arguments(), suppress(SlotwiseError):
        Runs(open_store(sys.argv[1])).wait(sys.argv[2])
