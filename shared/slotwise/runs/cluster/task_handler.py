"""What a worker process does with a message. A message may come twice, late, or for a run that has been deleted."""

import logging
import socket
import time
from collections import OrderedDict
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from slotwise.errors import SlotwiseError
from slotwise.rounds.threads import call_with_ticks
from slotwise.runs import ending
from slotwise.runs.cluster.broker import Broker, BrokerUnavailable, task_title
from slotwise.runs.cluster.step_executor import MovedOn, StepExecutor
from slotwise.runs.leases import Crash, Lease, RunIsOver, crash_reason, record_crash
from slotwise.runs.records import Request, final_key, is_over, read_request
from slotwise.runs.work_folder import MERGE, Task, WorkFolder
from slotwise.storage.records import NewerFormat
from slotwise.storage.store import Store, StoreUnavailable
from slotwise.version import engine_version, has_source_changed

_log = logging.getLogger(__name__)

MOST_TRIES = 4
"""A step that dies this often is taken to be the cause itself, and fails its run."""
_OPEN_RUNS = 4
"""How many runs' jobs a process keeps open. Each holds its problem in memory."""


class TaskHandler:
    """Handles messages. It raises `RunIsOver` if a run ends during a step, which is then still running on a thread."""

    def __init__(self, store: Store, broker: Broker) -> None:
        self._store = store
        self._broker = broker
        self._opened: OrderedDict[str, StepExecutor] = OrderedDict()

    def perform(self, task: Task, spent: float = 0.0) -> None:
        """Do the task if it is still wanted, then the merge if that is now ready, and queue what follows."""
        try:
            if request := self._request_to_serve(task.run_id):
                self._advance(request, task, time.monotonic() - spent)
        except BrokerUnavailable as error:
            _log.warning("run %s: %s; a recovery scan will queue what is next", task.run_id, error)
        except SlotwiseError as error:
            self._report_trouble(task.run_id, f"could not go on: {error}")

    def _request_to_serve(self, run_id: str) -> Request | None:
        if self._store.exists(final_key(run_id)):
            return None
        request = read_request(self._store, run_id)
        if request is None:
            self._report_trouble(run_id, f"did not find the run in its store, {self._store.location}")
        elif request.engine != engine_version():
            self._report_trouble(
                run_id, f"has Slotwise {engine_version()}, and left the run for one with {request.engine}"
            )
        elif run_id not in self._opened and has_source_changed():
            # It would import the new files beside the old code that it has loaded.
            self._report_trouble(run_id, "was started before Slotwise's files changed, and must be restarted")
        else:
            return request
        return None

    def _advance(self, request: Request, task: Task, turn_began: float) -> None:
        folder = WorkFolder(self._store, task.run_id)
        if folder.round != task.round:
            return
        run = self._open(request)
        if task.part != MERGE and not folder.has(task, "output"):
            if not self._attempt(request, folder, task, partial(run.step, task)):
                return
            folder = WorkFolder(self._store, task.run_id)
        head = folder.head()
        if head and folder.round == task.round and not folder.unfinished_steps(head):
            merge = folder.task(MERGE)
            if not self._attempt(request, folder, merge, lambda: run.merge(merge, self._broker_time())):
                return
            folder = WorkFolder(self._store, task.run_id)
            head = folder.head()
        try:
            if head and folder.round:
                unattempted = [one for one in self._broker.due(request, folder.ready(head)) if not folder.attempts(one)]
                if unattempted and (unsent := self._broker.claim(request.run_id, unattempted)):
                    self._broker.send(request, head, unsent, spent=time.monotonic() - turn_began)
        finally:
            folder.drop_before(folder.round)

    def _attempt(self, request: Request, folder: WorkFolder, task: Task, work: Callable[[], None]) -> bool:
        """Do the work under a lease, and tell whether it was done and the run goes on."""
        done = False
        if len(folder.crashes(task)) >= MOST_TRIES:
            self._give_up(request, folder, task)
        elif lease := Lease.take(folder, task):
            done = self._work(request, folder, lease, work)
        if not is_over(self._store, task.run_id):
            return done
        self._opened.pop(task.run_id, None)
        ending.clean_up(self._store, task.run_id)
        self._broker.forget(task.run_id)
        return False

    def _work(self, request: Request, folder: WorkFolder, lease: Lease, work: Callable[[], None]) -> bool:
        task = lease.task
        try:
            call_with_ticks(work, lease.keep)
        except MovedOn:
            lease.release()
        except RunIsOver:
            with suppress(SlotwiseError):
                ending.clean_up(self._store, task.run_id)
            raise
        except (StoreUnavailable, NewerFormat, SystemExit, KeyboardInterrupt):
            lease.release()
            raise
        except SlotwiseError as error:
            _log.error("run %s failed: %s", task.run_id, error)
            lease.release()
            ending.fail_from(self._store, task.run_id, error)
        except Exception as error:
            _log.exception("run %s: try %d of round %d, step %s failed", task.run_id, lease.attempt, *task[1:])
            self._opened.pop(task.run_id, None)
            record_crash(self._store, task, lease.attempt, Crash(reason=ending.reason_for(error)))
            if head := folder.head():
                self._broker.send(request, head, [task])
        else:
            return True
        return False

    def _give_up(self, request: Request, folder: WorkFolder, task: Task) -> None:
        if head := folder.head():
            title = task_title(request, head, task).removeprefix(f"{request.kind} {task.run_id} ")
            reason = f"the step '{title}' died {MOST_TRIES} times: {crash_reason(folder, task)}"
            _log.error("run %s failed: %s", task.run_id, reason)
            ending.fail(self._store, task.run_id, reason)

    def _open(self, request: Request) -> StepExecutor:
        run = self._opened.pop(request.run_id, None)
        if run is None or run.request.submitted != request.submitted:
            run = StepExecutor(self._store, request)
            for finished in [run_id for run_id in self._opened if is_over(self._store, run_id)]:
                del self._opened[finished]
        self._opened[request.run_id] = run
        if len(self._opened) > _OPEN_RUNS:
            self._opened.popitem(last=False)
        return run

    def _broker_time(self) -> float | None:
        with suppress(BrokerUnavailable):
            return self._broker.time()
        return None

    def _report_trouble(self, run_id: str, what: str) -> None:
        _log.warning("run %s: this worker %s", run_id, what)
        self._broker.report_trouble(run_id, f"A worker on {socket.gethostname()} {what}")
