"""The embedded runner: this process carries out a stored run, with checkpoints from which another can resume it."""

import time
from collections.abc import Callable
from contextlib import suppress

from slotwise.errors import SlotwiseError
from slotwise.rounds.in_memory import Stopwatch, run_in_memory
from slotwise.rounds.progress import STARTING, OnProgress, Progress
from slotwise.rounds.threads import call_with_ticks
from slotwise.rounds.work import Round
from slotwise.runs import ending
from slotwise.runs.jobs import open_job, read_job_input
from slotwise.runs.leases import Lease, LeaseWatch, RunIsOver
from slotwise.runs.records import Request, is_over
from slotwise.runs.work_folder import WHOLE_RUN, RoundHead, Task, WorkFolder, read_round, round_key, write_round
from slotwise.storage.store import DiskFull, Store, StoreUnavailable
from slotwise.version import engine_version

CHECKPOINT_SECONDS = 1.0
"""The least time between checkpoints, so that short rounds do not spend their time in the store."""


class _CallerStopped(BaseException):
    """Wraps an error of the progress callback, so that it is not taken for a failure of the job."""


def try_to_execute(store: Store, request: Request, watch: LeaseWatch, on_progress: OnProgress) -> bool:
    """Carry the run to its end and return True, or return False if another living process is doing so."""
    task = Task(request.run_id, 0, WHOLE_RUN)
    folder = WorkFolder(store, request.run_id)
    if folder.is_leased(task) and watch.end_if_stale(folder, task):
        folder = WorkFolder(store, request.run_id)
    if not folder.is_leased(task) and request.engine != engine_version():
        raise SlotwiseError(
            f"run {request.run_id} was begun by Slotwise {request.engine}, and this is {engine_version()}: "
            "cancel it and submit it again"
        )
    lease = Lease.take(folder, task)
    if lease is None:
        return False

    def report(progress: Progress) -> None:
        lease.keep()
        try:
            on_progress(progress)
        except Exception as error:
            raise _CallerStopped(error) from error

    try:
        _execute(folder, request, report)
    except RunIsOver:
        ending.clean_up(store, request.run_id)
    except (KeyboardInterrupt, SystemExit, StoreUnavailable, _CallerStopped) as stop:
        lease.release()
        if isinstance(stop, _CallerStopped):
            raise stop.args[0] from None
        raise
    except Exception as error:
        with suppress(DiskFull):
            ending.fail_from(store, request.run_id, error)
            return True
        raise
    return True


def _execute(folder: WorkFolder, request: Request, report: Callable[[Progress], None]) -> None:
    store, run_id = folder.store, folder.run_id
    number = folder.round
    if is_over(store, run_id):
        raise RunIsOver
    latest, saved = STARTING, 0.0

    def on_progress(progress: Progress) -> None:
        nonlocal latest
        latest = progress
        report(progress)

    def tick() -> None:
        report(latest)

    def save_checkpoint(current: Round) -> None:
        nonlocal number, saved
        if time.monotonic() - saved >= CHECKPOINT_SECONDS:
            number += 1
            write_round(store, run_id, number, current, stopwatch.seconds)
            store.delete([round_key(run_id, number - 1)])
            saved = time.monotonic()

    job = call_with_ticks(lambda: open_job(request.kind, read_job_input(store, run_id)), tick)
    head, checkpoint = (read_round(store, run_id, number) if number else None) or (RoundHead(), None)
    stopwatch, saved = Stopwatch(head.elapsed), time.monotonic()
    outcome = run_in_memory(job, on_progress, stopwatch=stopwatch, resume_from=checkpoint, before_round=save_checkpoint)
    seconds = stopwatch.seconds
    result = call_with_ticks(lambda: job.finish(outcome), tick)
    call_with_ticks(lambda: ending.store_result(store, request, result, seconds), lambda: None)
