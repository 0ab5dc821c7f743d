import subprocess
import time

import pytest

from slotwise.runs.leases import Crash, Lease, LeaseHolder, LeaseWatch, RunIsOver, crash_reason, holder_of, record_crash
from slotwise.runs.work_folder import WorkFolder
from tests.runs.toy import toy


@pytest.fixture
def folder(runs, monkeypatch):
    """A function that lists the board of one open run afresh."""
    monkeypatch.setenv("SLOTWISE_LEASE_SECONDS", "0.5")
    run_id = runs.submit("toy", toy())
    return lambda: WorkFolder(runs.store, run_id)


def test_one_attempt_at_a_time(folder):
    listed_before, task = folder(), folder().task(0)
    lease = Lease.take(folder(), task)
    assert Lease.take(listed_before, task) is Lease.take(folder(), task) is None
    lease.release()
    assert Lease.take(folder(), task).attempt == 2
    assert folder().crashes(task) == []


def test_a_lease_lives_while_it_beats_and_a_wrongly_buried_one_is_no_crash(folder):
    task, watch = folder().task(0), LeaseWatch()
    lease = Lease.take(folder(), task)
    for _ in range(8):
        time.sleep(0.1)
        lease.keep()
        assert not watch.end_if_stale(folder(), task)
    time.sleep(0.5)
    assert not LeaseWatch().end_if_stale(folder(), task), "a new observer has seen no silence"
    assert watch.end_if_stale(folder(), task)
    assert folder().crashes(task) == [1]
    lease.keep()
    assert folder().crashes(task) == []


@pytest.mark.parametrize("same_machine", [True, False])
def test_a_dead_holder_is_known_at_once_only_on_this_machine(folder, same_machine):
    task = folder().task(0)
    Lease.take(folder(), task)
    with subprocess.Popen(["true"]) as ended:
        pass
    holder = holder_of(folder(), task)
    dead = LeaseHolder(host="h", machine=holder.machine if same_machine else "other", pid=ended.pid, lease_seconds=9)
    folder().store.write(task.key("lease1"), dead.encode())
    assert LeaseWatch().end_if_stale(folder(), task) == (same_machine and holder.machine is not None)


def test_a_cause_that_was_seen_outranks_silence(folder):
    task = folder().task(0)
    Lease.take(folder(), task)
    for crash in (Crash(reason="silent", seen=False), Crash(reason="killed"), Crash(reason="silent", seen=False)):
        record_crash(folder().store, task, 1, crash)
    assert crash_reason(folder(), task) == "killed"


def test_a_holder_learns_that_its_run_was_cancelled(folder, runs):
    lease = Lease.take(folder(), folder().task(0))
    runs.cancel(folder().run_id)
    time.sleep(0.5)
    with pytest.raises(RunIsOver):
        lease.keep()
