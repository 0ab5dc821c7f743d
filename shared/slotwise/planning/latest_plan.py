"""What `last` stands for: the latest plan that a planner submitted."""

from collections.abc import Callable

from slotwise.errors import Code, InputError
from slotwise.planning.jobs.solve_job import SOLVE
from slotwise.rounds.progress import ignore
from slotwise.runs.client import Runs
from slotwise.runs.records import Request, read_final, read_request
from slotwise.storage.records import NewerFormat
from slotwise.storage.store import Corrupt

LAST = "last"


def latest_plan(runs: Runs, warn: Callable[[str], None] = ignore) -> Request:
    """The request of the latest allocation that succeeded, apart from those of sweeps and back-tests.

    A run that cannot be read is passed over with a warning.
    """
    plans = []
    for run_id in runs.ids():
        try:
            request = read_request(runs.store, run_id)
            if request and request.kind == SOLVE and not request.parameters.get("in_sweep"):
                final = read_final(runs.store, run_id)
                plans += [request] if final and final.state == "succeeded" else []
        except (Corrupt, NewerFormat) as error:
            warn(f"`{LAST}` passes over run {run_id}: {error}")
    for request in sorted(plans, key=lambda request: request.submitted, reverse=True):
        try:
            runs.result(request.run_id)
            runs.job_input(request.run_id)
        except (Corrupt, NewerFormat) as error:
            warn(f"`{LAST}` passes over run {request.run_id}: {error}")
        else:
            return request
    raise InputError(
        f"the store {runs.store.location} has no plan yet: `ctl submit` makes one", Code.NOT_FOUND, field="run"
    )
