"""The Celery app of a service. It has one task, which takes ids and passes them to a `TaskHandler`."""

import functools
import logging
import os
import re
from typing import Any

from billiard.pool import EX_RECYCLE
from celery import Celery
from celery.utils.log import current_process_index

from slotwise.environment import ServiceEnvironment
from slotwise.errors import SlotwiseError
from slotwise.runs.cluster import settings
from slotwise.runs.cluster.broker import Broker
from slotwise.runs.cluster.supervision import NO_BROKER, ReconnectingConsumer, StepRequest, WatchdogStep
from slotwise.runs.cluster.task_handler import TaskHandler
from slotwise.runs.leases import RunIsOver
from slotwise.runs.work_folder import MERGE, Task
from slotwise.storage.store import open_store

_log = logging.getLogger(__name__)


def create_app(service: settings.Service) -> Celery:
    """An app that takes its store and broker from SLOTWISE_STORE and SLOTWISE_BROKER."""
    # Flower would otherwise listen on every interface.
    os.environ.setdefault("FLOWER_ADDRESS", "127.0.0.1")
    app = Celery(f"slotwise_{service}", fixups=[])
    app.conf.update(
        settings.celery_settings(),
        broker_url=_broker_url(),
        task_default_queue=settings.queue_of(service),
        worker_consumer=ReconnectingConsumer,
        slotwise_service=service,
    )
    app.steps["consumer"].add(WatchdogStep)

    @app.task(name=settings.TASK_NAME, Request=StepRequest, shared=False)
    def step(run_id: str, number: int, part: str, spent: float) -> None:
        try:
            _task_handler(os.getpid(), app.conf.broker_url).perform(_checked_task(run_id, number, part), spent)
        except RunIsOver:
            _log.info("run %s is over, so its step is abandoned", run_id)
            if current_process_index() is not None:
                # Nothing else stops a kernel. The pool starts a new process in this one's place.
                os._exit(EX_RECYCLE)

    return app


def _broker_url() -> str:
    url = ServiceEnvironment.read().broker
    try:
        return settings.checked_url(url) if url else NO_BROKER
    except SlotwiseError as error:
        raise SystemExit(f"Error: SLOTWISE_BROKER: {error}") from None


def _checked_task(run_id: Any, number: Any, part: Any) -> Task:
    """A message's ids become keys of the store, so anything that is not an id is refused."""
    if not re.fullmatch(rf"[0-9a-f]+ [0-9]+ ([0-9]+|{MERGE})", f"{run_id} {number} {part}"):
        raise ValueError("this message does not name a step of a run")
    return Task(str(run_id), int(number), str(part))


@functools.cache
def _task_handler(pid: int, broker_url: str) -> TaskHandler:
    """One for each process, made after the fork."""
    return TaskHandler(open_store(ServiceEnvironment.read().store), Broker(broker_url))
