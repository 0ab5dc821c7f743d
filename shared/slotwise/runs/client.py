"""Submitting runs, waiting for them and reading them, in the same way with a cluster and without."""

import hashlib
import itertools
import secrets
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

from slotwise.errors import Code, InputError, SlotwiseError
from slotwise.rounds.progress import STARTING, OnProgress, Progress, ignore
from slotwise.runs import ending, records, temporary
from slotwise.runs.leases import LeaseWatch
from slotwise.runs.records import Refusal, Request, ResultHead, RunFailed, RunState, Turn
from slotwise.runs.status import Status, read_status
from slotwise.storage.gc_marks import wait_for_collection
from slotwise.storage.packing import artifact_key, pack, read_packed
from slotwise.storage.records import Record, now
from slotwise.storage.store import Corrupt, Store, StoreUnavailable
from slotwise.storage.uploads import STAGING, Upload, keep_upload
from slotwise.version import engine_version
from slotwise.wording import listed

if TYPE_CHECKING:
    from slotwise.arrays import Arrays
    from slotwise.runs.cluster.broker import Broker
    from slotwise.runs.jobs import JobInput, JobResult

_ID_LENGTH = 12
"""Hexadecimal digits: enough that a million runs are unlikely to share an id."""
_QUIET_SECONDS = 2.0
"""How long a run may make no progress before the broker is asked why."""
_STARTING_SECONDS = 6.0
"""Opening a job takes less than this, unless kernels are being compiled."""
_OUTAGE_SECONDS = 300.0
"""How long to keep waiting when the store stops answering: long enough for its server to restart."""


class Runs:
    """The runs of one store. With a broker, new runs go to the workers; without, `wait` carries them out."""

    def __init__(self, store: Store, broker: str | None = None) -> None:
        self.store = store
        self._broker_url = broker or None
        self._latest_result: tuple[str, JobResult] | None = None
        """A command often asks for one result several times, and it can be hundreds of megabytes."""

    @cached_property
    def broker(self) -> "Broker | None":
        if self._broker_url is None:
            return None
        from slotwise.runs.cluster.broker import Broker

        return Broker(self._broker_url)

    def check_broker(self) -> None:
        """Fail within seconds if there is a broker and it does not answer."""
        if self.broker:
            self.broker.check()

    def submit(
        self,
        kind: str,
        parameters: dict[str, Any],
        arrays: "Arrays | None" = None,
        *,
        artifact: str | None = None,
        upload: Upload | None = None,
        title: str = "",
        key: str | None = None,
        turn: Turn | None = None,
    ) -> str:
        """Store a run and return its id.

        The same `key` gives the same run again, unless that one failed or was cancelled.
        """
        self.check_broker()
        run_id = secrets.token_hex(_ID_LENGTH // 2) if key is None else self._id_for(key)
        if key is not None and self.store.exists(records.request_key(run_id)):
            return run_id
        request = Request(
            run_id=run_id,
            kind=kind,
            title=title or kind,
            parameters=parameters,
            artifact=artifact,
            upload=upload,
            owns_upload=upload is not None and self.store.exists(f"{upload.folder}/{STAGING}"),
            executor="cluster" if self.broker else "embedded",
            engine=engine_version(),
            submitted=now(),
            turn=turn,
        )
        self._accept(request, arrays or {})
        if self.broker:
            self.broker.announce(request)
        return run_id

    def wait(self, run_id: str, on_progress: OnProgress = ignore, on_notice: Callable[[str], None] = ignore) -> Status:
        """Return once the run has succeeded, or raise if it does not.

        `on_notice` is told why it is waiting, if known.
        """
        status = self._follow(run_id, on_progress, on_notice)
        if self.store.exists(records.open_key(status.request.executor, run_id)):
            # Whoever ended the run may not yet have written its publication.
            ending.clean_up(self.store, run_id)
        if status.final and status.final.refused:
            refusal = Refusal.read(self.store, records.refusal_key(run_id))
            self.delete(run_id)
            raise refusal.error() if refusal else InputError(status.final.reason or "", Code.INVALID)
        _check_succeeded(status)
        return status

    def find(self, start: str) -> str:
        """The id of the one run whose id starts with this text."""
        start = start.strip().lower()
        if start.isalnum() and len(start) == _ID_LENGTH and self.store.exists(records.request_key(start)):
            return start
        found = [run_id for run_id in self.ids() if start and run_id.startswith(start)]
        found = [run_id for run_id in found if self.store.exists(records.request_key(run_id))]
        if len(found) > 1:
            raise InputError(f"{start!r} is the start of several runs' ids: {listed(found)}", Code.AMBIGUOUS)
        if not found:
            raise self._unknown(start)
        return found[0]

    def ids(self) -> list[str]:
        """The runs that are meant to last."""
        run_ids = self.store.names("runs")
        return sorted(set(run_ids) - set(self.store.names(temporary.MARKERS)))

    def status(self, run_id: str) -> Status:
        if status := read_status(self.store, run_id):
            return status
        raise self._unknown(run_id)

    def job_input(self, run_id: str) -> "JobInput":
        from slotwise.runs.jobs import read_job_input

        return read_job_input(self.store, run_id)

    def result(self, run_id: str) -> "JobResult":
        from slotwise.runs.jobs import JobResult

        _check_succeeded(self.status(run_id))
        if self._latest_result and self._latest_result[0] == run_id:
            return self._latest_result[1]
        found = read_packed(ResultHead, self.store, records.result_key(run_id))
        if found is None:
            raise Corrupt(f"the result of run {run_id} is missing from the store {self.store.location}")
        self._latest_result = run_id, JobResult(found[0].summary, found[1], found[0].headline)
        return self._latest_result[1]

    def cancel(self, run_id: str) -> Status:
        """Stop a run. One that has ended stays as it is."""
        ending.cancel(self.store, run_id)
        return self.status(run_id)

    def delete(self, run_id: str) -> None:
        self._latest_result = None
        temporary.delete(self.store, run_id)

    def _follow(self, run_id: str, on_progress: OnProgress, on_notice: Callable[[str], None]) -> Status:
        """Poll the store until the run has ended, and take over an embedded run that no process is working on."""
        from slotwise.runs.embedded import try_to_execute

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
                status = read_status(self.store, run_id)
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
                if try_to_execute(self.store, status.request, watch, on_progress):
                    continue
                tell("Another process holds this run. If it has died, the run resumes here within seconds.")
            elif status != last:
                moved = answered
            elif answered - moved > _QUIET_SECONDS:
                moved = answered
                tell(_why_still(status, self.broker, answered - started))
            last = status
            on_progress(_progress(status))
            # Short runs are noticed quickly, and long ones cost the store little.
            time.sleep(min(0.01 + (answered - started) / 20, 0.25))

    def _accept(self, request: Request, arrays: "Arrays") -> None:
        store, upload = self.store, request.upload
        blob = pack(request, arrays)
        try:
            if request.kind in temporary.TEMPORARY_KINDS:
                temporary.mark(store, request.run_id)
            store.write(records.open_key(request.executor, request.run_id), Record().encode())
            store.create(records.request_key(request.run_id), blob)
            if request.artifact:
                wait_for_collection(store, artifact_key(request.artifact))
            if upload and request.owns_upload:
                keep_upload(store, upload)
            elif upload:
                wait_for_collection(store, upload.folder)
        except BaseException:
            with suppress(SlotwiseError):
                store.delete([records.request_key(request.run_id)])
                ending.clean_up(store, request.run_id)
                store.delete([temporary.marker_key(request.run_id)])
            raise

    def _id_for(self, key: str) -> str:
        for attempt in itertools.count():
            run_id = hashlib.sha256(f"{attempt} {key}".encode(errors="replace")).hexdigest()[:_ID_LENGTH]
            final = records.read_final(self.store, run_id)
            if final is None or final.state == RunState.SUCCEEDED:
                break
        return run_id

    def _unknown(self, run_id: str) -> InputError:
        return InputError(
            f"there is no run {run_id!r} in the store {self.store.location}; `ctl runs` lists them", Code.NOT_FOUND
        )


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


def _check_succeeded(status: Status) -> None:
    if status.final is None:
        raise SlotwiseError(f"run {status.run_id} is still {status.state}; `ctl wait {status.run_id}` waits for it")
    if status.state == RunState.CANCELLED:
        raise RunFailed(f"run {status.run_id} was cancelled")
    if status.state == RunState.FAILED:
        raise RunFailed(f"run {status.run_id} failed: {status.final.reason}")
