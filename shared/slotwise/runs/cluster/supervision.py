"""A worker's main process: it reconnects to the broker, starts the watchdog, and reports dead children."""

import json
import logging
import os
import re
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from typing import Any

from billiard.pool import EX_RECYCLE
from celery import bootsteps
from celery.exceptions import WorkerLostError
from celery.worker import state
from celery.worker.consumer import Consumer
from celery.worker.request import Request

from slotwise.compilation.loaders import compile_in_other_processes
from slotwise.environment import ServiceEnvironment
from slotwise.errors import SlotwiseError
from slotwise.runs.cluster.broker import Broker, BrokerUnavailable
from slotwise.runs.leases import lease_seconds
from slotwise.storage.store import check_store_settings
from slotwise.version import engine_version

_log = logging.getLogger(__name__)

NO_BROKER = "memory://"
"""Stands for a broker that was not set, because Celery would otherwise look for RabbitMQ."""
_FAILURES_PER_LINE = 30
"""An outage of the broker is logged about twice a minute."""


class ReconnectingConsumer(Consumer):
    """Checks its settings and compiles kernels first.

    It retries a lost broker every second, where Celery would back off to half a minute.
    """

    def __init__(self, *arguments: Any, app: Any, **options: Any) -> None:
        try:
            if app.conf.broker_url == NO_BROKER:
                raise SlotwiseError("set SLOTWISE_BROKER to a Redis URL such as redis://:PASSWORD@HOST:6379/0")
            self._broker = Broker(app.conf.slotwise_secret_broker)
            check_store_settings(ServiceEnvironment.read().store)
            lease_seconds()
        except SlotwiseError as error:
            raise SystemExit(f"Error: {error}") from None
        # The version is taken before the pool forks, so that every child has that of the code it was started with.
        engine_version()
        # A step that had to compile would hold up its run, while a worker that is ready could have taken it.
        compile_in_other_processes(app.conf.slotwise_kernel_loaders)
        # Workers have nothing to learn from each other, and gossip grows with the square of their number.
        super().__init__(*arguments, app=app, **options | {"without_gossip": True, "without_mingle": True})

    def ensure_connected(self, connection: Any) -> Any:
        failures = 0

        def log_failure(error: Exception, interval: float = 0) -> None:
            nonlocal failures
            if failures % _FAILURES_PER_LINE == 0:
                ours = f"the broker at {self._broker.address}"
                cause = str(error).removeprefix(f"{ours} cannot be used: ").replace(ours, "it").rstrip(".")
                _log.error("The broker at %s cannot be used: %s. Trying again.", self._broker.address, cause)
            failures += 1

        while True:
            state.maybe_shutdown()
            try:
                with closing(self._broker):
                    self._broker.check_worker_rights(self.app.conf.slotwise_service)
                break
            except BrokerUnavailable as error:
                log_failure(error)
                time.sleep(1)
        connection.ensure_connection(log_failure, None, 1, 0, 1, callback=state.maybe_shutdown)
        self.first_connection_attempt = False
        return connection


class WatchdogStep(bootsteps.StartStopStep):
    """Tells the watchdog, every second while the worker is listening, what the worker is doing."""

    requires = ("celery.worker.consumer.tasks:Tasks",)
    _timers: Sequence[Any] = ()

    def start(self, consumer: Any) -> None:
        self._alive_file = ServiceEnvironment.read().alive_file
        _watchdog.broker_url = consumer.app.conf.slotwise_secret_broker
        self._beat(consumer)
        # The pool often looks for a dead child a moment too early, and by itself would look again only after 5 s.
        replace_dead_children = getattr(consumer.pool, "maintain_pool", None) or (lambda: None)
        self._timers = (
            consumer.timer.call_repeatedly(1.0, self._beat, (consumer,)),
            consumer.timer.call_repeatedly(0.25, replace_dead_children),
        )

    def stop(self, consumer: Any) -> None:
        for timer in self._timers:
            timer.cancel()
        if self._timers:
            _watchdog.tell(listening=None)
        self._timers = ()

    shutdown = stop

    def _beat(self, consumer: Any) -> None:
        facts = {
            "name": consumer.hostname,
            "pid": os.getpid(),
            "service": consumer.app.conf.slotwise_service,
            "concurrency": consumer.pool.num_processes,
            "engine": engine_version(),
            "doing": sorted(request.name for request in list(state.active_requests)),
        }
        _watchdog.tell(listening=facts)
        if self._alive_file:
            with suppress(OSError):
                self._alive_file.touch()


class StepRequest(Request):
    """Tells the watchdog when a pool process dies, unless it exited on purpose to abandon a step."""

    def on_failure(self, exc_info: Any, send_failed_event: bool = True, return_ok: bool = False) -> Any:
        error = getattr(exc_info.exception, "exc", exc_info.exception)
        if isinstance(error, WorkerLostError) and f"exitcode {EX_RECYCLE} " in str(error):
            state.task_ready(self)
            return self.send_event("task-revoked", terminated=True, signum=None, expired=False)
        if isinstance(error, WorkerLostError):
            _watchdog.tell(died={"run_id": self.args[0], "pid": self.worker_pid, "reason": death_reason(str(error))})
        return super().on_failure(exc_info, send_failed_event, return_ok)


def death_reason(message: str) -> str:
    """Why a pool process died, from the pool's error message, which is the only place that has its exit status."""
    found = re.search(r"(signal|exitcode) (\d+)( \(\w+\))?", message)
    if found is None:
        return "its process died"
    if found[1] == "exitcode":
        return f"its process exited with status {found[2]}"
    hint = ", as the system does when it runs out of memory" if int(found[2]) == signal.SIGKILL else ""
    return f"its process was killed by {found[0]}{hint}"


class _WatchdogProcess:
    """The watchdog's process. It is started when first needed, and again if it has died."""

    def __init__(self) -> None:
        self.broker_url = ""
        self._process: subprocess.Popen[bytes] | None = None

    def tell(self, **message: Any) -> None:
        with suppress(OSError):
            if self._process is None or self._process.poll() is not None:
                self._process = self._start()
            if self._process.stdin:
                self._process.stdin.write(json.dumps(message).encode() + b"\n")

    def _start(self) -> "subprocess.Popen[bytes]":
        command = [sys.executable, "-P", "-m", "slotwise.runs.cluster.watchdog"]
        environment = {**os.environ, "SLOTWISE_BROKER": self.broker_url}
        process = subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0, env=environment)
        if process.stdin:
            # A watchdog that has stopped reading must not stop the worker too.
            os.set_blocking(process.stdin.fileno(), False)
        return process


_watchdog = _WatchdogProcess()
