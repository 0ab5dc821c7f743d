"""The recovery scan: it queues again the tasks that were lost with a dead process or an emptied broker."""

import hashlib
import logging
import secrets
import socket

from slotwise.errors import SlotwiseError
from slotwise.runs import ending
from slotwise.runs.cluster.broker import Broker, BrokerUnavailable
from slotwise.runs.leases import Crash, LeaseWatch, holder_of, lease_seconds, record_crash
from slotwise.runs.records import final_key, open_runs, read_request
from slotwise.runs.work_folder import MERGE, Task, WorkFolder
from slotwise.storage.records import FORMAT
from slotwise.storage.store import Corrupt, Store, StoreUnavailable

_log = logging.getLogger(__name__)


class RecoveryScanner:
    """Every worker has one. Only one scans at a time, so the cost does not grow with their number, and any can fail."""

    def __init__(self, store: Store, broker: Broker) -> None:
        self._store = store
        self._broker = broker
        self._watch = LeaseWatch()
        self._missing: set[Task] = set()
        self._reported_errors: dict[str, str] = {}
        self._token = secrets.token_hex(8).encode()

    def scan(self) -> None:
        """Look at the open runs once."""
        try:
            run_ids = open_runs(self._store, "cluster")
            missing: set[Task] = set()
            if run_ids and self._has_turn():
                queued = set(self._broker.queued())
                for run_id in run_ids:
                    if Task(run_id, 0, MERGE) not in queued:
                        missing |= self._scan_or_report(run_id, queued)
        except StoreUnavailable:
            # No heartbeat can be written while the store is unavailable, so the silence so far proves nothing.
            self._watch = LeaseWatch()
            raise
        self._missing = missing
        self._watch.forget_others()
        for run_id in self._reported_errors.keys() - set(run_ids):
            del self._reported_errors[run_id]

    def record_death(self, run_id: str, pid: int, reason: str) -> None:
        """Record why a process on this host died, and queue the task that it held again at once."""
        request = read_request(self._store, run_id)
        folder = WorkFolder(self._store, run_id)
        if request is None or (head := folder.head()) is None:
            return
        for task in folder.ready(head):
            holder = holder_of(folder, task) if folder.attempts(task) else None
            if holder and (holder.host, holder.pid) == (socket.gethostname(), pid):
                record_crash(self._store, task, folder.attempts(task), Crash(reason=reason))
                self._broker.send(request, head, [task])

    def _has_turn(self) -> bool:
        """Take or renew the turn to scan. A scanner keeps it, because finding a stale lease takes several scans."""
        store = hashlib.sha256(self._store.location.encode(errors="replace")).hexdigest()[:16]
        # Each format has its own turn, because an older scanner cannot read a newer run.
        key = f"slotwise:recovery:{FORMAT}:{store}"
        milliseconds = round(500 * lease_seconds())
        with self._broker.commands() as client:
            if client.set(key, self._token, nx=True, px=milliseconds):
                return True
            return client.get(key) == self._token and client.pexpire(key, milliseconds)

    def _scan_or_report(self, run_id: str, queued: set[Task]) -> set[Task]:
        try:
            return self._scan_run(run_id, queued)
        except (StoreUnavailable, BrokerUnavailable):
            raise
        except SlotwiseError as error:
            if self._reported_errors.get(run_id) != str(error):
                self._reported_errors[run_id] = str(error)
                _log.warning("run %s cannot be scanned: %s", run_id, error)
                self._broker.report_trouble(run_id, f"The run cannot go on: {error}")
            return set()

    def _scan_run(self, run_id: str, queued: set[Task]) -> set[Task]:
        """Queue the tasks that are lost. Returns those that are missing for the first time, and may still turn up."""
        if self._store.exists(final_key(run_id)):
            ending.clean_up(self._store, run_id)
            self._broker.forget(run_id)
            return set()
        request = read_request(self._store, run_id)
        folder = WorkFolder(self._store, run_id)
        try:
            head = folder.head()
        except Corrupt as error:
            ending.fail_from(self._store, run_id, error)
            return set()
        if request is None or head is None:
            return set()
        ready = folder.ready(head)
        leased = [task for task in ready if folder.is_leased(task)]
        stale = [task for task in leased if self._watch.end_if_stale(folder, task)]
        # A task is also in neither place for a moment, between a worker's taking the message and taking the lease.
        unseen = {task for task in self._broker.due(request, ready) if task not in queued} - set(leased)
        if lost := sorted({*stale, *(unseen & self._missing)}):
            _log.info(
                "run %s: queueing again round %d, %s", run_id, folder.round, ", ".join(task.part for task in lost)
            )
            self._broker.claim(run_id, lost)
            self._broker.send(request, head, lost)
        return unseen - set(lost)
