"""The version that decides which processes may work on the same run."""

import functools
import hashlib
import os
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("slotwise", "slotwise_ingestion")
"""The packages whose code can affect a run's result."""


def release() -> str:
    """The version number of the installed distribution, such as `2.0.0`."""
    from importlib.metadata import version

    return version("slotwise")


@functools.cache
def engine_version() -> str:
    """The release and a digest of its source, such as `2.0.0+3fa9c07e91bd`, as they were when first asked for.

    Only one version may take part in a run, or its result would depend on which worker took which step. The digest
    changes with every edit, so nobody has to remember to raise a number.
    """
    return f"{release()}+{source_digest()}"


def has_source_changed() -> bool:
    """Whether the files on disk have changed since this process took its version, as they do in an upgrade."""
    return not engine_version().endswith(source_digest())


def source_digest() -> str:
    """A hash of the names and contents of the Python files, whatever their place and line endings."""
    files = []
    for package in _PACKAGES:
        root = package_folder(package)
        for folder, subfolders, names in os.walk(root):
            subfolders[:] = set(subfolders) - {"__pycache__"}
            for path in (os.path.join(folder, name) for name in names if name.endswith(".py")):
                name, facts = package + path.removeprefix(str(root)).replace(os.sep, "/"), os.stat(path)
                files.append((name, path, facts.st_ctime_ns, facts.st_size))
    return _digest_of(tuple(sorted(files)))


@functools.lru_cache(maxsize=1)
def _digest_of(files: tuple[tuple[str, str, int, int], ...]) -> str:
    """The files are read again only if a time or size has changed, because a worker asks before every run."""
    digest = hashlib.sha256()
    for name, path, _, _ in files:
        digest.update(f"{name}\0".encode() + Path(path).read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return digest.hexdigest()[:12]


def package_folder(package: str) -> Path:
    """The folder of a top-level package, found without importing it."""
    spec = find_spec(package)
    assert spec and spec.origin, f"{package} is not installed"
    return Path(spec.origin).parent
