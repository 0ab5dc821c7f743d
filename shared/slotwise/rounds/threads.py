"""Calling functions on background threads, so that the caller can still answer Ctrl-C and send heartbeats."""

import atexit
import os
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from contextvars import copy_context
from typing import Any, TypeVar

Value = TypeVar("Value")

TICK_SECONDS = 0.1
"""Short enough that Ctrl-C and a progress bar seem immediate."""
_EXIT_SECONDS = 10.0
"""How long an exiting program waits for calls that were left running. Nearly every step takes less."""

_busy_threads: set[int] = set()


def core_count() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def call_all(calls: Sequence[Callable[[], Value]], tick: Callable[[int], None], threads: int) -> list[Value]:
    """Make the calls on up to `threads` threads, and return their values in order.

    Meanwhile `tick` is called several times a second with the number that are done. If a call or `tick` raises, no
    further call starts. A kernel cannot be interrupted, so calls under way are left running on daemon threads, which
    delay the program's exit by some seconds at most.
    """
    waiting = deque(enumerate(calls))
    finished: queue.SimpleQueue[tuple[int, Any, BaseException | None]] = queue.SimpleQueue()

    def serve() -> None:
        while True:
            try:
                index, call = waiting.popleft()
            except IndexError:
                return
            try:
                finished.put((index, _counted(call), None))
            except BaseException as error:
                finished.put((index, None, _as_failure(error)))
                return

    values: dict[int, Value] = {}
    try:
        for _ in range(min(threads, len(calls))):
            # The copy of the context tells the step how its messages should name options.
            threading.Thread(target=copy_context().run, args=[serve], name="slotwise-step", daemon=True).start()
        while len(values) < len(calls):
            try:
                index, value, error = finished.get(timeout=TICK_SECONDS)
            except queue.Empty:
                pass
            else:
                if error:
                    raise error
                values[index] = value
            if len(values) < len(calls):
                tick(len(values))
    finally:
        waiting.clear()
    return [values[index] for index in range(len(calls))]


def calls_under_way() -> int:
    """How many calls this process's background threads are making."""
    return len(_busy_threads & {thread.ident for thread in threading.enumerate()})


def _counted(call: Callable[[], Value]) -> Value:
    _busy_threads.add(threading.get_ident())
    try:
        return call()
    finally:
        _busy_threads.discard(threading.get_ident())


@atexit.register
def _wait_for_calls() -> None:
    """A thread that returns from C++, such as HiGHS or LLVM, while Python is shutting down aborts the process."""
    deadline = time.monotonic() + _EXIT_SECONDS
    with suppress(KeyboardInterrupt):
        while calls_under_way() and time.monotonic() < deadline:
            time.sleep(TICK_SECONDS)


def _as_failure(error: BaseException) -> BaseException:
    """Turn a `sys.exit` or a Rust panic in the work into an ordinary error, so that the caller does not exit."""
    if isinstance(error, Exception | KeyboardInterrupt):
        return error
    return RuntimeError(f"the work stopped with {error!r}").with_traceback(error.__traceback__)


def call_with_ticks(call: Callable[[], Value], tick: Callable[[], None]) -> Value:
    """Make one call on a background thread, and call `tick` several times a second until it returns."""
    return call_all([call], lambda _: tick(), 1)[0]
