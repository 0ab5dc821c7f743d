"""Whatever dies, an accepted run ends with the result of an undisturbed one. `Rig.ended` allows it 30 seconds."""

import os
import signal
import time
from collections import Counter

import pytest

from slotwise.runs.records import open_runs
from slotwise.runs.work_folder import WorkFolder
from slotwise.storage.datasets import dataset_named, find_dataset
from tests.runs.cluster.city import ingest_words, submit_words
from tests.runs.cluster.held import GATE_ROUND, HeldRun, result_bytes
from tests.runs.cluster.rig import eventually, watchdog_of
from tests.runs.toy import expected_digest, journal_lines, toy


@pytest.fixture
def hold(rig, embedded_rae, tmp_path):
    return lambda: HeldRun(rig, embedded_rae, tmp_path)


def repeated_steps(journal):
    return [step for step, count in Counter(line[:2] for line in journal_lines(journal)).items() if count > 1]


def test_a_pool_child_is_killed(rig, hold):
    rig.staff(1)
    run = hold()
    os.kill(run.held_processes()[0], signal.SIGKILL)
    run.assert_ends_as_embedded()
    assert [number for number, _ in repeated_steps(run.journal)] == [GATE_ROUND]


def test_a_watchdog_is_killed_and_then_redis_is_killed_and_comes_back_empty(rig, hold):
    rig.staff(1)
    run = hold()
    run.held_processes()
    watchdog_of(rig.workers[0]).kill()
    rig.redis.kill()
    run.release()
    eventually(lambda: "a recovery scan will queue what is next" in rig.logs(), what="a worker fails to send")
    rig.start_redis()
    run.assert_ends_as_embedded()
    assert repeated_steps(run.journal) == []


def test_redis_is_frozen_and_thawed(rig, hold):
    rig.staff(1)
    run = hold()
    run.held_processes()
    rig.redis.signal_group(signal.SIGSTOP)
    run.release()
    time.sleep(2.5)
    rig.redis.signal_group(signal.SIGCONT)
    run.assert_ends_as_embedded()


def test_a_worker_is_frozen_past_its_lease_and_thawed_after_the_end(rig, hold):
    rig.staff(2)
    run = hold()
    frozen = rig.worker_of(run.held_processes()[0])
    frozen.signal_group(signal.SIGSTOP)
    try:
        run.assert_ends_as_embedded()
        ended = rig.runs.status(run.run_id).final
    finally:
        frozen.signal_group(signal.SIGCONT)
    eventually(lambda: [worker.doing for worker in rig.listening()] == [(), ()], what="the thawed worker is idle")
    run.assert_ends_as_embedded()
    assert rig.runs.status(run.run_id).final == ended


def test_a_whole_worker_is_killed(rig, hold):
    rig.staff(2)
    run = hold()
    rig.kill_worker(rig.worker_of(run.held_processes()[0]))
    run.assert_ends_as_embedded()


def test_the_submitting_ctl_is_killed(rig, city, embedded_rae):
    rig.staff(1)
    rig.workers[0].signal_group(signal.SIGSTOP)
    submitter = rig.start_ctl(*submit_words(city, "rae"))
    (run_id,) = eventually(lambda: [one for one in open_runs(rig.runs.store, "cluster") if one in rig.runs.ids()])
    eventually(lambda: rig.runs.store.exists(f"runs/{run_id}/request"))
    submitter.kill()
    rig.workers[0].signal_group(signal.SIGCONT)
    rig.ended(run_id)
    assert result_bytes(rig.runs, run_id) == result_bytes(rig.runs, embedded_rae)


def test_all_workers_are_stopped_and_new_ones_started(rig, hold):
    rig.staff(1)
    run = hold()
    run.held_processes()
    rig.stop_worker(rig.workers[0], signal.SIGQUIT)
    folder = WorkFolder(rig.runs.store, run.run_id)
    tried = [task for task in folder.ready(folder.head()) if folder.attempts(task)]
    assert [(folder.is_leased(task), folder.crashes(task)) for task in tried] == [(False, [])], "a stop is no crash"
    rig.staff(1)
    run.assert_ends_as_embedded()


def test_a_store_that_is_away_for_a_while_fails_no_run(rig, tmp_path):
    rig.staff(1)
    parameters = toy(journal=str(tmp_path / "journal"), gate=str(tmp_path / "gate"))
    run_id = rig.runs.submit("toy", parameters)
    eventually(lambda: journal_lines(tmp_path / "journal"))
    away = f"{rig.store}-away"
    os.rename(rig.store, away)
    os.symlink(rig.store, rig.store)
    (tmp_path / "gate").touch()
    time.sleep(2)
    os.unlink(rig.store)
    os.rename(away, rig.store)
    assert rig.ended(run_id).state == "succeeded"
    assert rig.runs.result(run_id).summary["digest"] == expected_digest(parameters)


def test_every_message_comes_twice_and_the_hosts_clocks_differ_by_minutes(rig, hold):
    rig.staff(0)
    for offset in ("600", "-600"):
        rig.start_worker(wait=False, QUIRK_CLOCK_OFFSET=offset, QUIRK_DELIVER_TWICE="1", SLOTWISE_LEASE_SECONDS="3")
    rig.await_workers()
    run = hold()
    rig.runs.broker.announce(rig.runs.status(run.run_id).request)
    run.held_processes()
    time.sleep(4)
    run.assert_ends_as_embedded()
    assert repeated_steps(run.journal) == []
    assert len({pid for *_, pid in journal_lines(run.journal)}) == 2
    assert 3 < rig.runs.status(run.run_id).solve_seconds < 60


def test_an_ingestion_is_killed_half_way(rig, here, city, tmp_path):
    header, *rows = city.trajectories.read_text().splitlines(keepends=True)
    for part in range(12):
        (tmp_path / f"part{part:02}.csv").write_text("".join([header, *rows[part::12]]))
    parts = city._replace(trajectories=tmp_path)
    here(*ingest_words(parts, "undisturbed"))
    rig.staff(0, ingestion=1)
    submitter = rig.start_ctl(*ingest_words(parts, "disturbed"))

    def has_an_output():
        return any(entry.key.endswith(".output") for entry in rig.runs.store.walk("work"))

    eventually(has_an_output, 60, pause=0.001)
    rig.kill_worker(rig.workers[0])
    (run_id,) = open_runs(rig.runs.store, "cluster")
    assert rig.runs.status(run_id).state == "running"
    assert dataset_named(rig.runs.store, "disturbed") is None
    submitter.kill()
    rig.staff(0, ingestion=1)
    rig.ended(run_id)
    disturbed = eventually(lambda: dataset_named(rig.runs.store, "disturbed"))
    assert disturbed.artifact == find_dataset(rig.runs.store, "undisturbed").artifact
