"""Carries work through its rounds on this machine's cores, with no store."""

import dataclasses
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from slotwise.rounds.threads import call_all, call_watched, core_count
from slotwise.rounds.work import Progress, Round, Work

Outcome = TypeVar("Outcome")
OnProgress = Callable[[Progress], None]


class Stopwatch:
    """Wall time, less what this process spent compiling meanwhile."""

    def __init__(self, seconds: float = 0.0) -> None:
        self._zero = self._now() - seconds

    @property
    def seconds(self) -> float:
        return max(self._now() - self._zero, 0.0)

    @staticmethod
    def _now() -> float:
        # Importing Numba is slow, and work that has not imported it has compiled nothing.
        compile_seconds = getattr(sys.modules.get("slotwise.jit"), "compile_seconds", float)
        return time.monotonic() - compile_seconds()


def run_in_memory(work: Work[Outcome], on_progress: OnProgress | None = None, *, threads: int | None = None) -> Outcome:
    """The outcome of `work`. `on_progress` is called in the caller's thread; if it raises, the work stops."""
    report = on_progress or (lambda _: None)
    stopwatch = Stopwatch()
    current = call_watched(work.begin, lambda: report(STARTING))
    while isinstance(current, Round):
        current = play_round(work, current, stopwatch, report, threads)
    return current


STARTING = Progress("starting")


def play_round(
    work: Work[Outcome], current: Round, stopwatch: Stopwatch, report: OnProgress, threads: int | None = None
) -> Round | Outcome:
    """Run a round's steps side by side, and merge them."""
    count = len(current.steps)

    def report_steps(done: int) -> None:
        report(with_steps_done(current.progress, done, count))

    report_steps(0)
    steps = [partial(work.step, current.state, index) for index in range(count)]
    outputs = call_all(steps, report_steps, threads or core_count())
    return call_watched(lambda: work.merge(current.state, outputs, stopwatch.seconds), lambda: report_steps(count))


def with_steps_done(progress: Progress, done: int, count: int) -> Progress:
    """Where work cannot tell how far it has come, the share of its round's steps that are done stands in."""
    if progress.done is not None or count < 2:
        return progress
    return dataclasses.replace(progress, done=done / count)
