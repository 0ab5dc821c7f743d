"""The S3 store behind a slow and faulty line. Its waits are about a sixtieth of the real ones."""

import os
import random
import time
from dataclasses import replace

import pytest

from slotwise.runs.client import Runs
from slotwise.storage.backends import s3
from slotwise.storage.backends.s3_failures import S3Timing
from slotwise.storage.datasets import dataset_named
from slotwise.storage.store import DiskFull, StoreUnavailable
from tests.runs.cluster.faulty_proxy import FaultyProxy
from tests.runs.cluster.seaweed import new_place
from tests.runs.toy import PLUGIN, expected_digest, toy

QUICK = S3Timing(silence=0.5, slowest_upload=10**6, retry=0.5, brief_retry=0.05, first_pause=0.002, longest_pause=0.05)
MB = 10**6
CONFLICT = {"status": 409, "code": "ConditionalRequestConflict"}
REQUEST_TIMEOUT = {"status": 400, "code": "RequestTimeout"}
SLOW_DOWN = {"status": 503, "code": "SlowDown"}
LOST_ANSWERS = {
    "500": {"status": 500, "code": "InternalError", "committed": True},
    "closed": {"committed": True},
    "silent": {"committed": True, "silence": 2},
}
TEMPORARY = {"503s": SLOW_DOWN | {"times": 7}, "429": {"status": 429}, "400": REQUEST_TIMEOUT, "409": CONFLICT}


@pytest.fixture
def proxy(s3_service, monkeypatch):
    with FaultyProxy(os.environ["AWS_ENDPOINT_URL"]) as proxy:
        monkeypatch.setenv("AWS_ENDPOINT_URL", proxy.url)
        yield proxy


@pytest.fixture
def store(proxy):
    """One that has been used, since a server that has never answered is given up sooner."""
    store = s3.S3Store(new_place(), QUICK)
    store.write("a/old", b"old")
    return store


@pytest.fixture
def patient_store(proxy):
    """For tests that no timeout concerns, so that a busy machine cannot cause one."""
    return s3.S3Store(new_place(), replace(QUICK, silence=30, retry=30))


def noise(size):
    return random.Random(size).randbytes(size)


@pytest.mark.parametrize("fault", [*TEMPORARY.values(), {}], ids=[*TEMPORARY, "closed"])
def test_every_operation_outlasts_a_temporary_fault(proxy, patient_store, fault):
    store = patient_store
    for operation, expected in [
        (lambda: store.write("a/b", b"text"), None),
        (lambda: store.create("a/c", b"new"), True),
        (lambda: store.create("a/c", b"other"), False),
        (lambda: store.read("a/b", 3), b"tex"),
        (lambda: store.read("a/none"), None),
        (lambda: store.exists("a/b"), True),
        (lambda: store.local_path("a/c").read_bytes(), b"new"),
        (lambda: store.names("a"), ["b", "c"]),
        (lambda: store.delete(["a/b"]), None),
        (lambda: [entry.key for entry in store.walk("a")], ["a/c"]),
    ]:
        injected = proxy.inject(".", **fault)
        assert (operation(), injected.times) == (expected, 0)


@pytest.mark.parametrize("fault", LOST_ANSWERS.values(), ids=LOST_ANSWERS)
def test_a_create_whose_answer_is_lost_knows_its_own_blob_from_another(proxy, store, fault):
    for key, body, created in [("a/new", b"mine", True), ("a/empty", b"", True), ("a/old", b"ol", False)]:
        proxy.inject("PUT", **fault)
        assert store.create(key, body) == created
    assert [store.read(key) for key in ("a/new", "a/old")] == [b"mine", b"old"]


def test_the_same_bytes_are_created_only_once(patient_store):
    assert [patient_store.create("a", b"same") for _ in range(2)] == [True, False]


def test_a_conflict_that_lasts_is_an_error_and_not_a_taken_key(proxy, store):
    proxy.inject("PUT", times=-1, **CONFLICT)
    with pytest.raises(StoreUnavailable, match="keeps refusing to create a key that is free"):
        store.create("a/new", b"mine")


def test_a_run_publishes_its_dataset_though_every_kind_of_write_meets_faults(proxy, patient_store, monkeypatch):
    monkeypatch.syspath_prepend(PLUGIN)
    keys = ("/request", "lease1", "/artifacts/", "/result", "/final.json", "/datasets/")
    faults = [proxy.inject(f"PUT .*{key}", **fault) for key in keys for fault in (CONFLICT, LOST_ANSWERS["500"])]
    runs, parameters = Runs(patient_store), toy(publish="city")
    runs.wait(run_id := runs.submit("toy", parameters), on_notice=pytest.fail)
    assert runs.result(run_id).summary["digest"] == expected_digest(parameters)
    assert dataset_named(patient_store, "city").run_id == run_id
    assert not any(fault.times for fault in faults)


@pytest.mark.parametrize(("how", "size"), [("create", 3 * MB), ("write", 3 * MB), ("copy_in", 12 * MB)])
def test_an_upload_may_take_longer_than_a_server_may_be_silent(proxy, store, tmp_path, how, size):
    (source := tmp_path / "trips.csv").write_bytes(body := noise(size))
    proxy.bytes_per_second = size / (2 * QUICK.silence)
    getattr(store, how)("a/large", source if how == "copy_in" else body)
    proxy.bytes_per_second = None
    sent = [request for request in proxy.requests if request.startswith("PUT") and "large" in request]
    assert len(sent) == len(set(sent)), "nothing was sent twice"
    assert store.read("a/large") == body


@pytest.mark.parametrize(
    ("pattern", "fault", "uploads"),
    [
        ("partNumber=2", SLOW_DOWN | {"times": 7}, 1),
        ("partNumber=2", REQUEST_TIMEOUT, 2),
        ("POST .*uploadId", LOST_ANSWERS["500"], None),
    ],
)
def test_an_upload_in_parts_outlasts_faults(proxy, patient_store, pattern, fault, uploads):
    injected = proxy.inject(pattern, **fault)
    patient_store.write("large", body := noise(5_300_000))
    assert (patient_store.read("large"), injected.times) == (body, 0)
    assert uploads in (None, sum(request.endswith("?uploads=") for request in proxy.requests))


@pytest.mark.parametrize("how", ["read", "local_path"])
def test_a_download_goes_on_after_each_break_however_late(proxy, store, how):
    store.write("a/large", body := noise(2 * MB))
    proxy.bytes_per_second = len(body) / (2 * QUICK.retry)
    proxy.inject("GET", cut_after=100_000, silence=2)
    proxy.inject("GET", times=-1, cut_after=100_000)
    found = getattr(store, how)("a/large")
    assert (found if how == "read" else found.read_bytes()) == body
    assert proxy.body_bytes_answered < 1.5 * len(body)


def test_a_download_does_not_join_two_versions_of_a_blob(proxy, patient_store, monkeypatch):
    patient_store.write("a", b"first version")
    proxy.inject("GET", cut_after=5)

    def replace_instead_of_pausing(seconds):
        if seconds:
            patient_store.write("a", b"later edition")

    monkeypatch.setattr(time, "sleep", replace_instead_of_pausing)
    assert patient_store.read("a") == b"later edition"


def test_a_download_that_makes_no_progress_leaves_no_copy(proxy, store):
    fault = proxy.inject("GET", times=-1, cut_after=0)
    with pytest.raises(StoreUnavailable, match="answer keeps breaking off"):
        store.local_path("a/old")
    fault.times = 0
    assert store.local_path("a/old").read_bytes() == b"old"


def test_an_outage_is_waited_for_once_and_then_reported_promptly(proxy, store):
    fault, tries = proxy.inject(".", times=-1, **SLOW_DOWN), []
    for _ in range(2):
        proxy.requests.clear()
        with pytest.raises(StoreUnavailable, match="the server answered SlowDown"):
            store.read("a/old")
        tries.append(len(proxy.requests))
    assert tries[1] < tries[0]
    fault.times = 0
    assert store.read("a/old") == b"old"


@pytest.mark.parametrize(
    ("fault", "error", "message"),
    [
        ({"status": 403, "code": "AccessDenied"}, StoreUnavailable, "AccessDenied. The keys need the rights"),
        ({"status": 501, "code": "NotImplemented"}, StoreUnavailable, "answered NotImplemented"),
        ({"status": 507}, DiskFull, "is full"),
    ],
)
def test_a_lasting_refusal_is_not_tried_again(proxy, store, fault, error, message):
    proxy.inject("PUT", **fault)
    with pytest.raises(error, match=message):
        store.create("a/new", b"mine")


@pytest.mark.parametrize("method", ["GET", "HEAD"])
def test_doctor_finds_keys_that_may_not_ask_for_an_absent_key(proxy, ctl, method):
    assert "FAILED" not in ctl("doctor", "--store", new_place()).stdout
    proxy.inject(method, times=-1, status=403, code="AccessDenied", only_if_absent=True)
    assert "s3:ListBucket" in ctl("doctor", "--store", new_place(), status=1).stdout
