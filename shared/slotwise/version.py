"""The version that decides which processes may work on the same run."""

import functools
import hashlib
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("slotwise", "slotwise_ingestion")
"""The packages whose code can affect a run's result."""


def release() -> str:
    """The version number of the installed distribution, such as `1.1.0`."""
    from importlib.metadata import version

    return version("slotwise")


@functools.cache
def engine_version() -> str:
    """The release and a digest of its source, such as `1.1.0+3fa9c07e91bd`, as they were when first asked for.

    Only one version may take part in a run, or its result would depend on which worker took which step. The digest
    changes with every edit, so nobody has to remember to raise a number.
    """
    return f"{release()}+{source_digest()}"


def has_source_changed() -> bool:
    """Whether the files on disk have changed since this process took its version, as they do in an upgrade."""
    return not engine_version().endswith(source_digest())


def source_digest() -> str:
    """A hash of the names and contents of the Python files, whatever their place and line endings."""
    digest = hashlib.sha256()
    for package in _PACKAGES:
        folder = package_folder(package)
        for name, path in sorted((path.relative_to(folder).as_posix(), path) for path in folder.rglob("*.py")):
            digest.update(f"{package}/{name}\0".encode() + path.read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return digest.hexdigest()[:12]


def package_folder(package: str) -> Path:
    """The folder of a top-level package, found without importing it."""
    spec = find_spec(package)
    assert spec and spec.origin, f"{package} is not installed"
    return Path(spec.origin).parent
