"""Adding a job, and what its steps need: a transaction that only the latest attempt gets, and a run to wait for."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from django.conf import settings
from django.db import InterfaceError, OperationalError, transaction

from slotwise.errors import InputError
from slotwise.rounds.progress import Progress
from slotwise.runs.client import Runs
from slotwise.runs.cluster.broker import BrokerUnavailable
from slotwise.runs.records import RunState
from slotwise.storage.packing import artifact_key
from slotwise.storage.store import StoreUnavailable
from slotwise_web.accounts.models import User
from slotwise_web.jobs.apart import carry_out_apart
from slotwise_web.jobs.models import Job, JobKind
from slotwise_web.moments import now
from slotwise_web.network.book import locked
from slotwise_web.network.models import NetworkRow
from slotwise_web.operations import blobs

OPEN_STATES = (RunState.QUEUED.value, RunState.RUNNING.value)
PASSING = (OperationalError, InterfaceError, StoreUnavailable, BrokerUnavailable)
"""The errors after which a job is taken up again."""
has_new_job = threading.Event()


class TakenOver(Exception):
    """Another copy took the job up while this one was cut off from the database."""


def add_job(kind: JobKind, by: User | None, given: dict[str, Any], due_key: str | None = None) -> Job:
    job = Job.objects.create(kind=kind, by=by, given=given, due_key=due_key)
    transaction.on_commit(has_new_job.set)
    return job


def add_night_if_ready(row: NetworkRow, by: User) -> None:
    """Within `locked`, for a change that only a night takes in. One that is still waiting will see it too."""
    if row.history_key and not Job.objects.filter(kind=JobKind.NIGHT, state=RunState.QUEUED.value).exists():
        add_job(JobKind.NIGHT, by, {})


@contextmanager
def step_of(job: Job) -> Iterator[NetworkRow]:
    """As `locked`. What the block changes of the job is saved with the rest."""
    with locked() as row:
        if not Job.objects.filter(pk=job.pk, attempt=job.attempt, state__in=OPEN_STATES).exists():
            raise TakenOver
        yield row
        job.save()


def end(job: Job, state: RunState) -> None:
    """Within `step_of`."""
    job.state, job.ended_at = state.value, now()


def note_progress(job: Job, progress: Progress) -> None:
    done = progress.done and round(progress.done, 2)
    if (job.stage, job.done) != (progress.stage, done):
        job.stage, job.done = progress.stage, done
        Job.objects.filter(pk=job.pk, attempt=job.attempt).update(stage=job.stage, done=done)


def open_runs() -> Runs:
    return Runs(blobs.store(), settings.DEPLOYMENT.broker)


@contextmanager
def finished_run(job: Job, runs: Runs, run_id: str, is_long: bool = False) -> Iterator[None]:
    """Wait for a run, let the block read its result, and delete it. If this copy dies, the next attempt deletes it."""
    try:
        with step_of(job):
            job.run_id = run_id
        if is_long and not runs.broker:
            carry_out_apart(runs, run_id, partial(note_progress, job))
        runs.wait(run_id, partial(note_progress, job))
        yield
    finally:
        delete_run(runs, run_id)


def delete_run(runs: Runs, run_id: str) -> None:
    """With the upload and the artifact that were made for it alone."""
    with suppress(InputError):
        request = runs.status(run_id).request
        runs.delete(run_id)
        if request.upload:
            runs.store.delete_folder(request.upload.folder)
        if request.artifact:
            runs.store.delete([artifact_key(request.artifact)])
