"""How a new reference to an artifact or upload and its collection keep out of each other's way, with no lock.

The collector marks a blob, then looks for references once more, and then deletes. A user of the blob stores its
reference, then looks for the mark. Whichever comes second sees the other.
"""

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from slotwise.storage.store import Store

PATIENCE_SECONDS = 20.0
"""After this long, a mark is taken for the remains of a killed collector. A collector acts within half of it."""


@contextmanager
def marked_for_collection(store: Store, keys: Iterable[str]) -> Iterator[None]:
    marks = [_mark(key) for key in keys]
    try:
        for mark in marks:
            # Empty, so that it can be written on a full disk.
            store.write(mark, b"", durable=False)
        yield
    finally:
        store.delete(marks)


def wait_for_collection(store: Store, key: str) -> None:
    """Call this once a reference to `key` is stored. Whatever is at `key` afterwards stays there."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while store.exists(_mark(key)):
        if time.monotonic() > deadline:
            store.delete([_mark(key)])
        time.sleep(0.05)


def _mark(key: str) -> str:
    return f"collecting/{key.replace('/', '-')}"
