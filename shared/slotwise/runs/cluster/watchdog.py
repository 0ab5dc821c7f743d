"""The watchdog: a small process beside each worker, which runs the recovery scan and reports the worker to the broker.

The worker's main process cannot do this. It forks its pool, and a child that is forked after threads or an S3 client
were used may hang. The worker writes one JSON object a line to the watchdog's standard input, and the watchdog ends
when that closes.
"""

import json
import logging
import os
import queue
import secrets
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from slotwise.environment import ServiceEnvironment
from slotwise.errors import SlotwiseError
from slotwise.runs.cluster.broker import Broker, WorkerInfo
from slotwise.runs.cluster.recovery import RecoveryScanner
from slotwise.runs.leases import BEATS_PER_LEASE, lease_seconds
from slotwise.storage.store import open_store

_log = logging.getLogger("slotwise.watchdog")


class Watchdog:
    """Scans and reports on two threads, while its main thread reads the worker's messages."""

    def __init__(self, store_place: str, broker_url: str) -> None:
        self._store = open_store(store_place)
        self._broker = Broker(broker_url)
        self._id = secrets.token_hex(8)
        self._deaths: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        self._reports: queue.SimpleQueue[dict[str, Any] | None] = queue.SimpleQueue()
        self._last_error: dict[str, str] = {}

    def serve(self, lines: Iterator[bytes]) -> None:
        # The store and the broker can each be slow, so neither may hold up the other, or the worker's writing.
        for duty in (self._scan, self._publish_info):
            threading.Thread(target=duty, daemon=True).start()
        for message in map(json.loads, lines):
            if "died" in message:
                self._deaths.put(message["died"])
            else:
                self._reports.put(message["listening"])
        with suppress(SlotwiseError):
            self._broker.set_worker_info(self._id, None)

    def _scan(self) -> None:
        scanner = RecoveryScanner(self._store, self._broker)
        while True:
            with self._logging_errors("scan for lost work"):
                scanner.scan()
            due = time.monotonic() + lease_seconds() / BEATS_PER_LEASE
            while (left := due - time.monotonic()) > 0:
                with self._logging_errors("record a death"), suppress(queue.Empty):
                    scanner.record_death(**self._deaths.get(timeout=left))

    def _publish_info(self) -> None:
        while True:
            facts = self._reports.get()
            if self._reports.empty():
                with self._logging_errors("reach the broker"):
                    self._broker.set_worker_info(self._id, self._worker_info(facts) if facts else None)

    def _worker_info(self, facts: dict[str, Any]) -> WorkerInfo:
        probes = self._broker.answer_probes(self._store)
        return WorkerInfo(**facts, host=socket.gethostname(), store=self._store.location, probes=probes)

    @contextmanager
    def _logging_errors(self, duty: str) -> Iterator[None]:
        """Log an error instead of raising it. An error that repeats is logged once."""
        try:
            yield
        except Exception as error:
            if self._last_error.get(duty) != str(error):
                _log.warning("cannot %s: %s", duty, error, exc_info=not isinstance(error, SlotwiseError))
            self._last_error[duty] = str(error)
        else:
            self._last_error.pop(duty, None)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logging.basicConfig(format="[%(asctime)s: %(levelname)s/Watchdog] %(message)s")
    logging.getLogger("slotwise").setLevel(logging.INFO)
    settings = ServiceEnvironment.read()
    Watchdog(settings.store, settings.broker or "").serve(sys.stdin.buffer)
    # The duties may be in the middle of a call to the store, and hold nothing that needs an orderly end.
    os._exit(0)


if __name__ == "__main__":
    main()
