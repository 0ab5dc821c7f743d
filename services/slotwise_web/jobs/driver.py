"""The thread that sees the jobs through, one at a time and in order. Every copy has one, and one has the duty."""

import logging
import threading
from http import HTTPStatus

from django.db import connection

from slotwise.errors import InputError, SlotwiseError
from slotwise.option_names import naming_arguments
from slotwise.runs.records import RunState
from slotwise_web.database import Duty, sole_duty
from slotwise_web.history.services import NoticeKind, tell
from slotwise_web.idempotency import forget_old_keys
from slotwise_web.imports.services import carry_out_import
from slotwise_web.jobs.models import Job, JobKind
from slotwise_web.jobs.services import OPEN_STATES, PASSING, TakenOver, delete_run, end, has_new_job, open_runs, step_of
from slotwise_web.network.book import book_of, locked, network_row, store_snapshot, take_snapshot
from slotwise_web.nights.services import add_due_night, carry_out_nights
from slotwise_web.operations.sweeping import sweep
from slotwise_web.problems import Problem, ServiceCode, problem_of

_POLL_SECONDS = 0.5
_MOST_OPERATIONS = 100
"""After so many, a snapshot is taken, so that a copy that starts has few to catch up with."""
_MOST_ATTEMPTS = 8
"""A job that has been taken up so often may be what ends the process, and must not hold up the later ones for ever."""

_log = logging.getLogger(__name__)


def start_driver() -> None:
    threading.Thread(target=_drive, name="jobs", daemon=True).start()


def _drive() -> None:
    last_trouble = ""
    while True:
        has_new_job.clear()
        try:
            with naming_arguments():
                _take_turn()
            last_trouble = ""
        except TakenOver:
            pass
        except Exception as error:
            if str(error) != last_trouble:
                _log.warning("Jobs are waiting: %s", error, exc_info=not isinstance(error, PASSING))
            last_trouble = str(error)
            connection.close()
        has_new_job.wait(_POLL_SECONDS)


def _take_turn() -> None:
    with sole_duty(Duty.JOBS, waits=False) as has_duty:
        if has_duty:
            add_due_night()
            while job := Job.objects.filter(state__in=OPEN_STATES).order_by("pk").first():
                _carry_out(job)
                sweep()
                forget_old_keys()
            _snapshot_if_due()
    # This keeps the book current, so that a request seldom has another copy's sales to catch up with.
    book_of(network_row())


def _carry_out(job: Job) -> None:
    runs = open_runs()
    runs.check_broker()
    with locked():
        job.refresh_from_db()
        if job.state not in OPEN_STATES:
            return
        job.attempt, job.state = job.attempt + 1, RunState.RUNNING.value
        job.save()
    if job.run_id:
        delete_run(runs, job.run_id)
    try:
        if job.attempt > _MOST_ATTEMPTS:
            raise SlotwiseError(f"it was interrupted {_MOST_ATTEMPTS} times. Does the service have enough memory?")
        (carry_out_import if job.kind == JobKind.IMPORT else carry_out_nights)(job)
    except (TakenOver, *PASSING):
        raise
    except Exception as error:
        _fail(job, error)


def _fail(job: Job, error: Exception) -> None:
    """Its last transaction has been rolled back, so what is on air stays on air."""
    if isinstance(error, SlotwiseError) and not isinstance(error, InputError | Problem):
        error = Problem(HTTPStatus.INTERNAL_SERVER_ERROR, ServiceCode.FAILED, str(error))
    body, attempt = problem_of(error).body, job.attempt
    job.refresh_from_db()
    job.attempt = attempt
    with step_of(job):
        job.error = body.model_dump(mode="json")
        end(job, RunState.FAILED)
        if job.kind == JobKind.NIGHT:
            tell(NoticeKind.NIGHT_FAILED, f"The night failed, and the published days stay on air: {body.detail}")


def _snapshot_if_due() -> None:
    row = network_row()
    if row.version - row.snapshot_version >= _MOST_OPERATIONS and (book := book_of(row)):
        key = store_snapshot(book.network)
        with locked() as row:
            if row.night == book.night and row.snapshot_version < book.version:
                take_snapshot(row, key, book.version, book)
        sweep()
