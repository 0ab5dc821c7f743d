"""What every store offers: named blobs, with the one atomic operation that runs are built on, create-if-absent."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from slotwise.errors import SlotwiseError

DEFAULT_STORE = ".slotwise"

Data = bytes | list[bytes | memoryview]
"""A blob, whole or in pieces."""


class StoreUnavailable(SlotwiseError):
    """The store cannot be reached or written to. This may be temporary, and is not the fault of the run."""


class DiskFull(SlotwiseError):
    """There is no room to write."""


class Corrupt(SlotwiseError):
    """A stored blob is missing, or is not what was written."""


class Entry(NamedTuple):
    """One blob in a listing."""

    key: str
    size: int
    modified: float
    """Unix seconds on the store's clock, which need not agree with this machine's."""


class Store(ABC):
    """Keys are paths with `/` between their parts. A reader sees a blob whole or not at all."""

    location: str
    """An absolute path or a URL, without secrets."""
    retry_seconds: float = 0.0
    """How long an operation that fails is tried again, and so how late it may take effect."""

    @abstractmethod
    def read(self, key: str, limit: int | None = None) -> bytes | None:
        """A blob, or its first `limit` bytes. None if there is no such key."""

    @abstractmethod
    def exists(self, key: str) -> bool: ...

    @abstractmethod
    def write(self, key: str, data: Data, *, durable: bool = True) -> None:
        """Store a blob, in place of any other. One that is not `durable` need not survive a power cut."""

    @abstractmethod
    def create(self, key: str, data: Data, *, durable: bool = True) -> bool:
        """Store a blob unless the key is taken, and tell whether this call stored it."""

    @abstractmethod
    def copy_in(self, key: str, source: Path) -> int:
        """Store a file of any size, and return that size."""

    @abstractmethod
    def local_path(self, key: str) -> Path | None:
        """A local file with a blob that never changes. Open it soon, because it may be a copy that a cache drops."""

    def forget_copy(self, key: str) -> bool:
        """Drop this machine's copy of a blob, and tell whether there was one."""
        return False

    @abstractmethod
    def names(self, folder: str) -> list[str]:
        """The blobs and folders directly within a folder, sorted."""

    @abstractmethod
    def walk(self, folder: str) -> Iterator[Entry]:
        """Every blob below a folder, with any that a killed writer left unfinished."""

    @abstractmethod
    def delete(self, keys: Iterable[str]) -> None:
        """Remove those of the keys that exist."""

    def delete_folder(self, folder: str) -> None:
        self.delete([entry.key for entry in self.walk(folder)])


def pieces(data: Data) -> list[bytes | memoryview]:
    return [data] if isinstance(data, bytes) else data
