"""Removing the blobs that the database no longer refers to."""

import time

from slotwise.runs.records import RunState
from slotwise.storage.interface import Entry
from slotwise_web.database import Duty, is_up_to_date, sole_duty
from slotwise_web.jobs.models import Job, JobKind
from slotwise_web.jobs.services import OPEN_STATES
from slotwise_web.network.book import network_row
from slotwise_web.operations import blobs
from slotwise_web.playout.models import Creative, HandOver
from slotwise_web.screens.models import TrajectoryFile

_UPLOAD_SECONDS = 86_400
"""A new file stays until it has been taken in, so that it can be imported after its preview, or with other options."""
_TRIES = 5


def referred_to() -> set[str]:
    # The jobs are read first, because ending one is what makes the other references.
    imports = Job.objects.filter(kind=JobKind.IMPORT, state__in=OPEN_STATES)
    keys = {given["key"] for given in imports.values_list("given", flat=True)}
    keys |= {
        key for table in (TrajectoryFile, Creative, HandOver) for key in table.objects.values_list("key", flat=True)
    }
    row = network_row()
    return keys | set(filter(None, (row.snapshot_key, row.history_key, row.plays_key)))


def sweep(dry_run: bool = False) -> list[Entry]:
    """Only whoever has the duty of the jobs may call this, since nobody else writes any blob but an upload."""
    entries = list(blobs.store().walk(blobs.folder()))
    recent = Job.objects.filter(
        kind=JobKind.IMPORT, state=RunState.SUCCEEDED.value, created_at__gt=time.time() - 2 * _UPLOAD_SECONDS
    )
    taken_in = {given["key"] for given in recent.values_list("given", flat=True) if not given["options"]["preview"]}
    kept = referred_to()

    def is_unused(entry: Entry) -> bool:
        key = entry.key.removeprefix(f"{blobs.folder()}/")
        is_new = key not in taken_in and entry.modified > time.time() - _UPLOAD_SECONDS
        return key not in kept and not (key.startswith(blobs.UPLOADS) and is_new)

    unused = list(filter(is_unused, entries))
    if not dry_run:
        blobs.store().delete(entry.key for entry in unused)
    return unused


def sweep_if_idle(dry_run: bool) -> list[Entry]:
    """For `ctl gc`. While a job is under way nothing is removed, and its end does that."""
    for _ in range(_TRIES if is_up_to_date() else 0):
        with sole_duty(Duty.JOBS, waits=False) as has_duty:
            if has_duty:
                return sweep(dry_run)
        time.sleep(0.1)
    return []
