"""What commands do with a store's runs: open them, choose one, and wait for it."""

from contextlib import suppress
from typing import TYPE_CHECKING

import typer

from slotwise.errors import Code, SlotwiseError
from slotwise.option_names import option_error
from slotwise.storage.store import open_store
from slotwise_ctl import printing
from slotwise_ctl.progress import progress_shown

if TYPE_CHECKING:
    from slotwise.planning.latest_plan import FinishedPlan
    from slotwise.runs.client import Runs
    from slotwise.runs.status import Status


def open_runs(store: str, broker: str | None = None, *, check: bool = True) -> "Runs":
    """With `check`, a broker must answer, so that no work is spent on a run that could not be sent."""
    from slotwise.runs.client import Runs

    runs = Runs(open_store(store), broker)
    if check:
        runs.check_broker()
    return runs


def chosen_run(runs: "Runs", run: str, dataset: str | None) -> str:
    """A run's id from its start, or from `last`. It must be of the dataset, if one is named."""
    from slotwise.planning.latest_plan import LAST, LatestPlans

    if run == LAST:
        plans = LatestPlans(runs, printing.warn)
        return _announced(plans.of(plans.only_dataset() if dataset is None else dataset))
    run_id = runs.find(run)
    if dataset is not None and (request := runs.status(run_id).request).parameters.get("dataset") != dataset:
        raise option_error("dataset", f"run {run_id} ({request.title}) is not a plan of it", Code.CONFLICT, dataset)
    return run_id


def run_to_build_on(runs: "Runs", run: str, dataset: str | None) -> tuple[str, int | None]:
    """For `--from`: the run's id and, for `last`, the `last_entry` of the request. Any other run may branch."""
    from slotwise.planning.latest_plan import LAST, LatestPlans

    if run != LAST:
        return runs.find(run), None
    plans = LatestPlans(runs, printing.warn)
    plan = plans.to_build_on(plans.only_dataset("`ctl submit NAME --from last`") if dataset is None else dataset)
    return _announced(plan), plan.number


def _announced(plan: "FinishedPlan") -> str:
    """Its id. Say which run and dataset `last` is, since anybody may have made it."""
    label = f" ({name})" if (name := plan.request.parameters.get("label")) else ""
    printing.note(f"`last` is run {plan.request.run_id}{label}, on the dataset {plan.dataset}.")
    return plan.request.run_id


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
