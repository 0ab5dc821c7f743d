"""Carrying out the steps and merges of one run in one worker process, which opens the run's job only once."""

import time
from dataclasses import dataclass
from typing import Any

from slotwise.arrays import Arrays
from slotwise.rounds.in_memory import Stopwatch
from slotwise.rounds.work import Round
from slotwise.runs.ending import store_result
from slotwise.runs.jobs import Job, open_job, read_job_input
from slotwise.runs.records import Request, final_key
from slotwise.runs.work_folder import RoundHead, Task, read_round, write_round
from slotwise.storage.packing import pack, read_packed
from slotwise.storage.records import Record
from slotwise.storage.store import Store


class MovedOn(Exception):
    """Another process has finished this round, and removed its files."""


class OutputHead(Record):
    """Stored with a step's output."""

    seconds: float
    startup_seconds: float
    """Spent on opening the job and compiling, which a run's time leaves out."""


@dataclass(eq=False)
class StepExecutor:
    """Reads a task's input from the store, calls the job, and stores the output."""

    store: Store
    request: Request
    _job: Job[Any] | None = None
    _round: tuple[int, RoundHead, Round] | None = None

    def step(self, task: Task) -> None:
        started = time.monotonic()
        job = self._opened_job()
        stopwatch = Stopwatch()
        output = job.step(self._read_round(task.round)[1].state, int(task.part))
        seconds = stopwatch.seconds
        head = OutputHead(seconds=seconds, startup_seconds=max(time.monotonic() - started - seconds, 0))
        # A process whose run has ended clears the run's work away and exits. An output in between would stay behind.
        if not self.store.exists(final_key(task.run_id)):
            self.store.create(task.key("output"), pack(head, output))

    def merge(self, task: Task, broker_time: float | None) -> None:
        """Store the next round, or else the result. `broker_time` is now, if the broker could be asked."""
        started = time.monotonic()
        job = self._opened_job()
        if task.round == 0:
            stopwatch = Stopwatch()
            following = job.begin()
        else:
            head, current = self._read_round(task.round)
            outputs = [self._read_output(task._replace(part=str(index))) for index in range(len(current.steps))]
            stopwatch = Stopwatch(head.elapsed + _round_seconds(head, [said for said, _ in outputs], broker_time))
            following = job.merge(current.state, [arrays for _, arrays in outputs], stopwatch.seconds)
        seconds = stopwatch.seconds
        if isinstance(following, Round):
            opened = None if broker_time is None else broker_time + time.monotonic() - started
            write_round(self.store, task.run_id, task.round + 1, following, seconds, opened)
        else:
            store_result(self.store, self.request, job.finish(following), seconds)

    def _opened_job(self) -> Job[Any]:
        if self._job is None:
            self._job = open_job(self.request.kind, read_job_input(self.store, self.request.run_id))
        return self._job

    def _read_round(self, number: int) -> tuple[RoundHead, Round]:
        if self._round is None or self._round[0] != number:
            found = read_round(self.store, self.request.run_id, number)
            if found is None:
                raise MovedOn
            self._round = (number, *found)
        return self._round[1:]

    def _read_output(self, task: Task) -> tuple[OutputHead, Arrays]:
        found = read_packed(OutputHead, self.store, task.key("output"))
        if found is None:
            raise MovedOn
        return found


def _round_seconds(head: RoundHead, outputs: list[OutputHead], broker_time: float | None) -> float:
    """A round's wall time by the broker's clock, since no two hosts' clocks can be compared."""
    longest = max(output.seconds for output in outputs)
    if head.opened is None or broker_time is None:
        return longest
    return max(broker_time - head.opened - max(output.startup_seconds for output in outputs), longest)
