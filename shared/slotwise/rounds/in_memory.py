"""The round loop: runs work to its end on this machine's threads."""

import sys
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from slotwise.rounds.progress import STARTING, OnProgress, ignore
from slotwise.rounds.threads import call_all, call_with_ticks, core_count
from slotwise.rounds.work import Round, Work

Outcome = TypeVar("Outcome")


class Stopwatch:
    """Measures wall time, without the time that this process spends compiling kernels."""

    def __init__(self, seconds: float = 0.0) -> None:
        self._zero = self._now() - seconds

    @property
    def seconds(self) -> float:
        return max(self._now() - self._zero, 0.0)

    @staticmethod
    def _now() -> float:
        # Importing Numba is slow, and work that has not imported it has compiled nothing.
        compile_seconds = getattr(sys.modules.get("slotwise.compilation.jit"), "compile_seconds", float)
        return time.monotonic() - compile_seconds()


def run_in_memory(
    work: Work[Outcome],
    on_progress: OnProgress = ignore,
    *,
    threads: int | None = None,
    stopwatch: Stopwatch | None = None,
    resume_from: Round | None = None,
    before_round: Callable[[Round], None] = ignore,
) -> Outcome:
    """Run rounds until the work has an outcome, with each round's steps on `threads` threads or on all cores.

    The callbacks are called in the caller's thread, and the work stops if one raises. A caller that keeps checkpoints
    saves them in `before_round`, and passes the latest as `resume_from`.
    """
    stopwatch = stopwatch or Stopwatch()
    current = resume_from or call_with_ticks(work.begin, lambda: on_progress(STARTING))
    while isinstance(current, Round):
        before_round(current)
        current = _run_round(work, current, stopwatch, on_progress, threads or core_count())
    return current


def _run_round(
    work: Work[Outcome], current: Round, stopwatch: Stopwatch, on_progress: OnProgress, threads: int
) -> Round | Outcome:
    count = len(current.steps)

    def report(done: int) -> None:
        on_progress(current.progress.with_steps_done(done, count))

    report(0)
    outputs = call_all([partial(work.step, current.state, index) for index in range(count)], report, threads)
    return call_with_ticks(lambda: work.merge(current.state, outputs, stopwatch.seconds), lambda: report(count))
