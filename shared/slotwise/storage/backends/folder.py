"""A store in a folder, on a local disk or a network file system."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from slotwise.storage.interface import Data, DiskFull, Entry, Store, StoreUnavailable, pieces

UNFINISHED = ".unfinished-"
"""The prefix of the name of a file that is still being written."""

_ABSENT = (FileNotFoundError, NotADirectoryError)
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_NO_HARD_LINKS = (errno.EPERM, errno.ENOTSUP, errno.ENOSYS)


class FolderStore(Store):
    """A blob is written under a temporary name, and then renamed or linked into place. Empty folders are removed."""

    def __init__(self, root: Path, role: str = "the store") -> None:
        self._root = root.expanduser().absolute()
        self._role = role
        self.location = str(self._root)

    def read(self, key: str, limit: int | None = None) -> bytes | None:
        with self._errors_named(), suppress(*_ABSENT), open(self._root / key, "rb") as file:
            return file.read(limit)
        return None

    def exists(self, key: str) -> bool:
        with self._errors_named():
            return (self._root / key).is_file()

    def write(self, key: str, data: Data, *, durable: bool = True) -> None:
        with self.writing(key) as file:
            _fill(file, data, durable)
        if durable:
            self._sync_folder_of(key)

    def create(self, key: str, data: Data, *, durable: bool = True) -> bool:
        with self._draft(key) as file:
            _fill(file, data, durable)
            created = _link(file.name, self._root / key)
        if created and durable:
            self._sync_folder_of(key)
        return created

    def copy_in(self, key: str, source: Path) -> int:
        with self.writing(key) as file:
            shutil.copyfile(source, file.name)
            return os.path.getsize(file.name)

    @contextmanager
    def writing(self, key: str) -> Iterator[BinaryIO]:
        """A file that becomes the blob if the block ends without an error."""
        with self._draft(key) as file:
            yield file
            file.flush()
            os.replace(file.name, self._root / key)

    def local_path(self, key: str) -> Path | None:
        return self._root / key if self.exists(key) else None

    def names(self, folder: str) -> list[str]:
        with self._errors_named(), suppress(*_ABSENT):
            return sorted(name for name in os.listdir(self._root / folder) if not name.startswith("."))
        return []

    def walk(self, folder: str) -> Iterator[Entry]:
        found = []
        with self._errors_named(), suppress(*_ABSENT):
            found = list(os.scandir(self._root / folder))
        for item in found:
            key = f"{folder}/{item.name}" if folder else item.name
            if item.is_dir(follow_symlinks=False):
                yield from self.walk(key)
                continue
            with self._errors_named(), suppress(FileNotFoundError):
                facts = item.stat(follow_symlinks=False)
                yield Entry(key, facts.st_size, facts.st_mtime)

    def delete(self, keys: Iterable[str]) -> None:
        paths = [self._root / key for key in keys]
        with self._errors_named():
            for path in paths:
                path.unlink(missing_ok=True)
        for folder in {path.parent for path in paths}:
            self._remove_if_empty(folder)

    @contextmanager
    def _draft(self, key: str) -> Iterator[BinaryIO]:
        path = (self._root / key).with_name(UNFINISHED + secrets.token_hex(8))
        with self._errors_named():
            try:
                with _open_new(path) as file:
                    yield file
            except BaseException:
                with suppress(OSError):
                    path.unlink(missing_ok=True)
                self._remove_if_empty(path.parent)
                raise
            path.unlink(missing_ok=True)

    def _remove_if_empty(self, folder: Path) -> None:
        with suppress(OSError):
            while folder != self._root:
                folder.rmdir()
                folder = folder.parent

    def _sync_folder_of(self, key: str) -> None:
        # Not every file system can sync a folder, and another process may have removed this one by now.
        with suppress(OSError):
            descriptor = os.open((self._root / key).parent, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)

    @contextmanager
    def _errors_named(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno in _NO_ROOM:
                raise DiskFull(f"the disk of {self._role} {self.location} is full ({error.strerror})") from error
            raise StoreUnavailable(f"{self._role} {self.location} cannot be used: {error.strerror or error}") from error


def _open_new(path: Path) -> BinaryIO:
    # Another process may remove the folder, as empty, between its making and its use.
    for _ in range(20):
        with suppress(FileNotFoundError):
            return open(path, "xb")
        with suppress(FileNotFoundError, FileExistsError):
            path.parent.mkdir(parents=True, exist_ok=True)
    return open(path, "xb")


def _fill(file: BinaryIO, data: Data, durable: bool) -> None:
    file.writelines(pieces(data))
    file.flush()
    if durable:
        os.fsync(file.fileno())


def _link(draft: str, path: Path) -> bool:
    try:
        os.link(draft, path)
    except FileExistsError:
        return False
    except OSError as error:
        if error.errno not in _NO_HARD_LINKS:
            raise
        return _rename_under_lock(draft, path)
    return True


def _rename_under_lock(draft: str, path: Path) -> bool:
    """Create-if-absent where there are no hard links, as on exFAT."""
    import fcntl

    descriptor = os.open(path.parent, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        if path.exists():
            return False
        os.rename(draft, path)
        return True
    finally:
        os.close(descriptor)
