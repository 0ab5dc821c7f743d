import errno
import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from slotwise import Code
from slotwise.storage.store import DiskFull, StoreUnavailable, open_store
from tests.storage.contract import StoreContract
from tests.support.refusals import refused


def failing_with(number):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    return fail


class TestFolderStore(StoreContract):
    pass


class TestFolderStoreWithoutHardLinks(StoreContract):
    @pytest.fixture(autouse=True)
    def no_links(self, monkeypatch):
        monkeypatch.setattr(os, "link", failing_with(errno.EPERM))


def test_reading_makes_no_folder(store, tmp_path):
    assert store.read("a/b") is None
    assert list(tmp_path.iterdir()) == []


def test_a_full_disk_is_named_and_the_old_blob_stays(store, monkeypatch):
    store.write("a/b", b"old")
    monkeypatch.setattr(os, "fsync", failing_with(errno.ENOSPC))
    with pytest.raises(DiskFull, match=r"the disk of the store .* is full"):
        store.write("a/b", b"new")
    assert [entry.key for entry in store.walk("")] == ["a/b"]
    assert store.read("a/b") == b"old"


def test_any_other_fault_is_an_outage(store, monkeypatch):
    monkeypatch.setattr(os, "fsync", failing_with(errno.ESTALE))
    with pytest.raises(StoreUnavailable, match="cannot be used"):
        store.create("a", b"x")


def test_writers_survive_the_removal_of_their_emptied_folder(store):
    def churn(name):
        for _ in range(200):
            assert store.create(f"open/cluster/{name}", b"x", durable=False)
            store.delete([f"open/cluster/{name}"])

    with ThreadPoolExecutor(3) as threads:
        list(threads.map(churn, "abc"))
    assert store.names("open/cluster") == []


@pytest.mark.parametrize("place", ["", "gs://bucket", "s3://", "s3://bucket/../other", __file__])
def test_what_cannot_be_a_store_is_refused(place):
    with refused(Code.INVALID, field="store"):
        open_store(place)
