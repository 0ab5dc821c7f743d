"""The book in memory: the last snapshot, with the operations since.

To write: take the lock, catch up, check, write and commit. Memory changes only once the commit has succeeded.
"""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from http import HTTPStatus
from typing import NamedTuple

from django.db import connection, transaction

from slotwise.model.events import ScreenHours
from slotwise.network.lines import Line
from slotwise.network.sales import insist
from slotwise.network.state import Network
from slotwise.planning.jobs.stored_network import StoredLine, StoredNetwork, pack_network, unpack_network
from slotwise.storage.interface import Corrupt
from slotwise.storage.packing import pack, unpack
from slotwise.storage.records import StoredFields
from slotwise_web.network.models import NetworkRow, Operation
from slotwise_web.operations import blobs
from slotwise_web.problems import Problem, ServiceCode


class BookChange(StoredFields):
    """An operation's content. A cancellation is its lines with their `cancelled_from`."""

    moment: int
    lines: tuple[StoredLine, ...] = ()
    is_make_good: bool = False
    outages: tuple[ScreenHours, ...] | None = None
    """All of them, if they changed."""

    def applied_to(self, network: Network) -> Network:
        network = network.at(self.moment)
        if self.outages is not None:
            return with_outages(network, self.outages)
        return insist(network, [line.line() for line in self.lines], self.is_make_good)


class Book(NamedTuple):
    night: int
    version: int
    network: Network


_writing = threading.RLock()
"""This copy's threads queue here and not at the database, where SQLite would have them poll."""
_catching_up = threading.Lock()
_latest: list[Book] = []
"""At most one."""


def network_row() -> NetworkRow:
    return NetworkRow.objects.get(pk=NetworkRow.ONLY)


@contextmanager
def locked() -> Iterator[NetworkRow]:
    """A transaction in which no other thread or copy writes. On SQLite, every transaction begins with that lock."""
    with _writing, transaction.atomic():
        yield NetworkRow.objects.select_for_update().get(pk=NetworkRow.ONLY)


@contextmanager
def writing() -> Iterator[None]:
    """A transaction for what no sale depends on. On PostgreSQL, it does not wait for one."""
    with _writing if connection.vendor == "sqlite" else nullcontext(), transaction.atomic():
        yield


def book_of(row: NetworkRow) -> Book | None:
    """The book at this row's version, or at a later one. None before the first night."""
    if _latest and _latest[0][:2] >= (row.night, row.version):
        return _latest[0]
    with _catching_up:
        while row.snapshot_key:
            try:
                book = _caught_up(row)
            except Corrupt:
                # A newer snapshot may have replaced this one, and the operations that it has.
                earlier, row = row, network_row()
                if row.snapshot_key == earlier.snapshot_key:
                    raise
            else:
                _remember(book)
                return book
    return None


def current(row: NetworkRow | None = None) -> Network:
    """The book as it stands at this moment. A transaction that has written must not ask, since it may yet fail."""
    row = row or network_row()
    if (book := book_of(row)) is None:
        raise not_ready()
    return book.network.at(row.moment)


def not_ready(detail: str = "the network has no forecast yet. Import its screens, and then their counts") -> Problem:
    return Problem(HTTPStatus.CONFLICT, ServiceCode.NOT_READY, detail)


def write_lines(row: NetworkRow, lines: Sequence[Line], network: Network, is_make_good: bool = False) -> None:
    """Within `locked`: these lines were sold, and gave this network."""
    stored = tuple(map(StoredLine.of_line, lines))
    _write(row, BookChange(moment=network.as_of, lines=stored, is_make_good=is_make_good), network)


def write_outages(row: NetworkRow, outages: tuple[ScreenHours, ...], network: Network) -> None:
    """Within `locked`: these are now all the outages, and gave this network."""
    _write(row, BookChange(moment=network.as_of, outages=outages), network)


def with_outages(network: Network, outages: tuple[ScreenHours, ...]) -> Network:
    """A screen that no night has taken in yet has nothing to lose."""
    count = len(network.inventory.billboards.ids)
    return network.with_outages(tuple(one for one in outages if max(one.screens) < count))


def with_operations(book: Book, last_version: int) -> Book:
    """The book after the operations that follow it, up to this one."""
    network, operations = book.network, Operation.objects.filter(version__gt=book.version, version__lte=last_version)
    contents = list(operations.order_by("version").values_list("content", flat=True))
    if len(contents) < last_version - book.version:
        raise Corrupt(f"the database lacks operations between {book.version} and {last_version}")
    for content in contents:
        network = BookChange.model_validate(content).applied_to(network)
    return Book(book.night, max(book.version, last_version), network)


def store_snapshot(network: Network) -> str:
    """Returns its key, for `take_snapshot`."""
    return blobs.write("snapshots", pack(*pack_network(network)))


def take_snapshot(row: NetworkRow, key: str, version: int, book: Book) -> None:
    """Within `locked`: the stored snapshot has the operations up to this version. The book is the present one."""
    row.snapshot_key, row.snapshot_version, row.night = key, version, book.night
    row.save()
    Operation.objects.filter(version__lte=version).delete()
    transaction.on_commit(lambda: _remember(book))


def _write(row: NetworkRow, change: BookChange, network: Network) -> None:
    assert connection.in_atomic_block
    row.version += 1
    row.save(update_fields=["version"])
    Operation.objects.create(version=row.version, content=change.model_dump(mode="json"))
    book = Book(row.night, row.version, network)
    transaction.on_commit(lambda: _remember(book))


def _remember(book: Book) -> None:
    if not _latest or _latest[0][:2] < book[:2]:
        _latest[:] = [book]


def _caught_up(row: NetworkRow) -> Book:
    book = _latest[0] if _latest else None
    if book and book[:2] >= (row.night, row.version):
        return book
    if not book or book.night != row.night or book.version < row.snapshot_version:
        stored = unpack(StoredNetwork, blobs.read(row.snapshot_key), row.snapshot_key)
        book = Book(row.night, row.snapshot_version, unpack_network(*stored))
    return with_operations(book, row.version)
