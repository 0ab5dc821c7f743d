"""What cannot be done ends, says why, and holds nothing else up."""

import os
import shutil
import signal
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from slotwise.runs.client import Runs
from slotwise.runs.cluster.supervision import ReconnectingConsumer
from slotwise.runs.cluster.task_handler import MOST_TRIES
from slotwise.storage.datasets import dataset_named
from slotwise.storage.packing import artifact_key
from slotwise.version import package_folder
from slotwise_ctl.processes import free_port
from tests.runs.cluster.city import ingest_words, submit_words
from tests.runs.cluster.rig import eventually
from tests.runs.toy import expected_digest, journal_lines, toy
from tests.storage.samples import small_dataset
from tests.support.towns import save_dataset

REASONS = {
    "killed": "killed by signal 9 (SIGKILL), as the system does when it runs out of memory",
    "exit": "exited with status 3",
    "quit": "SystemExit(0)",
    "memory": "ran out of memory",
    "raise": "ZeroDivisionError",
}


@pytest.fixture
def stuck(tmp_path):
    """The parameters of a run whose steps never end, until the file `gate` is made."""
    return toy(journal=str(tmp_path / "journal"), gate=str(tmp_path / "gate"))


def await_steps(parameters, count=1):
    eventually(lambda: len(journal_lines(parameters["journal"])) >= count, what="steps begin")


def test_a_step_that_always_dies_fails_its_run_alone(rig, tmp_path):
    rig.staff(2)
    doomed = {fault: rig.runs.submit("toy", toy(1, 1, fault=fault, journal=str(tmp_path / fault))) for fault in REASONS}
    healthy = rig.runs.submit("toy", toy(rounds=10))
    for fault, run_id in doomed.items():
        status = rig.ended(run_id, 60)
        assert status.state == "failed"
        assert REASONS[fault] in status.final.reason
        assert f"'round 1 zone 0' died {MOST_TRIES} times" in status.final.reason
        assert len(journal_lines(tmp_path / fault)) == MOST_TRIES
    assert rig.ended(healthy).state == "succeeded"


def test_a_corrupt_artifact_is_named(rig):
    rig.staff(2)
    artifact = save_dataset(rig.runs.store, "damaged", small_dataset()).artifact
    rig.runs.store.write(artifact_key(artifact), rig.runs.store.read(artifact_key(artifact))[:-1] + b"x")
    status = rig.ended(rig.runs.submit("toy", toy(), artifact=artifact))
    assert f"the artifact {artifact} in {rig.store} is corrupt" in status.final.reason


@pytest.mark.parametrize("command", ["cancel", "delete"])
def test_stopping_a_run_frees_its_workers_within_five_seconds(rig, here, stuck, command):
    rig.staff(2)
    run_id = rig.runs.submit("toy", stuck | {"publish": "never"})
    await_steps(stuck, 2)
    here(command, run_id)
    other = stuck | {"journal": stuck["journal"] + "2"}
    rig.runs.submit("toy", other)
    eventually(lambda: len(journal_lines(other["journal"])) == 2, 5, "both workers take up other work")
    assert len(journal_lines(stuck["journal"])) == 2
    assert dataset_named(rig.runs.store, "never") is None
    left = [entry.key for entry in rig.runs.store.walk("") if run_id in entry.key]
    assert len(left) == (2 if command == "cancel" else 0), left


def test_a_waiting_ctl_says_that_nobody_listens_and_a_cancellation_outlives_the_workers(rig, here, stuck):
    rig.staff(1)
    run_id = rig.runs.submit("toy", stuck)
    await_steps(stuck)
    rig.staff(0)
    waiter = rig.start_ctl("wait", run_id)
    eventually(lambda: f"No worker is listening at redis://127.0.0.1:{rig.port}/0" in waiter.log.read_text())
    waiter.process.send_signal(signal.SIGINT)
    assert waiter.process.wait(10) == 1
    assert f"run {run_id} goes on" in waiter.log.read_text()
    assert rig.password not in waiter.log.read_text()
    here("cancel", run_id)
    assert rig.runs.broker.queued()
    rig.staff(1)
    assert rig.ended(rig.runs.submit("toy", toy())).state == "succeeded"
    assert rig.runs.status(run_id).state == "cancelled"
    assert len(journal_lines(stuck["journal"])) == 1


def test_a_full_disk_is_named(rig):
    rig.staff(0)
    rig.start_worker(QUIRK_LARGEST_FILE="1000000")
    status = rig.ended(rig.runs.submit("toy", toy(padding=2_000_000)))
    assert f"the disk of the store {rig.store} is full" in status.final.reason
    assert rig.ended(rig.runs.submit("toy", toy())).state == "succeeded"


def test_workers_of_another_version_or_store_are_named_and_leave_the_run_to_others(rig, here, tmp_path):
    rig.staff(0)
    rig.start_worker(QUIRK_VERSION="9.9")
    run_id = rig.runs.submit("toy", toy())
    request = rig.runs.status(run_id).request
    assert "has Slotwise 9.9" in eventually(lambda: rig.runs.broker.stall_reason(request))
    stray = rig.start_worker(SLOTWISE_STORE=str(tmp_path))
    eventually(lambda: "did not find the run in its store" in rig.runs.broker.stall_reason(request))
    report = here("doctor", "--broker", rig.url, status=1).stdout
    assert "@test has 9.9" in report
    assert f"{stray.name}@test does not find it in {tmp_path}" in report
    assert rig.runs.status(run_id).state == "queued"
    rig.staff(1)
    assert rig.ended(run_id).state == "succeeded"


def test_a_worker_whose_source_differs_or_has_changed_leaves_the_run(rig, tmp_path):
    shutil.copytree(package_folder("slotwise"), tmp_path / "slotwise", ignore=lambda *_: ["__pycache__"])
    from_the_copy = {"PYTHONPATH": os.pathsep.join([str(tmp_path), rig.settings["PYTHONPATH"]])}
    rig.staff(0)
    started_before = rig.start_worker(**from_the_copy)
    assert rig.ended(rig.runs.submit("toy", toy())).state == "succeeded"
    # No kernel imports this file, so the next worker has nothing to compile.
    with open(tmp_path / "slotwise/runs/cluster/task_handler.py", "a") as file:
        file.write("MOST_TRIES = 5\n")
    request = rig.runs.status(rig.runs.submit("toy", toy())).request
    assert "must be restarted" in eventually(lambda: rig.runs.broker.stall_reason(request))
    rig.kill_worker(started_before)
    rig.start_worker(**from_the_copy)
    eventually(lambda: f"left the run for one with {request.engine}" in (rig.runs.broker.stall_reason(request) or ""))
    assert rig.runs.status(request.run_id).state == "queued"


@pytest.mark.parametrize("fault", ["down", "frozen", "password"])
def test_without_a_broker_nothing_is_accepted_but_runs_can_be_read(rig, here, city, embedded_rae, fault):
    port = free_port() if fault == "down" else rig.port
    url = f"redis://:hunter2@127.0.0.1:{port}/0"
    before = here.stored()
    if fault == "frozen":
        rig.redis.signal_group(signal.SIGSTOP)
    try:
        for words in (submit_words(city, "bg"), ingest_words(city, "other"))[: 1 if fault == "frozen" else 2]:
            started = time.monotonic()
            message = here(*words, "--broker", url, status=1).stderr
            assert time.monotonic() - started < 5
            assert f"redis://127.0.0.1:{port}/0" in message
            assert "hunter2" not in message
        for command in ("status", "report", "wait"):
            assert here.json(command, embedded_rae, "--broker", url)["state"] == "succeeded"
    finally:
        rig.redis.signal_group(signal.SIGCONT)
    assert here.stored() == before


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_an_embedded_run_that_was_stopped_resumes_with_wait(rig, stuck, number):
    parameters = stuck | {"rounds": 4, "steps": 1, "seconds": 0.55, "gate_round": 3}
    run_id = Runs(rig.runs.store).submit("toy", parameters)
    first = rig.start_ctl("wait", run_id, SLOTWISE_BROKER="")
    await_steps(parameters, 3)
    first.process.send_signal(number)
    first.process.wait(10)
    if number == signal.SIGINT:
        assert f"Run {run_id} is paused. `ctl wait {run_id}` resumes it" in first.log.read_text()
        assert "Traceback" not in first.log.read_text()
    Path(parameters["gate"]).touch()
    assert expected_digest(parameters) in rig.ctl("wait", run_id, "--json", SLOTWISE_BROKER="").stdout
    assert [line[0] for line in journal_lines(parameters["journal"])].count(1) == 1, "it began again from nothing"


@pytest.mark.parametrize(("broker", "words"), [("", "set SLOTWISE_BROKER"), ("amqp://:hunter2@x", "a Redis URL")])
def test_a_worker_without_a_usable_broker_says_so_and_stops(rig, broker, words):
    worker = rig.start_worker(wait=False, SLOTWISE_BROKER=broker)
    rig.workers.remove(worker)
    assert worker.process.wait(60) != 0
    assert words in worker.log.read_text()
    assert "hunter2" not in worker.log.read_text()


def test_a_worker_without_keys_for_its_s3_store_says_so_and_stops(rig, monkeypatch):
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("SLOTWISE_STORE", "s3://plans/x")
    monkeypatch.setenv("SLOTWISE_BROKER", rig.url)
    monkeypatch.setenv("SLOTWISE_S3_INSTANCE_ROLE", "0")
    with pytest.raises(SystemExit, match="needs keys"):
        ReconnectingConsumer(
            app=SimpleNamespace(conf=SimpleNamespace(broker_url=rig.url, slotwise_secret_broker=rig.url))
        )


def test_a_worker_compiles_in_another_process_before_it_listens(rig, tmp_path):
    (tmp_path / "slotwise_cold").mkdir()
    (tmp_path / "slotwise_cold/__init__.py").write_text(
        "import os, pathlib, time\n"
        "from slotwise.runs.cluster.service import create_app\n"
        "app = create_app('worker', ['slotwise_cold:load'])\n"
        "def load():\n"
        "    time.sleep(1)\n"
        "    pathlib.Path(__file__).with_name('compiler').write_text(str(os.getpid()))\n"
    )
    worker = rig.start_worker("cold", PYTHONPATH=str(tmp_path), NUMBA_CACHE_DIR=str(tmp_path / "kernels"))
    assert int((tmp_path / "slotwise_cold/compiler").read_text()) != worker.process.pid
