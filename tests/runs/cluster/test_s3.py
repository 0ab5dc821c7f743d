"""The store on a real S3 server, and a cluster whose members share no disk."""

import os

import pytest

from slotwise.errors import InputError
from slotwise.storage.dataset_format import open_artifact
from slotwise.storage.packing import artifact_key
from slotwise.storage.store import StoreUnavailable, open_store
from slotwise_ctl.processes import free_port
from tests.ctl.in_process import Ctl
from tests.runs.cluster.city import ingest_words, submit_words
from tests.runs.cluster.held import HeldRun
from tests.runs.cluster.rig import Rig
from tests.runs.cluster.seaweed import new_place
from tests.storage.contract import StoreContract
from tests.storage.samples import small_dataset
from tests.support.towns import save_dataset

pytestmark = pytest.mark.usefixtures("s3_service")


@pytest.fixture
def store():
    return open_store(new_place())


class TestS3Store(StoreContract):
    pass


def test_a_damaged_copy_in_the_cache_is_fetched_again(store):
    artifact = save_dataset(store, "city", small_dataset()).artifact
    store.local_path(artifact_key(artifact)).write_bytes(b"damaged")
    assert open_artifact(store, artifact).audience.trajectories == 2


def test_a_wrong_key_is_named_but_not_shown(ctl, monkeypatch):
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "not-the-secret")
    message = ctl("datasets", "--store", new_place(), status=1).stderr
    assert "SignatureDoesNotMatch" in message
    assert "not-the-secret" not in message
    assert os.environ["AWS_ACCESS_KEY_ID"] not in message


def test_a_missing_bucket_is_named():
    with pytest.raises(StoreUnavailable, match=r"s3://no-such-bucket/x .* no such bucket"):
        open_store("s3://no-such-bucket/x").read("runs/a/request")


def test_a_server_that_is_down_is_named_within_seconds(monkeypatch):
    port = free_port()
    monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{port}")
    with pytest.raises(StoreUnavailable, match=f"at 127.0.0.1:{port} cannot be used: the server does not answer"):
        open_store(new_place()).exists("a")


def test_keys_in_the_url_are_refused_but_not_shown():
    with pytest.raises(InputError, match="AWS_ACCESS_KEY_ID") as refusal:
        open_store("s3://key:hunter2@plans/x")
    assert "hunter2" not in str(refusal.value)


def test_workers_with_no_common_disk_survive_a_kill_and_match_a_folder(ctl, city, tmp_path):
    ctl(*ingest_words(city))
    ctl(*submit_words(city, "rae"), "--output", "folder.csv")
    with Rig(tmp_path / "cluster", lease=5, store=new_place()) as rig:
        for name, service in (("a", "ingestion"), ("b", "worker"), ("c", "worker")):
            rig.start_worker(service, wait=False, SLOTWISE_CACHE=str(tmp_path / name))
        rig.await_workers()
        on_s3 = Ctl(rig.store)
        assert on_s3.json("doctor", "--broker", rig.url)["ok"]
        on_s3(*ingest_words(city), "--broker", rig.url)
        embedded = on_s3.json(*submit_words(city, "rae"), "--output", "s3.csv")["run_id"]
        assert (tmp_path / "s3.csv").read_bytes() == (tmp_path / "folder.csv").read_bytes()
        run = HeldRun(rig, embedded, tmp_path)
        rig.kill_worker(rig.worker_of(run.held_processes()[0]))
        run.assert_ends_as_embedded()
        assert on_s3.json("gc")["bytes"] == 0
