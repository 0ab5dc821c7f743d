"""Work on background threads, so that the caller is free to answer Ctrl-C, beat a lease and notice a cancellation."""

import os
import queue
import threading
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

Value = TypeVar("Value")

TICK_SECONDS = 0.1


def core_count() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def call_all(calls: Sequence[Callable[[], Value]], tick: Callable[[int], None], threads: int) -> list[Value]:
    """The value of each call. Meanwhile `tick` is told, several times a second, how many are done.

    If a call or `tick` raises, no further call starts. A kernel cannot be interrupted, so those under way are left
    behind on daemon threads, which do not keep the process alive.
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
                finished.put((index, call(), None))
            except BaseException as error:
                finished.put((index, None, _as_failure(error)))
                return

    values: dict[int, Value] = {}
    try:
        for _ in range(min(threads, len(calls))):
            threading.Thread(target=serve, name="slotwise-step", daemon=True).start()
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


def _as_failure(error: BaseException) -> BaseException:
    """A `sys.exit` or a Rust panic in the work is a failure of the work, and no reason for the caller to exit."""
    if isinstance(error, Exception | KeyboardInterrupt):
        return error
    return RuntimeError(f"the work stopped with {error!r}").with_traceback(error.__traceback__)


def call_watched(call: Callable[[], Value], tick: Callable[[], None]) -> Value:
    """`call_all` for one call."""
    return call_all([call], lambda _: tick(), 1)[0]
