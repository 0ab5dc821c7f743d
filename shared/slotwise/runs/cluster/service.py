"""The Celery app of a service. It has one task, which takes ids and passes them to a `TaskHandler`."""

import functools
import logging
import os
import re
import sys
from collections.abc import Sequence
from typing import Any

from billiard.pool import EX_RECYCLE
from celery import Celery, shared_task
from celery.signals import worker_process_init
from celery.utils.log import current_process_index
from flower.options import options as flower_options

from slotwise.environment import ServiceEnvironment
from slotwise.errors import SlotwiseError
from slotwise.runs.cluster import settings
from slotwise.runs.cluster.broker import Broker
from slotwise.runs.cluster.broker_url import BrokerUrl
from slotwise.runs.cluster.celery_app import IsolatedCelery
from slotwise.runs.cluster.supervision import NO_BROKER, ReconnectingConsumer, StepRequest, WatchdogStep
from slotwise.runs.cluster.task_handler import TaskHandler
from slotwise.runs.leases import RunIsOver
from slotwise.runs.work_folder import MERGE, Task
from slotwise.storage.store import open_store
from slotwise.version import engine_version

_log = logging.getLogger(__name__)


def create_app(service: settings.Service, kernel_loaders: Sequence[str] = ()) -> Celery:
    """An app that takes its store and broker from SLOTWISE_STORE and SLOTWISE_BROKER.

    Its workers compile the kernels of `kernel_loaders` before they listen.
    """
    # Flower would otherwise listen on every interface.
    flower_options.address = flower_options.address or "127.0.0.1"
    given, url = _chosen_broker()
    app = IsolatedCelery(f"slotwise_{service}")
    app.conf.update(
        settings.celery_settings(url.options if url else {}),
        broker_url=url.connection if url else NO_BROKER,
        # A pool process that is spawned, as on macOS, gets only the settings. It finds the task by this import.
        imports=[__name__],
        task_default_queue=settings.queue_of(service),
        worker_consumer=ReconnectingConsumer,
        # Celery hides a setting with "secret" in its name from Flower and `celery inspect`.
        slotwise_secret_broker=given,
        slotwise_service=service,
        slotwise_kernel_loaders=list(kernel_loaders),
    )
    app.steps["consumer"].add(WatchdogStep)
    return app


@shared_task(name=settings.TASK_NAME, Request=StepRequest, bind=True)
def step(celery_task: Any, run_id: str, number: int, part: str, spent: float) -> None:
    try:
        handler = _task_handler(os.getpid(), celery_task.app.conf.slotwise_secret_broker)
        handler.perform(_checked_task(run_id, number, part), spent)
    except RunIsOver:
        _log.info("run %s is over, so its step is abandoned", run_id)
        if current_process_index() is not None:
            # Nothing else stops a kernel. The pool starts a new process in this one's place.
            os._exit(EX_RECYCLE)


@worker_process_init.connect
def _take_version(**_: Any) -> None:
    """A spawned pool process has loaded its own code, so it takes its own version before the files can change."""
    engine_version()


def _chosen_broker() -> tuple[str, BrokerUrl | None]:
    """The broker's URL as it was given, and checked.

    `celery --broker` comes first, then SLOTWISE_BROKER, and last CELERY_BROKER_URL, which may be another program's.
    """
    # Celery passes its flag on in this same variable.
    of_celery = os.environ.get("CELERY_BROKER_URL")
    source, url = "SLOTWISE_BROKER", ServiceEnvironment.read().broker
    if of_celery and any(word.endswith(of_celery) for word in sys.argv):
        source, url = "--broker", of_celery
    elif of_celery and not url:
        source, url = "SLOTWISE_BROKER is not set, and as for CELERY_BROKER_URL", of_celery
    if not url:
        return "", None
    try:
        return url, BrokerUrl.parse(url)
    except SlotwiseError as error:
        raise SystemExit(f"Error: {source}: {error}") from None


def _checked_task(run_id: Any, number: Any, part: Any) -> Task:
    """A message's ids become keys of the store, so anything that is not an id is refused."""
    if not re.fullmatch(rf"[0-9a-f]+ [0-9]+ ([0-9]+|{MERGE})", f"{run_id} {number} {part}"):
        raise ValueError("this message does not name a step of a run")
    return Task(str(run_id), int(number), str(part))


@functools.cache
def _task_handler(pid: int, broker_url: str) -> TaskHandler:
    """One for each process, made after the fork."""
    return TaskHandler(open_store(ServiceEnvironment.read().store), Broker(broker_url))
