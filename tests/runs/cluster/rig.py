"""A real cluster for tests and benchmarks: Redis and Celery workers on loopback, which the caller may abuse."""

import itertools
import os
import secrets
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil

from slotwise.runs.client import Runs
from slotwise.runs.cluster.broker import BrokerUnavailable
from slotwise.storage.store import open_store
from slotwise_ctl.local_cluster import compile_kernels
from slotwise_ctl.processes import Server, celery_command, free_port, is_listening, redis_server
from tests.runs.cluster.tools import use_installed_tools
from tests.runs.toy import PLUGIN

ROOT = Path(__file__).parents[3]
SOURCES = (ROOT / "shared", ROOT / "services")
"""Workers run the code of this checkout, even if another is installed. They take no run of another version."""
RESUME_SECONDS = 30


def eventually(condition, seconds=RESUME_SECONDS, what=None, pause=0.02):
    """The first true value of `condition`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"not within {seconds} s: {what or condition}"
        time.sleep(pause)
    return value


class Rig:
    """Workers run in a folder of their own. `lease=None` leaves the lease at its default."""

    def __init__(self, folder, lease=1.5, store=None):
        use_installed_tools()
        self.folder = Path(folder)
        self.port = free_port()
        self.password = secrets.token_hex(8)
        self.url = f"redis://:{self.password}@127.0.0.1:{self.port}/0"
        self.store = str(store or self.folder / "store")
        self.settings = {
            "SLOTWISE_STORE": self.store,
            "SLOTWISE_BROKER": self.url,
            "SLOTWISE_LEASE_SECONDS": str(lease or ""),
            "PYTHONPATH": os.pathsep.join(map(str, (*SOURCES, ROOT, PLUGIN, Path(__file__).parent / "quirks"))),
        }
        self.runs = Runs(open_store(self.store), self.url)
        self.redis = redis_server(self.folder / "services", self.port, self.password)
        self.workers = []
        self._others = []
        self._numbers = itertools.count(1)

    def __enter__(self):
        self.start_redis()
        return self

    def __exit__(self, *_):
        for server in [*self.workers, *self._others, self.redis]:
            server.kill()

    def start_redis(self):
        self.redis.start()
        eventually(lambda: is_listening(self.port), what="Redis listens")

    def start_worker(self, service="worker", concurrency=1, wait=True, **settings):
        compile_kernels()
        name = f"{service}{next(self._numbers)}"
        options = (f"--hostname={name}@test", f"--concurrency={concurrency}", "--loglevel=INFO")
        command = celery_command(service, "worker", *options)
        self.workers.append(Server(name, command, self.folder / "services", self.settings | settings).start())
        if wait:
            self.await_workers()
        return self.workers[-1]

    def staff(self, workers=0, ingestion=0):
        """Have so many plain workers of each service listening, each with one process, and no others."""
        for worker in list(self.workers):
            if not worker.is_running or worker.settings != self.settings or "--concurrency=1" not in worker.command:
                self.kill_worker(worker)
        for service, count in (("worker", workers), ("ingestion", ingestion)):
            present = self.serving(service)
            for worker in present[count:]:
                self.kill_worker(worker)
            for _ in range(count - len(present)):
                self.start_worker(service, wait=False)
        self.await_workers()

    def serving(self, service):
        return [worker for worker in self.workers if worker.name.startswith(service)]

    def await_workers(self):
        def all_listen():
            for worker in self.workers:
                assert worker.is_running, worker.log_tail()
            return {worker.process.pid for worker in self.workers} <= {one.pid for one in self.listening()}

        eventually(all_listen, 90)

    def listening(self):
        try:
            return self.runs.broker.workers()
        except BrokerUnavailable:
            return []

    def kill_worker(self, worker):
        worker.kill()
        self.workers.remove(worker)
        # Its presence would linger for some seconds, into the next test.
        with self.runs.broker.commands() as client:
            for key, said in client.hgetall("slotwise:workers").items():
                if f'"{worker.name}@'.encode() in said:
                    client.hdel("slotwise:workers", key)

    def stop_worker(self, worker, number=signal.SIGTERM):
        worker.process.send_signal(number)
        worker.process.wait(RESUME_SECONDS)
        self.kill_worker(worker)

    def worker_of(self, pid):
        """The worker that has this process in its pool."""
        return next(worker for worker in self.workers if worker.process.pid == psutil.Process(pid).ppid())

    def start(self, name, command, **settings):
        """Start any other program with the cluster's settings, to be killed with the rest."""
        self._others.append(Server(name, command, self.folder / "user", self.settings | settings).start())
        return self._others[-1]

    def start_ctl(self, *arguments, **settings):
        name = f"ctl{next(self._numbers)}"
        return self.start(name, [sys.executable, "-m", "slotwise_ctl", *map(str, arguments)], **settings)

    def ctl(self, *arguments, **settings):
        """Run `ctl` as a process, to its end."""
        command = [sys.executable, "-m", "slotwise_ctl", *map(str, arguments)]
        environment = os.environ | self.settings | settings
        return subprocess.run(command, env=environment, cwd=self.folder, capture_output=True, text=True, timeout=300)

    def ended(self, run_id, seconds=RESUME_SECONDS):
        """The status of a run, once it has ended in any way."""
        eventually(lambda: self.runs.status(run_id).final, seconds, f"run {run_id} ends")
        return self.runs.status(run_id)

    def logs(self):
        return "".join(path.read_text() for path in sorted((self.folder / "services").glob("*.log")))


def watchdog_of(worker):
    return next(child for child in _children(worker) if _is_watchdog(child))


def pool_children(worker):
    return [child for child in _children(worker) if not _is_watchdog(child)]


def _children(worker):
    return [child for child in psutil.Process(worker.process.pid).children() if child.status() != "zombie"]


def _is_watchdog(process):
    return process.cmdline()[-1].endswith(".watchdog")
