"""Leases on tasks. They avoid repeated work and count crashes.

Correctness does not depend on them, because a step's output is written only if it is absent.
"""

import functools
import os
import socket
import time
from contextlib import suppress
from pathlib import Path

from slotwise.runs.records import is_over
from slotwise.runs.work_folder import Task, WorkFolder
from slotwise.storage.records import Record
from slotwise.storage.store import Corrupt, DiskFull, Store, StoreUnavailable

BEATS_PER_LEASE = 5
"""A holder can then miss a few heartbeats without losing its lease."""
_LONGEST_BETWEEN_LOOKS = 0.5
"""Seconds between checks that the run is still wanted, so that cancelling takes effect promptly."""


class RunIsOver(Exception):
    """The run ended or was deleted while this process was working on it."""


class LeaseHolder(Record):
    """The process that took a lease."""

    host: str
    machine: str | None
    """Equal for two processes only if they see the same process ids."""
    pid: int
    lease_seconds: float

    @classmethod
    def of_this_process(cls) -> "LeaseHolder":
        return cls(host=socket.gethostname(), machine=_machine(), pid=os.getpid(), lease_seconds=lease_seconds())

    @property
    def is_known_dead(self) -> bool:
        if self.machine is None or self.machine != _machine():
            return False
        try:
            return Path(f"/proc/{self.pid}/stat").read_bytes().rpartition(b")")[2].split()[0] == b"Z"
        except OSError:
            return not _is_signallable(self.pid)


class Crash(Record):
    """Why an attempt died."""

    reason: str
    seen: bool = True
    """False if the cause is unknown, because the holder only stopped sending heartbeats."""


class Beat(Record):
    """A heartbeat. Only the fact that its count changes matters."""

    count: int


def lease_seconds() -> float:
    """How long a heartbeat may stand still before its task is given to another process."""
    from slotwise.environment import LeaseEnvironment

    return LeaseEnvironment.read().seconds


class Lease:
    """One attempt at a task, by this process."""

    def __init__(self, store: Store, task: Task, attempt: int, seconds: float) -> None:
        self.task = task
        self.attempt = attempt
        self._store = store
        self._beats = 0
        self._beat_seconds = seconds / BEATS_PER_LEASE
        self._beaten = self._looked = time.monotonic()

    @classmethod
    def take(cls, folder: WorkFolder, task: Task) -> "Lease | None":
        """Start the next attempt, or return None if another is under way."""
        if folder.is_leased(task):
            return None
        attempt = folder.attempts(task) + 1
        holder = LeaseHolder.of_this_process()
        taken = folder.store.create(task.key(f"lease{attempt}"), holder.encode(), durable=False)
        return cls(folder.store, task, attempt, holder.lease_seconds) if taken else None

    def keep(self) -> None:
        """Call this often. It sends a heartbeat when one is due, and raises `RunIsOver` if the run has ended."""
        # The work continues while the store is unavailable, since it may be back when there is a result to write.
        with suppress(StoreUnavailable, DiskFull):
            if time.monotonic() - self._looked >= _LONGEST_BETWEEN_LOOKS:
                self._looked = time.monotonic()
                if is_over(self._store, self.task.run_id):
                    raise RunIsOver
            if time.monotonic() - self._beaten >= self._beat_seconds:
                self._beaten = time.monotonic()
                self._beat()

    def release(self) -> None:
        """End the attempt without its counting as a crash."""
        with suppress(StoreUnavailable, DiskFull):
            self._store.write(self.task.key(f"released{self.attempt}"), Record().encode(), durable=False)

    def _beat(self) -> None:
        self._beats += 1
        self._store.write(self.task.key(f"beat{self.attempt}"), Beat(count=self._beats).encode(), durable=False)
        if self._store.exists(self.task.key(f"crashed{self.attempt}")):
            self.release()


def record_crash(store: Store, task: Task, attempt: int, crash: Crash) -> None:
    """Record that an attempt died. A known cause replaces an unknown one, and never the reverse."""
    save = store.write if crash.seen else store.create
    save(task.key(f"crashed{attempt}"), crash.encode(), durable=False)


def crash_reason(folder: WorkFolder, task: Task) -> str:
    """The last known cause of death among the attempts at a task."""
    reason = "its worker stopped answering"
    for attempt in folder.crashes(task):
        with suppress(Corrupt):
            crash = Crash.read(folder.store, task.key(f"crashed{attempt}"))
            if crash and crash.seen:
                reason = crash.reason
    return reason


def holder_of(folder: WorkFolder, task: Task) -> LeaseHolder | None:
    """Who took the latest lease, if that can be read: a power cut may leave the record empty."""
    with suppress(Corrupt):
        return LeaseHolder.read(folder.store, task.key(f"lease{folder.attempts(task)}"))
    return None


class LeaseWatch:
    """Finds stale leases by the observer's own clock, so that other hosts' clocks do not matter."""

    def __init__(self) -> None:
        self._seen: dict[str, tuple[bytes | None, float]] = {}
        self._asked: set[str] = set()

    def end_if_stale(self, folder: WorkFolder, task: Task) -> bool:
        """Record a crash, and return True, if the lease's holder is dead or has been silent for a whole lease."""
        attempt = folder.attempts(task)
        key = task.key(f"beat{attempt}")
        holder = holder_of(folder, task)
        before_reading = time.monotonic()
        beat = folder.store.read(key)
        self._asked.add(key)
        if key not in self._seen or self._seen[key][0] != beat:
            self._seen[key] = (beat, time.monotonic())
        silent = before_reading - self._seen[key][1] >= (holder.lease_seconds if holder else lease_seconds())
        if not silent and not (holder and holder.is_known_dead):
            return False
        record_crash(folder.store, task, attempt, Crash(reason="its worker stopped answering", seen=False))
        return True

    def forget_others(self) -> None:
        """Keep only the leases looked at since the last call."""
        self._seen = {key: seen for key, seen in self._seen.items() if key in self._asked}
        self._asked = set()


@functools.cache
def _machine() -> str | None:
    with suppress(OSError):
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{socket.gethostname()} {boot} {os.readlink('/proc/self/ns/pid')}"
    return None


def _is_signallable(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except OSError as error:
        return not isinstance(error, ProcessLookupError)
    return True
