"""Many runs at once, and large ones beside small ones."""

import time

from slotwise.runs.records import open_runs
from tests.runs.cluster.rig import eventually
from tests.runs.toy import expected_digest, journal_lines, toy


def test_five_hundred_runs_finish_once_each_with_a_bounded_queue(rig, tmp_path):
    rig.staff(0)
    orders = [toy(rounds=1, steps=2, salt=number, journal=str(tmp_path / str(number))) for number in range(500)]
    run_ids = [rig.runs.submit("toy", parameters) for parameters in orders]
    rig.staff(2)
    lengths = []

    def all_are_done():
        lengths.append(len(rig.runs.broker.queued()))
        return not open_runs(rig.runs.store, "cluster")

    eventually(all_are_done, 180, pause=0.25)
    assert max(lengths) <= 500 + 20
    for run_id, parameters in zip(run_ids, orders, strict=True):
        assert rig.runs.result(run_id).summary["digest"] == expected_digest(parameters)
        assert len(journal_lines(parameters["journal"])) == 2


def test_a_backlog_that_outlasts_many_leases_does_not_grow(rig, tmp_path):
    rig.staff(1)
    rig.runs.submit("toy", toy(steps=1000, journal=str(tmp_path / "journal"), gate=str(tmp_path / "gate")))
    eventually(lambda: journal_lines(tmp_path / "journal"))
    for _ in range(5):
        rig.runs.submit("toy", toy())
    # The worker may still be sending the first run's steps.
    time.sleep(1)
    before = rig.runs.broker.queued()
    time.sleep(3)
    assert rig.runs.broker.queued() == before
    assert len(before) <= 5 + 6


def test_a_small_run_is_not_starved_behind_a_large_one(rig, tmp_path):
    rig.staff(1)
    large = rig.runs.submit("toy", toy(rounds=1, steps=1000, seconds=0.25, journal=str(tmp_path / "journal")))
    before = len(eventually(lambda: journal_lines(tmp_path / "journal")))
    assert rig.ended(rig.runs.submit("toy", toy(rounds=15, steps=2))).state == "succeeded"
    assert rig.runs.status(large).state == "running"
    assert len(journal_lines(tmp_path / "journal")) - before < 50
