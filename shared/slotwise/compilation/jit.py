"""The decorators that compile functions with Numba. A compiled function is called a kernel."""

import inspect
import logging
import pickle
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event, types
from numba.core.registry import CPUDispatcher

from slotwise.compilation.cache import SHIPPED_ROOT, folder_name, writable_root

Function = TypeVar("Function", bound=Callable[..., Any])

_log = logging.getLogger(__name__)
_ONCE = "Compiling kernels for this machine. This happens once, and can take a minute."
_EVERY_TIME = "Compiling kernels, with no folder to keep them in. Set NUMBA_CACHE_DIR to one that can be written."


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
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    options |= {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(Function, _Kernel(function, options))


class _Kernel(CPUDispatcher):
    """A kernel as Python calls it. Other kernels call its `_Callee`.

    Calling from Python needs a wrapper that unpacks every array, which takes longer to compile than most kernels do.
    """

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=options)
        self._cache = _KernelCache(function)
        self._callee = _Callee(function, targetoptions=options | {"no_cpython_wrapper": True})

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self._callee)


class _Callee(CPUDispatcher):
    """A kernel as other kernels call it. It is cached as a part of them."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Numba would otherwise compile it again for every constant argument, and for every width of integer."""
        return super().get_call_template(tuple(map(_general, args)), {name: _general(kws[name]) for name in kws})


def _general(argument: types.Type) -> types.Type:
    if isinstance(argument, types.Integer) and argument.signed:  # type: ignore[attr-defined]
        return types.int64
    return types.boolean if isinstance(argument, types.Boolean) else argument


class _KernelCache(caching.NullCache):
    """Reads the kernels that were shipped, and reads and writes this machine's own. Neither folder needs to exist."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        # It is worked out now, since the files may have been replaced by the time that the kernel is first called.
        self._folder_name = folder_name(Path(inspect.getfile(function)))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        for root in filter(None, (SHIPPED_ROOT, writable_root())):
            # A damaged or unreadable file only means that the kernel is compiled again.
            with suppress(Exception):
                if compiled := self._below(root).load_overload(sig, target_context):
                    return compiled
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if root := writable_root():
            with suppress(OSError):
                cache = self._below(root)
                try:
                    cache.save_overload(sig, cres)
                except (EOFError, pickle.UnpicklingError):
                    cache.flush()
                    cache.save_overload(sig, cres)

    def _below(self, root: Path) -> caching.FunctionCache:
        folder = root / self._folder_name

        class Locator(caching.UserProvidedCacheLocator):
            def get_cache_path(self) -> str:
                return str(folder)

            @classmethod
            def from_function(cls, py_func: Any, py_file: str) -> "Locator":
                return cls(py_func, py_file)

        class Located(caching.CompileResultCacheImpl):
            _locator_classes = [Locator]  # noqa: RUF012

        class FolderCache(caching.FunctionCache):
            _impl_class = Located

        return FolderCache(self._function)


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
                _log.warning(_ONCE if writable_root() else _EVERY_TIME)
            self._started = time.monotonic()
        self._depth += 1

    def on_end(self, compilation: event.Event) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.seconds += time.monotonic() - self._started


_compile_timer = _CompileTimer()
event.register("numba:compile", _compile_timer)
