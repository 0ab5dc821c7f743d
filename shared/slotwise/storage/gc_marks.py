"""Marks that stop garbage collection from deleting a blob just as a new reference to it is made, without a lock.

The collector marks a blob, looks for references once more, and then deletes it. A user of the blob stores its
reference, and then looks for the mark. Whichever comes second sees the other.
"""

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from slotwise.storage.interface import Store

PATIENCE_SECONDS = 20.0
"""After this long, a mark is assumed to be left by a killed collector. A live one deletes within half of this."""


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
    """Wait until `key` is not marked.

    Call it after storing a reference: whatever is at `key` afterwards stays there.
    """
    deadline = time.monotonic() + PATIENCE_SECONDS + store.retry_seconds
    while store.exists(_mark(key)):
        if time.monotonic() > deadline:
            store.delete([_mark(key)])
        time.sleep(0.05)


def _mark(key: str) -> str:
    return f"collecting/{key.replace('/', '-')}"
