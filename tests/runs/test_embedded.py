from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from slotwise import Code
from slotwise.errors import InputError, SlotwiseError
from slotwise.runs import client, embedded
from slotwise.runs.records import RunFailed
from slotwise.storage.datasets import dataset_named
from slotwise.storage.uploads import staged_upload
from tests.runs.toy import expected_digest, journal_lines, toy
from tests.support.refusals import refused


def kept(runs):
    return sorted(entry.key for entry in runs.store.walk(""))


def test_a_run_leaves_its_request_result_and_end_and_nothing_else(runs):
    run_id = runs.submit("toy", toy(), {"given": np.arange(3)})
    assert runs.status(run_id).state == "queued"
    assert runs.wait(run_id).solve_seconds > 0
    assert runs.result(run_id).summary == {"digest": expected_digest(toy())}
    assert runs.job_input(run_id).arrays["given"].tolist() == [0, 1, 2]
    assert kept(runs) == [f"runs/{run_id}/{name}" for name in ("final.json", "request", "result")]


def test_a_refused_run_leaves_nothing(runs, tmp_path):
    (tmp_path / "toys.csv").write_text("a")
    with staged_upload(runs.store, [tmp_path / "toys.csv"]) as upload:
        run_id = runs.submit("toy", toy(fault="refuse"), upload=upload)
    with pytest.raises(InputError, match="line 3: not a toy"):
        runs.wait(run_id)
    assert runs.store.names("") == []


def test_a_refused_run_leaves_a_datasets_upload_alone(runs, tmp_path):
    (tmp_path / "toys.csv").write_text("a")
    with staged_upload(runs.store, [tmp_path / "toys.csv"]) as upload:
        runs.wait(runs.submit("toy", toy(publish="city"), upload=upload))
    with pytest.raises(InputError):
        runs.wait(runs.submit("toy", toy(fault="refuse"), upload=dataset_named(runs.store, "city").upload))
    assert upload.path(runs.store, 0).read_text() == "a"


@pytest.mark.parametrize(("fault", "reason"), [("raise", r"ZeroDivisionError.*toy\.py"), ("memory", "out of memory")])
def test_a_failure_is_kept_with_its_reason(runs, fault, reason):
    run_id = runs.submit("toy", toy(fault=fault))
    for read in (runs.wait, runs.result):
        with pytest.raises(RunFailed, match=reason):
            read(run_id)


@pytest.mark.parametrize("stop", [KeyboardInterrupt, BrokenPipeError])
def test_a_stopped_run_resumes_from_its_checkpoint(runs, tmp_path, monkeypatch, stop):
    monkeypatch.setattr(embedded, "CHECKPOINT_SECONDS", 0)
    parameters = toy(rounds=4, steps=2, journal=str(tmp_path / "journal"))
    run_id = runs.submit("toy", parameters)

    def stop_half_way(progress):
        if progress.done == 0.5:
            raise stop

    with pytest.raises(stop):
        runs.wait(run_id, stop_half_way)
    assert (runs.status(run_id).state, runs.status(run_id).interrupted) == ("running", True)
    runs.wait(run_id)
    assert runs.result(run_id).summary["digest"] == expected_digest(parameters)
    assert len(journal_lines(tmp_path / "journal")) == 8


def test_two_waiters_do_the_work_once(runs, tmp_path):
    run_id = runs.submit("toy", toy(seconds=0.05, journal=str(tmp_path / "journal")))
    with ThreadPoolExecutor(2) as waiters:
        assert [status.state for status in waiters.map(runs.wait, [run_id] * 2)] == ["succeeded"] * 2
    assert len(journal_lines(tmp_path / "journal")) == 6


@pytest.mark.parametrize(("action", "word"), [("cancel", "cancelled"), ("delete", "deleted")])
def test_a_run_stopped_in_its_last_step_publishes_nothing(runs, action, word):
    run_id = runs.submit("toy", toy(rounds=1, steps=1, publish="city"))
    with pytest.raises(RunFailed, match=word):
        runs.wait(run_id, lambda progress: progress.stage == "hashing" and getattr(runs, action)(run_id))
    assert dataset_named(runs.store, "city") is None
    left = [key.rpartition("/")[2] for key in kept(runs) if not key.startswith("artifacts/")]
    assert left == (["final.json", "request"] if action == "cancel" else [])


def test_cancelling_a_finished_run_changes_nothing(runs):
    run_id = runs.wait(runs.submit("toy", toy())).run_id
    assert runs.cancel(run_id).state == "succeeded"
    assert runs.result(run_id).summary


def test_a_key_gives_the_same_run_until_that_ends_badly(runs):
    first = runs.submit("toy", toy(), key="cell 1")
    assert runs.submit("toy", toy(), key="cell 1") == first != runs.submit("toy", toy(), key="cell 2")
    runs.cancel(first)
    second = runs.wait(runs.submit("toy", toy(), key="cell 1")).run_id
    assert first != second == runs.submit("toy", toy(), key="cell 1")


def test_another_version_does_not_resume_a_run(runs, monkeypatch):
    monkeypatch.setattr(client, "engine_version", lambda: "0.9")
    with pytest.raises(SlotwiseError, match=r"begun by Slotwise 0\.9"):
        runs.wait(runs.submit("toy", toy()))


def test_a_run_is_found_by_the_start_of_its_id(runs):
    ids = [runs.submit("toy", toy(), key=str(number)) for number in range(17)]
    assert runs.find(ids[0][:6].upper()) == ids[0]
    shared = max("0123456789abcdef", key=[run_id[0] for run_id in ids].count)
    with refused(Code.AMBIGUOUS):
        runs.find(shared)
    for unknown in ("", "zz", "../../etc/ab"):
        with refused(Code.NOT_FOUND):
            runs.find(unknown)
