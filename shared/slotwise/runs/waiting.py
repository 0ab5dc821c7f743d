"""Waiting for a run to end: polling the store, and taking over an embedded run that no process is working on."""

import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from slotwise.rounds.progress import STARTING, OnProgress, Progress
from slotwise.runs.embedded import try_to_execute
from slotwise.runs.leases import LeaseWatch
from slotwise.runs.records import RunFailed, RunState
from slotwise.runs.status import Status, read_status
from slotwise.storage.store import Store, StoreUnavailable

if TYPE_CHECKING:
    from slotwise.runs.cluster.broker import Broker

_QUIET_SECONDS = 2.0
"""How long a run may make no progress before the broker is asked why."""
_STARTING_SECONDS = 6.0
"""Opening a job takes less than this, unless kernels are being compiled."""
_OUTAGE_SECONDS = 300.0
"""How long to keep waiting when the store stops answering: long enough for its server to restart."""


def follow(
    store: Store, broker: "Broker | None", run_id: str, on_progress: OnProgress, on_notice: Callable[[str], None]
) -> Status:
    """The status of the run once it has ended."""
    watch = LeaseWatch()
    told: set[str] = set()

    def tell(notice: str | None) -> None:
        if notice and notice not in told:
            told.add(notice)
            on_notice(notice)

    started = moved = answered = time.monotonic()
    last = None
    while True:
        try:
            status = read_status(store, run_id)
        except StoreUnavailable as error:
            if last is None or time.monotonic() - answered > _OUTAGE_SECONDS:
                raise
            tell(f"Still waiting, but {error}")
            time.sleep(1)
            continue
        answered = time.monotonic()
        if status is None:
            raise RunFailed(f"run {run_id} was deleted")
        if status.final:
            return status
        if status.request.executor == "embedded":
            if try_to_execute(store, status.request, watch, on_progress):
                continue
            tell("Another process holds this run. If it has died, the run resumes here within seconds.")
        elif status != last:
            moved = answered
        elif answered - moved > _QUIET_SECONDS:
            moved = answered
            tell(_why_still(status, broker, answered - started))
        last = status
        on_progress(_progress(status))
        # Short runs are noticed quickly, and long ones cost the store little.
        time.sleep(min(0.01 + (answered - started) / 20, 0.25))


def _why_still(status: Status, broker: "Broker | None", waited: float) -> str | None:
    if broker and (stall_reason := broker.stall_reason(status.request)):
        return stall_reason
    if status.state == RunState.QUEUED and not broker:
        return "No worker has begun this run. Set SLOTWISE_BROKER to be told whether any is listening."
    if status.state == RunState.RUNNING and status.round == 0 and waited > _STARTING_SECONDS:
        return "A worker is preparing the run. The first time on its machine it compiles kernels, which takes a minute."
    return None


def _progress(status: Status) -> Progress:
    if status.progress is None:
        return Progress("queued") if status.state == RunState.QUEUED else STARTING
    return status.progress.with_steps_done(status.steps_done, status.steps)
