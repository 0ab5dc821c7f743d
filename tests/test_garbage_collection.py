import os
import threading
import time
from pathlib import Path

import pytest

from slotwise.garbage_collection import ABANDONED_SECONDS, Collected, collect
from slotwise.storage.dataset_format import open_artifact
from slotwise.storage.datasets import delete_dataset, find_dataset
from slotwise.storage.store import Corrupt
from slotwise.storage.uploads import staged_upload
from tests.runs.toy import toy
from tests.storage.samples import small_dataset
from tests.support.towns import save_dataset


@pytest.fixture
def source(tmp_path):
    (tmp_path / "trips.csv").write_text("trips")
    return tmp_path / "trips.csv"


def ingest(runs, source, seed=0):
    with staged_upload(runs.store, [source]) as upload:
        run_id = runs.submit("toy", toy(rounds=1, steps=1, publish="city", seed=seed), upload=upload)
    runs.wait(run_id)
    return find_dataset(runs.store, "city")


def counts(collected):
    return collected.artifacts, collected.uploads


def test_a_dataset_keeps_its_inputs_and_a_run_keeps_its_artifact(runs, source):
    old = ingest(runs, source)
    run_id = runs.wait(runs.submit("toy", toy(), artifact=old.artifact)).run_id
    assert collect(runs.store) == Collected()
    new = ingest(runs, source, seed=1)
    assert counts(collect(runs.store)) == (0, 1)
    assert open_artifact(runs.store, runs.job_input(run_id).artifact).audience.trajectories == 2
    runs.delete(run_id)
    assert counts(collect(runs.store, dry_run=True)) == counts(collect(runs.store)) == (1, 0)
    assert new.upload.path(runs.store, 0).read_text() == "trips"
    delete_dataset(runs.store, "city")
    assert counts(collect(runs.store)) == (1, 1)
    assert runs.store.names("") == ["datasets", "runs"]


def test_an_upload_is_safe_while_it_is_staged_and_while_its_run_is_open(runs, source):
    with staged_upload(runs.store, [source]) as upload:
        assert collect(runs.store) == Collected()
        runs.submit("toy", toy(), upload=upload)
    assert collect(runs.store) == Collected()


def test_an_upload_is_safe_while_its_marker_is_still_being_written(runs):
    with runs.store.writing(marker := "uploads/0123456789abcdef/staging"):
        assert collect(runs.store) == Collected()
    assert runs.store.exists(marker)


def test_what_killed_processes_left_goes_only_when_it_is_old(runs):
    left = ["uploads/0123456789abcdef/staging", "artifacts/.unfinished-0123456789abcdef", "open/cluster/0123456789ab"]
    others = ["artifacts/notes.txt", "work/thesis/draft.tex", "runs/marathon.gpx", "uploads/holiday/1.jpg"]
    for key in left + others:
        runs.store.write(key, b"x")
    assert collect(runs.store) == Collected()
    for key in left + others:
        os.utime(Path(runs.store.location, key), (0, time.time() - ABANDONED_SECONDS - 60))
    assert collect(runs.store) == Collected(uploads=1, leftovers=2, bytes=3)
    assert sorted(entry.key for entry in runs.store.walk("")) == sorted(others)


def test_a_record_that_cannot_be_read_stops_the_collection(runs):
    artifact = save_dataset(runs.store, "city", small_dataset()).artifact
    run_id = runs.submit("toy", toy(), artifact=artifact)
    delete_dataset(runs.store, "city")
    runs.store.write(f"runs/{run_id}/request", b"damaged")
    with pytest.raises(Corrupt, match=run_id):
        collect(runs.store)
    runs.delete(run_id)
    assert collect(runs.store).artifacts == 1


def test_collecting_without_pause_never_takes_what_is_being_ingested_again(runs, source):
    done = threading.Event()
    collected = []

    def collect_on():
        while not done.is_set():
            collected.append(collect(runs.store))

    collector = threading.Thread(target=collect_on)
    collector.start()
    try:
        for _ in range(25):
            dataset = ingest(runs, source)
            assert open_artifact(runs.store, dataset.artifact).audience.trajectories == 2
            assert dataset.upload.path(runs.store, 0).exists()
            runs.delete(dataset.run_id)
            delete_dataset(runs.store, "city")
        assert collector.is_alive()
    finally:
        done.set()
        collector.join()
    assert sum(one.uploads for one in collected) > 0
