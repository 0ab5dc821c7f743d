"""The decorators that compile functions with Numba. A compiled function is called a kernel."""

import inspect
import logging
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from slotwise.kernel_cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

_log = logging.getLogger(__name__)
_decorating = threading.Lock()


def kernel(function: Function) -> Function:
    """Compile `function` on first use and cache it on disk. It frees the GIL, so heartbeats and other steps go on."""
    return _compile(function)


def inlined(function: Function) -> Function:
    """A small kernel that is always compiled into its callers, which saves the cost of passing arrays to it."""
    return _compile(function, forceinline=True)


def allocation_free(function: Function) -> Function:
    """A kernel that makes no arrays. It is compiled without reference counting, which is slow in a hot loop."""
    return _compile(function, _nrt=False)


def inlined_allocation_free(function: Function) -> Function:
    """Both of the above, for a kernel that takes tuples of many arrays and is called for every slot."""
    return _compile(function, forceinline=True, _nrt=False)


def compile_seconds() -> float:
    """How long this process has spent compiling, so that timings can leave it out."""
    return _compile_timer.seconds


def _compile(function: Function, **options: Any) -> Function:
    with _decorating:
        # Numba takes this setting from NUMBA_CACHE_DIR, and reads it when a function is decorated.
        usual = numba.config.CACHE_DIR  # type: ignore[attr-defined]
        numba.config.CACHE_DIR = str(cache_folder(Path(inspect.getfile(function)), usual))  # type: ignore[attr-defined]
        try:
            return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function))
        finally:
            numba.config.CACHE_DIR = usual  # type: ignore[attr-defined]


class _CompileTimer(event.Listener):
    """Adds up the time spent compiling, and tells the user once why the first run is slow.

    Numba compiles under one lock, so compilations nest but never overlap.
    """

    def __init__(self) -> None:
        self.seconds = 0.0
        self._depth = 0
        self._started = 0.0

    def on_start(self, compilation: event.Event) -> None:
        if self._depth == 0:
            if not self._started:
                _log.warning("Compiling kernels for this machine. This happens once, and can take a minute.")
            self._started = time.monotonic()
        self._depth += 1

    def on_end(self, compilation: event.Event) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.seconds += time.monotonic() - self._started


_compile_timer = _CompileTimer()
event.register("numba:compile", _compile_timer)
