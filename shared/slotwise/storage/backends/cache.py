"""This machine's copies of blobs that never change. Above a size limit, the least recently used are dropped."""

import hashlib
import os
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import platformdirs

from slotwise.environment import CacheEnvironment
from slotwise.storage.backends.folder import UNFINISHED, FolderStore

_FOLDER = "blobs"
_IN_USE_SECONDS = 300
"""An upload that was used this recently is not dropped, because its reader may open it again by its path."""


class Cache:
    """Shared by a machine's processes. A mapped artifact stays readable after its file is dropped."""

    def __init__(self, origin: str) -> None:
        self._origin = origin
        settings = CacheEnvironment.read()
        self._files = FolderStore(settings.folder or platformdirs.user_cache_path("slotwise"), "the cache")
        self._most_bytes = settings.megabytes * 1_000_000

    def get(self, key: str) -> Path | None:
        path = self._path(self._name(key))
        try:
            os.utime(path, ns=(time.time_ns(), path.stat().st_mtime_ns))
        except OSError:
            return None
        return path

    def put(self, key: str, size: int, chunks: Iterable[bytes]) -> Path:
        """Keep a copy, and return its path. A blob that is larger than the cache is kept too, since work needs it."""
        self._make_room(size)
        with self._files.writing(self._name(key)) as file:
            file.writelines(chunks)
        return self._path(self._name(key))

    def drop(self, key: str) -> bool:
        held = self._files.exists(self._name(key))
        self._files.delete([self._name(key)])
        return held

    def _make_room(self, size: int) -> None:
        used = []
        for entry in self._files.walk(_FOLDER):
            with suppress(OSError):
                used.append((max(self._path(entry.key).stat().st_atime, entry.modified), entry))
        excess = size + sum(entry.size for _, entry in used) - self._most_bytes
        for last_used, entry in sorted(used):
            needs_path = entry.key.startswith((f"{_FOLDER}/uploads-", f"{_FOLDER}/{UNFINISHED}"))
            if excess > 0 and not (needs_path and time.time() - last_used < _IN_USE_SECONDS):
                self._files.delete([entry.key])
                excess -= entry.size

    def _name(self, key: str) -> str:
        digest = hashlib.sha256(f"{self._origin} {key}".encode()).hexdigest()[:24]
        return f"{_FOLDER}/{key.partition('/')[0]}-{digest}-{key.rpartition('/')[2]}"

    def _path(self, name: str) -> Path:
        return Path(self._files.location, name)
