"""Choosing which of a run's ready tasks to queue: enough to keep every worker busy, and no more."""

import time
from collections import Counter

from slotwise.runs.cluster.broker import Broker
from slotwise.runs.cluster.settings import Service, service_for
from slotwise.runs.records import Request
from slotwise.runs.work_folder import RoundHead, Task, WorkFolder

_RECOUNT_SECONDS = 2.0
"""How often the workers are counted, so that counting does not slow every step."""


class Dispatcher:
    """Queues a run's tasks, up to a number that follows the number of worker processes."""

    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        self._processes: Counter[Service] = Counter()
        self._counted = -_RECOUNT_SECONDS

    def due(self, request: Request, folder: WorkFolder, head: RoundHead) -> list[Task]:
        """The tasks that should be queued or under way. The limit keeps a large run from delaying a small one."""
        return folder.ready(head)[: self._window(request)]

    def send_next(self, request: Request, folder: WorkFolder, head: RoundHead, spent: float) -> None:
        """Queue the due tasks that nobody has attempted or sent."""
        untouched = [task for task in self.due(request, folder, head) if not folder.attempts(task)]
        if untouched and (mine := self._broker.claim(request.run_id, untouched)):
            self._broker.send(request, head, mine, spent)

    def _window(self, request: Request) -> int:
        if time.monotonic() - self._counted >= _RECOUNT_SECONDS:
            workers = self._broker.workers()
            self._processes = Counter(worker.service for worker in workers for _ in range(worker.concurrency))
            self._counted = time.monotonic()
        # More than can run at once, so that the queue's length tells an autoscaler that more workers would help.
        return 2 * self._processes[service_for(request.kind)] + 2
