import subprocess
import time

import pytest

from slotwise.runs.board import Board
from slotwise.runs.leases import Crash, Holder, Lease, LeaseWatch, RunIsOver, crash_reason, holder_of, record_crash
from tests.runs.toy import toy


@pytest.fixture
def board(runs, monkeypatch):
    """A function that lists the board of one open run afresh."""
    monkeypatch.setenv("SLOTWISE_LEASE_SECONDS", "0.5")
    run_id = runs.submit("toy", toy())
    return lambda: Board(runs.store, run_id)


def test_one_attempt_at_a_time(board):
    listed_before, task = board(), board().task(0)
    lease = Lease.take(board(), task)
    assert Lease.take(listed_before, task) is Lease.take(board(), task) is None
    lease.release()
    assert Lease.take(board(), task).attempt == 2
    assert board().crashes(task) == []


def test_a_lease_lives_while_it_beats_and_a_wrongly_buried_one_is_no_crash(board):
    task, watch = board().task(0), LeaseWatch()
    lease = Lease.take(board(), task)
    for _ in range(8):
        time.sleep(0.1)
        lease.keep()
        assert not watch.end_if_stale(board(), task)
    time.sleep(0.5)
    assert not LeaseWatch().end_if_stale(board(), task), "a new observer has seen no silence"
    assert watch.end_if_stale(board(), task)
    assert board().crashes(task) == [1]
    lease.keep()
    assert board().crashes(task) == []


@pytest.mark.parametrize("same_machine", [True, False])
def test_a_dead_holder_is_known_at_once_only_on_this_machine(board, same_machine):
    task = board().task(0)
    Lease.take(board(), task)
    with subprocess.Popen(["true"]) as ended:
        pass
    holder = holder_of(board(), task)
    dead = Holder(host="h", machine=holder.machine if same_machine else "other", pid=ended.pid, lease_seconds=9)
    board().store.write(task.key("lease1"), dead.encode())
    assert LeaseWatch().end_if_stale(board(), task) == (same_machine and holder.machine is not None)


def test_a_cause_that_was_seen_outranks_silence(board):
    task = board().task(0)
    Lease.take(board(), task)
    for crash in (Crash(reason="silent", seen=False), Crash(reason="killed"), Crash(reason="silent", seen=False)):
        record_crash(board().store, task, 1, crash)
    assert crash_reason(board(), task) == "killed"


def test_a_holder_learns_that_its_run_was_cancelled(board, runs):
    lease = Lease.take(board(), board().task(0))
    runs.cancel(board().run_id)
    time.sleep(0.5)
    with pytest.raises(RunIsOver):
        lease.keep()
