"""Everything that runs keep in Redis: the queues, the list of workers, and hints that may be lost at any time."""

import json
import logging
import secrets
import socket
import threading
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import redis
from pydantic import ConfigDict
from redis.backoff import NoBackoff
from redis.retry import Retry

from slotwise.answers import Answer
from slotwise.errors import SlotwiseError
from slotwise.rounds.threads import call_with_ticks
from slotwise.runs.cluster import redis_rights, settings
from slotwise.runs.cluster.broker_url import BrokerUrl
from slotwise.runs.cluster.settings import SERVICES, SOCKET_SECONDS, Service, service_for
from slotwise.runs.records import Request
from slotwise.runs.work_folder import MERGE, RoundHead, Task
from slotwise.storage.records import Record
from slotwise.storage.store import Store

_log = logging.getLogger(__name__)

TURN_SECONDS = 1.0
"""After this much work in a row, a run's steps go to the low-priority list, so that other runs get a turn."""

_PROBES = "slotwise:probes"
_WORKERS = "slotwise:workers"
_WORKER_INFO_SECONDS = 6.0
"""A worker reports every second, so one that has been silent this long is gone."""
_HINT_SECONDS = 3600
"""Hints expire, so that those of a run that nobody finished do not stay in Redis."""
_RECOUNT_SECONDS = 2.0
"""How often the workers are counted, so that counting does not slow every step."""


class BrokerUnavailable(SlotwiseError):
    """The broker does not answer, or refuses the connection."""


class ListedWorker(Answer):
    name: str
    """Celery's name for it."""
    host: str
    """The name of its machine."""
    pid: int
    """The id of its main process."""
    service: Service
    """`worker` or `ingestion`."""
    concurrency: int
    """How many steps it can do at once."""
    doing: tuple[str, ...]
    """The steps that it is doing."""
    engine: str
    """Its version of Slotwise, with a digest of the source."""
    store: str
    """Where its store is."""


class WorkerList(Answer):
    workers: list[ListedWorker]
    """Those that are listening."""
    queued: dict[Service, int]
    """By service: how many steps are waiting."""


class WorkerInfo(ListedWorker):
    """What a worker reports about itself, every second while it is listening. Another version may report more."""

    model_config = ConfigDict(extra="ignore")

    probes: dict[str, bool]
    """For each probe that `ctl doctor` has put in its store: whether this worker finds it in its own."""
    time: float = 0.0


class Broker:
    """A connection to Redis. It is safe to share between threads, but not to use after a fork."""

    def __init__(self, url: str) -> None:
        self._url = BrokerUrl.parse(url)
        self.address = self._url.address
        options = {"socket_timeout": SOCKET_SECONDS, "socket_connect_timeout": SOCKET_SECONDS} | self._url.options
        self._answer_seconds = max(options["socket_timeout"], options["socket_connect_timeout"])
        self._redis: Any = redis.Redis.from_url(self._url.connection, retry=Retry(NoBackoff(), 0), **options)
        self._sending = threading.Lock()
        self._celery: Any = None
        self._producer: Any = None
        self._processes: Counter[Service] = Counter()
        self._counted = -_RECOUNT_SECONDS

    @contextmanager
    def commands(self) -> Iterator[Any]:
        """The Redis client. Its errors are turned into `BrokerUnavailable`."""
        try:
            yield self._redis
        except redis.AuthenticationError:
            raise BrokerUnavailable(f"the broker at {self.address} wants another password") from None
        except redis.TimeoutError:
            raise self._silent() from None
        except (redis.RedisError, OSError) as error:
            raise BrokerUnavailable(f"the broker at {self.address} cannot be used: {error}") from None

    def check(self) -> None:
        """Raise `BrokerUnavailable` within a few seconds if the broker cannot be used."""
        # A socket's timeout does not cover looking up a name, nor trying one address after another.
        deadline = time.monotonic() + 1.25 * self._answer_seconds

        def give_up_in_time() -> None:
            if time.monotonic() > deadline:
                raise self._silent()

        call_with_ticks(self.time, give_up_in_time)

    def time(self) -> float:
        """Redis's time, which is the one clock that all workers can read."""
        with self.commands() as client:
            seconds, microseconds = client.time()
        return seconds + microseconds / 1e6

    def announce(self, request: Request) -> None:
        """Queue the first task of a run that has been stored."""
        try:
            self.send(request, RoundHead(), [Task(request.run_id, 0, MERGE)])
        except BrokerUnavailable as error:
            _log.warning("Run %s is accepted, but %s. It begins when the broker is back.", request.run_id, error)

    def send(self, request: Request, head: RoundHead, tasks: Sequence[Task], spent: float = TURN_SECONDS) -> None:
        """Queue tasks of one round. `spent` is the seconds of work since their run last had low priority."""
        from kombu.exceptions import KombuError

        has_turn = spent < TURN_SECONDS
        priority = settings.HIGH_PRIORITY if has_turn else settings.LOW_PRIORITY
        spent = round(spent, 3) if has_turn else 0.0
        with self._sending, self.commands():
            try:
                producer = self._open_producer()
                for task in tasks:
                    self._celery.send_task(
                        settings.TASK_NAME,
                        [*task, spent],
                        task_id=f"{task.run_id}-{task.round}-{task.part}-{secrets.token_hex(3)}",
                        shadow=task_title(request, head, task),
                        queue=settings.queue_of(service_for(request.kind)),
                        priority=priority,
                        producer=producer,
                        ignore_result=True,
                    )
            except KombuError as error:
                self._producer = None
                raise redis.ConnectionError(str(error)) from error

    def due(self, request: Request, ready: list[Task]) -> list[Task]:
        """The ready tasks that should be queued or under way. The limit keeps a large run from delaying a small one."""
        if time.monotonic() - self._counted >= _RECOUNT_SECONDS:
            self._processes = Counter(worker.service for worker in self.workers() for _ in range(worker.concurrency))
            self._counted = time.monotonic()
        # More than can run at once, so that the queue's length tells an autoscaler that more workers would help.
        return ready[: 2 * self._processes[service_for(request.kind)] + 2]

    def claim(self, run_id: str, tasks: Sequence[Task]) -> list[Task]:
        """Mark tasks as sent, and return those that were not marked already."""
        with self.commands() as client, client.pipeline(transaction=False) as batch:
            for task in tasks:
                batch.sadd(f"slotwise:sent:{run_id}", f"{task.round}.{task.part}")
            added = batch.expire(f"slotwise:sent:{run_id}", _HINT_SECONDS).execute()
        return [task for task, is_new in zip(tasks, added, strict=False) if is_new]

    def queued(self, services: Sequence[Service] = SERVICES) -> list[Task]:
        """The tasks that the queues hold at this moment."""
        with self.commands() as client, client.pipeline() as batch:
            for service in services:
                for key in settings.priority_lists(service):
                    batch.lrange(key, 0, -1)
            lists = batch.execute()
        tasks = []
        for message in (message for messages in lists for message in messages):
            with suppress(ValueError, KeyError, TypeError):
                run_id, number, part, _ = json.loads(message)["headers"]["id"].split("-")
                tasks.append(Task(run_id, int(number), part))
        return tasks

    def forget(self, run_id: str) -> None:
        """Remove a finished run's hints."""
        with self.commands() as client:
            client.delete(f"slotwise:sent:{run_id}", f"slotwise:trouble:{run_id}")

    def set_worker_info(self, worker_id: str, info: WorkerInfo | None) -> None:
        """Say that a worker is listening, or with None that it no longer is."""
        with self.commands() as client:
            if info:
                client.hset(_WORKERS, worker_id, json.dumps(info.model_dump() | {"time": self.time()}))
            else:
                client.hdel(_WORKERS, worker_id)

    def workers(self) -> list[WorkerInfo]:
        now = self.time()
        with self.commands() as client:
            known = {key: WorkerInfo(**json.loads(said)) for key, said in client.hgetall(_WORKERS).items()}
            if gone := [key for key, worker in known.items() if abs(now - worker.time) > _WORKER_INFO_SECONDS]:
                client.hdel(_WORKERS, *gone)
        return sorted((known[key] for key in known if key not in gone), key=lambda worker: (worker.name, worker.pid))

    @contextmanager
    def probing(self, store: Store) -> Iterator[str]:
        """Write a blob for the workers to find, since equal paths do not prove equal stores, and yield its name.

        While the block lasts, each worker's `WorkerInfo` says whether it finds it.
        """
        probe = secrets.token_hex(8)
        store.write(f"probes/{probe}", Record().encode(), durable=False)
        try:
            with self.commands() as client:
                client.pipeline().sadd(_PROBES, probe).expire(_PROBES, 60).execute()
            yield probe
        finally:
            store.delete([f"probes/{probe}"])
            with suppress(SlotwiseError), self.commands() as client:
                client.srem(_PROBES, probe)

    def answer_probes(self, store: Store) -> dict[str, bool]:
        """For each current probe: whether it is in this store."""
        with self.commands() as client:
            probes = [probe.decode() for probe in client.smembers(_PROBES) if probe.isalnum()]
        answers = dict.fromkeys(probes, False)
        with suppress(SlotwiseError):
            answers |= {probe: store.exists(f"probes/{probe}") for probe in probes}
        return answers

    def check_worker_rights(self, service: Service) -> None:
        """For a worker that is about to listen. If it may not, the reason is raised, and also left for `ctl`."""
        if reason := self._missing_right(service):
            with suppress(BrokerUnavailable), self.commands() as client:
                note = f"A worker on {socket.gethostname()} cannot listen: {reason}"
                client.set(f"slotwise:refused:{service}", note, ex=round(_WORKER_INFO_SECONDS))
            raise BrokerUnavailable(f"the broker at {self.address} cannot be used: {reason}")

    def why_none_listens(self, service: Service) -> str | None:
        """What is known to keep a service's workers from listening, as a sentence."""
        with self.commands() as client:
            if note := client.get(f"slotwise:refused:{service}"):
                return f"{note.decode()}."
        reason = self._missing_right(service)
        return reason and f"A worker with this same URL cannot listen: {reason}."

    def report_trouble(self, run_id: str, trouble: str) -> None:
        """Leave a message for whoever waits for a run, about a problem that cannot be written to the store."""
        with suppress(BrokerUnavailable), self.commands() as client:
            client.set(f"slotwise:trouble:{run_id}", trouble.encode(errors="replace"), ex=_HINT_SECONDS)

    def stall_reason(self, request: Request) -> str | None:
        """Why a run may not be moving, as a sentence."""
        service = service_for(request.kind)
        try:
            listening = [worker for worker in self.workers() if worker.service == service]
            with self.commands() as client:
                trouble = client.get(f"slotwise:trouble:{request.run_id}")
            refusal = None if listening else self.why_none_listens(service)
        except BrokerUnavailable as error:
            return f"The run is safe in the store and goes on when the broker is back, but {error}"
        if not listening:
            start = f"Run {request.run_id} waits for one: start `ctl up`, or `celery -A slotwise_{service} worker`."
            return (
                f"No {'worker' if service == 'worker' else 'ingestion worker'} is listening at {self.address}. "
                f"{refusal or start}"
            )
        return f"{trouble.decode()}. `ctl doctor` checks the workers." if trouble else None

    def close(self) -> None:
        self._redis.connection_pool.disconnect()

    def _missing_right(self, service: Service) -> str | None:
        with self.commands() as client:
            right = redis_rights.missing_right(client, self._url.database, service)
        return right and f"its Redis user may not {right}. `{redis_rights.GRANT}` allows all that is needed"

    def _open_producer(self) -> Any:
        from slotwise.runs.cluster.celery_app import IsolatedCelery

        if self._celery is None:
            config = settings.celery_settings(self._url.options)
            self._celery = IsolatedCelery("slotwise", set_as_current=False, config_source=config)
        if self._producer is None:
            self._producer = self._celery.amqp.Producer(
                self._celery.connection_for_write(self._url.connection), auto_declare=False
            )
        return self._producer

    def _silent(self) -> BrokerUnavailable:
        return BrokerUnavailable(f"the broker at {self.address} does not answer")


def task_title(request: Request, head: RoundHead, task: Task) -> str:
    """The name under which logs and Flower show a task, such as `solve 3f2a9c41d07e round 7 Bronx`."""
    if task.round == 0:
        return f"{request.kind} {task.run_id} begin"
    label = MERGE if task.part == MERGE else head.steps[int(task.part)]
    # Labels come from users' files, and titles go to logs and web pages that other programs write.
    label = "".join(letter if letter.isprintable() and letter not in '<>&"' else "_" for letter in label[:80])
    return f"{request.kind} {task.run_id} round {task.round} {label}"
