"""The decorator for compiled kernels, and their cache on disk."""

import functools
import hashlib
import inspect
import logging
import os
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

_log = logging.getLogger(__name__)
_SHARED_KERNELS = Path(__file__).parent / "algorithms" / "kernels"
_decorating = threading.Lock()


def kernel(function: Function) -> Function:
    """Compile `function` on first use and cache it. It frees the GIL, so heartbeats and other steps go on.

    A kernel may call the kernels of its own folder and of `algorithms/kernels`, and no others: see `_cache_folder`.
    """
    return _compile(function)


def inlined(function: Function) -> Function:
    """A small kernel that is always compiled into its callers, which spares passing them tuples of arrays."""
    return _compile(function, forceinline=True)


def borrowing(function: Function) -> Function:
    """A kernel that makes no arrays, compiled without reference counts, which can cost more than a hot loop's work."""
    return _compile(function, _nrt=False)


def compile_seconds() -> float:
    """How long this process has spent compiling, so that timings can leave it out."""
    return _compiling.seconds


def _compile(function: Function, **options: Any) -> Function:
    with _decorating:
        usual = numba.config.CACHE_DIR  # type: ignore[attr-defined]
        numba.config.CACHE_DIR = _cache_folder(Path(inspect.getfile(function)).parent)  # type: ignore[attr-defined]
        try:
            return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function))
        finally:
            numba.config.CACHE_DIR = usual  # type: ignore[attr-defined]


@functools.cache
def _cache_folder(source_folder: Path) -> str:
    """A folder named after every source that a kernel can call, because Numba only notices edits to its own file."""
    digest = hashlib.sha256()
    for path in [Path(__file__), *sorted(source_folder.glob("*.py")), *sorted(_SHARED_KERNELS.glob("*.py"))]:
        source = path.read_bytes()
        if b"slotwise.jit" in source or b"numba" in source:
            digest.update(source)
    return str(_cache_root() / digest.hexdigest()[:16])


def _cache_root() -> Path:
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("slotwise")) / "kernels"
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        # Cached kernels are code, so a shared temporary folder with a name that others can guess will not do.
        return Path(tempfile.mkdtemp(prefix="slotwise-kernels-"))
    return root


class _Compiling(event.Listener):
    """Says once why the first run is slow, and adds up the time. Numba compiles under one lock, so calls only nest."""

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


_compiling = _Compiling()
event.register("numba:compile", _compiling)
