"""Where compiled kernels are cached.

Numba notices an edit only in the file that defines a kernel, though it also compiles in the functions and constants
of other files. A module's kernels are therefore cached in a folder that is named after the source of that module and
of every module of Slotwise's that it imports, directly or not.
"""

import functools
import hashlib
import re
import tempfile
from pathlib import Path

import platformdirs

from slotwise.version import package_folder

_IMPORT = re.compile(r"^[ \t]*(?:from (slotwise[\w.]*) import (\([^)]*\)|.*)|import (slotwise[\w.]*))", re.MULTILINE)
"""An import of Slotwise's own code. Ruff forbids relative imports, which this would miss."""


@functools.cache
def cache_folder(source: Path, chosen_root: str) -> Path:
    """The folder for the kernels of one source file, below `chosen_root` or else the user's cache."""
    digest = hashlib.sha256()
    for content in sorted(path.read_bytes() for path in imported_sources(source)):
        digest.update(content)
    return _writable_root(chosen_root) / digest.hexdigest()[:16]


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
    return frozenset(filter(None, map(_source_of, modules)))


@functools.cache
def _source_of(module: str) -> Path | None:
    package, *parts = module.split(".")
    place = package_folder(package).joinpath(*parts)
    return next((path for path in (place / "__init__.py", place.with_suffix(".py")) if path.is_file()), None)


@functools.cache
def _writable_root(chosen: str) -> Path:
    root = Path(chosen or platformdirs.user_cache_dir("slotwise")) / "kernels"
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        # Cached kernels are code, so a shared temporary folder with a name that others can guess will not do.
        return Path(tempfile.mkdtemp(prefix="slotwise-kernels-"))
    return root
