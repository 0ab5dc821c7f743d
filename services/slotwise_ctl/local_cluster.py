"""Redis, both services and Flower on one machine, for `ctl up`."""

import os
import secrets
import threading
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Self

from slotwise.algorithms.declarations import ALL_KERNELS
from slotwise.answers import Answer
from slotwise.compilation.loaders import compile_in_other_processes
from slotwise.errors import SlotwiseError
from slotwise.network import NETWORK_KERNELS
from slotwise.runs.cluster.broker import Broker
from slotwise.runs.leases import lease_seconds
from slotwise_ctl.processes import LOOPBACK, Server, celery_command, free_port, is_listening, redis_server, stop_all
from slotwise_ingestion.kernels.kernel_loading import INGESTION_KERNELS

_START_SECONDS = 120
"""Long enough for a slow machine to start every worker."""
_MOST_RESTARTS = 5
"""A server that stops more often has a fault that restarting will not mend."""


def compile_kernels() -> None:
    """Compile what both services need, so that the time allowed for their start need not cover it."""
    compile_in_other_processes([*ALL_KERNELS, *NETWORK_KERNELS, *INGESTION_KERNELS])


class ClusterAccess(Answer):
    store: str
    """The value for `SLOTWISE_STORE`."""
    broker: str
    """The value for `SLOTWISE_BROKER`, with its password."""
    flower: str
    """The address of Flower's pages."""
    flower_user: str
    """The user for them."""
    flower_password: str
    """That user's password."""
    logs: str
    """The folder of the servers' logs."""


class LocalCluster:
    """Stops all that it started when its block ends. Its passwords are new each time, and are written to no file."""

    def __init__(self, store: str, workers: int, logs: Path, redis_port: int | None, flower_port: int | None) -> None:
        lease_seconds()
        self._logs = logs
        self._redis_port = free_port(redis_port)
        self._flower_port = free_port(flower_port, usual=5555)
        password = secrets.token_hex(16)
        self.access = ClusterAccess(
            store=store,
            broker=f"redis://:{password}@{LOOPBACK}:{self._redis_port}/0",
            flower=f"http://{LOOPBACK}:{self._flower_port}",
            flower_user="slotwise",
            flower_password=secrets.token_hex(8),
            logs=str(logs),
        )
        self._redis = redis_server(logs, self._redis_port, password)
        self._workers = [
            self._worker("ingestion", "ingestion", workers),
            *(self._worker(f"worker{number}", "worker", 1) for number in range(1, workers + 1)),
        ]
        flower = celery_command("worker", "flower", f"--address={LOOPBACK}", f"--port={self._flower_port}")
        login = f"{self.access.flower_user}:{self.access.flower_password}"
        self._flower = Server("flower", flower, logs, self._settings(FLOWER_BASIC_AUTH=login))
        self._started: list[Server] = []
        self._restarts: Counter[str] = Counter()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        # Redis goes last, so that the workers can say goodbye.
        stop_all(self._started[1:])
        stop_all(self._started[:1])

    def start(self, stopping: threading.Event) -> bool:
        """Return True once all is ready for work, or False if asked to stop before then."""
        broker = Broker(self.access.broker)
        stages: list[tuple[list[Server], Callable[[], bool]]] = [
            ([self._redis], lambda: is_listening(self._redis_port)),
            (self._workers, lambda: len(broker.workers()) >= len(self._workers)),
            ([self._flower], lambda: is_listening(self._flower_port)),
        ]
        for servers, is_ready in stages:
            self._started.extend(server.start() for server in servers)
            deadline = time.monotonic() + _START_SECONDS
            while not is_ready():
                if stopping.wait(0.05):
                    return False
                for server in servers:
                    if not server.is_running or time.monotonic() > deadline:
                        raise SlotwiseError(f"{server.name} did not start. Its log ends:\n{server.log_tail()}")
        return True

    def restart_stopped(self, warn: Callable[[str], None]) -> None:
        for server in self._started:
            if not server.is_running:
                self._restarts[server.name] += 1
                if self._restarts[server.name] > _MOST_RESTARTS:
                    raise SlotwiseError(f"{server.name} keeps stopping. Its log ends:\n{server.log_tail()}")
                warn(f"{server.name} stopped, and is being started again; see {server.log}")
                server.kill()
                server.start()

    def _worker(self, name: str, service: str, processes: int) -> Server:
        options = (f"--hostname={name}@%h", f"--concurrency={processes}", "--loglevel=INFO")
        return Server(name, celery_command(service, "worker", *options), self._logs, self._settings())

    def _settings(self, **more: str) -> dict[str, str]:
        # The services run in the folder of logs, so paths must not be relative.
        paths = {
            name: os.pathsep.join(map(os.path.abspath, os.environ[name].split(os.pathsep)))
            for name in ("PYTHONPATH", "SLOTWISE_CACHE", "NUMBA_CACHE_DIR")
            if os.environ.get(name)
        }
        return {"SLOTWISE_STORE": self.access.store, "SLOTWISE_BROKER": self.access.broker, **paths, **more}
