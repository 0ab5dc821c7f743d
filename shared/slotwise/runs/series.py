"""A series: runs that succeed one at a time, in an order on which all processes agree without a clock.

A run that has stored its result creates the entry after the highest, which only one run can do. An entry counts for as
long as its run exists and has succeeded. `ending` decides that, before anybody creates the next entry.
"""

import re
from collections.abc import Iterator
from contextlib import suppress

from slotwise.storage.keys import unique_part
from slotwise.storage.records import NewerFormat, Record
from slotwise.storage.store import Corrupt, Store

FOLDER = "series"
ENTRY = re.compile(rf"({FOLDER}/[^/]+)/\d{{8}}$")


class _Entry(Record):
    run_id: str


def numbers(store: Store, series: str) -> list[int]:
    """Those of its entries, highest first."""
    names = store.names(_folder(series))
    return sorted((int(name) for name in names if re.fullmatch(r"\d{8}", name)), reverse=True)


def entries(store: Store, series: str, listed: list[int]) -> Iterator[tuple[int, str]]:
    """Each of these numbers with its run's id, read when it is asked for."""
    for number in listed:
        if run_id := run_at(store, _key(series, number)):
            yield number, run_id


def run_at(store: Store, key: str) -> str | None:
    """None if the entry is gone or cannot be read."""
    with suppress(Corrupt, NewerFormat):
        if entry := _Entry.read(store, key):
            return entry.run_id
    return None


def enter(store: Store, series: str, number: int, run_id: str) -> None:
    """Create the entry, unless another run has been quicker."""
    store.create(_key(series, number), _Entry(run_id=run_id).encode())


def _folder(series: str) -> str:
    return f"{FOLDER}/{unique_part(series)}"


def _key(series: str, number: int) -> str:
    return f"{_folder(series)}/{number:08d}"
