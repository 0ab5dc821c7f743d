"""Compiling kernels ahead of their use, on all cores.

A process compiles one kernel at a time, so helper processes share the work through the cache. The unit of work is a
*loader*: a function, named as `module:function`, that calls some kernels once. Whoever holds a loader's lock runs it,
and then leaves a marker, so that a later process starts no helper.

Importing this module starts no thread, and loads neither Numba nor Polars.
"""

import functools
import hashlib
import logging
import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from pkgutil import resolve_name

from slotwise.compilation.cache import SHIPPED_ROOT, folder_name, source_of, writable_root
from slotwise.rounds.threads import core_count

_LONGEST_WAIT = 120.0
"""Seconds for another process to finish a loader. After that, it is taken to be stuck."""
_POLL_SECONDS = 0.05
_AS_HELPER = "--helper"

_log = logging.getLogger(__name__)
_has_helpers = threading.Lock()


def load_kernels(loaders: Sequence[str]) -> None:
    """Load these kernels into this process. Those that are not in the cache are compiled first, on all cores."""
    _compile_missing(loaders)
    for loader in loaders:
        _run(loader)


def compile_in_other_processes(loaders: Sequence[str]) -> bool:
    """Fill the cache, and return whether it is full. This process loads nothing, so it can fork afterwards."""
    if (missing := _missing(loaders)) and _can_share():
        _log.warning("Compiling kernels for this machine before starting. This happens once, and can take a minute.")
        with suppress(OSError), _started(missing) as process:
            process.wait()
    return not _missing(loaders)


@contextmanager
def compiling_meanwhile(loaders: Sequence[str]) -> Iterator[None]:
    """Let the other cores compile these kernels, in this order, until the block ends.

    If a helper fails, nothing is lost: whatever is not in the cache is compiled when it is needed.
    """
    with ExitStack() as stack:
        missing = _missing(loaders)
        if len(missing) > 1 and _can_share() and _has_helpers.acquire(blocking=False):
            stack.callback(_has_helpers.release)
            with suppress(OSError):
                for _ in range(min(core_count(), len(missing)) - 1):
                    stack.enter_context(_started([_AS_HELPER, *missing]))
        yield


def _compile_missing(loaders: Sequence[str]) -> None:
    if (missing := _missing(loaders)) and _can_share():
        with compiling_meanwhile(missing):
            for patience in (0.0, _LONGEST_WAIT):
                for loader in missing:
                    _compile_unless_taken(loader, patience)


def _compile_unless_taken(loader: str, patience: float) -> None:
    import fcntl

    root, deadline = writable_root(), time.monotonic() + patience
    assert root
    marker = root / _marker_name(loader)
    with suppress(OSError), open(marker.with_suffix(".lock"), "ab") as lock:
        while not marker.exists():
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                if time.monotonic() >= deadline:
                    return
                time.sleep(_POLL_SECONDS)
            else:
                if not marker.exists():
                    _run(loader)
                    marker.touch()


@functools.cache
def _run(loader: str) -> None:
    resolve_name(loader)()


def _can_share() -> bool:
    """Whether processes can be started, take locks, and pass kernels to each other."""
    return os.name == "posix" and bool(sys.executable) and writable_root() is not None


def _missing(loaders: Sequence[str]) -> list[str]:
    roots = [root for root in (SHIPPED_ROOT, writable_root()) if root]
    return [loader for loader in loaders if not any(os.path.exists(root / _marker_name(loader)) for root in roots)]


@functools.cache
def _marker_name(loader: str) -> Path:
    source = source_of(loader.partition(":")[0])
    assert source, loader
    return Path(hashlib.sha256(f"{loader} {folder_name(source)} {_target()}".encode()).hexdigest()[:16] + ".done")


@functools.cache
def _target() -> str:
    """What else a cached kernel is valid for: the compiler and the processor."""
    from importlib.metadata import version

    from llvmlite import binding

    processor = os.environ.get("NUMBA_CPU_NAME") or binding.get_host_cpu_name()
    settings = [os.environ.get(name) for name in ("NUMBA_CPU_FEATURES", "NUMBA_DISABLE_JIT")]
    return f"{sys.implementation.cache_tag} {version('numba')} {processor} {settings}"


@contextmanager
def _started(arguments: Sequence[str]) -> Iterator["subprocess.Popen[bytes]"]:
    """This module as a process, which ends with the block or with this process."""
    command, silent = [sys.executable, "-P", "-m", "slotwise.compilation.loaders", *arguments], subprocess.DEVNULL
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=silent, stderr=silent) as process:
        try:
            yield process
        finally:
            process.kill()


def _exit_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def _main(arguments: list[str]) -> None:
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    if arguments[0] == _AS_HELPER:
        for loader in arguments[1:]:
            _compile_unless_taken(loader, 0.0)
    else:
        _compile_missing(arguments)


if __name__ == "__main__":
    _main(sys.argv[1:])
