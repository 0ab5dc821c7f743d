import threading
import time

import pytest

from slotwise.rounds.in_memory import run_in_memory
from slotwise.rounds.progress import Progress
from slotwise.rounds.threads import call_all
from slotwise.runs.jobs import JobInput
from tests.runs.toy import ToyJob, expected_digest, toy


@pytest.mark.parametrize("threads", [1, 2, 7])
def test_the_outcome_does_not_depend_on_the_threads(threads):
    stages = []
    parameters = toy(rounds=3, steps=5)
    outcome = run_in_memory(ToyJob(JobInput(None, "", parameters, {})), stages.append, threads=threads)
    assert outcome.hex() == expected_digest(parameters)
    assert {stage.done for stage in stages if stage.stage == "hashing"} == {0, 1 / 3, 2 / 3}


def test_calls_run_side_by_side():
    together = threading.Barrier(3, timeout=10)
    assert sorted(call_all([together.wait] * 3, lambda _: None, 3)) == [0, 1, 2]


def test_a_tick_that_raises_stops_the_work_without_waiting_for_it():
    release = threading.Event()
    started = []

    def stop(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        call_all([lambda: started.append(1) or release.wait(10)] * 5, stop, 1)
    release.set()
    time.sleep(0.05)
    assert started == [1]


def test_steps_stand_in_for_unknown_progress():
    assert Progress("reading").with_steps_done(1, 4).done == 0.25
    assert Progress("searching", 0.5).with_steps_done(1, 4).done == 0.5
