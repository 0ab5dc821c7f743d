"""What every kind of store must do. A test module inherits `StoreContract`, and provides the fixture `store`."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from slotwise.garbage_collection import collect
from slotwise.storage.dataset_format import open_artifact
from slotwise.storage.datasets import delete_dataset
from slotwise.storage.uploads import staged_upload
from tests.storage.samples import small_dataset
from tests.support.towns import save_dataset


class StoreContract:
    def test_create_leaves_a_taken_key_alone(self, store):
        assert store.create("a/b", b"first")
        assert not store.create("a/b", b"second")
        assert store.read("a/b") == b"first"

    def test_of_racing_writers_exactly_one_creates(self, store):
        for key in ("race/1", "race/2", "race/3"):
            with ThreadPoolExecutor(4) as writers:
                won = list(writers.map(store.create, [key] * 4, [b"0", b"1", b"2", b"3"]))
            assert sum(won) == 1
            assert store.read(key) == str(won.index(True)).encode()

    def test_write_replaces_and_read_takes_a_start(self, store):
        store.write("a", b"old")
        store.write("a", [b"new ", memoryview(b"text")])
        store.write("empty", b"")
        assert [store.read("a"), store.read("a", 3), store.read("a", 999)] == [b"new text", b"new", b"new text"]
        assert store.read("empty", 10) == b""

    def test_an_absent_key_is_no_error(self, store):
        store.delete(["no/such"])
        store.delete_folder("no")
        assert (store.read("no/such"), store.exists("no/such"), store.local_path("no/such")) == (None, False, None)
        assert store.names("no") == list(store.walk("no")) == []

    def test_a_folder_holds_its_own_keys_alone(self, store):
        for key in ("runs/ab/x", "runs/ab/y/z", "runs/abc/x"):
            store.write(key, b"12345")
        assert (store.names("runs"), store.names("runs/ab")) == (["ab", "abc"], ["x", "y"])
        store.delete_folder("runs/ab")
        assert [(entry.key, entry.size) for entry in store.walk("runs")] == [("runs/abc/x", 5)]

    def test_a_large_upload_comes_back_whole(self, store, tmp_path):
        source = tmp_path / "my trips #1 (März).csv.gz"
        source.write_bytes(np.random.default_rng(0).bytes(17 * 2**20))
        with staged_upload(store, [source]) as upload:
            path = upload.path(store, 0)
            assert path.name.endswith(".csv.gz")
            assert path.read_bytes() == source.read_bytes()

    def test_an_artifact_lasts_as_long_as_its_name(self, store):
        stored = save_dataset(store, "city", small_dataset())
        assert collect(store).artifacts == 0
        assert open_artifact(store, stored.artifact).inventory.billboards.ids == ("007", "B2")
        delete_dataset(store, "city")
        assert collect(store).artifacts == 1
        assert store.names("artifacts") == []
