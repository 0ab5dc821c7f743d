"""The embedded runner: a stored run, carried out by this process, with checkpoints for another to resume from."""

import time
from collections.abc import Callable
from contextlib import suppress

from slotwise.errors import SlotwiseError
from slotwise.rounds.in_memory import STARTING, OnProgress, Stopwatch, play_round
from slotwise.rounds.threads import call_watched
from slotwise.rounds.work import Progress, Round
from slotwise.runs import ending
from slotwise.runs.jobs import open_job, read_job_input
from slotwise.runs.leases import Lease, LeaseWatch, RunIsOver
from slotwise.runs.records import Request, engine_version, is_over
from slotwise.runs.results import store_result
from slotwise.runs.work_folder import WHOLE_RUN, Task, WorkFolder, read_round, round_key, write_round
from slotwise.storage.store import DiskFull, Store, StoreUnavailable

CHECKPOINT_SECONDS = 1.0


class _CallerStopped(BaseException):
    """Carries an error of the progress callback past the handling of the job's own errors."""


def try_to_execute(store: Store, request: Request, watch: LeaseWatch, on_progress: OnProgress) -> bool:
    """Carry the run to its end, unless another living process is doing so. Tells which."""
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
    store, run_id, number = folder.store, folder.run_id, folder.round
    if is_over(store, run_id):
        raise RunIsOver
    latest = STARTING

    def tick() -> None:
        report(latest)

    job = call_watched(lambda: open_job(request.kind, read_job_input(store, run_id)), tick)
    checkpoint = read_round(store, run_id, number) if number else None
    stopwatch = Stopwatch(checkpoint[0].elapsed if checkpoint else 0.0)
    current = checkpoint[1] if checkpoint else call_watched(job.begin, tick)
    saved = time.monotonic()
    while isinstance(current, Round):
        latest = current.progress
        if time.monotonic() - saved >= CHECKPOINT_SECONDS:
            number += 1
            write_round(store, run_id, number, current, stopwatch.seconds)
            store.delete([round_key(run_id, number - 1)])
            saved = time.monotonic()
        current = play_round(job, current, stopwatch, report)
    seconds = stopwatch.seconds
    result = call_watched(lambda: job.finish(current), tick)
    call_watched(lambda: store_result(store, request, result, seconds), lambda: None)
