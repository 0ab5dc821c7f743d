"""Users' files in the store, where every worker can read them."""

import os
import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from slotwise.errors import Code, InputError, SlotwiseError
from slotwise.storage.interface import Corrupt, Store
from slotwise.storage.keys import key_part
from slotwise.storage.records import Record, describe

STAGING = "staging"
"""The name of a marker among the files of an upload that no run refers to yet."""


class Upload(Record):
    """The files of one ingestion."""

    id: str
    files: tuple[str, ...]
    """Their names in the store, in the order in which they were given. Each ends like the original's name."""
    sizes: tuple[int, ...]

    @property
    def folder(self) -> str:
        return f"uploads/{self.id}"

    def path(self, store: Store, index: int) -> Path:
        """One of the files, on this machine."""
        key = f"{self.folder}/{self.files[index]}"
        path = store.local_path(key)
        if path is not None and path.stat().st_size != self.sizes[index] and store.forget_copy(key):
            path = store.local_path(key)
        if path is None or path.stat().st_size != self.sizes[index]:
            raise Corrupt(f"the uploaded file {describe(store, key)} is missing or corrupt; ingest the original again")
        return path


@contextmanager
def staged_upload(store: Store, paths: Sequence[Path]) -> Iterator[Upload]:
    """Copy files to the store. Submit the run that uses them within the block: if that fails, they are removed."""
    for path in paths:
        if not path.is_file() or not os.access(path, os.R_OK):
            raise InputError(f"{path}: this is not a file that can be read", Code.UNREADABLE, file=str(path))
    upload_id = secrets.token_hex(8)
    folder = f"uploads/{upload_id}"
    files = tuple(f"{index}-{key_part(path.name)}" for index, path in enumerate(paths))
    try:
        store.write(f"{folder}/{STAGING}", Record().encode(), durable=False)
        sizes = tuple(store.copy_in(f"{folder}/{name}", path) for name, path in zip(files, paths, strict=True))
        yield Upload(id=upload_id, files=files, sizes=sizes)
    finally:
        with suppress(SlotwiseError):
            if store.exists(f"{folder}/{STAGING}"):
                store.delete_folder(folder)


def keep_upload(store: Store, upload: Upload) -> None:
    """End the staging, now that a run refers to the files."""
    store.delete([f"{upload.folder}/{STAGING}"])
