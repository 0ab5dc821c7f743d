"""Opening a store's runs, and finding the one that a command's RUN argument names."""

from typing import TYPE_CHECKING

from slotwise_ctl import printing

if TYPE_CHECKING:
    from slotwise.runs.client import Runs


def open_runs(store: str, broker: str | None = None) -> "Runs":
    """A broker that is given must answer, so that no work is spent on a run that could not be sent."""
    from slotwise.runs.client import Runs
    from slotwise.storage.store import open_store

    runs = Runs(open_store(store), broker)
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
