"""What commands do with a store's runs: open them, choose one, and wait for it."""

from contextlib import suppress
from typing import TYPE_CHECKING

import typer

from slotwise.errors import SlotwiseError
from slotwise.storage.store import open_store
from slotwise_ctl import printing
from slotwise_ctl.progress import progress_shown

if TYPE_CHECKING:
    from slotwise.runs.client import Runs
    from slotwise.runs.status import Status


def open_runs(store: str, broker: str | None = None, *, check: bool = True) -> "Runs":
    """With `check`, a broker must answer, so that no work is spent on a run that could not be sent."""
    from slotwise.runs.client import Runs

    runs = Runs(open_store(store), broker)
    if check:
        runs.check_broker()
    return runs


def chosen_run(runs: "Runs", run: str) -> str:
    """A run's id from its start. For `last`, say which run and dataset that is, since anybody may have made it."""
    from slotwise.planning.latest_plan import LAST, latest_plan

    if run != LAST:
        return runs.find(run)
    request = latest_plan(runs, printing.warn)
    label = f" ({name})" if (name := request.parameters.get("label")) else ""
    printing.note(f"`{LAST}` is run {request.run_id}{label}, on the dataset {request.parameters['dataset']}.")
    return request.run_id


def wait_for(runs: "Runs", run_id: str) -> "Status":
    """Return once the run has succeeded. Ctrl-C ends the command, saying what became of the run."""
    try:
        with progress_shown(f", run {run_id}") as on_progress:
            return runs.wait(run_id, on_progress, printing.note)
    except KeyboardInterrupt:
        printing.note(_state_after_interrupt(runs, run_id))
        raise typer.Exit(1) from None


def _state_after_interrupt(runs: "Runs", run_id: str) -> str:
    with suppress(SlotwiseError):
        status = runs.status(run_id)
        if status.final:
            return f"Stopped waiting. Run {run_id} had already ended: {status.state}."
        if status.interrupted:
            return f"Run {run_id} is paused. `ctl wait {run_id}` resumes it, and `ctl cancel {run_id}` ends it."
        return (
            f"Stopped waiting, but run {run_id} goes on. "
            f"`ctl wait {run_id}` waits for it again, and `ctl cancel {run_id}` ends it."
        )
    return f"Stopped waiting. `ctl status {run_id}` tells what became of the run."
