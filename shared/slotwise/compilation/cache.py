"""Where compiled kernels are cached.

Numba notices an edit only in the file that defines a kernel, though it also compiles in the functions and constants
of other files. A module's kernels are therefore cached in a folder that is named after the source of that module and
of every module of Slotwise's that it imports, directly or not.
"""

import functools
import hashlib
import os
import re
import stat
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import platformdirs

from slotwise.version import package_folder

_IMPORT = re.compile(r"^[ \t]*(?:from (slotwise[\w.]*) import (\([^)]*\)|.*)|import (slotwise[\w.]*))", re.MULTILINE)
"""An import of Slotwise's own code. Ruff forbids relative imports, which this would miss."""

SHIPPED_ROOT = Path(sys.prefix) / "share" / "slotwise" / "kernels"
"""Kernels that were compiled when the environment was built, as in the image. Nothing is written here later."""


@functools.cache
def folder_name(source: Path) -> str:
    """The name of the folder for the kernels of one source file."""
    digest = hashlib.sha256(source.name.encode())
    for content in sorted(map(_content_digest, imported_sources(source))):
        digest.update(content)
    return digest.hexdigest()[:16]


@functools.cache
def writable_root() -> Path | None:
    """The first of these that can be written, or None: the user's cache, the package's, and a temporary folder.

    NUMBA_CACHE_DIR takes the place of the user's cache.
    """
    usual = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("slotwise"))
    for root in (usual / "kernels", package_folder("slotwise") / "__pycache__" / "kernels"):
        with suppress(OSError):
            root.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
            return root
    return _private_temporary_folder()


def _private_temporary_folder() -> Path | None:
    """One folder for all of a user's runs. Kernels are code, so one that anybody else could fill is not used."""
    if not hasattr(os, "geteuid"):
        return None
    with suppress(OSError):
        folder = Path(tempfile.gettempdir()) / f"slotwise-kernels-{os.geteuid()}"
        folder.mkdir(mode=0o700, exist_ok=True)
        facts = folder.lstat()
        if stat.S_ISDIR(facts.st_mode) and facts.st_uid == os.geteuid() and stat.S_IMODE(facts.st_mode) == 0o700:
            return folder
    return None


def imported_sources(source: Path) -> set[Path]:
    """A source file, and all the files of Slotwise's that it imports, directly or not."""
    found, waiting = {source}, [source]
    while waiting:
        new = _direct_imports(waiting.pop()) - found
        found |= new
        waiting += new
    return found


@functools.cache
def _direct_imports(source: Path) -> frozenset[Path]:
    modules = []
    for parent, names, whole in _IMPORT.findall(source.read_text(encoding="utf-8")):
        # A name that is imported from a package may be a module.
        modules += [whole] if whole else [parent, *(f"{parent}.{name}" for name in re.findall(r"\w+", names))]
    return frozenset(filter(None, map(source_of, modules)))


@functools.cache
def source_of(module: str) -> Path | None:
    """The file of one of Slotwise's modules, found without importing it."""
    package, *parts = module.split(".")
    place = package_folder(package).joinpath(*parts)
    return next((path for path in (place / "__init__.py", place.with_suffix(".py")) if path.is_file()), None)


@functools.cache
def _content_digest(source: Path) -> bytes:
    return hashlib.sha256(source.read_bytes()).digest()
